"""Candidates for a search on a device: schedules on constructions, with their predicted success."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rmn_search.planner.limits import MAX_TWO_QUBIT_GATES
from rmn_search.planner.plan import Search
from rmn_search.planner.prediction import Solutions, describe_solutions, predict_success
from rmn_search.planner.resources import Resources
from rmn_search.planner.stages import last_swept, stage_lengths
from rmn_search.planner.starts import Start
from rmn_search.schedules import Method, Round, Schedule

# Success has always peaked by the time that this many errors are expected in a shot.
_MAX_USEFUL_ERRORS = 10.0
# A search is futile if noise leaves less than this share of its ideal gain over a guess.
_FUTILE_SHARE = 0.05
# A schedule with no query is only a guess, so it must win by this margin to be chosen.
_NO_SEARCH_MARGIN = 1e-3
# Predictions that agree to this many decimals are a tie, since the rest is rounding.
_DECIMALS = 12
# An estimate of a circuit's errors is kept if the real circuit's are within this share of it.
_NOTABLE_DIFFERENCE = 0.05


@dataclass(frozen=True)
class Candidate:
    """A schedule on a construction.

    Attributes:
        guess: The chance of a solution once noise has erased everything.
        success: The predicted success after each number of queries, from zero. Empty if there is
            no prediction.
    """

    schedule: Schedule
    start: Start
    resources: Resources
    success: Sequence[float] = ()
    guess: float = 0.0

    @property
    def predicted(self) -> float:
        return self.success[self.schedule.queries]

    def score(self, queries: int) -> float:
        """Returns the predicted success after this many queries, adjusted for ranking.

        Predictions below a random guess are raised to it, so that the shortest of them wins.
        """
        success = self.success[queries]
        score = max(success, self.guess) if queries else success - _NO_SEARCH_MARGIN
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
        """Returns the prefixes that a sweep or a ladder runs, and then the whole schedule."""
        lengths = stage_lengths(self.schedule, search)
        return [self.schedule.prefix(length) for length in lengths]


@dataclass(frozen=True)
class CandidateMaker:
    """Makes candidates for one search from one initial state.

    Attributes:
        resources: One entry for each construction that the compiler offers on the device.
    """

    search: Search
    start: Start
    resources: Sequence[Resources]

    def candidate(self, schedule: Schedule, resources: Resources) -> Candidate:
        """Predicts a schedule's success on one construction."""
        success = predict_success(resources, schedule.rounds, self._solutions)
        return Candidate(schedule, self.start, resources, success, self._solutions.guess)

    def for_real_gates(self, candidate: Candidate) -> Candidate:
        """Repeats a candidate's prediction with the gates that its circuit really has."""
        rounds = candidate.schedule.rounds
        if candidate.resources.totals(rounds).two_qubit_gates > MAX_TWO_QUBIT_GATES:
            return candidate
        resources = candidate.resources.for_real_gates(rounds)
        if abs(resources.remaining - 1) < _NOTABLE_DIFFERENCE:
            return candidate
        return self.candidate(candidate.schedule, resources)

    def useful_schedule(self, method: Method) -> Schedule:
        """Plans a method only as far as its success could still rise under noise.

        The whole schedule may have up to a million queries.
        """
        one_round = [Round(math.pi, math.pi)]
        errors, gates, _ = min(each.added_by(one_round).tolist() for each in self.resources)
        horizon = int(MAX_TWO_QUBIT_GATES / max(gates, 1))
        if errors * horizon > _MAX_USEFUL_ERRORS:
            horizon = math.ceil(_MAX_USEFUL_ERRORS / errors)
        iteration = getattr(method, "retraction", 5) // 2  # The most queries in one iteration.
        swept = min(last_swept(self.search.sweep), MAX_TWO_QUBIT_GATES)
        horizon = max(horizon, iteration * max(swept, 1))
        asked = self.search.max_queries
        if asked is not None and asked <= horizon:
            return self.start.schedule(method, asked)
        return replace(self.start.schedule(method, horizon), warnings=())

    @cached_property
    def _solutions(self) -> Solutions:
        may_solve = self.search.oracle_synthesis != "structure" and bool(self.search.marked_count)
        return describe_solutions(self.search.oracle, self.start, may_solve=may_solve)


def errors_then_gates(resources: Resources, schedule: Schedule) -> tuple[float, float, float]:
    """Returns a sort key for constructions. Without calibration only the gates differ."""
    errors, two_qubit_gates, gates = resources.totals(schedule.rounds)
    return errors + resources.construction.readout_errors, two_qubit_gates, gates


def futility_warnings(candidate: Candidate) -> list[str]:
    """Returns a warning if noise leaves the candidate hardly better than a random guess."""
    guess, ideal = candidate.guess, candidate.schedule.ideal or 0.0
    gain = candidate.predicted - guess
    if not candidate.schedule.queries or gain > _FUTILE_SHARE * (ideal - guess):
        return []
    return [
        f"Noise leaves this search little better than a guess, which succeeds {guess:.3g} of the "
        "time. Use fewer variables or a better device."
    ]
