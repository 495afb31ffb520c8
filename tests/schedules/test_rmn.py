import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmn_search.schedules import Rmn, fewest_queries, make_schedule
from rmn_search.schedules.line_search import armijo
from rmn_search.schedules.methods.retractions import RETRACTIONS
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point
from tests.schedules.replay import epsilons, replayed_errors, searches

methods = st.builds(
    Rmn,
    epsilon=epsilons,
    delta=st.sampled_from([1e-3, 1e-3, 1e-12, 1e-5, 1]),
    c=st.sampled_from([1e-4, 1e-4, 1e-12, 0.125, 0.499]),
    rho=st.sampled_from([0.5, 0.5, 0.01, 0.99]),
    line_search=st.sampled_from(["armijo", "armijo", "exact"]),
    start=st.sampled_from(["identity", "identity", "grover"]),
    retraction=st.sampled_from([5, 5, 6, 8]),
)


def test_iterations_where_rounding_cannot_change_them():
    assert [make_schedule(n, 1).iterations for n in range(1, 8)] == [4, 5, 5, 7, 8, 17, 19]
    assert [make_schedule(10, count).iterations for count in (16, 32, 64)] == [17, 8, 7]
    assert make_schedule(10, 64, Rmn(epsilon=1e-12)).iterations == 8
    assert make_schedule(5, 1, Rmn(epsilon=1e-15)).iterations == 9


def test_the_error_falls_quadratically():
    expected = [6.335303e-1, 3.462428e-1, 2.423295e-1, 6.214913e-2, 8.849974e-3, 1.467820e-4]
    expected += [3.911451e-8, 2.776110e-15]
    assert make_schedule(5, 1).errors == pytest.approx(expected, rel=1e-6, abs=0)


def test_an_iteration_is_two_rounds_and_the_second_oracle_is_exactly_pi():
    schedule = make_schedule(12, 3)
    assert schedule.query_counts == tuple(range(2, schedule.queries + 1, 2))
    assert {beta for beta, _ in schedule.rounds[1::2]} == {math.pi}
    assert max(abs(angle) for pair in schedule.rounds for angle in pair) <= math.pi


@settings(max_examples=300)
@given(searches(), methods)
def test_stored_rounds_reach_epsilon_and_never_lower_the_success(search, method):
    schedule = make_schedule(*search, method)

    replayed = replayed_errors(schedule.rounds, *search)

    errors = [replayed[queries] for queries in (0, *schedule.query_counts)]
    assert errors[-1] <= method.epsilon
    assert all(after <= before for before, after in pairwise(errors))
    assert all(error > method.epsilon for error in schedule.errors[:-1])
    assert schedule.errors == pytest.approx(errors[1:], abs=1e-12)


@pytest.mark.parametrize(("qubits", "start"), [(20, "identity"), (28, "grover")])
def test_long_schedules_reach_1e_24_in_spite_of_rounding(qubits, start):
    schedule = make_schedule(qubits, 1, Rmn(epsilon=1e-24, start=start))
    error = replayed_errors(schedule.rounds, qubits, 1)[-1]
    assert error <= 1e-24
    assert schedule.errors[-1] == pytest.approx(error, rel=1e-3, abs=1e-40)


@given(st.floats(1e-3, 1.57), st.integers(2, 30), methods)
def test_skipping_hopeless_steps_does_not_change_the_line_search(position, qubits, method):
    plane, point = Plane(2**qubits, 1), Point(math.sin(position), math.cos(position), 0)
    newton = 1 / max(method.delta, 1 - 2 * point.error)
    wanted = method.c * 2 * (point.marked * point.unmarked) ** 2

    curve = RETRACTIONS[method.retraction]

    _, backtracks = armijo(plane, point, curve, delta=method.delta, c=method.c, rho=method.rho)

    steps = [newton * method.rho**count for count in range(backtracks + 1)]
    accepted = [
        curve.gain(plane, point, curve.step_angle(plane, point, s)) >= s * wanted for s in steps
    ]
    assert accepted == [False] * backtracks + [True]


@pytest.mark.parametrize(
    ("qubits", "fewest", "exact_search", "grover_start"),
    [(4, 3, 10, 9), (6, 6, 18, 12), (10, 25, 54, 31), (20, 804, 1612, 808)],
)
def test_queries_with_each_option(qubits, fewest, exact_search, grover_start):
    assert fewest_queries(qubits, 1) == fewest
    assert make_schedule(qubits, 1, Rmn(line_search="exact")).queries == exact_search
    assert make_schedule(qubits, 1, Rmn(start="grover")).queries == grover_start


@pytest.mark.parametrize("qubits", range(2, 29))
def test_the_grover_start_is_within_8_queries_of_the_fewest(qubits):
    for count in {1, 3, 7, 2**qubits // 3, 2**qubits // 100 + 1}:
        if count <= 0.4 * 2**qubits:
            schedule = make_schedule(qubits, count, Rmn(start="grover"))
            assert schedule.errors[-1] <= 1e-10
            assert schedule.queries <= fewest_queries(qubits, count) + 8


def test_both_options_are_within_6_queries_of_the_fewest_for_any_count():
    method = Rmn(start="grover", line_search="exact")
    for count in range(1, 1025):
        assert make_schedule(10, count, method).queries <= fewest_queries(10, count) + 6
