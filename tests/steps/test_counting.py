"""A blind search with no count, against problems whose count is known by construction."""

import math
from statistics import fmean

import numpy as np
import pytest

from benchmarks.steps import count_cases, count_run, problem_with
from rmn_search import SearchError, compile_search
from rmn_search.analysis.likelihood import Ladder, Rung, fit_ladder, miss_chance
from rmn_search.planner.ladder import rungs
from tests.jobs import PLANE
from tests.steps.running import run, run_one, run_with_steps
from tests.test_blind import COMMITTEE, DEVICE, no_solving  # noqa: F401


def test_the_interval_holds_the_count_and_rmn_then_succeeds():
    cases = count_cases(range(4, 21, 2))
    runs = [count_run(*case, seed=seed) for seed, case in enumerate(cases)]
    assert fmean(held for held, _, _ in runs) >= 0.9
    assert fmean(success >= 0.95 for _, success, _ in runs if success is not None) >= 0.95
    assert max(queries for _, _, queries in runs) < 100


@pytest.mark.parametrize("count", [1, 5, 300, 3000])
def test_the_fit_is_the_maximum_of_the_likelihood_over_every_count(count):
    size, rng = 4096, np.random.default_rng(count)
    lengths = np.array(rungs(50, 1.5))
    chances = np.sin(np.outer(np.arcsin(np.sqrt(np.arange(size + 1) / size)), 2 * lengths + 1)) ** 2
    hits = rng.binomial(32, chances[count])
    distinct = len(set(rng.integers(count, size=hits.sum())))
    chances = chances.clip(1e-15, 1 - 1e-7)
    likelihood = np.log(chances) @ hits + np.log1p(-chances) @ (32 - hits)
    likelihood[:distinct] = -np.inf
    for each in range(distinct, size + 1):
        likelihood[each] += math.log(math.perm(each, distinct)) - hits.sum() * math.log(each)
    within = np.flatnonzero(likelihood >= likelihood.max() - 1.92)

    measured = [Rung(int(k), 32, int(h)) for k, h in zip(lengths, hits, strict=True)]
    fit = fit_ladder(Ladder(measured, size, size, distinct))
    assert fit[:3] == (likelihood.argmax(), within.min(), within.max())


def test_the_miss_chance_is_the_worst_over_every_count():
    size, lengths = 4096, rungs(50, 2)
    worst = max(
        math.prod(math.cos((2 * k + 1) * math.asin(math.sqrt(m / size))) ** 2 for k in lengths)
        for m in range(1, size + 1)
    )
    ladder = Ladder([Rung(k, 1, 0) for k in lengths], size, size, 0)
    assert miss_chance(ladder) == pytest.approx(worst, rel=0.01)


def test_the_decay_is_in_the_likelihood():
    size, count = 1024, 3
    angle, rungs_measured = math.asin(math.sqrt(count / size)), []
    for k in rungs(12, 1.5):
        signal = math.exp(-0.7 * 0.2 * k)
        chance = signal * math.sin((2 * k + 1) * angle) ** 2 + (1 - signal) * count / size
        rungs_measured.append(Rung(k, 1000, round(1000 * chance), 0.2 * k))
    assert fit_ladder(Ladder(rungs_measured, size, None, 0)).value == pytest.approx(3 / size, 0.1)
    ignored = [rung._replace(errors=0) for rung in rungs_measured]
    wrong = fit_ladder(Ladder(ignored, size, None, 0))
    assert wrong.high < 1.5 / size and wrong.p_value < 1e-5


@pytest.mark.parametrize("method", ["rmn", "auto"])
def test_the_committee_is_counted_and_solved_under_noise(no_solving, method):  # noqa: F811
    fields = {"oracle": COMMITTEE, "backend": DEVICE, "method": method, "shots": 200}
    result, children = run_with_steps(**fields, blind=True)
    assert len(result.solutions) == 2 and all(each.earlier_count for each in result.solutions)
    estimate = result.count_estimate
    assert estimate.low <= 2 <= estimate.high and estimate.reliable
    assert (result.marked_count, result.marked_count_source) == (2, "estimated")
    assert result.requested_method == method and result.success.measured > 0.4
    (_, ladder), (_, search) = children
    assert set(search.physical_qubits) <= set(ladder.physical_qubits)
    by_hand = sum(each.shots * (each.queries + 1) for each in ladder.sweep)
    assert result.total_queries == by_hand + 200 * (search.schedule.queries + 1)


def test_no_hit_is_never_reported_as_no_solution():
    result, children = run_with_steps(oracle=problem_with(8, 0), backend=PLANE, blind=True)
    assert len(children) == 1 and result.hits == 0 and result.marked_count is None
    assert result.count_estimate.value == 0 and result.count_estimate.reliable
    assert 0 < result.miss_chance < 1e-9


