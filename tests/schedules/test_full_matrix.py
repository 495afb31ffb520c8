"""The plane's closed forms against N×N matrices."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

from rmn_search.reproduce.experiments import plane_iterates
from rmn_search.reproduce.full_matrix import FullSearch, commutator
from rmn_search.schedules import (
    METHOD_NAMES,
    Round,
    make_schedule,
    plane_amplitudes,
    success_probability,
)
from rmn_search.schedules.five_factors import FIVE_FACTORS
from rmn_search.schedules.line_search import best_angle
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point

MARKED = [{11}, {1, 2, 7}, set(range(11))]


def unitary_of(search, rounds):
    unitary = search.identity
    for beta, alpha in rounds:
        unitary = expm(1j * alpha * search.uniform) @ expm(1j * beta * search.hamiltonian) @ unitary
    return unitary


def random_rounds(seed, count=3):
    return [Round(*row) for row in np.random.default_rng(seed).uniform(-3, 3, (count, 2))]


@pytest.mark.parametrize("marked", MARKED)
# RMN's damped steps are 1,000 times the gradient, and so is their rounding.
@pytest.mark.parametrize(("method", "tolerance"), [("rga", 1e-13), ("rmn", 1e-10)])
def test_q_x_and_y_agree_at_every_iteration(method, tolerance, marked):
    search, schedule = FullSearch.of(4, marked), make_schedule(4, len(marked), method)
    advance = search.rga_step if method == "rga" else search.rmn_step
    unitary, expected = search.identity, []
    while 1 - search.cost(unitary) > 1e-10:
        unitary = advance(unitary)
        expected.append((search.cost(unitary), *search.coordinates(unitary)))

    ours = list(plane_iterates(schedule, Plane(16, len(marked))))

    np.testing.assert_allclose(ours, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("marked", MARKED)
@pytest.mark.parametrize(("x", "y"), [(1, 0), (-0.3, 1.7), (0.2, -2)])
def test_the_retraction_has_the_right_value_and_derivative_at_zero(marked, x, y):
    search, unitary = FullSearch.of(4, marked), unitary_group.rvs(16, random_state=1)
    x_axis, y_axis = search.basis

    ahead, here, behind = (search.retract(unitary, x, y, step) for step in (1e-6, 0, -1e-6))

    np.testing.assert_allclose(here, unitary, atol=1e-14)
    tangent = (x * x_axis + y * y_axis) @ unitary
    np.testing.assert_allclose((ahead - behind) / 2e-6, tangent, atol=1e-8)


@pytest.mark.parametrize("marked", MARKED)
@pytest.mark.parametrize("angle", [0, 1e-6, 0.4, -2.5, math.pi])
def test_the_closed_form_is_the_retraction(marked, angle):
    search, plane, before = FullSearch.of(4, marked), Plane(16, len(marked)), random_rounds(2)
    unitary = unitary_of(search, before)
    point = Point.of(*plane_amplitudes(before, 4, len(marked)))
    x, y = search.coordinates(unitary)
    expected = search.retract(unitary, x, y, 2 * angle / math.hypot(x, y))

    added, after = FIVE_FACTORS.retract(plane, point, angle)

    last_oracle = Round(math.atan2(y, x) + math.pi / 2, 0)
    ours = unitary_of(search, [*before, *added, last_oracle])
    np.testing.assert_allclose(ours, expected, atol=1e-13)
    assert after.error == pytest.approx(1 - search.cost(expected), abs=1e-13)
    rise = search.cost(expected) - search.cost(unitary)
    assert FIVE_FACTORS.gain(plane, point, angle) == pytest.approx(rise, abs=1e-13)


@pytest.mark.parametrize("marked", MARKED)
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_is_an_eigenvector_of_the_hessian(marked, seed):
    search, unitary = FullSearch.of(4, marked), unitary_group.rvs(16, random_state=seed)
    h, state, gradient = search.hamiltonian, search.state(unitary), search.gradient(unitary)
    eigenvalue = 1 - 2 * search.cost(unitary)

    image = commutator(h, commutator(gradient, state)) + commutator(commutator(h, gradient), state)

    np.testing.assert_allclose(image / 2, eigenvalue * gradient, atol=1e-14)
    # The same curvature from the cost alone, along the geodesic.
    behind, here, ahead = (search.cost(expm(t * gradient) @ unitary) for t in (-1e-3, 0, 1e-3))
    curvature = (behind - 2 * here + ahead) / 1e-6 / np.vdot(gradient, gradient).real
    assert curvature == pytest.approx(eigenvalue, abs=1e-5)


@pytest.mark.parametrize("marked", [*MARKED, set(), set(range(16))])
def test_plane_amplitudes_are_the_state_vector_with_its_phase(marked):
    rounds, is_marked = random_rounds(5), np.isin(np.arange(16), list(marked))
    state = unitary_of(FullSearch.of(4, marked), rounds) @ np.full(16, 0.25)

    amplitudes = plane_amplitudes(rounds, 4, len(marked))

    for amplitude, part in zip(amplitudes, (state[is_marked], state[~is_marked]), strict=True):
        assert amplitude * math.sqrt(len(part)) == pytest.approx(part.sum(), abs=1e-13)
    expected = np.sum(abs(state[is_marked]) ** 2)
    assert success_probability(rounds, 4, len(marked)) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("method", METHOD_NAMES)
@pytest.mark.parametrize("marked", MARKED)
def test_the_ideal_of_every_prefix_is_what_the_matrices_give(method, marked):
    search, schedule = FullSearch.of(4, marked), make_schedule(4, len(marked), method)
    for iterations in {0, 1, schedule.iterations // 2, schedule.iterations}:
        prefix = schedule.prefix(iterations)
        assert prefix.ideal == pytest.approx(
            search.cost(unitary_of(search, prefix.rounds)), abs=1e-11
        )


@pytest.mark.parametrize("marked_count", [1, 100, 256, 400, 512, 600, 900, 1023])
def test_the_exact_line_search_beats_a_fine_scan(marked_count):
    plane = Plane(1024, marked_count)
    for position in np.linspace(0.01, 1.57, 25):
        point = Point(math.sin(position), math.cos(position), 0)
        scanned = max(
            FIVE_FACTORS.gain(plane, point, angle) for angle in np.linspace(-math.pi, math.pi, 500)
        )

        best = FIVE_FACTORS.gain(plane, point, best_angle(plane, point))

        assert scanned - 1e-15 <= best <= FIVE_FACTORS.gain_bound(plane, point)
