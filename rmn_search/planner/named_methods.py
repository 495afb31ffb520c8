"""Chooses the construction, and the length of RMN or a ladder, when the caller names the method."""

from bisect import bisect_right
from collections.abc import Callable

from rmn_search.planner.candidates import (
    Candidate,
    CandidateMaker,
    errors_then_gates,
    futility_warnings,
)
from rmn_search.planner.ladder import cut_warnings, longest_that_fits
from rmn_search.planner.limits import MAX_TWO_QUBIT_GATES
from rmn_search.planner.stages import last_swept
from rmn_search.schedules import Schedule

# Running this far below the peak of the predicted success gets a warning.
_NOTABLE_DROP = 0.02
# With more errors expected in a shot, about a tenth of the signal or less is left.
_MAX_RUNG_ERRORS = 3.0


def choose_as_asked(maker: CandidateMaker) -> tuple[Candidate, list[str]]:
    """Returns the caller's whole schedule on the construction with the fewest expected errors.

    The warnings that come with it say if noise will keep the schedule from its goal.
    """
    method = maker.search.method
    schedule = maker.start.schedule(method, maker.search.max_queries)
    resources = min(maker.resources, key=lambda each: errors_then_gates(each, schedule))
    if resources.totals(schedule.rounds).two_qubit_gates > 2 * MAX_TWO_QUBIT_GATES:
        return Candidate(
            schedule, maker.start, resources
        ), []  # It will be refused, so skip the prediction.
    if schedule.ideal is None:
        return Candidate(schedule, maker.start, resources), _noise_warnings(
            resources.errors(schedule.rounds)
        )

    candidate = maker.for_real_gates(maker.candidate(schedule, resources))
    peak, predicted = candidate.peak(), candidate.predicted
    epsilon = getattr(method, "epsilon", None)
    misses = epsilon is not None and schedule.ideal - predicted > max(epsilon, 1e-12)
    if not misses and predicted >= max(peak.predicted - _NOTABLE_DROP, schedule.ideal / 2):
        return candidate, []
    warning = (
        f"Noise will drown {f'epsilon={epsilon:g}' if misses else 'this schedule'}: the "
        f"predicted success after {_queries(schedule)} is {predicted:.3g}."
    )
    if peak.schedule.queries < schedule.queries:
        warning += f" It peaks at {peak.predicted:.3g} after {_queries(peak.schedule)}."
    return candidate, [f"{warning} The method auto plans for the noise."]


def choose_rmn_peak(maker: CandidateMaker) -> tuple[Candidate, list[str]]:
    """Returns RMN's schedule up to its highest predicted success, and a warning that says so.

    A sweep that lists a later iteration extends the schedule to that iteration.
    """
    whole = maker.useful_schedule(maker.search.method)
    candidates = (maker.candidate(whole, resources) for resources in maker.resources)
    best = min(candidates, key=lambda each: each.peak().rank())
    best = maker.candidate(whole, maker.for_real_gates(best.peak()).resources)
    peak, last = best.peak(), last_swept(maker.search.sweep)
    where = (
        f"iteration {peak.schedule.iterations} ({_queries(peak.schedule)}), where the "
        f"predicted success under noise peaks at {peak.predicted:.3g}"
    )
    if last > peak.schedule.iterations:
        return best.prefix(last), [f"The sweep takes RMN on past {where}."]
    if not best.resources.errors(whole.rounds):
        return peak, []
    stop = f"RMN stops at {where}. Give epsilon to set the length yourself."
    return peak, [stop, *futility_warnings(peak)]


def choose_ladder(
    maker: CandidateMaker, exceeds: Callable[[Candidate], str | None]
) -> tuple[Candidate, list[str]]:
    """Returns a ladder that ends where noise would erase its signal, and a warning if it is cut.

    Args:
        exceeds: Returns the limit that a candidate exceeds, if any.
    """
    whole = maker.start.ladder(maker.search.max_queries)
    resources = min(maker.resources, key=lambda each: errors_then_gates(each, whole.prefix(2)))
    longest = bisect_right(
        range(1, whole.queries + 1),
        _MAX_RUNG_ERRORS,
        key=lambda queries: resources.errors(whole.rounds[:queries]),
    )
    with_signal = whole.prefix(longest)
    kept = longest_that_fits(
        with_signal, lambda each: not exceeds(Candidate(each, maker.start, resources))
    )
    cause = "under this noise" if kept is with_signal else "within this backend's limits"
    return Candidate(kept, maker.start, resources), cut_warnings(whole, kept, cause)


def _noise_warnings(errors: float) -> list[str]:
    """Judges the noise by the expected errors alone, when the number of solutions is unknown."""
    if errors < 1:
        return []
    return [
        f"Noise will drown this schedule: {errors:.3g} errors are expected in every shot. Use a "
        "larger epsilon, or max_queries."
    ]


def _queries(schedule: Schedule) -> str:
    return f"{schedule.queries:,} {'query' if schedule.queries == 1 else 'queries'}"
