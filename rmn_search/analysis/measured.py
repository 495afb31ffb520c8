"""From a plan and its counts to the result document."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict

from rmn_search.analysis.correction import ancillas_zero, corrected_rate, readout_weights
from rmn_search.analysis.result import (
    MAX_SOLUTIONS,
    AutoSummary,
    Choice,
    CircuitSummary,
    CountSource,
    Result,
    ScheduleSummary,
    Solution,
    Success,
    SweepPoint,
    stages_of,
)
from rmn_search.backends.protocol import Counts, Outcome, Plan, Stage
from rmn_search.backends.registry import find_backend
from rmn_search.bits import big_endian_state, big_endian_values
from rmn_search.oracles import Oracle, check_states
from rmn_search.request import JobSpec
from rmn_search.schedules import FixedPoint

# Rare enough that a right count is all but never questioned.
_CONTRADICTION_P_VALUE = 1e-6


def preview_result(
    job_id: str,
    spec: JobSpec,
    oracle: Oracle,
    plan: Plan,
    marked_count: int | None,
    source: CountSource,
    versions: dict[str, str],
) -> Result:
    """Gives all that is known before the first shot, which is the whole result of a dry run."""
    assert spec.seed is not None, "a seed is drawn when the job is accepted"
    search_space = 2**oracle.qubits
    points = [_expected(stage, search_space, marked_count) for stage in plan.stages]
    choices = [Choice(**asdict(choice)) for choice in plan.choices]
    return Result(
        job_id=job_id,
        backend=spec.backend,
        backend_kind=find_backend(spec.backend).kind,
        dry_run=spec.dry_run,
        variables=list(oracle.variables),
        search_space=search_space,
        marked_count=marked_count,
        marked_count_source=source,
        success=points[-1].success,
        schedule=ScheduleSummary.model_validate(plan.schedule, from_attributes=True),
        circuit=CircuitSummary(**asdict(plan.cost)) if plan.cost else None,
        auto=AutoSummary(chosen=choices[0], runners_up=choices[1:]) if choices else None,
        sweep=points if spec.sweep else None,
        warnings=list(dict.fromkeys(plan.warnings)),
        seed=spec.seed,
        versions=versions,
        physical_qubits=list(plan.physical_qubits) if plan.physical_qubits else None,
        readout_errors=list(plan.readout_errors) if plan.readout_errors else None,
    )


def measured_result(spec: JobSpec, preview: Result, oracle: Oracle, outcome: Outcome) -> Result:
    """Checks every outcome against the oracle, and adds what was measured to the preview."""
    # A stand-in's shots have no readout errors to undo.
    noisy = preview.readout_errors and not preview.rehearsal
    weights = readout_weights(oracle, preview.readout_errors or ()) if noisy else None
    points = []
    for expected, raw in zip(stages_of(preview), outcome.counts, strict=True):
        counts = _search_counts(raw, oracle.qubits)
        found = _solutions_among(counts, oracle)
        extra: dict[str, float | None] = {}
        if preview.physical_qubits:
            rate, share = ancillas_zero(raw, found.keys(), oracle.qubits)
            extra = {"ancillas_zero": rate, "ancillas_zero_share": share}
        if weights is not None:
            extra["readout_corrected"] = corrected_rate(counts, weights)
        points.append(_measured(expected, extra, hits=sum(found.values()), shots=sum(raw.values())))

    warnings = [*preview.warnings, *outcome.warnings]
    if len(found) > MAX_SOLUTIONS:
        warnings.append(
            f"{len(found):,} different solutions were measured. `solutions` lists the "
            f"{MAX_SOLUTIONS:,} most frequent, and `counts` has every outcome."
        )
    if _contradicts_given_count(preview, points[-1]):
        warnings.append(
            f"marked_count {preview.marked_count} looks wrong: with it, this noiseless run would "
            f"succeed {preview.success.ideal:.2%} of the time, but it measured "
            f"{points[-1].success.measured:.2%}. Leave it out to have the solutions counted."
        )
    if _contradicts_lower_bound(spec, preview, points[-1]):
        warnings.append(
            "min_marked_count looks wrong: with that many solutions, this noiseless run would fail "
            f"at most epsilon of the time, but it succeeded {points[-1].success.measured:.2%} of "
            "the time. Lower it, or leave it out to have the solutions counted."
        )
    solutions = [_solution(bits, found[bits], oracle) for bits in list(found)[:MAX_SOLUTIONS]]
    return preview.model_copy(
        update={
            "shots": points[-1].shots,
            "hits": points[-1].hits,
            "success": points[-1].success,
            "counts": counts,
            "solutions": solutions,
            "sweep": points if preview.sweep else None,
            "usage": dict(outcome.usage),
            "warnings": warnings,
        }
    )


def classical_success(search_space: int, marked_count: int, queries: int) -> float:
    """The chance that `queries` different inputs and one last guess include a solution.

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


