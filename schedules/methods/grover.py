"""Grover's original search (1996)."""

import math
from typing import Literal

from rmn_search.schedules.methods.method import Method
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Round, Schedule


class Grover(Method):
    """Phases of π, for the whole number of rounds that comes nearest to certainty."""

    name: Literal["grover"] = "grover"

    def _least_queries(self, plane: Plane) -> int:
        return nearest_rounds(plane)

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        wanted = nearest_rounds(plane)
        return grover_schedule(self.name, plane, min(wanted, limit)), wanted <= limit


def nearest_rounds(plane: Plane) -> int:
    """The k that brings (2k + 1)θ nearest to π/2."""
    if 2 * plane.marked_count >= plane.size:
        return 0
    return math.floor(math.pi / (4 * plane.theta))


def grover_schedule(method: str, plane: Plane, queries: int) -> Schedule:
    """Plain rounds. Short of the peak, no schedule of this length does better (Zalka 1999)."""
    counts = tuple(range(1, queries + 1))
    errors = tuple(math.cos((2 * count + 1) * plane.theta) ** 2 for count in counts)
    rounds = (Round(math.pi, math.pi),) * queries
    return Schedule(method, rounds, errors, counts, plane.initial_error)
