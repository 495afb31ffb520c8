import itertools
import random
from dataclasses import replace

import pytest

from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.oracle.integers import integer_circuits
from rmn_search.errors import SearchError
from rmn_search.oracles import list_solutions, read_oracle
from tests.compiler.test_oracle_circuits import phased_states
from tests.oracles.integer_problems import problem, python_solutions, random_problem


def ranges(names, low, high):
    return {name: [low, high] for name in names}


def every_width(integers):
    """Returns the circuits offered for each number of ancillas, down to the fewest that will do."""
    found = [*integer_circuits(integers, 400)]
    if len(found) > 1:
        found += integer_circuits(integers, found[-2].ancillas - 1)
    return found


def assert_marks_the_solutions(spec):
    expected = tuple(sorted(python_solutions(spec)))
    for circuit in every_width(read_oracle(spec).integers):
        assert phased_states(circuit) == expected, spec


def random_colouring(seed):
    rng = random.Random(seed)
    colours = rng.choice([3, 3, 4, 4, 5, 7])
    names = "abcde"[: 5 if colours <= 4 else 4]
    variables = {name: [low := rng.choice([1, 1, 1, 1, 0]), low + colours - 1] for name in names}
    edges = [f"{a} != {b}" for a, b in itertools.combinations(names, 2) if rng.random() < 0.6]
    bans = [f"{rng.choice(names)} != {rng.randint(1, colours)}" for _ in range(rng.randint(0, 4))]
    return problem(variables, *edges, *bans)


@pytest.mark.parametrize("batch", range(3))
def test_random_problems_compile_to_circuits_that_mark_what_python_finds(batch):
    for seed in range(1000 + 25 * batch, 1025 + 25 * batch):
        assert_marks_the_solutions(random_problem(seed))


def test_random_colourings_compile_to_circuits_that_mark_what_python_finds():
    for seed in range(16):
        assert_marks_the_solutions(random_colouring(seed))


def test_random_weighted_sums_compile_to_circuits_that_mark_what_python_finds():
    rng = random.Random(5)
    for comparison in ["==", "<=", "!=", ">"] * 4:
        weights = [rng.randint(-20, 30) for _ in range(7)]
        total = " + ".join(f"{w} * {name}" for w, name in zip(weights, "abcdefg", strict=True))
        text = f"{total} {comparison} {sum(rng.sample(weights, 3))}"
        assert_marks_the_solutions(problem(dict.fromkeys("abcdefg", "bool"), text, "a or not b"))


def test_random_products_compile_to_circuits_that_mark_what_python_finds():
    rng = random.Random(7)
    for _ in range(20):
        x, y = ([low := rng.randint(-4, 4), low + rng.randint(3, 14)] for _ in "xy")
        total = rng.randint(*x) * rng.randint(*y) | rng.randint(0, 1)
        spec = problem({"x": x, "y": y}, f"x * y {rng.choice(['==', '==', '!='])} {total}")
        assert_marks_the_solutions(spec)
        assert list_solutions(read_oracle(spec), 256) == tuple(sorted(python_solutions(spec)))


def test_every_range_and_every_bound_on_four_bits():
    for bound in range(1, 16):
        assert_marks_the_solutions(problem({"x": [-3, bound - 3], "y": [0, 2]}))
        assert_marks_the_solutions(problem({"x": [0, 15]}, f"x >= {bound}"))


def test_a_circuit_is_right_within_unchecked_ranges_and_for_any_constraints_left():
    for seed in range(30):
        spec, rng = random_colouring(seed), random.Random(seed)
        integers = read_oracle(spec).integers
        unchecked = frozenset(name for name in spec["variables"] if rng.random() < 0.8)
        if seed % 5 == 0:
            spec, integers = spec | {"constraints": []}, replace(integers, constraints=())
        widened = {
            v.name: [v.low, v.high + (0 if v.name in unchecked else v.spare_codes)]
            for v in integers.variables
        }
        reachable = python_solutions(problem(widened)).keys()
        for circuit in integer_circuits(replace(integers, unchecked_ranges=unchecked), 50):
            assert reachable & phased_states(circuit) == python_solutions(spec).keys(), spec


def test_three_colours_in_unchecked_ranges_differ_by_a_parity_alone():
    integers = read_oracle(problem(ranges("abc", 1, 3), "all_different(a, b, c)")).integers
    [circuit] = integer_circuits(replace(integers, unchecked_ranges=frozenset("abc")), 9)
    assert circuit.ancillas == 0 and [len(gate.controls) for gate in circuit.compute] == [1] * 4


@pytest.mark.parametrize(
    ("variables", "text", "cx", "ands", "ancillas"),
    [
        (ranges("x", -8, 7), "x == 5", 0, 0, 0),
        (ranges("x", 0, 15), "x != 5", 0, 0, 0),
        (ranges("x", 0, 15), "x < 4", 0, 0, 0),
        (ranges("x", 0, 15), "x > 5", 0, 1, 1),
        (ranges("x", 0, 15), "x in (1, 4, 9)", 0, 0, 0),
        (ranges("xy", 1, 8), "x == y", 3, 0, 0),
        (ranges("xy", -4, 3), "x != y", 3, 0, 0),
        (ranges("xy", 0, 15), "x < y", 6, 4, 1),
        (ranges("xyz", 0, 7), "x + y == z", 12, 3, 1),
        (ranges("abcd", 0, 1), "a + b + c + d == 1", 5, 1, 0),
        (ranges("abcd", 1, 4), "all_different(a, b, c, d)", 8, 2, 1),
        (ranges("xy", 0, 15), "x * y == 143", 25, 16, 16),
    ],
)
def test_common_constraints_keep_their_cost(variables, text, cx, ands, ancillas):
    spec = problem(variables, text)
    cheapest = integer_circuits(read_oracle(spec).integers, 50)[0]
    widths = [len(gate.controls) for gate in cheapest.compute]
    assert max(widths, default=0) <= 2
    assert widths.count(1) <= cx and widths.count(2) <= ands and cheapest.ancillas <= ancillas
    assert phased_states(cheapest) == tuple(sorted(python_solutions(spec)))


def test_ancillas_are_reused_from_one_constraint_to_the_next():
    texts = [f"{a} + {b} != {c} + 1" for a, b, c in itertools.permutations("abcd", 3) if a < b]
    spec = problem(ranges("abcd", 0, 3), *texts)
    widest, *_, narrowest = integer_circuits(read_oracle(spec).integers, 100)
    assert narrowest.ancillas <= 7 < len(texts) <= widest.ancillas
    assert phased_states(narrowest) == tuple(sorted(python_solutions(spec)))


def test_a_refusal_gives_the_number_of_qubits_that_would_do():
    oracle = read_oracle(problem(ranges("xy", 0, 15), "x * y == 143"))
    with pytest.raises(SearchError, match=r"need 15 qubits \(8 .* 7 ancillas\).* room for 14"):
        oracle_circuits(oracle, synthesis="structure", max_ancillas=6, marked_count=None)
    [circuit] = oracle_circuits(oracle, synthesis="structure", max_ancillas=7, marked_count=None)
    assert phased_states(circuit) == (11 * 16 + 13, 13 * 16 + 11)


def test_constraints_too_large_to_compile_are_refused():
    oracle = read_oracle(problem(ranges("xy", 0, 2**50), "x * x * y == 10**40 + 1"))
    with pytest.raises(SearchError, match="too many gates or ancillas"):
        integer_circuits(oracle.integers, 50)
