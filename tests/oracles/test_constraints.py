import itertools
import math
import pickle
import random
import re
import warnings

import numpy as np
import pytest

from rmn_search.errors import SearchError
from rmn_search.oracles import (
    check_states,
    count_solutions,
    list_solutions,
    read_oracle,
    sample_states,
)
from rmn_search.oracles.integers import linear_equation, parity_constraint
from rmn_search.oracles.integers.variables import assignment_of
from rmn_search.request import JobSpec, oracle_of
from tests.oracles.integer_problems import (
    oversized_problems,
    problem,
    python_solutions,
    random_condition,
    random_problem,
)

XY = {"x": [-5, 6], "y": [-3, 2]}
BITS = {"a": "bool", "b": [0, 1], "c": "bool", "d": [3, 4]}


def assert_as_python(spec):
    oracle, expected = read_oracle(spec), python_solutions(spec)
    assert count_solutions(oracle) == len(expected), spec
    assert list(list_solutions(oracle, 2**20)) == sorted(expected), spec
    for state in list(expected)[::7]:
        bits = f"{state:0{oracle.qubits}b}"
        assert assignment_of(oracle.integers.variables, bits) == expected[state]


def refusal(spec):
    with pytest.raises(SearchError) as caught:
        read_oracle(spec)
    return caught.value


@pytest.mark.parametrize("batch", range(4))
def test_random_problems_have_the_solutions_that_python_finds(batch):
    for seed in range(100 * batch, 100 * batch + 100):
        assert_as_python(random_problem(seed))


@pytest.mark.parametrize(
    "text",
    [
        "x // 4 == -2",
        "x // -4 == y",
        "x % 5 == 4",
        "x % -3 == y",
        "-x ** 2 < y",
        "(x or 4) == 4",
        "(x and y) == -1",
        "(y or x or 3) + (x and y and 2) == 3",
        "True + (x > y) == 2",
        "y < x <= 3 != y",
        "y < x in (1, -2)",
        "x not in [y, -y, 0x3]",
        "x in {1, 3, 5} or y in ()",
        "min(x, y, 0) == max([y - 1, -x])",
        "abs(x - y) == 3",
        "2 * abs(x) - 5 <= 0",
        "sum([]) == x + sum((y, y))",
        "all_different(x, y, -x, 1)",
        "x * y * x * 10**30 > 10**31",
        "(x * 1_000_003 + y) % 97 < 40",
        "  (x >  # A comment.\n y)\n",
    ],
)
def test_a_constraint_has_pythons_meaning(text):
    spec = problem(XY, text.strip())
    assert 0 < len(python_solutions(spec)) < 72
    assert_as_python(spec)
    assert read_oracle(problem(XY, text)) == read_oracle(spec)


def test_the_first_variable_is_leftmost_with_its_highest_bit_first():
    variables = {"x": [-2, 4], "given": [9, 9], "flip": "bool"}
    oracle = read_oracle(problem(variables, "x == given - 7", "not flip"))
    assert oracle.variables == ("x.2", "x.1", "x.0", "flip")
    assert list_solutions(oracle, 9) == (0b1000,)
    assert pickle.loads(pickle.dumps(oracle)) == oracle


def test_a_spare_code_is_never_a_solution():
    assert list_solutions(read_oracle(problem({"x": [0, 4]}, "x != 1")), 9) == (0, 2, 3, 4)
    assert count_solutions(read_oracle(problem({"x": [0, 4], "y": [-1, 1]}))) == 15


def test_requests_that_differ_in_the_order_of_their_variables_are_different_problems():
    for names in ("xy", "yx"):
        spec = JobSpec(oracle=problem(dict.fromkeys(names, "bool"), "x > y"))
        assert oracle_of(spec).variables == tuple(names)


def test_names_may_have_subscripts_and_any_script():
    variables = {"x[1,2]": [0, 3], "x[0][3]": [0, 3], "größe": [0, 1], "µ": "bool", "min": [0, 1]}
    oracle = read_oracle(problem(variables, "x[1, 2] - x[0][3] == 3", "größe > µ", "min(min, 1)"))
    assert list_solutions(oracle, 9) == (0b11_00_1_0_1,)


def test_a_problem_too_wide_to_tabulate_is_counted_checked_and_sampled():
    names = [f"x{index}" for index in range(10)]
    path = [f"{a} != {b}" for a, b in itertools.pairwise(names)]
    oracle = read_oracle(problem({name: [-2, 2] for name in names}, *path))
    assert (oracle.qubits, count_solutions(oracle)) == (30, 5 * 4**9)
    for state in sample_states(oracle, solutions=20, others=0, rng=np.random.default_rng(1)):
        codes = [int(digit) for digit in f"{state:010o}"]
        assert max(codes) <= 4 and all(a != b for a, b in itertools.pairwise(codes))

    items = dict.fromkeys((f"x{index}" for index in range(28)), "bool")
    three = read_oracle(problem(items, f"sum([{', '.join(items)}]) == 3"))
    assert count_solutions(three) == math.comb(28, 3)


