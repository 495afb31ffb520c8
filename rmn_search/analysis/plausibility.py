"""Warnings for a number of solutions that the caller gave and the shots contradict."""

import math
import re

from rmn_search.analysis.result import SweepPoint
from rmn_search.planner.record import PlanRecord, initial_of
from rmn_search.request import JobSpec
from rmn_search.schedules import FixedPoint

# Rare enough that a right count is all but never questioned.
_CONTRADICTION_P_VALUE = 1e-6
# Noise favours some solutions. The rarest is taken to get this much of an equal share.
_RAREST_SHARE = 0.1


def count_warnings(spec: JobSpec, plan: PlanRecord, point: SweepPoint, distinct: int) -> list[str]:
    """Tests what the caller said about the solutions against a run of the whole schedule.

    Args:
        distinct: How many different solutions were measured.
    """
    remedy = "Correct it." if spec.blind else "Leave it out to have the solutions counted."
    given = plan.marked_count if plan.marked_count_source == "given" else None
    noiseless = plan.backend_kind in ("plane", "simulator")
    if noiseless and (warnings := _noiseless_warnings(spec, plan, point, remedy)):
        return warnings
    if given and (distinct > given or _too_few_seen(plan, point, distinct)):
        return [
            f"marked_count {given} looks wrong: {point.shots:,} shots gave {distinct:,} different "
            f"{'solution' if distinct == 1 else 'solutions'}. {remedy}"
        ]
    return []


def is_count_warning(warning: str) -> bool:
    """Tells whether a warning is one that `count_warnings` gives for a count or an overlap."""
    return bool(re.match(r"(marked_count|initial_success) \S+ looks wrong", warning))


def _too_few_seen(plan: PlanRecord, point: SweepPoint, distinct: int) -> bool:
    """Returns whether so many shots must have shown more of the solutions, whatever the noise."""
    from scipy.stats import binom  # Slow to import, and only child processes need it.

    success, count = point.success, float(plan.marked_count or 1)
    if initial_of(plan).name == "qasm":  # A caller's circuit may leave some solutions out.
        return False
    # Even pure noise finds solutions as often as a guess does.
    rate = max(success.measured or 0, min(success.predicted or 0, success.random_guess or 0))
    seen = -math.expm1(point.shots * math.log1p(-_RAREST_SHARE * rate / count))
    return bool(binom.cdf(distinct, count, seen) < _CONTRADICTION_P_VALUE)


def _noiseless_warnings(
    spec: JobSpec, plan: PlanRecord, point: SweepPoint, remedy: str
) -> list[str]:
    ideal, measured = point.success.ideal, point.success.measured
    claim = None
    if spec.initial_success is not None:
        claim = f"initial_success {spec.initial_success:g}"
    elif plan.marked_count_source == "given" and initial_of(plan).name != "qasm":
        claim = f"marked_count {plan.marked_count}"
    if claim and ideal is not None and _rules_out(ideal, point, "two-sided"):
        return [
            f"{claim} looks wrong: with it, this noiseless run would succeed {ideal:.2%} of the "
            f"time, but it measured {measured:.2%}. {remedy}"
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
            f"at most epsilon of the time, but it succeeded {measured:.2%} of the time. Lower it"
            + ("." if spec.blind else ", or leave it out to have the solutions counted.")
        ]
    return []


def _rules_out(chance: float, point: SweepPoint, alternative: str) -> bool:
    from scipy.stats import binomtest  # Slow to import, and only child processes need it.

    # Single-precision simulators miss an ideal of 1 by a little.
    test = binomtest(point.hits, point.shots, min(chance, 1 - 1e-6), alternative)
    return test.pvalue < _CONTRADICTION_P_VALUE
