"""max_queries, the cap on queries, and the edges of M/N."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rmn_search.errors import SearchError
from rmn_search.schedules import (
    MAX_QUERIES,
    METHOD_NAMES,
    FixedPoint,
    Rga,
    Rmn,
    check_feasible,
    make_schedule,
    success_probability,
)
from rmn_search.schedules.methods import method as method_module
from tests.schedules.replay import searches

METHODS = [*METHOD_NAMES, Rmn(start="grover"), Rmn(line_search="exact")]
LONGER = [method(retraction=factors) for method in (Rmn, Rga) for factors in (6, 8)]
METHODS += LONGER
# The bound for RMN from the identity holds only near the real cap.
METHODS_WITH_TIGHT_BOUNDS = [*(name for name in METHOD_NAMES if name != "rmn"), Rmn(start="grover")]
METHODS_WITH_TIGHT_BOUNDS += LONGER


@settings(max_examples=300)
@given(searches(), st.sampled_from([*METHODS, Rga(step=1.5)]), st.integers(0, 60))
def test_max_queries_is_kept_and_the_ideal_is_true(search, method, limit):
    schedule = make_schedule(*search, method, max_queries=limit)

    assert schedule.queries <= limit
    assert schedule.ideal == pytest.approx(success_probability(schedule.rounds, *search), abs=1e-12)
    assert schedule.ideal >= 1 - schedule.initial_error - 1e-15


@pytest.mark.parametrize("method", METHODS)
def test_only_a_limit_that_bites_changes_the_schedule_and_warns(method):
    whole = make_schedule(7, 2, method)

    cut = make_schedule(7, 2, method, max_queries=whole.queries - 1)

    assert whole.warnings == ()
    assert make_schedule(7, 2, method, max_queries=whole.queries) == whole
    assert make_schedule(7, 2, method, max_queries=10**30) == whole
    [warning] = cut.warnings
    assert f"max_queries={whole.queries - 1} " in warning
    assert f"{cut.ideal:.10g}" in warning
    assert cut.prefix(1).warnings == ()


@pytest.mark.parametrize(("method", "queries"), [("rmn", 8), ("rga", 8), ("grover", 9), ("pi3", 4)])
def test_rising_methods_are_cut_after_a_whole_iteration(method, queries):
    cut = make_schedule(8, 1, method, max_queries=9)
    assert cut.rounds == make_schedule(8, 1, method).rounds[:queries]


@pytest.mark.parametrize(("method", "name"), [("exact", "exact"), ("auto", "grover")])
def test_short_of_certainty_plain_rounds_are_best(method, name):
    schedule = make_schedule(10, 1, method, max_queries=7)
    assert schedule.method == name
    assert schedule.ideal == pytest.approx(math.sin(15 * math.asin(1 / 32)) ** 2)


def test_fixed_point_is_planned_afresh_and_keeps_a_weaker_promise():
    method = FixedPoint(min_marked_count=2)
    promised = 1 - math.cosh(21 * math.atanh(math.sqrt(2 / 256))) ** -2

    schedule = make_schedule(8, None, method, max_queries=10)

    worst = min(success_probability(schedule.rounds, 8, count) for count in range(2, 257))
    assert worst == pytest.approx(promised)
    assert f"{promised:.10g}" in schedule.warnings[0]


def test_a_step_that_loses_ground_is_cut_where_it_stood_best():
    ideals = [make_schedule(5, 1, Rga(step=1.9), max_queries=k).ideal for k in range(0, 60, 2)]
    assert ideals == sorted(ideals)


@pytest.mark.parametrize(
    ("qubits", "count", "method"),
    [
        *((1000, 1, method) for method in METHODS),
        (41, 1, "exact"),
        (35, 1, "rmn"),
        (39, 1, Rmn(line_search="exact")),
        (30, 1, "rga"),
        (4, 1, Rga(step=1e-9)),
        (70, 2**70 - 1, Rga(epsilon=1e-24)),
        (17, 1, "pi3"),
        (36, None, FixedPoint(min_marked_count=1)),
    ],
)
def test_past_the_cap_is_refused_without_planning(qubits, count, method):
    for limit in (None, MAX_QUERIES + 1):
        with pytest.raises(SearchError, match="limit of 1,000,000 queries") as caught:
            check_feasible(qubits, count, method, limit)
        assert caught.value.code == "too_many_queries"
    assert make_schedule(qubits, count, method, max_queries=4).queries == (
        3 if getattr(method, "retraction", 5) == 6 else 4
    )


@pytest.mark.parametrize(
    ("qubits", "method"),
    [(40, "exact"), (40, Rmn(start="grover")), (34, "rmn"), (29, "rga"), (16, "pi3")],
)
def test_the_largest_searches_within_the_cap_are_let_through(qubits, method):
    assert check_feasible(qubits, 1, method) is None
    with pytest.raises(SearchError, match="limit of"):
        check_feasible(qubits + 1, 1, method)


@given(searches(sparsest=8), st.sampled_from(METHODS_WITH_TIGHT_BOUNDS))
def test_the_early_refusal_spares_a_schedule_that_just_fits(search, method):
    whole = make_schedule(*search, method, max_queries=5000)
    assume(not whole.warnings)  # RGA crawls where M is next to N.
    queries = whole.queries
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method_module, "MAX_QUERIES", queries)
        assert make_schedule(*search, method).queries == queries


def test_what_only_planning_shows_to_be_past_the_cap_is_refused_too(monkeypatch):
    monkeypatch.setattr(method_module, "MAX_QUERIES", 60)
    check_feasible(10, 1, Rmn(delta=0.01))
    with pytest.raises(SearchError, match="exact needs only 25"):
        make_schedule(10, 1, Rmn(delta=0.01))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("qubits", [1, 5, 1000])
def test_nothing_is_run_when_every_state_is_a_solution(method, qubits):
    schedule = make_schedule(qubits, 2**qubits, method)
    assert (schedule.rounds, schedule.iterations, schedule.ideal) == ((), 0, 1)


@pytest.mark.parametrize("method", METHODS)
def test_only_the_ratio_matters(method):
    assert make_schedule(1000, 3 * 2**994, method) == make_schedule(6, 3, method)