def test_a_product_of_wide_integers_does_not_overflow():
    p, q, top = 1_000_000_007, 998_244_353, 2**40 - 1
    oracle = read_oracle(problem({"x": [0, top], "y": [0, top]}, f"x * y == {p * q}"))
    wrapped = (p * q) * pow(3, -1, 2**40) % 2**40
    states = [p << 40 | q, q << 40 | p, p << 40 | q + 1, 3 << 40 | wrapped]
    assert check_states(oracle, states) == [True, True, False, False]


@pytest.mark.parametrize(
    ("text", "fragment"),
    [
        ("", "this is empty"),
        ("x = 3", "Write `==`"),
        ("x > 1 && y > 1", "Write `and`"),
        ("x > 1 & y > 1", "`&` is not supported. Write `and`"),
        ("x ^ 2 == 4", "x ** 2"),
        ("x => 1", "Write `<=` or `>=`"),
        ("2x == 4", "2 * x"),
        ("x == 007", "no leading zero"),
        ("x / 2 == 1", "Write `//`"),
        ("x == 1.5", "only whole numbers"),
        ("x % y == 0", "needs a constant"),
        ("x // (2 - 2) == 0", "divides by zero"),
        ("2 ** x == 4", "needs a constant"),
        ("xx == 1", "'xx' is not a variable. Did you mean x?"),
        ("x > 1, y > 1", "Join conditions with `and`"),
        ("x > 1\ny > 1", "an item of its own"),
        ("(x > 1", "never closed"),
        ("x in range(3)", "write 1 <= x < 5"),
        ("x in (1, 2) < 3", "last link"),
        ("sum(x, y) == 1", "sum([a, b])"),
        ("sum(i for i in [x]) == 1", "no loops"),
        ("max([]) == 1", "empty list"),
        ("max(x, y, key=abs)", "are allowed"),
        ("x[y] == 1", "part of a variable's name"),
        ("len([x]) == 1", "'len' is not a function"),
        ("(lambda: 1)()", "are allowed"),
        ("x == None", "are allowed"),
        ("x == '1'", "no text in quotes"),
    ],
)
def test_a_refusal_names_the_constraint_and_the_fix(text, fragment):
    error = refusal(problem(XY, "x != y", text))
    assert error.code == "invalid_oracle"
    assert error.detail.startswith(f"oracle.constraints[1], {text!r}: ")
    assert fragment in error.detail


def test_a_constraint_is_never_run(tmp_path):
    target = tmp_path / "made"
    spelt = "+".join(f"chr({ord(letter)})" for letter in str(target))
    for text in (f"open({str(target)!r}, 'w')", f"open({spelt}, chr(119))"):
        assert refusal(problem(XY, text)).code == "invalid_oracle"
    assert not target.exists()


@pytest.mark.parametrize(
    ("variables", "fragment"),
    [
        ({}, "nothing to search"),
        ({"x": [3, 3]}, "nothing to search"),
        ({"x": [7, 2]}, "'x': the range [7, 2] is empty"),
        ({"x": [1, 2, 3]}, "two whole numbers"),
        ({"x": [0, 1.5]}, "two whole numbers"),
        ({"x": [False, True]}, "two whole numbers"),
        ({"x": {1, 5}}, "two whole numbers"),
        ({"x": "int"}, '"bool"'),
        ({"a b": "bool"}, "not a name"),
        ({"x[01]": "bool"}, "not a name"),
        ({"in": "bool"}, "keyword"),
        ({"ﬁ": "bool", "fi": "bool"}, "Rename one"),
    ],
)
def test_unusable_variables_are_refused(variables, fragment):
    detail = refusal(problem(variables)).detail
    assert "oracle.variables" in detail and fragment in detail


@pytest.mark.parametrize("name", oversized_problems())
def test_a_problem_past_a_limit_is_refused(name):
    spec, fragment = oversized_problems()[name]
    error = refusal(spec)
    assert error.code == "limit_exceeded" and fragment in error.detail and len(error.detail) < 400


