"""The routes that start, follow, cancel and delete experiments."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response
from pydantic import BaseModel, Field
from sqlalchemy.exc import IntegrityError
from starlette.concurrency import run_in_threadpool

from rmn_search.errors import SearchError
from rmn_search.request import Label
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import documented
from rmn_search.service.api.jobs import MAX_WAIT, Cursor, Wait
from rmn_search.service.api.submit import SUBMIT_ERRORS, IdempotencyKey
from rmn_search.service.checks import check_backend, check_experiment
from rmn_search.service.parents import cancelling, experiments
from rmn_search.service.parents.pooling import find_experiment
from rmn_search.service.schemas.experiment import Experiment, ExperimentPage, ExperimentSummary
from rmn_search.service.schemas.job import FINAL, Status
from rmn_search.service.storage import deleting
from rmn_search.service.storage.keys import Caller
from rmn_search.steps.experiment import ExperimentSpec

router = APIRouter(tags=["Experiments"])

ExperimentId = Annotated[Label, Path(examples=["6f1d2c54-8a0e-4b7b-9d57-0c1f3e5a7b92"])]


async def _own_experiment(
    experiment_id: ExperimentId, context: AppContext, caller: Authenticated
) -> ExperimentSummary:
    return await context.transact(experiments.find_summary, caller.owner, experiment_id)


OwnExperiment = Annotated[ExperimentSummary, Depends(_own_experiment)]


class _ListQuery(BaseModel, extra="forbid"):  # A misspelt filter would let everything through.
    status: Status | None = None
    tag: Label | None = None
    cursor: Cursor = None
    limit: int = Field(50, ge=1, le=500, examples=[20])


@router.post(
    "/experiments", status_code=202, summary="Start an experiment", responses=SUBMIT_ERRORS
)
async def submit_experiment(
    spec: ExperimentSpec,
    response: Response,
    context: AppContext,
    caller: Authenticated,
    key: IdempotencyKey = None,
) -> Experiment:
    """Checks and queues every problem with every method on every backend.

    If any of the jobs is refused, nothing is stored. `max_cost` caps all of them together.
    """
    experiment_id = await _submit(context, caller, spec, key)
    response.headers["Location"] = f"/experiments/{experiment_id}"
    return await context.transact(find_experiment, caller.owner, experiment_id)


async def _submit(context: Context, caller: Caller, spec: ExperimentSpec, key: str | None) -> str:
    its_hash = await run_in_threadpool(experiments.request_hash, spec)

    async def earlier() -> str | None:
        if key is None:
            return None
        return await context.transact(experiments.find_repeat, caller.owner, key, its_hash)

    if repeated := await earlier():
        return repeated
    spec = experiments.with_seed(spec)
    jobs = await context.compute(check_experiment, spec)
    for job, _ in jobs[: len(spec.backends)]:
        check_backend(job, caller, context.settings)
    try:
        return await context.transact(
            experiments.accept,
            context.queues,
            caller,
            spec,
            jobs,
            idempotency_key=key,
            its_hash=its_hash,
        )
    except IntegrityError:
        if repeated := await earlier():
            return repeated
        raise


@router.get("/experiments", summary="List experiments", responses=documented())
async def list_experiments(
    context: AppContext, caller: Authenticated, query: Annotated[_ListQuery, Query()]
) -> ExperimentPage:
    """Gives the caller's experiments without their tables, newest first."""
    return await context.transact(experiments.list_experiments, caller.owner, **dict(query))


@router.get(
    "/experiments/{experiment_id}",
    summary="Get an experiment",
    responses=documented("experiment_not_found"),
)
async def get_experiment(
    experiment: OwnExperiment, context: AppContext, caller: Authenticated, wait: Wait = 0
) -> Experiment:
    """Gives the status, the jobs, and the table of the results so far."""
    if wait and experiment.status not in FINAL:
        await context.waiting.until_ended(experiment, min(wait, MAX_WAIT))
    return await context.transact(find_experiment, caller.owner, experiment.id)


@router.get(
    "/experiments/{experiment_id}/spec",
    summary="Get an experiment's request",
    responses=documented("experiment_not_found"),
)
async def get_experiment_spec(
    experiment_id: ExperimentId, context: AppContext, caller: Authenticated
) -> ExperimentSpec:
    """Gives the request with its defaults and its seed. POST it again to repeat the experiment."""
    return await context.transact(experiments.load_spec, caller.owner, experiment_id)


@router.post(
    "/experiments/{experiment_id}/cancel",
    summary="Cancel an experiment",
    responses=documented("experiment_not_found", "experiment_finished"),
)
async def cancel_experiment(
    experiment: OwnExperiment, context: AppContext, caller: Authenticated
) -> Experiment:
    """Cancels every job that has not ended. The results so far stay in the table."""
    if experiment.status in ("succeeded", "failed"):
        raise SearchError(
            "experiment_finished", f"Experiment {experiment.id} has already {experiment.status}."
        )
    busy = await context.transact(cancelling.cancel_experiment, context.queues, experiment.id)
    for job_id in busy:
        await run_in_threadpool(context.queues.stop_job, job_id)
    return await context.transact(find_experiment, caller.owner, experiment.id)


@router.delete(
    "/experiments/{experiment_id}",
    status_code=204,
    summary="Delete a finished experiment",
    responses=documented("experiment_not_found", "experiment_not_finished"),
)
async def delete_experiment(experiment: OwnExperiment, context: AppContext) -> None:
    """Removes the experiment with all of its jobs and their results."""
    if experiment.status not in FINAL:
        cause = f"is {experiment.status}. Cancel it, or wait for it to end"
    elif await context.transact(deleting.delete_experiment, experiment.id):
        return
    else:
        cause = (
            "has ended, but a bill or a stray job is still being looked for at the provider. "
            "Delete it later: that takes an hour at most"
        )
    raise SearchError("experiment_not_finished", f"Experiment {experiment.id} {cause}.")
