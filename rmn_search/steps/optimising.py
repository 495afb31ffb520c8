"""Optimisation by threshold searches (Dürr and Høyer, arXiv:quant-ph/9607014).

Each step is a ladder that looks for any solution better than the best so far. The search ends when
such ladders have come back empty often enough to make a better solution unlikely.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

from rmn_search.analysis.ladder import DOUBTFUL_MISS, is_doubt
from rmn_search.analysis.result import Optimum, Result, Solution, StepSummary, Success
from rmn_search.backends.registry import find_backend, is_cloud
from rmn_search.bits import big_endian_state
from rmn_search.errors import SearchError
from rmn_search.oracles import check_states
from rmn_search.oracles.forms.constraints import ConstraintsSpec
from rmn_search.oracles.integers.objective import Objective, value_of
from rmn_search.oracles.integers.variables import assignment_of
from rmn_search.request import DEFAULT_SHOTS, JobSpec, method_label, oracle_of
from rmn_search.schedules import Auto, Grover, Rmn
from rmn_search.steps.step import (
    Step,
    cap_warnings,
    failure_of,
    ladder_failure,
    ladder_spec,
    may_be_noisy,
    parent_result,
    results_of,
    summarise,
    total_estimate,
)

_GROWTH = 2.0
# Few shots, or luck alone would find the optimum of a small problem.
_SHOTS, _NOISY_SHOTS = 2, 16
# An empty ladder is repeated until a miss is this unlikely, or this many in a row were empty.
_ACCEPTED_MISS, _MAX_EMPTY_LADDERS = 0.01, 3


def next_move(job_id: str, spec: JobSpec, steps: Sequence[Step]) -> JobSpec | Result:
    """Returns the next threshold search, or the result once none is worth running.

    The first job is a dry run with a typical threshold. It shows that such a search fits the
    backend before anything is paid for, and it chooses the qubits and the price of all the steps.
    """
    objective, results, failure = _objective(spec), results_of(steps), failure_of(steps)
    has_trial = spec.dry_run or find_backend(spec.backend).kind != "plane"
    ladders = results[has_trial:]
    if failure and not ladders:
        raise ladder_failure(failure)
    if has_trial and not results:
        return _threshold_search(spec, steps, objective.middle, name="trial", dry_run=True)
    if spec.dry_run:
        return _worst_case(job_id, spec, steps)
    if refusal := results and results[0].refusal:
        raise SearchError(refusal.code, refusal.detail)

    counts = sum((Counter(each.counts) for each in ladders), Counter[str]())
    values = _values_of_solutions(spec, counts)
    best = max(values.values(), key=lambda value: objective.sign * value, default=None)
    empty = list(takewhile(lambda each: not each.hits, reversed(ladders)))
    miss = 0.0 if best == objective.bound else math.prod(each.miss_chance or 0 for each in empty)
    settled = miss <= _ACCEPTED_MISS or len(empty) == _MAX_EMPTY_LADDERS
    if not (settled or failure or len(ladders) == spec.max_steps):
        return _threshold_search(spec, steps, best, name=f"ladder {len(ladders) + 1}")

    fields = _findings(spec, counts, [bits for bits in values if values[bits] == best], best)
    summaries = _summaries(spec, ladders, values)
    # The first ladder has no threshold, so its warnings would be about another problem.
    typical = [*results[:has_trial], *ladders[1:]] or ladders
    warnings = [text for each in typical for text in each.warnings if not is_doubt(text)]
    warnings += _unused_field_warnings(spec)
    if not (settled or failure):
        fields["cut_short"] = "max_steps"
        warnings.insert(
            0,
            f"The search stopped at max_steps={spec.max_steps}, before it could rule out a better "
            "solution. Raise max_steps, or add a constraint that asks for a better value.",
        )
    elif settled and miss > DOUBTFUL_MISS:
        warnings.append(
            f"If a {'' if best is None else 'better '}solution exists, the search could miss it "
            f"{miss:.0%} of the time. Use more ladder_shots, or a backend with less noise."
        )
    return parent_result(
        job_id,
        spec,
        steps[has_trial:],
        ladders[-1],
        **fields,
        warnings=warnings,
        step_summaries=summaries,
        miss_chance=miss if empty or settled else None,
    )


def ladder_shots(spec: JobSpec) -> int:
    """Returns the shots of each circuit of an optimisation."""
    return spec.ladder_shots or (_NOISY_SHOTS if may_be_noisy(spec) else _SHOTS)


def _threshold_search(
    spec: JobSpec, steps: Sequence[Step], threshold: int | None, **fields: Any
) -> JobSpec:
    """Returns the ladder that looks for a value better than `threshold`, or for any solution."""
    form, problem = _form(spec), oracle_of(spec).integers
    bounds = () if threshold is None else (_objective(spec).better_than(threshold),)
    without_objective = {"minimize": None, "maximize": None, "objective_divisor": 1}
    oracle = form.model_copy(update={**without_objective, "constraints": form.constraints + bounds})
    if problem and not (bounds or problem.constraints or problem.range_checks):
        fields["max_queries"] = 0  # Every assignment is a solution.
    elif steps and is_cloud(spec.backend):
        # No step may be longer than the one that was priced.
        fields["max_queries"] = results_of(steps)[0].schedule.queries
    return ladder_spec(
        spec,
        steps,
        oracle=oracle,
        ladder_growth=_GROWTH,
        shots=ladder_shots(spec),
        blind=spec.oracle_synthesis != "table",
        **fields,
    )


def _values_of_solutions(spec: JobSpec, counts: Mapping[str, int]) -> dict[str, int]:
    """Returns the objective's value for each measured outcome that meets the constraints."""
    oracle, tree = oracle_of(spec), _objective(spec).tree
    verdicts = check_states(oracle, [big_endian_state(bits) for bits in counts])
    solutions = (bits for bits, passed in zip(counts, verdicts, strict=True) if passed)
    return {bits: value_of(tree, _assignment(spec, bits)) for bits in solutions}


