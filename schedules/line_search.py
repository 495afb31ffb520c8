"""How far RMN goes along the retraction's curve."""

import math
from functools import partial
from itertools import pairwise

from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point, gain, gain_bound, gain_slope, step_angle

# The gain is a trigonometric polynomial of degree 2, so it has at most two peaks.
_GRID = [math.pi * k / 8 for k in range(-8, 9)]


def armijo(plane: Plane, point: Point, *, delta: float, c: float, rho: float) -> tuple[float, int]:
    """Backtracks from the modified Newton step until it gains enough (Algorithm 2, lines 4-11).

    Returns:
        The accepted angle, and how many times the step was reduced.
    """
    newton = 1 / max(delta, 1 - 2 * point.error)
    wanted = c * 2 * (point.marked * point.unmarked) ** 2  # For each unit of step.
    # A step that must gain more than any angle can is rejected without being tried.
    excess = newton * wanted / gain_bound(plane, point)
    backtracks = math.floor(-math.log(excess, rho)) if excess > 1 else 0
    while True:
        step = newton * rho**backtracks
        angle = step_angle(plane, point, step)
        if gain(plane, point, angle) >= step * wanted:
            return angle, backtracks
        backtracks += 1


def best_angle(plane: Plane, point: Point) -> float:
    """The angle that leaves the least error."""
    from scipy.optimize import brentq  # Slow to import, and no other method needs it.

    slope = partial(gain_slope, plane, point)
    slopes = [slope(angle) for angle in _GRID]
    peaks = [
        brentq(slope, left, right, xtol=1e-18, disp=False)
        for (left, right), (before, after) in zip(pairwise(_GRID), pairwise(slopes), strict=True)
        if before > 0 >= after
    ]
    return max(peaks, key=partial(gain, plane, point))
