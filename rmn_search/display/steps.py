"""What there is to say about a ladder, an estimated count and an optimisation."""

from rmn_search.analysis.result import CountEstimate, Result, StepSummary
from rmn_search.display.figures import Table, percent, plural
from rmn_search.request import LADDER, OPTIMISE


def is_ladder(result: Result) -> bool:
    """Tells whether a result's shots come from circuits of several lengths."""
    return result.schedule.method == LADDER


def is_optimisation(result: Result) -> bool:
    return result.requested_method == OPTIMISE


def number(value: int | float | None) -> str:
    """Writes an objective's value in full."""
    return "–" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:,.15g}"


def chance(miss: float) -> str:
    """Words the chance of a miss as the upper bound that it is.

    >>> chance(0.0123), chance(1e-12)
    ('at most 1.23%', 'below 0.01%')
    """
    return "below 0.01%" if miss < 1e-4 else f"at most {percent(miss)}"


def count_range(estimate: CountEstimate) -> str:
    ends = f"95% interval {estimate.low:,}–{estimate.high:,}"
    return ends if estimate.reliable else f"{ends}, unreliable"


def optimum_headline(result: Result) -> str:
    steps = plural(len(result.step_summaries or ()), "step")
    if result.optimum is None:
        return f"No solution was found in {steps}"
    extreme = "Highest" if result.optimum.sense == "maximize" else "Lowest"
    early = ", cut short" if result.cut_short else ""
    return f"{extreme} value found: {number(result.optimum.value)}, in {steps}{early}"


def facts(result: Result) -> dict[str, str]:
    """Returns what a result's estimate, its chance of a miss and its total work come to."""
    said = {}
    if (count := result.count_estimate) and count.value:
        said["Estimated count"] = f"{count.value:,} ({count_range(count)})"
    if (initial := result.initial_estimate) and initial.value:
        said["Estimated overlap"] = (
            f"{percent(initial.value)} of the initial state's shots are solutions (95% interval "
            f"{percent(initial.low)[:-1]}–{percent(initial.high)})"
        )
    if result.miss_chance == 0:
        said["Chance of a miss"] = "none: the variables' ranges allow no better value"
    elif result.miss_chance is not None:
        missed = "a better solution" if result.optimum else "a solution"
        said["Chance of a miss"] = f"{chance(result.miss_chance)}, if {missed} exists"
    if result.total_queries:
        against = "more than" if result.total_queries > result.search_space else "for"
        said["Total work"] = (
            f"{result.total_queries:,} queries and checks, {against} the problem's "
            f"{result.search_space:,} states"
        )
    return said


def tables(result: Result) -> list[Table]:
    """Returns the table of a ladder's rungs, and that of a parent's steps, where they apply."""
    found = []
    if result.sweep and is_ladder(result) and result.shots:
        rows = [
            [f"{at}", f"{point.queries:,}", f"{point.shots:,}", f"{point.hits:,}"]
            for at, point in enumerate(result.sweep, 1)
        ]
        found.append(Table(["rung", "queries", "shots", "hits"], rows))
    if result.step_summaries and result.shots:
        optimising = is_optimisation(result)
        head = ["step", *(("to beat", "found") if optimising else ("method",))]
        rows = [
            [f"{at}", *_what_it_did(step, optimising), *_totals(step)]
            for at, step in enumerate(result.step_summaries, 1)
        ]
        found.append(Table([*head, "shots", "hits", "queries and checks"], rows))
    return found


def _what_it_did(step: StepSummary, optimising: bool) -> list[str]:
    return [number(step.better_than), number(step.best)] if optimising else [step.method]


def _totals(step: StepSummary) -> list[str]:
    return [f"{total:,}" for total in (step.shots, step.hits, step.total_queries)]
