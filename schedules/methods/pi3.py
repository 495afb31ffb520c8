"""Grover's π/3 fixed-point search (2005)."""

import math
from typing import Literal

from rmn_search.schedules.methods.method import DEFAULT_EPSILON, Epsilon, Method
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Round, Schedule


class Pi3(Method):
    """Cubes the error at each level of a recursion. It never overshoots, and has no speed-up."""

    name: Literal["pi3"] = "pi3"
    epsilon: Epsilon = DEFAULT_EPSILON

    def _least_queries(self, plane: Plane) -> int:
        return _queries(self._levels(plane))

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        wanted = self._levels(plane)
        levels = [level for level in range(1, wanted + 1) if _queries(level) <= limit]
        # U ← U·D(π/3)·U†·O(π/3)·U, as angles that alternate between oracle and diffusion.
        angles: list[float] = []
        for _ in levels:
            inverse = [-angle for angle in reversed(angles)]
            angles = [*angles, math.pi / 3, *inverse, math.pi / 3, *angles]
        schedule = Schedule(
            self.name,
            tuple(map(Round, angles[::2], angles[1::2])),
            tuple(_error(plane, level) for level in levels),
            tuple(_queries(level) for level in levels),
            plane.initial_error,
        )
        return schedule, len(levels) == wanted

    def _levels(self, plane: Plane) -> int:
        level = 0
        while _error(plane, level) > self.epsilon:
            level += 1
        return level


def _queries(level: int) -> int:
    return (3**level - 1) // 2


def _error(plane: Plane, level: int) -> float:
    if plane.initial_success < 0.5:  # 1 − M/N may have rounded to 1.
        return math.exp(3**level * math.log1p(-plane.initial_success))
    return plane.initial_error ** (3**level)
