"""Adds to a ladder's result what its hits say about the number of solutions."""

from typing import Any

from rmn_search.analysis.likelihood import Fit, Ladder, Rung, fit_ladder, miss_chance
from rmn_search.analysis.result import CountEstimate, InitialEstimate, Result
from rmn_search.planner.record import PlanRecord, initial_of

# Above this chance of a miss, finding nothing says little.
DOUBTFUL_MISS = 0.05
_MISFIT_P_VALUE = 1e-5
# An interval whose ends differ by more than this factor gives a method nothing to plan with.
_WIDEST_INTERVAL = 10
_UNRELIABLE = "The estimate means little: "
_OUT_OF_REACH = (
    "A solution that your initial state never gives cannot be found, and the chance of a miss "
    "leaves that case out. It assumes that the state gives one at least as often as a guess would."
)


def with_estimate(result: Result, plan: PlanRecord, *, distinct: int, noiseless: bool) -> Result:
    """Returns a ladder's result with its estimate and, if it has no hit, its chance of a miss.

    Args:
        distinct: How many different solutions were measured.
        noiseless: The shots have none of the errors that the plan expects.
    """
    rungs = [
        Rung(point.queries, point.shots, point.hits, 0.0 if noiseless else stage.errors)
        for point, stage in zip(result.sweep or (), plan.stages, strict=True)
    ]
    ladder = Ladder(rungs, result.search_space, initial_of(plan).states, distinct)
    fit = fit_ladder(ladder)
    miss = None if result.hits else miss_chance(ladder)
    doubt = _doubt(fit, miss)
    warnings = [*result.warnings, *doubt]
    if miss is not None and not ladder.states:
        warnings.append(_OUT_OF_REACH)
    update: dict[str, Any] = {"miss_chance": miss, "warnings": warnings}
    if ladder.states:
        value, low, high = (min(int(each), ladder.states) for each in fit[:3])
        estimate = CountEstimate(value=value, low=low, high=high, reliable=not doubt)
        # A count of zero would say that no solution exists.
        update |= {"count_estimate": estimate, "marked_count": value or None}
        update["marked_count_source"] = "estimated"
    else:
        update["initial_estimate"] = InitialEstimate(
            value=fit.value, low=fit.low, high=fit.high, reliable=not doubt
        )
    return result.model_copy(update=update)


def is_doubt(warning: str) -> bool:
    """Tells whether a warning says that a ladder's estimate is unreliable."""
    return warning.startswith(_UNRELIABLE)


def _doubt(fit: Fit, miss: float | None) -> list[str]:
    """Returns a warning if the estimate should not be relied on."""
    if miss is not None and miss > DOUBTFUL_MISS:
        cause = f"a solution could exist, and be missed {miss:.0%} of the time"
    elif fit.p_value < _MISFIT_P_VALUE:
        return [
            f"{_UNRELIABLE}no number of solutions explains the hits of all the rungs. The "
            "backend's noise is not what its calibration says."
        ]
    elif miss is None and fit.high > _WIDEST_INTERVAL * fit.low:
        cause = f"the hits fit anything from {fit.low:.3g} to {fit.high:.3g}"
    else:
        return []
    return [f"{_UNRELIABLE}{cause}. Use more shots, a longer ladder or a backend with less noise."]
