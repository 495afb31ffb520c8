"""The one type that every method produces."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rmn_search.schedules.figure import Plot

MAX_QUERIES = 1_000_000


class Round(NamedTuple):
    """The oracle exp(iβH), then the diffusion exp(iαψ₀). Both angles lie in [−π, π]."""

    beta: float
    alpha: float


@dataclass(frozen=True, repr=False)
class Schedule:
    """Rounds to apply to the initial state, grouped into the method's iterations.

    Attributes:
        method: The name of the method that planned it.
        rounds: One for each oracle query.
        errors: The chance of failure, 1 − q, after each iteration. Empty if the number of
            solutions is unknown.
        query_counts: The queries used after each iteration.
        initial_error: The chance of failure before any round, or None if that is unknown.
        warnings: Where the schedule falls short of what was asked.
    """

    method: str
    rounds: tuple[Round, ...]
    errors: tuple[float, ...]
    query_counts: tuple[int, ...]
    initial_error: float | None
    warnings: tuple[str, ...] = ()

    @property
    def iterations(self) -> int:
        return len(self.query_counts)

    @property
    def queries(self) -> int:
        return len(self.rounds)

    @property
    def ideal(self) -> float | None:
        """The noiseless chance of success, or None if the number of solutions is unknown."""
        error = self.errors[-1] if self.errors else self.initial_error
        return None if error is None else 1 - error

    def prefix(self, iterations: int) -> "Schedule":
        """The first iterations alone, without the warnings that spoke of the whole."""
        if iterations < 0:
            raise ValueError(f"iterations must be at least 0, not {iterations}")
        if iterations >= self.iterations:
            return self
        queries = self.query_counts[iterations - 1] if iterations else 0
        return Schedule(
            self.method,
            self.rounds[:queries],
            self.errors[:iterations],
            self.query_counts[:iterations],
            self.initial_error,
        )

    def plot(self) -> "Plot":
        """Draws the state's path on the Bloch sphere, and the convergence, on a Matplotlib figure.

        Raises:
            SearchError: `no_picture` if the number of solutions is unknown.
        """
        from rmn_search.schedules.plots import schedule_plot

        return schedule_plot(self)

    def __repr__(self) -> str:
        # A notebook should not print a million rounds.
        return (
            f"<Schedule {self.method}: iterations={self.iterations}, queries={self.queries}, "
            f"ideal={self.ideal}>"
        )