def _expected(stage: Stage, search_space: int, marked_count: int | None) -> SweepPoint:
    random_guess = classical = None
    if marked_count is not None:
        random_guess = marked_count / search_space
        classical = classical_success(search_space, marked_count, stage.queries)
    success = Success(
        ideal=stage.ideal, predicted=stage.predicted, random_guess=random_guess, classical=classical
    )
    return SweepPoint(iterations=stage.iterations, queries=stage.queries, success=success)


def _measured(
    expected: SweepPoint, extra: Mapping[str, float | None], *, hits: int, shots: int
) -> SweepPoint:
    from scipy.stats import binomtest  # Slow to import, and only child processes need it.

    low, high = binomtest(hits, shots).proportion_ci(0.95, method="wilson")
    rates = {"measured": hits / shots, "low": float(low), "high": float(high)}
    success = expected.success.model_copy(update={**rates, **extra})
    return expected.model_copy(update={"shots": shots, "hits": hits, "success": success})


def _search_counts(raw: Counts, qubits: int) -> dict[str, int]:
    """Drops the ancillas, and puts the most frequent outcome first."""
    counts: Counter[str] = Counter()
    for bits, count in raw.items():
        counts[bits[:qubits]] += count
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))


def _solutions_among(counts: Counts, oracle: Oracle) -> dict[str, int]:
    passed = check_states(oracle, [big_endian_state(bits) for bits in counts])
    return {bits: counts[bits] for bits, ok in zip(counts, passed, strict=True) if ok}


def _solution(bits: str, count: int, oracle: Oracle) -> Solution:
    values = big_endian_values(big_endian_state(bits), width=oracle.qubits)
    return Solution(
        bits=bits, count=count, assignment=dict(zip(oracle.variables, values, strict=True))
    )


def _contradicts_given_count(preview: Result, point: SweepPoint) -> bool:
    ideal = point.success.ideal
    if preview.marked_count_source != "given" or ideal is None:
        return False
    return _rules_out(ideal, preview, point, "two-sided")


def _contradicts_lower_bound(spec: JobSpec, preview: Result, point: SweepPoint) -> bool:
    # A schedule that max_queries may have shortened promises less than 1 − ε.
    shortened = point.queries == spec.max_queries
    if not isinstance(spec.method, FixedPoint) or preview.marked_count is not None or shortened:
        return False
    return _rules_out(1 - spec.method.epsilon, preview, point, "less")


def _rules_out(chance: float, preview: Result, point: SweepPoint, alternative: str) -> bool:
    from scipy.stats import binomtest

    if preview.backend_kind not in ("plane", "simulator"):
        return False
    # Single-precision simulators miss an ideal of 1 by a little.
    test = binomtest(point.hits, point.shots, min(chance, 1 - 1e-6), alternative)
    return test.pvalue < _CONTRADICTION_P_VALUE
