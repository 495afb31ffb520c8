"""The initial states that a search may start from, each with its chance of giving a solution."""

from contextlib import suppress
from dataclasses import dataclass

from rmn_search.errors import SearchError
from rmn_search.planner.ladder import ladder_schedule
from rmn_search.planner.plan import Initial, Search
from rmn_search.preparation.circuit import circuit_success
from rmn_search.preparation.constraints import constrained_state, has_constraints
from rmn_search.preparation.spec import read_initial_state
from rmn_search.preparation.state import InitialState
from rmn_search.schedules import Auto, Method, Schedule, make_schedule


@dataclass(frozen=True, eq=False)
class Start:
    """An initial state, and what is known of its overlap with the solutions.

    Attributes:
        stated_success: The chance of a solution, if it does not follow from `marked_count`.
    """

    state: InitialState
    marked_count: int | None
    stated_success: float | None

    @property
    def summary(self) -> Initial:
        name, size = self.state.name, self.state.size
        if self.stated_success is None and size:
            return Initial(name, self.marked_count / size if self.marked_count else None, size)
        return Initial(name, self.stated_success, None)

    def ladder(self, max_queries: int | None) -> Schedule:
        """Returns the top rung of a ladder. A caller's circuit is taken to reach every state."""
        return ladder_schedule(self.state.size or 2**self.state.active, max_queries)

    def schedule(self, method: Method, max_queries: int | None) -> Schedule:
        return make_schedule(
            len(self.state.order),
            self.marked_count,
            method,
            max_queries=max_queries,
            initial_states=self.state.size,
            initial_success=self.stated_success,
        )

    def warnings(self, search: Search, schedule: Schedule) -> list[str]:
        """Says when the preparation has done the search's work, or had nothing to prepare."""
        success = self.summary.success
        if self.state.name == "uniform":
            nothing = "None of the constraints can be prepared, so the initial state is uniform."
            return [nothing] if search.initial_state == "constraints" else []
        if success == 1:
            return ["The initial state holds only solutions, which leaves nothing to search."]
        if success is not None and not schedule.queries:
            return [
                f"The plan makes no query. It only measures the initial state, which gives a "
                f"solution {success:.3g} of the time and is no quantum search."
            ]
        return []


def starts_of(search: Search) -> list[Start]:
    """Returns the start that the search asks for, or those that `auto` chooses between."""
    state = read_initial_state(search.oracle, search.initial_state)
    count, success = search.marked_count, search.initial_success
    if state.size is None and success is None and not search.ladder_growth:
        success = circuit_success(state)
        if not success:
            raise SearchError(
                "invalid_initial_state",
                "initial_state: the circuit never gives a solution, so no search can amplify one. "
                "Check that its first qubit is the problem's leftmost bit.",
            )
    if count and state.name == "constraints" and count > (state.size or 0):
        raise SearchError(
            "invalid_search",
            f"marked_count: {count:,} is too many. Only {state.size:,} states meet the constraints "
            "that the initial state prepares.",
        )
    starts = [Start(state, count, success)]

    chooses = search.blind and isinstance(search.method, Auto) and search.initial_state is None
    if chooses and count and success is None and has_constraints(search.oracle):
        with suppress(SearchError):
            prepared = constrained_state(search.oracle)
            if prepared.name == "constraints" and count <= (prepared.size or 0):
                starts.append(Start(prepared, count, None))
    return starts


def plan_without_noise(search: Search) -> tuple[Start, Schedule]:
    """Returns the start and the schedule for a noiseless backend.

    Without noise, the start with the higher chance of a solution is never worse.
    """
    start = starts_of(search)[-1]
    if search.ladder_growth:
        return start, start.ladder(search.max_queries)
    return start, start.schedule(search.method, search.max_queries)
