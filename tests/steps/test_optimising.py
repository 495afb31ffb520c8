"""Optimisation, against brute force."""

import itertools
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.steps import knapsack, knapsack_run
from rmn_search import SearchError, compile_search
from rmn_search.oracles import read_file, read_oracle
from rmn_search.oracles.integers.objective import value_of
from tests.jobs import PLANE
from tests.steps.running import run, run_one, run_with_steps
from tests.test_blind import DEVICE, no_solving  # noqa: F401

SIMULATORS = ["cirq:simulator", "ibm:simulator", "braket:simulator"]
KNAPSACK = {
    "type": "constraints",
    "variables": dict.fromkeys("abcd", "bool"),
    "constraints": ["3*a + 2*b + 2*c + d <= 4"],
    "maximize": "3*a + 3*b + 2*c + d",
}
# A square with one diagonal. The best cut takes the square's four edges.
MAX_CUT = {
    "type": "constraints",
    "variables": dict.fromkeys("abcd", "bool"),
    "maximize": "(a != b) + (b != c) + (c != d) + (d != a) + (a != c)",
}


def test_a_knapsack_of_sixteen_items_is_solved_in_few_queries():
    found, _, queries = zip(*map(knapsack_run, range(0, 100, 10)), strict=True)
    assert all(found) and fmean(queries) <= 25


@pytest.mark.parametrize("backend", SIMULATORS)
def test_small_problems_are_solved_gate_by_gate(no_solving, backend):  # noqa: F811
    packed = run(oracle=KNAPSACK, backend=backend)
    assert (packed.optimum.value, packed.optimum.bits) == (5, "0110")
    assert packed.optimum.assignment == {"a": False, "b": True, "c": True, "d": False}
    cut = run(oracle=MAX_CUT, backend=backend)
    assert cut.optimum.value == 4 and cut.optimum.bits in ("0101", "1010")
    for result in (packed, cut):
        assert result.blind and result.circuit.oracle_synthesis == "structure"
        assert result.miss_chance <= 0.01 and result.cut_short is None


def test_each_step_improves_on_the_last_and_the_totals_add_up():
    oracle, optimum = knapsack(12, seed=3)
    result, children = run_with_steps(oracle=oracle, backend=PLANE)
    bests = [step.best for step in result.step_summaries]
    improved = [best for best in bests if best is not None]
    assert bests[-1] is None and improved == sorted(set(improved)) and improved[-1] == optimum
    thresholds = dict.fromkeys(step.better_than for step in result.step_summaries)
    assert list(thresholds) == [None, *improved]
    rungs = [point for _, ladder in children for point in ladder.sweep]
    assert result.total_queries == sum(each.shots * (each.queries + 1) for each in rungs)
    assert result.shots == sum(each.shots for each in rungs) == sum(result.counts.values())
    assert result.steps == [ladder.job_id for _, ladder in children]


def test_all_steps_on_a_device_use_the_qubits_of_the_trial():
    result, ((_, trial), *ladders) = run_with_steps(oracle=KNAPSACK, backend=DEVICE)
    assert result.optimum.value == 5 and trial.dry_run and len(ladders) == len(result.steps) > 1
    for _, ladder in ladders:
        assert set(ladder.physical_qubits) <= set(trial.physical_qubits)


def test_a_minimum_of_integers_with_spare_codes():
    variables = {"x": [-5, 6], "y": [1, 9]}
    text = "abs(x * y - 17) + max(x, y) % 4  # near 17"
    oracle = {"type": "constraints", "variables": variables, "minimize": text}
    best = min(abs(x * y - 17) + max(x, y) % 4 for x in range(-5, 7) for y in range(1, 10))
    result = run(oracle=oracle, backend=PLANE)
    assert (result.optimum.value, result.optimum.sense) == (best, "minimize")


def test_a_value_at_the_end_of_the_range_needs_no_further_search():
    oracle = {"type": "constraints", "variables": {"x": [0, 63]}, "maximize": "x"}
    result = run(oracle=oracle, backend=PLANE)
    assert (result.optimum.value, result.miss_chance, result.step_summaries[-1].best) == (63, 0, 63)


def test_the_search_stops_at_max_steps_and_claims_nothing():
    result = run(oracle=knapsack(16, seed=1)[0], backend=PLANE, max_steps=2)
    assert (len(result.steps), result.cut_short, result.miss_chance) == (2, "max_steps", None)
    assert "max_steps=2" in result.warnings[0]


def test_an_infeasible_problem_has_no_optimum():
    result = run(oracle=KNAPSACK | {"constraints": ["a + b == 1", "a == b"]}, backend=PLANE)
    assert (result.optimum, result.solutions, result.marked_count) == (None, [], None)
    assert 0 < result.miss_chance <= 0.01


def test_a_ladder_that_could_easily_miss_is_repeated_but_not_for_ever():
    oracle = {"type": "constraints", "variables": {"x": [0, 2**20 - 1]}, "maximize": "x"}
    result = run(oracle=oracle, backend=PLANE, max_queries=1, max_steps=100)
    assert [step.best for step in result.step_summaries[-3:]] == [None] * 3
    assert result.miss_chance > 0.99 and "could miss it" in " ".join(result.warnings)


def test_an_initial_state_that_cannot_reach_the_optimum_gets_a_warning():
    lower_half = {"type": "qasm", "text": "OPENQASM 3.0; qubit[3] q; h q[1]; h q[2];"}
    oracle = {"type": "constraints", "variables": {"x": [0, 7]}, "maximize": "x"}
    result = run(oracle=oracle, backend=PLANE, initial_state=lower_half)
    assert result.optimum.value == 3 and "never gives" in " ".join(result.warnings)


