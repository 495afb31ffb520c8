"""A blind search with no count: a ladder estimates the count, and then the method uses it."""

from collections.abc import Sequence

from rmn_search.analysis.plausibility import is_count_warning
from rmn_search.analysis.result import CountEstimate, Result, Solution
from rmn_search.planner.planning import UNUSED_MAX_STEPS
from rmn_search.request import DEFAULT_MAX_STEPS, JobSpec
from rmn_search.steps.step import (
    Step,
    cap_warnings,
    failure_of,
    ladder_failure,
    ladder_spec,
    may_be_noisy,
    parent_result,
    results_of,
    step_spec,
)

_GROWTH = 1.5
# Noise ends a ladder after a few rungs, so each of them needs more shots.
_SHOTS, _NOISY_SHOTS = 32, 100

_INEXACT = (
    "The search's own shots show that the estimate is not exact. The ideal and predicted figures "
    "rest on the estimate. More ladder_shots would sharpen it."
)
_WORST_CASE = (
    "The number of solutions is not known until the ladder has run. These figures are for the "
    "longest search that can follow it, which is for a single solution."
)


def next_move(job_id: str, spec: JobSpec, steps: Sequence[Step]) -> JobSpec | Result:
    """Returns the ladder, then the search if the ladder found anything, and then the result."""
    results, failure = results_of(steps), failure_of(steps)
    if failure and (not results or spec.dry_run):
        raise failure if results else ladder_failure(failure)
    if not results:
        shots = spec.ladder_shots or (_NOISY_SHOTS if may_be_noisy(spec) else _SHOTS)
        return ladder_spec(spec, steps, name="ladder", ladder_growth=_GROWTH, shots=shots)
    ladder, *searched = results
    if len(steps) == 1 and (ladder.hits or spec.dry_run):
        return step_spec(spec, steps, name="search", **_what_to_plan_with(ladder))
    warnings = list(ladder.warnings)
    if spec.max_steps != DEFAULT_MAX_STEPS:
        warnings.append(UNUSED_MAX_STEPS)
    if not searched:
        return parent_result(job_id, spec, steps, ladder, warnings=warnings)
    (search,) = searched
    warnings += [_INEXACT if is_count_warning(each) else each for each in search.warnings]
    if spec.dry_run:
        return _worst_case(parent_result(job_id, spec, steps, search, warnings=warnings), spec)
    solutions = _all_solutions(search, ladder)
    return parent_result(
        job_id,
        spec,
        steps,
        search,
        warnings=warnings,
        solutions=solutions,
        marked_count_source=ladder.marked_count_source,
        count_estimate=ladder.count_estimate and _at_least(ladder.count_estimate, len(solutions)),
        initial_estimate=ladder.initial_estimate,
    )


def _what_to_plan_with(ladder: Result) -> dict[str, float]:
    """Returns the ladder's estimate as a field of a request; after a dry run, the worst case."""
    if ladder.initial_state != "qasm":
        return {"marked_count": ladder.marked_count or 1}
    estimate = ladder.initial_estimate
    return {"initial_success": estimate.value if estimate else 1 / ladder.search_space}


def _worst_case(result: Result, spec: JobSpec) -> Result:
    warnings = [*result.warnings, _WORST_CASE, *cap_warnings(spec, result.estimate)]
    unknown = {"marked_count": None, "marked_count_source": "not_counted", "warnings": warnings}
    return result.model_copy(update=unknown)


def _all_solutions(search: Result, ladder: Result) -> list[Solution]:
    """Returns the search's solutions, and then those that only the ladder met."""
    merged = {each.bits: each for each in search.solutions}
    for each in ladder.solutions:
        count = search.counts.get(each.bits, 0)
        merged[each.bits] = each.model_copy(update={"count": count, "earlier_count": each.count})
    return list(merged.values())


def _at_least(estimate: CountEstimate, found: int) -> CountEstimate:
    """Raises an estimate to the number of different solutions that have been verified."""
    return CountEstimate(
        value=max(estimate.value, found),
        low=max(estimate.low, found),
        high=max(estimate.high, found),
        reliable=estimate.reliable and found <= estimate.high,
    )
