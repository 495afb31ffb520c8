"""What both kinds of search share: making a step's request, and summing the steps up."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rmn_search.analysis.result import Estimate, Result, StepSummary
from rmn_search.backends.registry import find_backend
from rmn_search.errors import SearchError
from rmn_search.preparation.constraints import constrained_state, has_constraints
from rmn_search.preparation.spec import InitialStateSpec
from rmn_search.request import DEFAULT_MAX_STEPS, JobSpec, oracle_of, problem_id, requested_method
from rmn_search.schedules import Auto, Grover


@dataclass(frozen=True)
class Step:
    """A child job that has ended, with its result or the reason that it has none."""

    job_id: str
    outcome: Result | SearchError


def results_of(steps: Sequence[Step]) -> list[Result]:
    return [step.outcome for step in steps if isinstance(step.outcome, Result)]


def failure_of(steps: Sequence[Step]) -> SearchError | None:
    """Returns the last step's error, if it failed. No step follows one that has failed."""
    return steps[-1].outcome if steps and isinstance(steps[-1].outcome, SearchError) else None


def ladder_failure(error: SearchError) -> SearchError:
    """Returns a ladder's error in the parent's terms, where its `shots` are `ladder_shots`."""
    is_about_shots = error.detail.startswith("shots:")
    return SearchError(error.code, f"ladder_{error.detail}") if is_about_shots else error


def child_seed(seed: int | None, position: int) -> int:
    """Returns the seed of a parent's child, so that no two children share their shots."""
    return int.from_bytes(hashlib.sha256(f"{seed}:{position}".encode()).digest()[:6])


def step_spec(parent: JobSpec, steps: Sequence[Step], **fields: Any) -> JobSpec:
    """Returns the request of the step after `steps`, on the same qubits as the first of them."""
    placed = next((each.physical_qubits for each in results_of(steps)), None)
    inherited = {
        "seed": child_seed(parent.seed, len(steps)),
        "preferred_qubits": tuple(placed) if placed else parent.preferred_qubits,
        "ladder_shots": None,
        "max_steps": DEFAULT_MAX_STEPS,
        "tags": (),
    }
    return parent.model_copy(update=inherited | fields)


def ladder_spec(parent: JobSpec, steps: Sequence[Step], **fields: Any) -> JobSpec:
    """Returns the request of a step that runs a ladder."""
    ladder = {"method": Grover(), "sweep": False, "initial_state": _ladder_start(parent)}
    return step_spec(parent, steps, **ladder | fields)


def may_be_noisy(spec: JobSpec) -> bool:
    return find_backend(spec.backend).kind in ("virtual", "cloud")


def parent_result(
    job_id: str, spec: JobSpec, steps: Sequence[Step], base: Result, **fields: Any
) -> Result:
    """Returns a step's result as the parent's, with the totals of all the steps.

    Args:
        steps: Those to list and to count.
        fields: The fields that differ from `base` besides. They include the warnings.
    """
    results, failure = results_of(steps), failure_of(steps)
    summaries = [summarise(each) for each in results]
    update = {
        "job_id": job_id,
        "seed": spec.seed,
        "requested_method": requested_method(spec),
        "problem_id": problem_id(spec),
        "steps": [step.job_id for step in steps],
        "step_summaries": summaries,
        "total_queries": sum(each.total_queries for each in summaries),
        "estimate": total_estimate([each.estimate for each in results]),
        "provider_job_id": None,
        "usage": {},
    } | fields
    warnings = list(fields["warnings"])
    if failure:
        update["cut_short"] = "failed_step"
        warnings.insert(
            0,
            f"Step {len(steps)} has no result, so the search was cut short. This is what the "
            f"earlier steps gave. {failure.detail}",
        )
    return base.model_copy(update=update | {"warnings": list(dict.fromkeys(warnings))})


def summarise(result: Result) -> StepSummary:
    """Returns a step's totals. Each shot costs its queries, and one classical check."""
    runs = [(point.queries, point.shots) for point in result.sweep or ()]
    runs = runs or [(result.schedule.queries, result.shots)]
    return StepSummary(
        job_id=result.job_id,
        method=result.schedule.method,
        shots=sum(shots for _, shots in runs),
        hits=sum(point.hits for point in result.sweep) if result.sweep else result.hits,
        total_queries=sum((queries + 1) * shots for queries, shots in runs),
    )


def total_estimate(estimates: Sequence[Estimate | None]) -> Estimate | None:
    """Adds up the costs of several jobs. Returns None if none of them is a cloud job."""
    known = [each for each in estimates if each]
    if not known:
        return None
    jobs = "1 job" if len(known) == 1 else f"{len(known):,} jobs"
    return Estimate(
        usd=_total(each.usd for each in known),
        max_usd=_total(each.max_usd for each in known),
        qpu_seconds=_total(each.qpu_seconds for each in known),
        provider_jobs=sum(each.provider_jobs for each in known),
        basis=f"The sum over {jobs}. The last: {known[-1].basis}",
    )


def cap_warnings(spec: JobSpec, worst: Estimate | None) -> list[str]:
    """Returns a dry run's warning if `max_cost` is below the most that the search could cost."""
    if spec.max_cost is None or worst is None or (worst.max_usd or 0) <= spec.max_cost:
        return []
    return ["max_cost is below the most that all the steps could cost, and may cut a run short."]


def _total(amounts: Iterable[float | None]) -> float | None:
    known = [each for each in amounts if each is not None]
    return round(sum(known), 6) if known else None


def _ladder_start(parent: JobSpec) -> InitialStateSpec | None:
    """Returns the parent's initial state. `auto` takes the constraints, which need fewer rounds."""
    oracle = oracle_of(parent)
    if parent.initial_state is None and isinstance(parent.method, Auto) and has_constraints(oracle):
        with suppress(SearchError):
            if constrained_state(oracle).name == "constraints":
                return "constraints"
    return parent.initial_state
