"""Fixed-point search with an optimal number of queries (Yoder, Low and Chuang 2014)."""

import math
from dataclasses import replace
from typing import Literal

from pydantic import Field

from rmn_search.errors import SearchError
from rmn_search.schedules.methods.method import DEFAULT_EPSILON, Epsilon, Method
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.precise import precise_amplitudes, rounding_bound
from rmn_search.schedules.schedule import Round, Schedule


class FixedPoint(Method):
    """An error of at most ε for every number of solutions from a lower bound up."""

    name: Literal["fixed_point"] = "fixed_point"
    epsilon: Epsilon = DEFAULT_EPSILON
    min_marked_count: int | None = Field(
        default=None,
        strict=True,
        ge=1,
        description="There are at least this many solutions. With it, no count is needed; "
        "without it, the count is the bound.",
    )

    @property
    def needs_count(self) -> bool:
        return self.min_marked_count is None

    def _with_actual_errors(
        self, schedule: Schedule, planned: Plane, actual: Plane | None
    ) -> Schedule:
        # The angles depend on the bound alone, but the errors on the real count.
        if actual is None:
            return replace(schedule, errors=(), initial_error=None)
        warnings = schedule.warnings
        if actual.marked_count * planned.size < planned.marked_count * actual.size:
            warnings += (
                f"The marked count, {actual.initial_success * planned.size:.15g}, is below "
                f"min_marked_count, {self.min_marked_count}, so the error may exceed epsilon.",
            )
        errors = self._errors(actual, schedule.rounds)
        return replace(
            schedule, errors=errors, initial_error=actual.initial_error, warnings=warnings
        )

    def _plane(self, size: int, actual: Plane | None) -> Plane:
        if self.min_marked_count is None:
            return super()._plane(size, actual)
        if self.min_marked_count > size:
            raise SearchError(
                "invalid_method",
                f"method.min_marked_count: must be at most the number of states, {size:.15g}.",
            )
        return Plane(size, self.min_marked_count)

    def _least_queries(self, plane: Plane) -> int:
        if plane.initial_error <= self.epsilon:
            return 0
        # The error touches its bound at many counts, so leave room for the angles' rounding.
        amplitude = math.sqrt(self.epsilon)
        room = min(rounding_bound(_queries(plane, amplitude)), amplitude / 2)
        return _queries(plane, amplitude - room)

    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        wanted = self._least_queries(plane)
        queries = min(wanted, limit)
        # Their γ is set from the bound, √(1 − γ²) = sin θ, and not from ε. That gives the lowest
        # error that this many queries can promise, whether they were rounded up or cut.
        phases = [
            2 * math.atan(1 / (math.tan(math.tau * j / (2 * queries + 1)) * plane.sin))
            for j in range(1, queries + 1)
        ]
        rounds = tuple(map(Round, reversed(phases), phases))
        counts = tuple(range(1, queries + 1))
        errors = self._errors(plane, rounds)
        return Schedule(self.name, rounds, errors, counts, plane.initial_error), wanted <= limit

    def _errors(self, plane: Plane, rounds: tuple[Round, ...]) -> tuple[float, ...]:
        errors = plane.errors(rounds)
        if rounds and rounding_bound(len(rounds)) > math.sqrt(self.epsilon) / 1000:
            _, unmarked = precise_amplitudes(plane, rounds)
            return (*errors[:-1], abs(unmarked) ** 2)
        return errors


def _queries(plane: Plane, amplitude: float) -> int:
    """The least l with 1/cosh((2l + 1)·artanh sin θ) ≤ `amplitude`."""
    length = math.acosh(1 / amplitude) / math.asinh(plane.sin / plane.cos)
    return math.ceil((length - 1) / 2)
