"""Leaves the choice of method to the planner."""

from typing import Literal

from rmn_search.schedules.methods.exact import best_schedule
from rmn_search.schedules.methods.method import Method
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Schedule


class Auto(Method):
    """The highest success: without noise `exact`, or `grover` where max_queries is too few."""

    name: Literal["auto"] = "auto"

    def _least_queries(self, plane: Plane) -> int:
        return plane.fewest_queries()

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        return best_schedule(plane, limit, short_name="grover")
