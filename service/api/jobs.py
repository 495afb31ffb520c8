"""The routes that follow, cancel and delete jobs."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from rmn_search.errors import SearchError
from rmn_search.request import Label
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext
from rmn_search.service.api.errors import documented
from rmn_search.service.parents import cancelling
from rmn_search.service.schemas.job import FINAL, Job, JobPage, Status
from rmn_search.service.storage import deleting, listing

router = APIRouter(tags=["Jobs"])

MAX_WAIT = 60

JobId = Annotated[Label, Path(examples=["0b9d7f0e-3c53-4f0c-9a55-5a1c7be0a3d1"])]
Cursor = Annotated[
    str | None, Field(pattern=r"^[0-9]{1,18}$", description="The last page's `next`.")
]
Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Hold the request until the work ends, for this many seconds ({MAX_WAIT} at "
        "most: more is cut to that).",
        examples=[10],
    ),
]


async def _own_job(job_id: JobId, context: AppContext, caller: Authenticated) -> Job:
    return await context.transact(listing.find_job, caller.owner, job_id)


OwnJob = Annotated[Job, Depends(_own_job)]


async def _awaited_job(
    job: OwnJob, context: AppContext, caller: Authenticated, wait: Wait = 0
) -> Job:
    if job.status in FINAL or not wait:
        return job
    await context.waiting.until_ended(job, min(wait, MAX_WAIT))
    return await _own_job(job.id, context, caller)


AwaitedJob = Annotated[Job, Depends(_awaited_job)]


class _ListQuery(BaseModel, extra="forbid"):  # A misspelt filter would let everything through.
    status: Status | None = None
    backend: Label | None = None
    tag: Label | None = None
    parent: Label | None = Field(None, description="List this job's child jobs.")
    experiment: Label | None = Field(None, description="List this experiment's jobs.")
    cursor: Cursor = None
    limit: int = Field(50, ge=1, le=500, examples=[20])


@router.get("/jobs", summary="List jobs", responses=documented())
async def list_jobs(
    context: AppContext, caller: Authenticated, query: Annotated[_ListQuery, Query()]
) -> JobPage:
    """Gives the caller's jobs, newest first. Child jobs are listed only by their filters."""
    filters = listing.Filters(
        query.status, query.backend, query.tag, query.parent, query.experiment
    )
    return await context.transact(
        listing.list_jobs, caller.owner, filters, cursor=query.cursor, limit=query.limit
    )


@router.get("/jobs/{job_id}", summary="Get a job", responses=documented("job_not_found"))
async def get_job(job: AwaitedJob) -> Job:
    """Gives the status, the history and any error."""
    return job


@router.post(
    "/jobs/{job_id}/cancel",
    summary="Cancel a job",
    responses=documented("job_not_found", "job_finished"),
)
async def cancel_job(job: OwnJob, context: AppContext, caller: Authenticated) -> Job:
    """Stops a job, or its current step. Cancelling it again changes nothing.

    One that a provider may hold is `cancelling` until the provider ends it, and may yet succeed.
    """
    busy = await context.transact(cancelling.cancel_job, context.queues, job.id)
    job = await _own_job(job.id, context, caller)
    if job.status in ("succeeded", "failed"):
        raise SearchError("job_finished", f"Job {job.id} has already {job.status}.")
    for job_id in busy:
        await run_in_threadpool(context.queues.stop_job, job_id)
    return job


@router.delete(
    "/jobs/{job_id}",
    status_code=204,
    summary="Delete a finished job",
    responses=documented("job_not_found", "job_not_finished", "job_has_parent"),
)
async def delete_job(job: OwnJob, context: AppContext) -> None:
    """Removes the job with its request, schedule, circuit, result and steps."""
    if job.parent_id or job.experiment_id:
        whole = f"experiment {job.experiment_id}" if job.experiment_id else f"job {job.parent_id}"
        raise SearchError("job_has_parent", f"Job {job.id} is part of {whole}. Delete that.")
    if job.status not in FINAL:
        raise SearchError(
            "job_not_finished", f"Job {job.id} is {job.status}. Cancel it, or wait for it to end."
        )
    if not await context.transact(deleting.delete_job, job.id) and job.cloud:
        raise SearchError(
            "job_not_finished",
            f"Job {job.id} has ended, but its bill or a stray copy is still being looked for at "
            "the provider. Delete it later: that takes an hour at most.",
        )
