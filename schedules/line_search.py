"""How far RMN goes along the retraction's curve."""

import math
from functools import partial
from itertools import pairwise

from rmn_search.schedules.five_factors import FIVE_FACTORS
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point, Retraction


def armijo(
    plane: Plane,
    point: Point,
    retraction: Retraction = FIVE_FACTORS,
    *,
    delta: float,
    c: float,
    rho: float,
) -> tuple[float, int]:
    """Backtracks from the modified Newton step until it gains enough (Algorithm 2, lines 4-11).

    Returns:
        The accepted angle, and how many times the step was reduced.
    """
    newton = 1 / max(delta, 1 - 2 * point.error)
    wanted = c * 2 * (point.marked * point.unmarked) ** 2  # For each unit of step.
    # A step that must gain more than any angle can is rejected without being tried.
    excess = newton * wanted / retraction.gain_bound(plane, point)
    backtracks = math.floor(-math.log(excess, rho)) if excess > 1 else 0
    while True:
        step = newton * rho**backtracks
        angle = retraction.step_angle(plane, point, step)
        if retraction.gain(plane, point, angle) >= step * wanted:
            return angle, backtracks
        backtracks += 1


def best_angle(plane: Plane, point: Point, retraction: Retraction = FIVE_FACTORS) -> float:
    """Returns the angle of the highest peak of the gain within the retraction's grid."""
    from scipy.optimize import brentq  # Slow to import, and no other method needs it.

    grid, slope = retraction.grid, partial(retraction.gain_slope, plane, point)
    slopes = [slope(angle) for angle in grid]
    peaks = [
        brentq(slope, left, right, xtol=1e-18, disp=False)
        for (left, right), (before, after) in zip(pairwise(grid), pairwise(slopes), strict=True)
        if before > 0 >= after
    ]
    return max(peaks, key=partial(retraction.gain, plane, point))