def test_a_failed_step_keeps_the_best_so_far():
    def fail_the_third(job_id, spec):
        if job_id == "step 2":
            raise SearchError("max_cost_exceeded", "max_cost: it is used up.")
        return run_one(job_id, spec)

    result, _ = run_with_steps(fail_the_third, oracle=knapsack(16, seed=1)[0], backend=PLANE)
    assert result.optimum.value == result.step_summaries[1].best
    assert (result.cut_short, result.miss_chance, len(result.steps)) == ("failed_step", None, 3)


def test_a_threshold_that_cannot_be_compiled_fails_before_any_step_runs():
    with pytest.raises(SearchError, match="room for"):
        run(oracle=KNAPSACK | {"constraints": []}, backend="ibm:fake_manila")


def test_a_setting_that_is_not_used_gets_a_warning():
    warnings = " ".join(run(oracle=KNAPSACK, backend=PLANE, method="exact", shots=50).warnings)
    assert "exact was not used" in warnings and "shots was not used" in warnings


@pytest.mark.parametrize(
    ("oracle", "fields", "words"),
    [
        ({"minimize": "a"}, {}, "both given"),
        ({"maximize": "a + e"}, {}, r"oracle.maximize, 'a \+ e': 'e' is not a variable"),
        ({"maximize": "a - a + 2"}, {}, "is 2 for every assignment"),
        ({"maximize": None, "objective_divisor": 2}, {}, "there is no objective"),
        ({}, {"marked_count": 1}, "marked_count: An optimisation"),
        ({}, {"sweep": True}, "sweep: An optimisation"),
        ({}, {"ladder_growth": 2.0}, "needs several"),
    ],
)
def test_a_faulty_optimisation_is_refused(oracle, fields, words):
    with pytest.raises(SearchError, match=words):
        run(oracle=KNAPSACK | oracle, backend=PLANE, **fields)


def test_compile_search_refuses_an_objective():
    with pytest.raises(SearchError, match="several steps"):
        compile_search(KNAPSACK, "ibm:simulator")


@pytest.mark.parametrize(
    "text",
    [
        "x * y - 3 * x + 7",
        "x // 3 + y % 4 - x % -3",
        "abs(x - y) + min(x, y, 2) * max(x, -y)",
        "(x if x in (1, 4, -2) else y ** 2) + (not y) + (x > y >= 1)",
        "(x and y) + (x == 2 or y) + all_different(x, y, 0)",
    ],
)
@given(x=st.integers(-6, 6), y=st.integers(-3, 9))
def test_an_objective_has_pythons_value(text, x, y):
    oracle = {"type": "constraints", "variables": {"x": [-6, 6], "y": [-3, 9]}, "minimize": text}
    names = {"x": x, "y": y, "all_different": lambda *values: len(set(values)) == len(values)}
    assert value_of(read_oracle(oracle).objective.tree, names) == eval(text, names)


def lp(objective, sense="Maximize"):
    return f"{sense}\n {objective}\nst\n x + y <= 4\nBounds\n x <= 3\n y <= 3\nGen\n x y\nEnd"


@pytest.mark.parametrize(
    ("text", "best", "value"),
    [
        (lp("obj: 2 x + 3y"), max, lambda x, y: 2 * x + 3 * y),
        (lp("0.25 x - 1.5e0 y + 0.1", "MIN"), min, lambda x, y: 0.25 * x - 1.5 * y + 0.1),
        (lp("x + [ 3 x * y - y ^ 2 ] / 2"), max, lambda x, y: x + (3 * x * y - y * y) / 2),
        (lp("o: -[x^2 + 4 x*y]/2\n + y", "minimise"), min, lambda x, y: y - x * x / 2 - 2 * x * y),
    ],
)
def test_an_lp_files_objective_is_optimised_in_its_own_units(text, best, value):
    points = [(x, y) for x, y in itertools.product(range(4), repeat=2) if x + y <= 4]
    optimum = run(**read_file(text.encode(), "f.lp"), backend=PLANE).optimum
    assert optimum.value == pytest.approx(best(value(*point) for point in points))
    assert optimum.value == pytest.approx(value(**optimum.assignment))


def test_an_opb_files_objective_is_optimised():
    text = b"min: -2 x1 +3 ~x2 -4 x2 x3 +1 x3 ;\n+1 x1 +1 x2 +1 x3 <= 2 ;"
    optimum = run(**read_file(text, "f.opb"), backend=PLANE).optimum
    assert (optimum.value, optimum.bits) == (-3, "011")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("f.lp", lp("x y"), "line 2, 'y': expected a sum"),
        ("f.lp", lp("x * y"), "expected a sum"),
        ("f.lp", lp("[ x * y ]"), "expected a sum"),
        ("f.lp", lp("[ x ] / 2"), "expected a sum"),
        ("f.lp", lp("[ x ^ 3 ] / 2"), "expected a sum"),
        ("f.lp", lp("[ x * y ] / 4"), "expected a sum"),
        ("f.lp", lp("x + "), "expected a sum"),
        ("f.lp", lp("x + z"), "'z' is continuous"),
        ("f.opb", "min: +1 x1 ;\nmax: +1 x2 ;", "second objective"),
        ("f.toml", '[variables]\nx = [0, 3]\nmaximize = "x"', "`maximize` below"),
    ],
)
def test_an_objective_that_cannot_be_read_is_refused(name, text, words):
    with pytest.raises(SearchError, match=words):
        read_file(text.encode(), name)
