"""What every method shares: checking the search, and keeping to the limit on queries."""

from abc import abstractmethod
from dataclasses import replace
from numbers import Integral, Real
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from rmn_search.errors import SearchError, excerpt
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import MAX_QUERIES, Schedule

MAX_QUBITS = 1000  # 2⁻¹⁰⁰⁰ is still a normal double.
MIN_INITIAL_SUCCESS = 2.0**-MAX_QUBITS
DEFAULT_EPSILON = 1e-10

Epsilon = Annotated[
    float,
    Field(strict=True, ge=1e-24, lt=1, description="The chance of failure to get down to."),
]


class Method(BaseModel):
    """A search method with its settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str

    @property
    def needs_count(self) -> bool:
        """Whether planning needs the number of solutions."""
        return True

    def plan(
        self,
        qubits: int,
        marked_count: int | None,
        max_queries: int | None = None,
        *,
        initial_states: int | None = None,
        initial_success: float | None = None,
    ) -> Schedule:
        """Plans the search for `marked_count` of 2**`qubits` states. See `make_schedule`."""
        size, actual = _read_search(qubits, marked_count, initial_states, initial_success)
        plane = self._checked_plane(size, actual, max_queries)
        limit = MAX_QUERIES if max_queries is None else min(int(max_queries), MAX_QUERIES)
        schedule, complete = self._plan(plane, limit)
        if not complete:
            if limit != max_queries:
                raise self._too_many_queries(plane)
            basis = f"a marked count of {plane.marked_count}"
            if plane is actual and initial_success is not None:
                basis = f"an initial success of {initial_success:.6g}"
            warning = (
                f"max_queries={limit} is too few for {self.name} to reach its target. The ideal "
                f"success is {schedule.ideal:.10g} for {basis}."
            )
            schedule = replace(schedule, warnings=(*schedule.warnings, warning))
        return schedule if plane is actual else self._with_actual_errors(schedule, plane, actual)

    def check(self, qubits: int, marked_count: int | None, max_queries: int | None) -> Plane:
        """Refuses what can be refused without planning, and returns the plane to plan on."""
        return self._checked_plane(*_read_search(qubits, marked_count, None, None), max_queries)

    def _checked_plane(self, size: int, actual: Plane | None, max_queries: int | None) -> Plane:
        if max_queries is not None:
            _whole("max_queries", max_queries, 0, None)
        plane = self._plane(size, actual)
        uncut = max_queries is None or max_queries > MAX_QUERIES
        if uncut and self._least_queries(plane) > MAX_QUERIES:
            raise self._too_many_queries(plane)
        return plane

    @abstractmethod
    def _plan(self, plane: Plane, limit: int) -> tuple[Schedule, bool]:
        """The best schedule within `limit` queries, and whether it is all that was asked."""

    @abstractmethod
    def _least_queries(self, plane: Plane) -> float:
        """A lower bound on the queries of the complete schedule, in constant time."""

    def _with_actual_errors(
        self, schedule: Schedule, planned: Plane, actual: Plane | None
    ) -> Schedule:
        """Corrects the errors of a schedule that was planned on another plane than the search's."""
        raise NotImplementedError

    def _plane(self, size: int, actual: Plane | None) -> Plane:
        """Returns the plane to plan on, given the search's own if it is known."""
        if actual is None:
            raise SearchError(
                "invalid_search",
                f"marked_count: {self.name} needs the number of solutions. Give it, or use "
                "fixed_point with min_marked_count.",
            )
        return actual

    def _too_many_queries(self, plane: Plane) -> SearchError:
        fewest = plane.fewest_queries()
        advice = (
            f"The method exact needs only {fewest:,}"
            if fewest <= MAX_QUERIES
            else f"Certain success takes at least {fewest:.3g} by any method"
        )
        return SearchError(
            "too_many_queries",
            f"method: {self.name} needs more than the limit of {MAX_QUERIES:,} queries here. "
            f"{advice}. Set max_queries to at most the limit to accept a lower success.",
        )


def _read_search(
    qubits: int, marked_count: int | None, initial_states: int | None, initial_success: float | None
) -> tuple[int, Plane | None]:
    """Returns the number of states in the initial superposition, and the plane if it is known."""
    size = 2 ** _whole("qubits", qubits, 1, MAX_QUBITS)
    if initial_states is not None:
        size = _whole("initial_states", initial_states, 1, size)
    if marked_count is not None:
        marked_count = _whole("marked_count", marked_count, 1, size)
    if initial_success is None:
        return size, None if marked_count is None else Plane(size, marked_count)
    is_number = isinstance(initial_success, Real) and not isinstance(initial_success, bool)
    if not is_number or not MIN_INITIAL_SUCCESS <= initial_success <= 1:
        raise SearchError(
            "invalid_search",
            f"initial_success: must be above 0 and at most 1, not {excerpt(initial_success)}.",
        )
    return size, Plane.from_success(initial_success)


def _whole(field: str, value: object, low: int, high: int | None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise SearchError("invalid_search", f"{field}: {excerpt(value)} is not a whole number.")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high:.15g}"
        given = f", not {number}" if number.bit_length() < 128 else ""
        raise SearchError("invalid_search", f"{field}: must be {allowed}{given}.")
    return number
