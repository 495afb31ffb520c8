"""Riemannian gradient ascent with a fixed step (arXiv:2603.26039, Algorithm 1)."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

from pydantic import Field

from rmn_search.errors import SearchError
from rmn_search.schedules.ascent import ascend
from rmn_search.schedules.methods.grover import grover_schedule
from rmn_search.schedules.methods.method import DEFAULT_EPSILON, Epsilon, Method
from rmn_search.schedules.methods.retractions import RETRACTIONS, Factors
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point, Retraction
from rmn_search.schedules.schedule import Schedule

_PATIENCE = 10_000  # Iterations without progress, after which a step is given up.


class Rga(Method):
    """Riemannian gradient ascent: the first-order method that RMN improves on."""

    name: Literal["rga"] = "rga"
    epsilon: Epsilon = DEFAULT_EPSILON
    step: float | None = Field(
        default=None,
        strict=True,
        ge=1e-12,
        lt=2,
        description="The fixed step; if not given 1/L_Rie, which is proven to converge with 5 "
        "factors. From 2 up, a step overshoots the solution by more than it gains.",
    )
    retraction: Factors = 5

    def _least_queries(self, plane: Plane) -> float:
        fewest = plane.fewest_queries(self.epsilon)
        step = self.step or proven_step(plane)
        if fewest == 0 or step >= 1:
            return fewest
        # An iteration multiplies the odds of success by at most 1/(1 − step)². With more
        # factors the exponent was measured at up to 2.4, but an iteration has 3 or 4 queries.
        odds = math.log(1 / self.epsilon - 1) - 2 * math.log(plane.sin / plane.cos)
        return max(fewest, odds / -math.log1p(-step))

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        start, retraction = grover_schedule(self.name, plane, 0), RETRACTIONS[self.retraction]
        climb = partial(ascend, start, plane, retraction, epsilon=self.epsilon, limit=limit)
        step = self.step or proven_step(plane)
        if step <= proven_step(plane):
            return climb(partial(retraction.step_angle, plane, step=step))
        schedule, complete = climb(_watched_angle(plane, retraction, step))
        # A longer step can lose ground, so a cut schedule ends where it stood best.
        errors = (plane.initial_error, *schedule.errors)
        return schedule.prefix(min(reversed(range(len(errors))), key=errors.__getitem__)), complete


def proven_step(plane: Plane) -> float:
    """1/L_Rie, where L_Rie = 2 + N/√(2M(N − M)).

    The paper proves that with 5 factors this step gains at least half of what the gradient
    promises. For 6 and 8 factors there is no proof, and the tests check it across the plane.
    """
    return plane.sin_double / (2 * plane.sin_double + math.sqrt(2))


def _watched_angle(plane: Plane, retraction: Retraction, step: float) -> Callable[[Point], float]:
    """Chooses the angles of a step that may not converge, and raises once it has stalled."""
    best_odds, idle = 0.0, 0
    progress = 1 + step / 1000  # A thousandth of what one sound iteration gains.

    def choose(point: Point) -> float:
        nonlocal best_odds, idle
        odds = point.marked / point.unmarked
        best_odds, idle = (odds, 0) if odds > progress * best_odds else (best_odds, idle + 1)
        if idle > _PATIENCE:
            raise SearchError(
                "no_convergence",
                f"method.step: {step:g} does not converge here: the success has not risen above "
                f"{best_odds**2 / (1 + best_odds**2):.3g} in {_PATIENCE:,} iterations. Leave step "
                f"out to use 1/L_Rie = {proven_step(plane):.3g}, which always converges.",
            )
        return retraction.step_angle(plane, point, step)

    return choose
