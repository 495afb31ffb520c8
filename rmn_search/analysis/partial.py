"""The result of a sweep of which the provider measured only some circuits."""

from collections import defaultdict
from dataclasses import replace

from rmn_search.analysis.expected import expected_result
from rmn_search.analysis.measured import measured_result
from rmn_search.analysis.result import Result
from rmn_search.backends.protocol import Outcome
from rmn_search.planner.record import PlanRecord
from rmn_search.request import JobSpec


def partial_result(job_id: str, spec: JobSpec, plan: PlanRecord, outcome: Outcome) -> Result:
    """Returns the result of the circuits that were measured, and says which are missing and why.

    The result's own figures are those of the longest prefix that was measured.

    Args:
        outcome: It has shots for at least one stage, and a failure for each other stage.
    """
    if not outcome.failures:
        return measured_result(job_id, spec, plan, outcome)
    kept = [at for at in range(len(plan.stages)) if at not in outcome.failures]
    measured = replace(plan, stages=tuple(plan.stages[at] for at in kept))
    by_reason = defaultdict(list)
    for at, reason in sorted(outcome.failures.items()):
        by_reason[reason].append(str(plan.stages[at].iterations))
    warnings = [
        f"The sweep is missing {'iterations' if len(each) > 1 else 'iteration'} {', '.join(each)}: "
        f"{reason}"
        for reason, each in by_reason.items()
    ]
    if len(plan.stages) - 1 in outcome.failures:
        measured = replace(measured, stats=None, choices=())
    if len(plan.stages) - 1 in outcome.failures and not spec.ladder_growth:
        warnings.append(
            "The whole schedule was not measured. The counts and rates are those of its longest "
            f"measured prefix, which ends at iteration {measured.stages[-1].iterations}."
        )
    counts = tuple(outcome.counts[at] for at in kept)
    outcome = replace(outcome, counts=counts, warnings=(*warnings, *outcome.warnings))
    result = measured_result(job_id, spec, measured, outcome)
    points = dict(zip(kept, result.sweep or (), strict=True))
    expected = expected_result(job_id, spec, plan).sweep or []
    for at, reason in outcome.failures.items():
        points[at] = expected[at].model_copy(update={"missing": reason})
    return result.model_copy(update={"sweep": [points[at] for at in sorted(points)]})