def _findings(
    spec: JobSpec, counts: Mapping[str, int], best_bits: Sequence[str], best: int | None
) -> dict[str, Any]:
    """Returns the result's fields for the shots of all steps. A hit is a shot of the best value."""
    ranked = dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
    solutions = [
        Solution(bits=bits, count=ranked[bits], assignment=_assignment(spec, bits))
        for bits in sorted(best_bits, key=lambda bits: (-ranked[bits], bits))
    ]
    shots, hits = sum(ranked.values()), sum(each.count for each in solutions)
    optimum = None
    if best is not None:
        bits, assignment = solutions[0].bits, solutions[0].assignment
        value, sense = _in_units(spec, best), _objective(spec).sense
        optimum = Optimum(value=value, bits=bits, assignment=assignment, sense=sense)
    return {
        "optimum": optimum,
        "solutions": solutions,
        "counts": ranked,
        "shots": shots,
        "hits": hits,
        # The share of such hits says nothing of the search, whose last step must find nothing.
        "success": Success(ideal=None, predicted=None, random_guess=None, classical=None),
        "marked_count": None,
        "marked_count_source": "not_counted",
        "count_estimate": None,
        "initial_estimate": None,
        "sweep": None,
    }


def _summaries(
    spec: JobSpec, ladders: Sequence[Result], values: Mapping[str, int]
) -> list[StepSummary]:
    """Returns each step's totals, with the value that it had to beat and the best that it found."""
    sign, summaries, so_far = _objective(spec).sign, [], None
    for ladder in ladders:
        best = None
        if ladder.hits:
            found = (sign * values[bits] for bits in ladder.counts if bits in values)
            best = _in_units(spec, sign * max(found))
        summaries.append(summarise(ladder).model_copy(update={"better_than": so_far, "best": best}))
        so_far = so_far if best is None else best
    return summaries


def _worst_case(job_id: str, spec: JobSpec, steps: Sequence[Step]) -> Result:
    """Returns the result of a dry run: one typical step, and the cost of the most steps allowed."""
    (trial,) = results_of(steps)
    estimate = total_estimate([trial.estimate] * spec.max_steps)
    if estimate and trial.estimate:
        basis = f"For all {spec.max_steps} steps that max_steps allows. Each: "
        estimate = estimate.model_copy(update={"basis": basis + trial.estimate.basis})
    typical = f"These figures are for one typical step, of at most {spec.max_steps}."
    warnings = [*trial.warnings, typical, *cap_warnings(spec, estimate)]
    warnings += _unused_field_warnings(spec)
    return parent_result(job_id, spec, steps, trial, warnings=warnings, estimate=estimate)


def _unused_field_warnings(spec: JobSpec) -> list[str]:
    warnings = []
    if spec.method not in (Rmn(), Grover(), Auto()):
        warnings.append(
            f"The method {method_label(spec.method)} was not used. An optimisation does not know "
            "how many solutions are better than the best so far, and runs ladders of Grover rounds."
        )
    if spec.shots not in (DEFAULT_SHOTS, ladder_shots(spec)):
        warnings.append(
            f"shots was not used. Each circuit of an optimisation has {ladder_shots(spec)} shots, "
            "and ladder_shots changes that."
        )
    return warnings


def _in_units(spec: JobSpec, value: int) -> int | float:
    divisor = _form(spec).objective_divisor
    return value // divisor if value % divisor == 0 else value / divisor


def _assignment(spec: JobSpec, bits: str) -> dict[str, bool | int]:
    problem = oracle_of(spec).integers
    assert problem is not None
    return assignment_of(problem.variables, bits)


def _objective(spec: JobSpec) -> Objective:
    objective = oracle_of(spec).objective
    assert objective is not None
    return objective


def _form(spec: JobSpec) -> ConstraintsSpec:
    assert isinstance(spec.oracle, ConstraintsSpec)
    return spec.oracle
