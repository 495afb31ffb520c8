"""The part of a result that is known before the first shot, which is all of a dry run's."""

import math
from collections.abc import Sequence
from dataclasses import asdict

from rmn_search.analysis.result import (
    AutoSummary,
    Choice,
    CircuitSummary,
    Estimate,
    Result,
    ScheduleSummary,
    Success,
    SweepPoint,
)
from rmn_search.oracles.forms.constraints import ConstraintsSpec
from rmn_search.oracles.integers.variables import Variable, declare
from rmn_search.planner.plan import Initial, Stage
from rmn_search.planner.record import PlanRecord, initial_of
from rmn_search.request import JobSpec, problem_id, requested_method


def expected_result(job_id: str, spec: JobSpec, plan: PlanRecord) -> Result:
    """Returns the result with the plan's ideal and predicted figures, and no measurement."""
    integers = declare(spec.oracle.variables) if isinstance(spec.oracle, ConstraintsSpec) else ()
    points = [_expected_point(stage, plan, integers) for stage in plan.stages]
    choices = [Choice(**asdict(choice)) for choice in plan.choices]
    whole = plan.stages[-1]
    return Result(
        job_id=job_id,
        backend=spec.backend,
        backend_kind=plan.backend_kind,
        dry_run=spec.dry_run,
        variables=list(plan.variables),
        integers=list(integers) or None,
        search_space=2 ** len(plan.variables),
        marked_count=plan.marked_count,
        marked_count_source=plan.marked_count_source,
        blind=spec.blind,
        initial_state=initial_of(plan).name,
        success=points[-1].success,
        schedule=ScheduleSummary(
            method=plan.method, iterations=whole.iterations, queries=whole.queries
        ),
        circuit=CircuitSummary(**asdict(plan.stats)) if plan.stats else None,
        auto=AutoSummary(chosen=choices[0], runners_up=choices[1:]) if choices else None,
        sweep=points if spec.sweep or spec.ladder_growth else None,
        warnings=list(plan.warnings),
        seed=spec.seed,
        versions=dict(plan.versions),
        physical_qubits=list(plan.physical_qubits) if plan.physical_qubits else None,
        readout_errors=list(plan.readout_errors) if plan.readout_errors else None,
        estimate=Estimate(**asdict(plan.quote)) if plan.quote else None,
        rehearsal=plan.rehearsal,
        error_scale=plan.error_scale,
        provider_options=dict(plan.provider_options) if plan.provider_options else None,
        requested_method=requested_method(spec),
        problem_id=problem_id(spec),
        refusal=plan.refusal,
    )


def _expected_point(stage: Stage, plan: PlanRecord, integers: Sequence[Variable]) -> SweepPoint:
    """Returns one stage's ideal and predicted success, beside the classical baselines."""
    initial, count = initial_of(plan), plan.marked_count
    random_guess = initial.success if initial.name == "uniform" else None
    if count is not None:
        random_guess = count / 2 ** len(plan.variables)
    success = Success(
        ideal=stage.ideal,
        predicted=stage.predicted,
        random_guess=random_guess,
        initial=initial.success,
        classical=_classical_from(initial, count, stage.queries),
    )
    if plan.marked_count is not None and any(variable.spare_codes for variable in integers):
        in_range = math.prod(variable.high - variable.low + 1 for variable in integers)
        success.classical_in_range = classical_success(in_range, plan.marked_count, stage.queries)
    return SweepPoint(iterations=stage.iterations, queries=stage.queries, success=success)


def _classical_from(initial: Initial, marked_count: int | None, queries: int) -> float | None:
    """Returns the success of a classical search that draws its inputs from the initial state."""
    if initial.states is not None and marked_count is not None:
        return classical_success(initial.states, marked_count, queries)
    if initial.success is None or initial.success in (0, 1):
        return initial.success
    return -math.expm1((queries + 1) * math.log1p(-initial.success))


def classical_success(search_space: int, marked_count: int, queries: int) -> float:
    """Returns the chance that `queries` different inputs and one last guess include a solution.

    >>> round(classical_success(16, 1, queries=14), 12)
    0.9375
    """
    tries = queries + 1
    if tries > search_space - marked_count:
        return 1.0
    shares = [marked_count / (search_space - tried) for tried in range(tries)]
    if shares[-1] == 1:  # To rounding.
        return 1.0
    return abs(math.expm1(math.fsum(math.log1p(-share) for share in shares)))
