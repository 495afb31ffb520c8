"""From a plan and the counts that it gave to a verified result."""

import math
from collections import Counter
from collections.abc import Mapping

from rmn_search.analysis.correction import ancillas_zero, corrected_rate, readout_weights
from rmn_search.analysis.expected import expected_result
from rmn_search.analysis.ladder import with_estimate
from rmn_search.analysis.plausibility import count_warnings
from rmn_search.analysis.result import MAX_SOLUTIONS, Result, Solution, SweepPoint
from rmn_search.backends.protocol import Counts, Outcome
from rmn_search.bits import big_endian_state, big_endian_values
from rmn_search.oracles import Oracle, check_states
from rmn_search.oracles.integers.variables import assignment_of
from rmn_search.planner.record import PlanRecord
from rmn_search.request import JobSpec, oracle_of

# The normal distribution's 97.5th percentile.
_Z = 1.959963984540054


def measured_result(job_id: str, spec: JobSpec, plan: PlanRecord, outcome: Outcome) -> Result:
    """Checks every measured bitstring against the oracle, and returns the whole result.

    Args:
        outcome: The counts of each of the plan's stages, in order.

    Returns:
        The counts and the rates of the whole schedule or, for a ladder, of all rungs together.
    """
    oracle = oracle_of(spec)
    noisy = plan.readout_errors and not outcome.noiseless
    # The correction evaluates the problem on every input, which a blind job promises not to do.
    corrects = noisy and not spec.blind and not spec.ladder_growth
    weights = readout_weights(oracle, plan.readout_errors or ()) if corrects else None
    expected, whole = expected_result(job_id, spec, plan), plan.stages[-1]
    planned = expected.sweep or [
        SweepPoint(iterations=whole.iterations, queries=whole.queries, success=expected.success)
    ]
    runs = list(zip(planned, outcome.counts, strict=True))
    if spec.ladder_growth:
        runs.append((planned[-1], sum(map(Counter, outcome.counts), Counter[str]())))
    points = []
    for point, raw in runs:
        counts = _search_counts(raw, oracle.qubits)
        found = _solutions_among(counts, oracle)
        adjusted: dict[str, float | None] = {}
        if plan.physical_qubits:
            rate, share = ancillas_zero(raw, found.keys(), oracle.qubits)
            adjusted = {"ancillas_zero": rate, "ancillas_zero_share": share}
        if weights is not None:
            adjusted["readout_corrected"] = corrected_rate(counts, weights)
        hits, shots = sum(found.values()), sum(raw.values())
        points.append(_measured(point, adjusted, hits=hits, shots=shots))

    warnings = [*plan.warnings, *outcome.warnings]
    if len(found) > MAX_SOLUTIONS:
        warnings.append(
            f"{len(found):,} different solutions were measured. `solutions` lists the "
            f"{MAX_SOLUTIONS:,} most frequent, and `counts` has every outcome."
        )
    solutions = [_solution(bits, found[bits], oracle) for bits in list(found)[:MAX_SOLUTIONS]]
    result = expected.model_copy(
        update={
            "shots": points[-1].shots,
            "hits": points[-1].hits,
            "success": points[-1].success,
            "counts": counts,
            "solutions": solutions,
            "sweep": points[: len(planned)] if expected.sweep else None,
            "usage": dict(outcome.usage),
            "warnings": warnings + count_warnings(spec, plan, points[-1], len(found)),
        }
    )
    if spec.ladder_growth:
        return with_estimate(result, plan, distinct=len(found), noiseless=outcome.noiseless)
    return result


def wilson_interval(*, hits: int, shots: int) -> tuple[float, float]:
    """Returns Wilson's 95% interval for a rate, without the slow import of `scipy.stats`.

    >>> [round(end, 4) for end in wilson_interval(hits=9, shots=10)]
    [0.5958, 0.9821]
    """
    rate, denominator = hits / shots, 2 * (shots + _Z**2)
    centre = (2 * shots * rate + _Z**2) / denominator
    reach = _Z / denominator * math.sqrt(4 * shots * rate * (1 - rate) + _Z**2)
    return centre - reach if hits else 0.0, centre + reach if hits < shots else 1.0


def _measured(
    expected: SweepPoint, adjusted: Mapping[str, float | None], *, hits: int, shots: int
) -> SweepPoint:
    low, high = wilson_interval(hits=hits, shots=shots)
    rates = {"measured": hits / shots, "low": low, "high": high}
    success = expected.success.model_copy(update={**rates, **adjusted})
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
    if oracle.integers:
        assignment = assignment_of(oracle.integers.variables, bits)
        return Solution(bits=bits, count=count, assignment=assignment)
    values = big_endian_values(big_endian_state(bits), width=oracle.qubits)
    return Solution(
        bits=bits, count=count, assignment=dict(zip(oracle.variables, values, strict=True))
    )
