"""Warnings for a number of solutions that the caller gave and the shots contradict."""

from rmn_search.analysis.result import SweepPoint
from rmn_search.planner.record import PlanRecord
from rmn_search.request import JobSpec
from rmn_search.schedules import FixedPoint

# Rare enough that a right count is all but never questioned.
_CONTRADICTION_P_VALUE = 1e-6


def count_warnings(spec: JobSpec, plan: PlanRecord, point: SweepPoint) -> list[str]:
    """Tests `marked_count` or `min_marked_count` against a noiseless run of the whole schedule."""
    if plan.backend_kind not in ("plane", "simulator"):
        return []
    ideal, measured = point.success.ideal, point.success.measured
    given = plan.marked_count_source == "given"
    if given and ideal is not None and _rules_out(ideal, point, "two-sided"):
        return [
            f"marked_count {plan.marked_count} looks wrong: with it, this noiseless run would "
            f"succeed {ideal:.2%} of the time, but it measured {measured:.2%}. Leave it out to "
            "have the solutions counted."
        ]
    # A schedule that max_queries may have shortened promises less than 1 − ε.
    only_bounded = plan.marked_count is None and point.queries != spec.max_queries
    method = spec.method
    if (
        only_bounded
        and isinstance(method, FixedPoint)
        and _rules_out(1 - method.epsilon, point, "less")
    ):
        return [
            "min_marked_count looks wrong: with that many solutions, this noiseless run would fail "
            f"at most epsilon of the time, but it succeeded {measured:.2%} of the time. Lower it, "
            "or leave it out to have the solutions counted."
        ]
    return []


def _rules_out(chance: float, point: SweepPoint, alternative: str) -> bool:
    from scipy.stats import binomtest  # Slow to import, and only child processes need it.

    # Single-precision simulators miss an ideal of 1 by a little.
    test = binomtest(point.hits, point.shots, min(chance, 1 - 1e-6), alternative)
    return test.pvalue < _CONTRADICTION_P_VALUE
