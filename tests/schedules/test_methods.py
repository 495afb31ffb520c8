"""Each of the other methods against the guarantee that its authors prove."""

import math
from itertools import pairwise

import mpmath
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rmn_search.errors import SearchError
from rmn_search.schedules import (
    FixedPoint,
    Pi3,
    Rga,
    fewest_queries,
    make_schedule,
    success_probability,
)
from tests.schedules.replay import epsilons, replayed_errors, searches


def test_rga_takes_the_known_number_of_iterations():
    assert [make_schedule(10, count, "rga").iterations for count in (1, 64)] == [366, 59]
    assert [make_schedule(10, m, Rga(epsilon=1e-14)).iterations for m in (1, 64)] == [477, 79]
    assert make_schedule(5, 1, Rga(step=0.5)).iterations == 22


@settings(max_examples=60)
@given(searches(sparsest=7), epsilons)
def test_rga_reaches_epsilon_within_the_proven_bound(search, epsilon):
    qubits, count = search
    size = 2**qubits
    assume(size / 256 <= size - count)  # L_Rie grows without bound as M nears N.

    schedule = make_schedule(*search, Rga(epsilon=epsilon))

    assert replayed_errors(schedule.rounds, *search)[-1] <= epsilon
    assert all(after < before for before, after in pairwise(schedule.errors))
    lipschitz = 2 + size / math.sqrt(2 * count * (size - count))
    assert schedule.iterations <= math.ceil(6 * lipschitz * -math.log(min(epsilon, count / size)))


@pytest.mark.parametrize("qubits", [10, 15])
def test_a_step_that_does_not_converge_is_reported(qubits):
    with pytest.raises(SearchError, match=r"step: 0.5 does not converge.*Leave step out") as caught:
        make_schedule(qubits, 1, Rga(step=0.5))
    assert caught.value.code == "no_convergence"


def test_a_slow_step_is_not_mistaken_for_a_stalled_one():
    assert make_schedule(60, 1, Rga(step=1e-8), max_queries=30_000).queries == 30_000


@given(searches())
def test_grover_stops_at_the_first_peak(search):
    schedule = make_schedule(*search, "grover")

    *errors, one_more = replayed_errors([*schedule.rounds, (math.pi, math.pi)], *search)

    assert set(schedule.rounds) <= {(math.pi, math.pi)}
    assert all(after < before for before, after in pairwise(errors))
    assert one_more >= errors[-1] - 1e-15
    assert schedule.errors == pytest.approx(errors[1:], abs=1e-13)


def test_grover_counts_from_theta_itself():
    # (π/4)·√(N/M) gives 2, 1 and 1 when rounded.
    assert [make_schedule(4, count, "grover").queries for count in (4, 8, 12)] == [1, 0, 0]


@given(searches())
def test_exact_is_certain_in_the_fewest_queries(search):
    qubits, count = search
    with mpmath.workdps(120):
        theta = mpmath.asin(mpmath.sqrt(mpmath.mpf(count) / 2**qubits))
        fewest = int(mpmath.ceil(mpmath.pi / (4 * theta) - 0.5 - mpmath.mpf(10) ** -100))

    schedule = make_schedule(*search, "exact")

    errors = replayed_errors(schedule.rounds, *search)
    assert errors[-1] < 1e-28
    assert schedule.errors == pytest.approx(errors[1:], abs=1e-13)
    assert schedule.queries == fewest == fewest_queries(*search)
    assert make_schedule(*search, "auto") == schedule


def test_exact_is_one_plain_round_at_a_quarter():
    assert make_schedule(6, 16, "exact").rounds == ((math.pi, math.pi),)


@settings(max_examples=60)
@given(searches(sparsest=8), epsilons, st.data())
def test_fixed_point_holds_for_every_count_from_the_bound_up(search, epsilon, data):
    qubits, bound = search

    schedule = make_schedule(qubits, None, FixedPoint(epsilon=epsilon, min_marked_count=bound))

    for count in (bound, data.draw(st.integers(bound, 2**qubits))):
        assert replayed_errors(schedule.rounds, qubits, count)[-1] <= epsilon
    length = math.log(2 / math.sqrt(epsilon)) * math.sqrt(2**qubits / bound)
    assert schedule.queries <= length / 2 + 1


def test_fixed_point_needs_no_count_and_then_claims_no_ideal():
    method = FixedPoint(epsilon=1e-3, min_marked_count=3)

    blind = make_schedule(8, None, method)

    assert not method.needs_count
    assert FixedPoint().needs_count
    assert (blind.ideal, blind.errors, blind.prefix(2).ideal) == (None, (), None)
    assert blind.prefix(2).rounds == blind.rounds[:2]
    for count in range(3, 257):
        counted = make_schedule(8, count, method)
        assert counted.rounds == blind.rounds
        assert counted.ideal == pytest.approx(
            success_probability(blind.rounds, 8, count), abs=1e-14
        )
        assert counted.ideal >= 1 - 1e-3


def test_fixed_point_warns_of_a_count_below_its_bound():
    schedule = make_schedule(8, 1, FixedPoint(min_marked_count=30))
    assert schedule.ideal < 0.99
    assert "below min_marked_count" in schedule.warnings[0]


def test_a_long_fixed_point_schedule_reports_the_error_that_it_really_has():
    schedule = make_schedule(20, 1, FixedPoint(epsilon=1e-24))
    error = replayed_errors(schedule.rounds, 20, 1)[-1]
    assert error <= 1e-24
    assert schedule.errors[-1] == pytest.approx(error, rel=1e-6, abs=0)


@settings(max_examples=60)
@given(searches(sparsest=5), epsilons)
def test_pi3_cubes_the_error_at_each_level(search, epsilon):
    schedule = make_schedule(*search, Pi3(epsilon=epsilon))

    errors = replayed_errors(schedule.rounds, *search)

    levels = range(1, schedule.iterations + 1)
    assert schedule.query_counts == tuple((3**level - 1) // 2 for level in levels)
    assert {abs(angle) for pair in schedule.rounds for angle in pair} <= {math.pi / 3}
    cubed = pytest.approx([errors[0] ** 3**level for level in levels], rel=1e-3, abs=1e-28)
    assert [errors[queries] for queries in schedule.query_counts] == cubed
    assert schedule.errors == cubed
    assert errors[-1] <= epsilon
    assert all(error > epsilon for error in schedule.errors[:-1])
