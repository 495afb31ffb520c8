"""Candidates for a search on a device: schedules on constructions, with their predicted success."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rmn_search.planner.limits import MAX_TWO_QUBIT_GATES
from rmn_search.planner.plan import Search
from rmn_search.planner.prediction import Solutions, describe_solutions, predict_success
from rmn_search.planner.resources import Resources
from rmn_search.planner.stages import swept_iterations
from rmn_search.schedules import Method, Round, Schedule, make_schedule

# Success has always peaked by the time that this many errors are expected in a shot.
_MAX_USEFUL_ERRORS = 10.0
# A search is futile if noise leaves less than this share of its ideal gain over a guess.
_FUTILE_SHARE = 0.05
# A schedule with no query is only a guess, so it must win by this margin to be chosen.
_NO_SEARCH_MARGIN = 1e-3
# Predictions that agree to this many decimals are a tie, since the rest is rounding.
_DECIMALS = 12


@dataclass(frozen=True)
class Candidate:
    """A schedule on a construction.

    Attributes:
        success: The predicted success after each number of queries, from zero. Empty if there is
            no prediction.
    """

    schedule: Schedule
    resources: Resources
    success: Sequence[float] = ()

    @property
    def predicted(self) -> float:
        return self.success[self.schedule.queries]

    def score(self, queries: int) -> float:
        """Returns the predicted success after this many queries, adjusted for ranking.

        Predictions below a random guess are raised to it, so that the shortest of them wins.
        """
        guess = self.success[0]
        score = max(self.success[queries], guess) if queries else guess - _NO_SEARCH_MARGIN
        return round(score, _DECIMALS)

    def rank(self) -> tuple[float, ...]:
        """Returns a sort key, lowest for the best: by success, then by errors, then by gates."""
        return -self.score(self.schedule.queries), *errors_then_gates(self.resources, self.schedule)

    def prefix(self, iterations: int) -> "Candidate":
        return replace(self, schedule=self.schedule.prefix(iterations))

    def peak(self) -> "Candidate":
        """Returns the prefix with the highest predicted success; on a tie, the shortest."""
        scores = [self.score(queries) for queries in (0, *self.schedule.query_counts)]
        return self.prefix(scores.index(max(scores)))

    def stages(self, search: Search) -> list[Schedule]:
        """Returns the prefixes that the search's sweep runs, and then the whole schedule."""
        lengths = swept_iterations(self.schedule, search.sweep)
        return [self.schedule.prefix(length) for length in lengths]


@dataclass(frozen=True)
class CandidateMaker:
    """Makes candidates for one search.

    Attributes:
        resources: One entry for each construction that the compiler offers on the device.
    """

    search: Search
    resources: Sequence[Resources]

    @property
    def last_swept_iteration(self) -> int:
        """The highest iteration that the sweep lists; 0 if it lists none."""
        sweep = self.search.sweep
        return 0 if isinstance(sweep, bool) else max(sweep, default=0)

    def candidate(self, schedule: Schedule, resources: Resources) -> Candidate:
        """Predicts a schedule's success on one construction."""
        success = predict_success(resources, schedule.rounds, self._solutions)
        return Candidate(schedule, resources, success)

    def schedule(self, method: Method, max_queries: int | None) -> Schedule:
        qubits, count = self.search.oracle.qubits, self.search.marked_count
        return make_schedule(qubits, count, method, max_queries=max_queries)

    def useful_schedule(self, method: Method) -> Schedule:
        """Plans a method only as far as its success could still rise under noise.

        The whole schedule may have up to a million queries.
        """
        one_round = [Round(math.pi, math.pi)]
        errors, gates, _ = min(each.added_by(one_round).tolist() for each in self.resources)
        horizon = int(MAX_TWO_QUBIT_GATES / max(gates, 1))
        if errors * horizon > _MAX_USEFUL_ERRORS:
            horizon = math.ceil(_MAX_USEFUL_ERRORS / errors)
        horizon = max(horizon, 2, 2 * min(self.last_swept_iteration, MAX_TWO_QUBIT_GATES))
        asked = self.search.max_queries
        if asked is not None and asked <= horizon:
            return self.schedule(method, asked)
        return replace(self.schedule(method, horizon), warnings=())

    @cached_property
    def _solutions(self) -> Solutions:
        assert self.search.marked_count is not None
        may_solve = self.search.oracle_synthesis != "structure"
        return describe_solutions(self.search.oracle, self.search.marked_count, may_solve=may_solve)


def errors_then_gates(resources: Resources, schedule: Schedule) -> tuple[float, float, float]:
    """Returns a sort key for constructions. Without calibration only the gates differ."""
    errors, two_qubit_gates, gates = resources.totals(schedule.rounds)
    return errors + resources.construction.readout_errors, two_qubit_gates, gates


def futility_warnings(candidate: Candidate) -> list[str]:
    """Returns a warning if noise leaves the candidate hardly better than a random guess."""
    guess, ideal = candidate.success[0], candidate.schedule.ideal or 0.0
    gain = candidate.predicted - guess
    if not candidate.schedule.queries or gain > _FUTILE_SHARE * (ideal - guess):
        return []
    return [
        f"Noise leaves this search little better than a guess, which succeeds {guess:.3g} of the "
        "time. Use fewer variables or a better device."
    ]
