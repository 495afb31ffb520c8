"""The Riemannian modified Newton method (Lai, An, Hu and Wen, arXiv:2603.26039, Algorithm 2)."""

from functools import partial
from typing import Literal

from pydantic import Field

from rmn_search.schedules.ascent import ascend
from rmn_search.schedules.line_search import armijo, best_angle
from rmn_search.schedules.methods.grover import grover_schedule, nearest_rounds
from rmn_search.schedules.methods.method import DEFAULT_EPSILON, Epsilon, Method
from rmn_search.schedules.methods.retractions import RETRACTIONS, Factors
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point
from rmn_search.schedules.schedule import Schedule


class Rmn(Method):
    """Riemannian modified Newton: the success rises at every iteration, at last quadratically."""

    name: Literal["rmn"] = "rmn"
    epsilon: Epsilon | None = Field(
        default=None, description="The chance of failure to get down to; 1e-10 if not given."
    )
    delta: float = Field(
        default=1e-3,
        strict=True,
        ge=1e-12,
        le=1,
        description="The damping δ: the Newton step is at most 1/δ times the gradient.",
    )
    c: float = Field(
        default=1e-4,
        strict=True,
        ge=1e-12,
        lt=0.5,
        description="The share of the first-order gain that Armijo's condition demands.",
    )
    rho: float = Field(
        default=0.5,
        strict=True,
        ge=0.01,
        le=0.99,
        description="The factor ρ by which Armijo's line search shortens a rejected step.",
    )
    line_search: Literal["armijo", "exact"] = Field(
        default="armijo",
        description="`exact` takes the best point on each step's curve, and ignores δ, c and ρ.",
    )
    start: Literal["identity", "grover"] = Field(
        default="identity",
        description="`grover` starts from the nearest whole number of plain Grover rounds.",
    )
    retraction: Factors = 5

    def _least_queries(self, plane: Plane) -> float:
        fewest = plane.fewest_queries(self.epsilon or DEFAULT_EPSILON)
        if self.start == "grover" or self.retraction != 5:
            return fewest
        # The factors matter only near the cap, where θ is tiny. There an iteration's two queries
        # turn the state at most as far as one plain round, and the paper's line search takes
        # 8 to 9.2 times the fewest queries (measured from 33 to 37 qubits).
        as_in_paper = self == Rmn(epsilon=self.epsilon)
        return (7.5 if as_in_paper else 1.99) * fewest

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        epsilon = self.epsilon or DEFAULT_EPSILON
        plain = min(nearest_rounds(plane), plane.fewest_queries(epsilon), limit)
        start = grover_schedule(self.name, plane, plain if self.start == "grover" else 0)
        retraction, choose = RETRACTIONS[self.retraction], partial(self._angle, plane)
        return ascend(start, plane, retraction, choose, epsilon=epsilon, limit=limit)

    def _angle(self, plane: Plane, point: Point) -> float:
        retraction = RETRACTIONS[self.retraction]
        if self.line_search == "exact":
            return best_angle(plane, point, retraction)
        angle, _ = armijo(plane, point, retraction, delta=self.delta, c=self.c, rho=self.rho)
        return angle
