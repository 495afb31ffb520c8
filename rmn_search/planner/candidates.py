"""Chooses a schedule and a construction for it, by their predicted success."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rmn_search.backends.protocol import Search
from rmn_search.planner.limits import MAX_TWO_QUBIT_GATES, NoisySimulator, refusal
from rmn_search.planner.prediction import Estimate, Solutions, describe_solutions, predicted_path
from rmn_search.planner.stages import swept_iterations
from rmn_search.schedules import Exact, Grover, Method, Rmn, Round, Schedule, make_schedule

_RUNNERS_UP = 5
# No schedule peaks after this many errors are expected.
_HOPELESS_ERRORS = 10.0
# A loss of success that is worth a warning.
_NOTABLE = 0.02
# The share of the ideal gain over a guess below which a search is not worth running.
_FUTILE = 0.05
# No query at all is a mere guess, so it must win by more than the prediction's rounding.
_NO_SEARCH_MARGIN = 1e-3


@dataclass(frozen=True)
class Option:
    """A schedule on a construction.

    Attributes:
        path: The predicted success after each number of queries; empty if there is no prediction.
    """

    schedule: Schedule
    cost: Estimate
    path: Sequence[float] = ()

    @property
    def predicted(self) -> float:
        return self.path[self.schedule.queries]

    def worth(self, queries: int) -> float:
        """The prediction to rank by. All that fall to a guess tie, so that the shortest wins."""
        guess = self.path[0]
        return max(self.path[queries], guess) if queries else guess - _NO_SEARCH_MARGIN

    def cut(self, iterations: int) -> "Option":
        return replace(self, schedule=self.schedule.prefix(iterations))

    def peak(self) -> "Option":
        """The prefix with the highest predicted success; on a tie, the shortest."""
        values = [self.worth(queries) for queries in (0, *self.schedule.query_counts)]
        return self.cut(values.index(max(values)))

    def stages(self, search: Search) -> list[Schedule]:
        lengths = swept_iterations(self.schedule, search.sweep)
        return [self.schedule.prefix(length) for length in lengths]


@dataclass(frozen=True)
class Chooser:
    """One search, and the constructions that a device offers for it. Each way gives warnings."""

    search: Search
    costs: Sequence[Estimate]

    def as_asked(self) -> tuple[Option, list[str]]:
        schedule = self._schedule(self.search.method, self.search.max_queries)
        cost = self._least_loss(schedule)
        too_long = cost.totals(schedule.rounds).two_qubit_gates > 2 * MAX_TWO_QUBIT_GATES
        if too_long:
            return Option(schedule, cost), []
        if schedule.ideal is None:
            return Option(schedule, cost), _unpredicted_noise(cost.errors(schedule.rounds))
        option = self._option(schedule, cost)
        peak, predicted = option.peak(), option.predicted
        epsilon = getattr(self.search.method, "epsilon", None)
        misses = epsilon is not None and schedule.ideal - predicted > epsilon
        if not misses and predicted >= max(peak.predicted - _NOTABLE, schedule.ideal / 2):
            return option, []
        warning = (
            f"Noise will drown {f'epsilon={epsilon:g}' if misses else 'this schedule'}: the "
            f"predicted success after {_queries(schedule)} is {predicted:.3g}."
        )
        if peak.schedule.queries < schedule.queries:
            warning += f" It peaks at {peak.predicted:.3g} after {_queries(peak.schedule)}."
        return option, [f"{warning} The method auto plans for the noise."]

    def rmn_to_its_peak(self) -> tuple[Option, list[str]]:
        whole = self._useful_schedule(self.search.method)
        options = (self._option(whole, cost) for cost in self.costs)
        option = max(options, key=lambda each: _rank(each.peak()))
        peak = option.peak()
        where = (
            f"iteration {peak.schedule.iterations} ({_queries(peak.schedule)}), where the "
            f"predicted success under noise peaks at {peak.predicted:.3g}"
        )
        if self._last_listed > peak.schedule.iterations:
            return option.cut(self._last_listed), [f"The sweep takes RMN on past {where}."]
        stop = f"RMN stops at {where}. Give epsilon to set the length yourself."
        return peak, [stop, *_futility(peak)]

    def auto(self, simulator: NoisySimulator | None) -> tuple[list[Option], list[str]]:
        """Gives the best option that can run, and then the runners-up."""
        ranked = sorted(self._auto_options(), key=_rank, reverse=True)
        # Where no schedule is as long as a listed sweep, the sweep's own error says so.
        long_enough = [each for each in ranked if each.schedule.iterations >= self._last_listed]
        warnings = []
        if long_enough and long_enough[0] is not ranked[0]:
            warnings.append(
                f"auto passed over a plan predicted at {ranked[0].predicted:.3g}, which is too "
                f"short for iteration {self._last_listed} of the sweep."
            )
        ranked = long_enough or ranked

        def refused(option: Option) -> str | None:
            return refusal(option.cost, option.stages(self.search), self.search.shots, simulator)

        best = ranked[0]
        if reason := refused(best):
            # No query at all would always fit, and would be no search.
            fitting = [each for each in ranked if each.schedule.queries and not refused(each)]
            if fitting:
                ranked = fitting
                warnings.append(
                    f"auto passed over a plan predicted at {best.predicted:.3g}. {reason}"
                )
        return _varied(ranked), [*warnings, *_futility(ranked[0])]

    def _auto_options(self) -> Iterator[Option]:
        """Short of certainty no schedule beats Grover's, so the other methods are not tried.

        Nor is RMN past the queries of `exact`: more can only add noise to certainty, and the
        prediction flatters them, as it takes later rounds to repair earlier errors.
        """
        grover, exact, rmn = (self._useful_schedule(each) for each in (Grover(), Exact(), Rmn()))
        rmn_lengths = [
            length
            for length, queries in enumerate(rmn.query_counts, 1)
            if queries <= exact.queries or length == self._last_listed
        ]
        for cost in self.costs:
            yield from map(self._option(grover, cost).cut, range(grover.iterations + 1))
            if exact.rounds != grover.rounds[: exact.queries]:
                yield self._option(exact, cost)
            yield from map(self._option(rmn, cost).cut, rmn_lengths)

    @cached_property
    def _solutions(self) -> Solutions:
        assert self.search.marked_count is not None
        may_solve = self.search.oracle_synthesis != "structure"
        return describe_solutions(self.search.oracle, self.search.marked_count, may_solve=may_solve)

    @property
    def _last_listed(self) -> int:
        sweep = self.search.sweep
        return 0 if isinstance(sweep, bool) else max(sweep, default=0)

    def _option(self, schedule: Schedule, cost: Estimate) -> Option:
        return Option(schedule, cost, predicted_path(cost, schedule.rounds, self._solutions))

    def _least_loss(self, schedule: Schedule) -> Estimate:
        return min(self.costs, key=lambda cost: cost.errors(schedule.rounds))

    def _schedule(self, method: Method, max_queries: int | None) -> Schedule:
        qubits, count = self.search.oracle.qubits, self.search.marked_count
        return make_schedule(qubits, count, method, max_queries=max_queries)

    def _useful_schedule(self, method: Method) -> Schedule:
        """Plans no further than the noise could allow, since a whole schedule may be enormous."""
        one = [Round(math.pi, math.pi)]
        errors, gates, _ = min(cost.added_by(one).tolist() for cost in self.costs)
        horizon = int(MAX_TWO_QUBIT_GATES / max(gates, 1))
        if errors * horizon > _HOPELESS_ERRORS:
            horizon = math.ceil(_HOPELESS_ERRORS / errors)
        horizon = max(horizon, 2, 2 * min(self._last_listed, MAX_TWO_QUBIT_GATES))
        asked = self.search.max_queries
        if asked is not None and asked <= horizon:
            return self._schedule(method, asked)
        return replace(self._schedule(method, horizon), warnings=())


def _rank(option: Option) -> tuple[float, float]:
    return option.worth(option.schedule.queries), -option.cost.errors(option.schedule.rounds)


def _varied(ranked: Sequence[Option]) -> list[Option]:
    """Keeps the best placement of each schedule and shape, so that runners-up really differ."""
    kinds: dict[object, Option] = {}
    for option in ranked:
        built = option.cost.construction
        shape = (built.name, built.synthesis, len(built.qubits))
        kinds.setdefault((option.schedule.method, option.schedule.queries, shape), option)
    return list(kinds.values())[: 1 + _RUNNERS_UP]


def _futility(option: Option) -> list[str]:
    guess, ideal = option.path[0], option.schedule.ideal or 0.0
    if not option.schedule.queries or option.predicted - guess > _FUTILE * (ideal - guess):
        return []
    return [
        f"Noise leaves this search little better than a guess, which succeeds {guess:.3g} of the "
        "time. Use fewer variables or a better device."
    ]


def _unpredicted_noise(errors: float) -> list[str]:
    if errors < 1:
        return []
    return [
        f"Noise will drown this schedule: {errors:.3g} errors are expected in every shot. Use a "
        "larger epsilon, or max_queries."
    ]


def _queries(schedule: Schedule) -> str:
    return f"{schedule.queries:,} {'query' if schedule.queries == 1 else 'queries'}"
