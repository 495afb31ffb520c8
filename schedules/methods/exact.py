"""Long's search with zero failure rate (2001)."""

import math
from typing import Literal

from rmn_search.schedules.methods.grover import grover_schedule
from rmn_search.schedules.methods.method import Method
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Round, Schedule


class Exact(Method):
    """Certain success in the fewest possible queries, by one phase a little short of π."""

    name: Literal["exact"] = "exact"

    def _least_queries(self, plane: Plane) -> int:
        return plane.fewest_queries()

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        return best_schedule(plane, limit, short_name=self.name)


def best_schedule(plane: Plane, limit: int, *, short_name: str) -> tuple[Schedule, bool]:
    """Long's schedule if it fits `limit`; otherwise plain Grover rounds, named `short_name`."""
    queries = plane.fewest_queries()
    if queries > limit:
        return grover_schedule(short_name, plane, limit), False
    # The phase slows the turn from θ to an angle whose odd multiple is exactly π/2.
    slowed = math.pi / (4 * queries + 2)
    # At M/N = 1/4 the phase is π, which asin would miss by the square root of the rounding.
    ratio = math.sin(slowed) / plane.sin
    phase = math.pi if ratio >= 1 or 4 * plane.marked_count == plane.size else 2 * math.asin(ratio)
    rounds = (Round(phase, phase),) * queries
    counts = tuple(range(1, queries + 1))
    scale = plane.cos / math.cos(slowed)
    errors = tuple((scale * math.sin(2 * (queries - count) * slowed)) ** 2 for count in counts)
    return Schedule("exact", rounds, errors, counts, plane.initial_error), True