def test_a_ladder_that_is_too_short_says_that_its_estimate_means_little():
    result = run(oracle=problem_with(20, 1), backend=PLANE, blind=True, max_queries=3)
    estimate = result.count_estimate
    assert not estimate.reliable and estimate.low == 0 and estimate.high > 100
    assert result.miss_chance > 0.99 and "means little" in " ".join(result.warnings)


def test_the_ladder_stops_where_the_signal_does():
    oracle = {"type": "expression", "text": " & ".join("abcdefghij")}
    tops = {}
    for backend in ("ibm:simulator", "ibm:fake_fez"):
        ladder = run(oracle=oracle, backend=backend, ladder_growth=1.5, dry_run=True)
        tops[backend] = ladder.schedule.queries
    assert tops["ibm:simulator"] == 25 and 1 <= tops["ibm:fake_fez"] <= 4
    assert "under this noise" in " ".join(ladder.warnings)


def test_a_failed_search_keeps_what_the_ladder_found():
    def fail_the_search(job_id, spec):
        if not spec.ladder_growth:
            raise SearchError("provider_failed", "The fridge is warm.")
        return run_one(job_id, spec)

    result, _ = run_with_steps(fail_the_search, oracle=COMMITTEE, backend=PLANE, blind=True)
    assert result.cut_short == "failed_step" and "The fridge is warm." in result.warnings[0]
    assert len(result.solutions) == result.count_estimate.value == 2
    assert result.schedule.method == "ladder" and len(result.steps) == 2


def test_solutions_that_only_the_ladder_met_are_kept():
    result = run(oracle=problem_with(8, 8), backend=PLANE, blind=True, shots=1)
    assert sorted(each.count for each in result.solutions) == [0] * 7 + [1]


@pytest.mark.parametrize("backend", [PLANE, "cirq:simulator"])
def test_the_count_is_estimated_from_the_constraints_state(backend):
    result = run(oracle=COMMITTEE, backend=backend, blind=True, initial_state="constraints")
    assert (result.count_estimate.value, result.success.initial) == (2, 0.25)
    assert result.success.measured > 0.99


@pytest.mark.parametrize("backend", [PLANE, "ibm:simulator"])
def test_the_overlap_of_a_callers_circuit_is_estimated(backend):
    state = {"type": "qasm", "text": "OPENQASM 3.0; qubit[4] q; ry(1.9) q;"}
    oracle = {"type": "expression", "text": "a & b & c & ~d"}
    result = run(oracle=oracle, backend=backend, blind=True, initial_state=state, ladder_shots=100)
    overlap, estimate = math.sin(0.95) ** 6 * math.cos(0.95) ** 2, result.initial_estimate
    assert estimate.low < overlap < estimate.high < 1.4 * estimate.low
    assert result.count_estimate is None and result.success.measured > 0.95


def test_a_dry_run_plans_the_longest_search_and_claims_no_count():
    result = run(
        oracle=problem_with(10, 50), backend=PLANE, blind=True, method="exact", dry_run=True
    )
    assert (result.schedule.queries, result.marked_count, result.shots) == (25, None, 0)


def test_a_ladder_compiles_for_a_callers_own_sampler():
    from qiskit_aer import AerSimulator

    with pytest.raises(SearchError, match="ladder_growth"):
        compile_search(COMMITTEE, "ibm:simulator", blind=True)
    ladder = compile_search(COMMITTEE, "ibm:simulator", blind=True, ladder_growth=1.5)
    raw = AerSimulator(seed_simulator=1).run(list(ladder.circuits), shots=32).result()
    assert ladder.result(raw).count_estimate.value == 2


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"ladder_growth": 2.0, "marked_count": 2}, "marked_count: A ladder"),
        ({"ladder_growth": 2.0, "method": "exact"}, "method: A ladder"),
        ({"blind": True, "sweep": [0, 5]}, "a listed iteration may not exist"),
        ({"preferred_qubits": ["q"], "backend": "ibm:fake_manila"}, "has no qubit 'q'"),
    ],
)
def test_a_field_that_cannot_apply_is_refused(fields, words):
    with pytest.raises(SearchError, match=words):
        run(oracle=COMMITTEE, **fields)


def test_preferred_qubits_are_used_if_the_circuit_fits_on_them():
    fields = {"oracle": problem_with(3, 1), "backend": "ibm:fake_fez", "dry_run": True}
    line = ["4", "5", "6", "7", "8"]
    assert set(run(**fields, preferred_qubits=line).physical_qubits) <= set(line)
    assert "does not fit" in " ".join(run(**fields, preferred_qubits=line[:2]).warnings)
