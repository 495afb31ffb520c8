"""The routes that give what a job was asked, what it ran and what it measured."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import PlainTextResponse

from rmn_search.analysis.result import Result
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.api import rendering
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import documented
from rmn_search.service.api.jobs import AwaitedJob, OwnJob
from rmn_search.service.schemas.job import FINAL, Job
from rmn_search.service.schemas.schedule import ScheduleDocument
from rmn_search.service.storage import jobs
from rmn_search.service.storage.listing import job_not_found
from rmn_search.service.storage.plans import StoredPlan

router = APIRouter(tags=["Results"])

_JSON = "application/json"


@router.get(
    "/jobs/{job_id}/result",
    summary="Get a job's result",
    response_model=Result,
    responses={
        202: {"model": Job, "description": "Still under way. Ask again after `Retry-After`."},
        **documented("job_not_found", "job_failed", "job_cancelled"),
    },
)
async def get_result(job: AwaitedJob, context: AppContext) -> Result | Response:
    """Gives the counts, the verified solutions and the success probability."""
    if job.status not in FINAL:
        return Response(job.model_dump_json(), 202, {"Retry-After": "1"}, _JSON)
    return await finished_result(job, context)


@router.get(
    "/jobs/{job_id}/spec", summary="Get a job's request", responses=documented("job_not_found")
)
async def get_spec(job: OwnJob, context: AppContext) -> JobSpec:
    """Gives the request with its defaults and its seed. POST it again to repeat the job."""
    if spec := await context.transact(jobs.load_spec, job.id):
        return spec
    raise job_not_found(job.id)


@router.get(
    "/jobs/{job_id}/schedule",
    summary="Get a job's schedule",
    response_model=ScheduleDocument,
    responses=documented("job_not_found", "job_not_compiled"),
)
async def get_schedule(job: OwnJob, context: AppContext) -> Response:
    """Gives the angles exactly as they were run."""
    plan = await stored_plan(job, context)
    text = await context.compute(rendering.export_schedule, plan.schedule)
    return Response(text, media_type=_JSON)


@router.get(
    "/jobs/{job_id}/circuit",
    summary="Get a job's circuit",
    response_class=PlainTextResponse,
    responses={
        200: {"content": {"text/plain": {"example": "OPENQASM 3.0;\n..."}}},
        **documented("job_not_found", "no_circuit", "job_not_compiled"),
    },
)
async def get_circuit(
    job: OwnJob,
    context: AppContext,
    form: Annotated[
        Literal["qasm3", "provider"],
        Query(alias="format", description="OpenQASM 3, or the format of the backend's own SDK."),
    ] = "qasm3",
    iterations: Annotated[
        int | None, Query(ge=0, description="In a sweep, the prefix of this length.")
    ] = None,
) -> str:
    """Gives the circuit exactly as it was run. Classical bit i measures variable i."""
    plan = await stored_plan(job, context)
    if plan.circuits is None:
        raise SearchError("no_circuit", f"Job {job.id} ran no gates on {job.backend}.")
    lengths = [stage.iterations for stage in plan.record.stages]
    if iterations is not None and iterations not in lengths:
        raise SearchError("no_circuit", f"iterations: this job has circuits only for {lengths}.")
    stage = -1 if iterations is None else lengths.index(iterations)
    return await context.compute(rendering.export_circuit, job.backend, plan.circuits, stage, form)


async def finished_result(job: Job, context: Context) -> Result:
    """Returns a job's result, or raises the reason why it has none."""
    if job.status not in FINAL:
        raise SearchError("job_not_finished", f"Job {job.id} is {job.status}, with no result yet.")
    if job.status == "cancelled":
        raise SearchError("job_cancelled", f"Job {job.id} was cancelled, and has no result.")
    if job.error:
        raise SearchError("job_failed", f"Job {job.id} failed: {job.error.detail}")
    if result := await context.transact(jobs.load_result, job.id):
        return result
    raise job_not_found(job.id)


async def stored_plan(job: Job, context: Context) -> StoredPlan:
    """Returns a job's plan, or raises the reason why it has none."""
    if plan := await context.transact(jobs.load_plan, job.id):
        return plan
    state = "ended before it was compiled" if job.status in FINAL else "is not compiled yet"
    raise SearchError("job_not_compiled", f"Job {job.id} {state}.")