@pytest.mark.parametrize(
    "shape", ["abs({} - 3)", "(y if {} else x)", "-({} % 5)", "min({}, -y) * 1"]
)
def test_the_deepest_nesting_that_is_allowed_is_evaluated(shape):
    texts = itertools.accumulate(range(40), lambda text, _: shape.format(text), initial="x")
    *_, deepest, too_deep = (problem(XY, f"{text} < y") for text in until_refused(texts))
    assert "nested deeper" in refusal(too_deep).detail
    assert_as_python(deepest)
    assert pickle.loads(pickle.dumps(read_oracle(deepest))) == read_oracle(deepest)


def until_refused(texts):
    for text in texts:
        yield text
        try:
            read_oracle(problem(XY, f"{text} < y"))
        except SearchError:
            return


def test_what_has_no_effect_is_pointed_out():
    oracle = read_oracle(problem(XY | {"z": "bool"}, "x == 1 or 2", "y > 9", "y < 9"))
    never, always, unused = oracle.warnings
    assert "never hold: 'y > 9'" in never
    assert "always holds" in always and "'x == 1 or 2', and 1 more" in always
    assert "in no constraint" in unused and "'z'" in unused
    assert read_oracle(problem(XY, "x < y")).warnings == ()


def test_mangled_constraints_are_refused_clearly_or_read_as_python_reads_them():
    rng = random.Random(13)
    pieces = [*"()[]{},:;.=<>!+-*/%&|^~@#$?'\"\\\n\t\0\x0c019xyé²\ud800", "**", "//", ":=", "1e9"]
    pieces += [f" {word} " for word in ("in", "is", "not", "if", "else", "for", "lambda", "await")]
    pieces += ["abs", "sum", "None", "True", "1if ", "0x", "1j", "yield"]
    accepted = 0
    for _ in range(2500):
        tokens = re.findall(r"\w+|.", random_condition(rng, ["x", "y"], rng.randint(0, 2)))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(tokens) + 1)
            tokens[at : at + rng.randint(0, 2)] = rng.choices(pieces, k=rng.randint(0, 2))
        text = "".join(tokens)
        try:
            with warnings.catch_warnings(record=True) as printed:
                warnings.simplefilter("always")
                read_oracle(problem(XY, text))
        except SearchError as error:
            assert error.detail.startswith("oracle.constraints[0], ") and len(error.detail) < 450
            assert error.detail.isprintable() and error.detail.endswith("."), text
            assert not re.search(r"Error|ast\.|object|<unknown>", error.detail), text
        else:
            accepted += 1
            assert_as_python(problem(XY, text.strip()))
        assert not printed, text
    assert 50 < accepted < 1000


def test_top_level_conjuncts_are_separate_constraints():
    spec = problem(XY | {"z": [0, 3]}, "0 < x < y + 3 and x != 2", "all_different(x, y, z)")
    assert len(read_oracle(spec).integers.constraints) == 6


@pytest.mark.parametrize(
    ("text", "equation", "parity"),
    [
        ("a + b + c == 1", ({"a": 1, "b": 1, "c": 1}, 1), None),
        ("14 == sum([2 * a, 4 * d])", ({"a": 1, "d": 2}, 7), None),
        ("a == c", ({"a": 1, "c": -1}, 0), (("a", "c"), False)),
        ("not b", ({"b": 1}, 0), (("b",), False)),
        ("c != a", None, (("a", "c"), True)),
        ("(a == b) == c", None, (("a", "b", "c"), True)),
        ("(a + 3 * b + 2 * c + d) % 2 == 1", None, (("a", "b", "d"), False)),
        ("a + b <= 1", None, None),
        ("a * b == c", None, None),
        ("(a + b + c) % 3 == 1", None, None),
    ],
)
def test_equations_and_parities_are_recognised(text, equation, parity):
    [tree] = read_oracle(problem(BITS, text)).integers.constraints
    assert (linear_equation(tree), parity_constraint(tree)) == (equation, parity)


def test_a_recognised_equation_or_parity_has_the_constraints_solutions():
    rng, recognised = random.Random(2), [0, 0]
    everything = python_solutions(problem(BITS))
    for _ in range(600):
        spec = problem(BITS, random_condition(rng, list(BITS), rng.randint(0, 2)))
        constraints = read_oracle(spec).integers.constraints
        if len(constraints) != 1:
            continue
        expected = python_solutions(spec)
        if equation := linear_equation(constraints[0]):
            recognised[0] += 1
            for state, values in everything.items():
                total = sum(weight * values[name] for name, weight in equation[0].items())
                assert (total == equation[1]) == (state in expected), spec
        if parity := parity_constraint(constraints[0]):
            recognised[1] += 1
            for state, values in everything.items():
                ones = sum(values[name] in (1, 4) for name in parity[0])
                assert (ones % 2 == parity[1]) == (state in expected), spec
    assert min(recognised) > 10
