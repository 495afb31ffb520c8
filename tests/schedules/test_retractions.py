"""The 6- and 8-factor retractions against their definition, on N×N matrices."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.stats import unitary_group

from rmn_search import compile_search
from rmn_search.reproduce.full_matrix import FullSearch, phase
from rmn_search.schedules import Rga, Rmn, Round, make_schedule, plane_amplitudes
from rmn_search.schedules.line_search import best_angle
from rmn_search.schedules.methods.retractions import RETRACTIONS
from rmn_search.schedules.methods.rga import proven_step
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point
from tests.schedules.replay import replayed_errors
from tests.schedules.test_full_matrix import MARKED, random_rounds, unitary_of

QUARTER = math.pi / 2
longer = pytest.mark.parametrize("factors", [6, 8])


def defined(search, factors, x, y):
    """The retraction of x·X₀ + y·Y₀ at the identity, as its table writes it."""

    def c(a, b):
        turn = phase(search.hamiltonian, a)
        return turn @ phase(search.uniform, b) @ turn.conj().T

    if factors == 6:
        return c(QUARTER, -(x + y) / 2) @ c(-QUARTER, (x - y) / 2) @ c(0, y)
    return c(0, y / 2) @ c(QUARTER, -x / 2) @ c(-QUARTER, x / 2) @ c(-math.pi, -y / 2)


def planned(search, factors, x, y, step):
    """The same from our rounds, for `step` times the tangent."""
    retraction, point = RETRACTIONS[factors], Point(0.6, 0.8, math.atan2(y, x))
    rounds, _ = retraction.retract(Plane(16, 1), point, step * math.hypot(x, y) / 2)
    return unitary_of(search, [*rounds, Round(retraction.last_oracle, 0)])


def points(positions, phases):
    for position, turn in product(np.linspace(1e-4, 1.5707, positions), range(phases)):
        yield Point(math.sin(position), math.cos(position), math.tau * turn / phases)


@longer
@pytest.mark.parametrize("marked", MARKED)
@pytest.mark.parametrize(("x", "y"), [(1, 0), (-0.3, 1.7), (0.2, -2)])
def test_the_rounds_have_the_right_value_and_derivative_at_zero(factors, marked, x, y):
    search, unitary = FullSearch.of(4, marked), unitary_group.rvs(16, random_state=1)
    x_axis, y_axis = search.basis

    ahead, here, behind = (planned(search, factors, x, y, t) @ unitary for t in (1e-6, 0, -1e-6))

    np.testing.assert_allclose(here, unitary, atol=1e-14)
    tangent = (x * x_axis + y * y_axis) @ unitary
    np.testing.assert_allclose((ahead - behind) / 2e-6, tangent, atol=1e-8)


@longer
@pytest.mark.parametrize("marked", MARKED)
@pytest.mark.parametrize("step", [1e-6, 0.4, -2.5, 70])
def test_a_step_on_the_plane_is_the_defined_retraction(factors, marked, step):
    search, plane, before = FullSearch.of(4, marked), Plane(16, len(marked)), random_rounds(2)
    retraction, unitary = RETRACTIONS[factors], unitary_of(search, before)
    point = Point.of(*plane_amplitudes(before, 4, len(marked)))
    x, y = search.coordinates(unitary)
    expected = defined(search, factors, step * x, step * y) @ unitary

    angle = retraction.step_angle(plane, point, step)
    added, after = retraction.retract(plane, point, angle)

    ours = unitary_of(search, [*before, *added, Round(retraction.last_oracle, 0)])
    np.testing.assert_allclose(ours, expected, atol=1e-12)
    assert after.error == pytest.approx(1 - search.cost(expected), abs=1e-12)
    rise = search.cost(expected) - search.cost(unitary)
    assert retraction.gain(plane, point, angle) == pytest.approx(rise, abs=1e-12)


@longer
@pytest.mark.parametrize("marked", MARKED)
def test_rga_follows_the_matrices_at_every_iteration(factors, marked):
    search, step = FullSearch.of(4, marked), proven_step(Plane(16, len(marked)))
    unitary, expected = search.identity, []
    while 1 - search.cost(unitary) > 1e-6:
        x, y = search.coordinates(unitary)
        unitary = defined(search, factors, step * x, step * y) @ unitary
        expected.append(1 - search.cost(unitary))

    schedule = make_schedule(4, len(marked), Rga(retraction=factors, epsilon=1e-6))

    assert schedule.errors == pytest.approx(expected, abs=1e-13)


@longer
@pytest.mark.parametrize("marked", MARKED)
@pytest.mark.parametrize("settings", [{}, {"line_search": "exact"}, {"start": "grover"}])
def test_every_prefix_of_rmn_replays_on_the_matrices(factors, marked, settings):
    search = FullSearch.of(4, marked)
    schedule = make_schedule(4, len(marked), Rmn(retraction=factors, **settings))

    replayed = [search.cost(unitary_of(search, schedule.rounds[:k])) for k in schedule.query_counts]

    assert 1 - np.array(replayed) == pytest.approx(schedule.errors, abs=1e-12)
    assert replayed[-1] >= 1 - 1e-10
    assert schedule.query_counts[-1] - schedule.prefix(schedule.iterations - 1).queries == (
        factors // 2
    )
    assert max(abs(angle) for pair in schedule.rounds for angle in pair) <= math.pi


@longer
def test_a_long_schedule_reaches_1e_24_in_spite_of_rounding(factors):
    schedule = make_schedule(20, 1, Rmn(retraction=factors, epsilon=1e-24))
    assert replayed_errors(schedule.rounds, 20, 1)[-1] <= 1e-24


# The queries to 1e-10 for one solution, from a separate implementation: medians of 9 nudged runs.
REFERENCE = {
    5: {4: 14, 5: 16, 6: 34, 8: 44, 10: 82, 15: 560, 20: 3378},
    6: {4: 18, 5: 24, 6: 33, 8: 57, 10: 84, 15: 369, 20: 2208},
    8: {4: 28, 5: 28, 6: 32, 8: 52, 10: 108, 15: 484, 20: 2252},
}


@pytest.mark.parametrize(("factors", "qubits"), [(f, n) for f in REFERENCE for n in REFERENCE[f]])
def test_the_reference_queries_lie_within_the_range_of_nudged_runs(factors, qubits):
    chances = [(1 + k * 2.0**-52) / 2**qubits for k in range(20)]
    method = Rmn(retraction=factors)
    queries = [make_schedule(qubits, None, method, initial_success=q).queries for q in chances]
    assert min(queries) <= REFERENCE[factors][qubits] <= max(queries)


@pytest.mark.parametrize("factors", RETRACTIONS)
@pytest.mark.parametrize("chance", [1e-12, 1e-3, 0.1, 0.3, 0.5, 0.8, 1 - 1e-6])
def test_rgas_default_step_gains_at_least_half_of_what_the_gradient_promises(factors, chance):
    retraction, plane = RETRACTIONS[factors], Plane.from_success(chance)
    step = proven_step(plane)
    for point in points(25, 24):
        gain = retraction.gain(plane, point, retraction.step_angle(plane, point, step))
        assert gain >= step * (point.marked * point.unmarked) ** 2


@longer
@pytest.mark.parametrize("marked_count", [1, 256, 512, 900])
def test_the_exact_line_search_beats_every_peak_of_a_fine_scan(factors, marked_count):
    retraction, plane = RETRACTIONS[factors], Plane(1024, marked_count)
    angles = np.linspace(retraction.grid[0], retraction.grid[-1], 300).tolist()
    for point in points(6, 7):
        scan = np.array([retraction.gain(plane, point, angle) for angle in angles])
        peaks = scan[1:-1][(scan[1:-1] >= scan[:-2]) & (scan[1:-1] >= scan[2:])]

        best = retraction.gain(plane, point, best_angle(plane, point, retraction))

        assert best > 0 and best >= peaks.max() - 1e-15
        assert max(best, scan.max()) <= retraction.gain_bound(plane, point)


@pytest.mark.parametrize("method", [Rmn, Rga])
def test_the_default_retraction_leaves_a_request_as_it_was(method):
    assert "retraction" not in method(retraction=5).model_dump()
    assert method(retraction=5).model_dump(exclude_defaults=True) == {}
    assert method(retraction=8).model_dump(exclude_defaults=True) == {"retraction": 8}


@longer
@pytest.mark.parametrize("backend", ["ibm:simulator", "ibm:fake_manila"])
def test_the_compiled_circuit_has_the_ideal_success(factors, backend):
    from qiskit.quantum_info import Statevector

    method = Rmn(retraction=factors, epsilon=1e-3)
    compiled = compile_search("110", backend, method=method, max_queries=2 * (factors // 2))
    circuit = compiled.circuit.remove_final_measurements(inplace=False)
    assert compiled.schedule.iterations == 2

    chances = Statevector(circuit).probabilities()

    assert chances.max() == pytest.approx(compiled.schedule.ideal, abs=1e-9)
