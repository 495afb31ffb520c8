"""The routes that give results as words and pictures, for people."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from rmn_search.display import report
from rmn_search.display.experiment_report import ExperimentReport, check_plot, experiment_report
from rmn_search.display.pictures import (
    OF_THE_SCHEDULE,
    Outlines,
    PictureName,
    check_picture,
    outlines_of,
)
from rmn_search.request import Label
from rmn_search.service.api import rendering
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import documented
from rmn_search.service.api.experiments import ExperimentId
from rmn_search.service.api.jobs import OwnJob
from rmn_search.service.api.results import finished_result, stored_plan
from rmn_search.service.parents.pooling import find_experiment
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage import jobs, listing

router = APIRouter(tags=["Reports and pictures"])

MAX_COMPARED = 25

_NO_RESULT = ("job_not_found", "job_not_finished", "job_failed", "job_cancelled")
_PNG = {"content": {"image/png": {"example": "(a PNG image)"}}}


@router.get(
    "/jobs/{job_id}/report", summary="Get a job's report", responses=documented(*_NO_RESULT)
)
async def get_report(job: OwnJob, context: AppContext) -> report.Report:
    """Gives the result in words, as its page shows it, and lists the job's pictures."""
    result = await finished_result(job, context)
    return await run_in_threadpool(report.result_report, result, await _outlines(job, context))


@router.get(
    "/jobs/{job_id}/pictures/{name}",
    summary="Draw one of a job's pictures",
    response_class=Response,
    responses={200: _PNG, **documented(*_NO_RESULT, "no_picture")},
)
async def get_picture(job: OwnJob, name: PictureName, context: AppContext) -> Response:
    """Gives a PNG image. The job's report says which pictures it has."""
    result, outlines = await finished_result(job, context), await _outlines(job, context)
    check_picture(name, result, outlines)
    schedule = (await stored_plan(job, context)).schedule if name in OF_THE_SCHEDULE else None
    # No picture shows the outcomes, which are most of a large result.
    figures = result.model_copy(update={"counts": {}, "solutions": []})
    image = await context.compute(rendering.export_picture, name, figures, outlines, schedule)
    return Response(image, media_type="image/png")


@router.get(
    "/jobs/{job_id}/outlines",
    summary="Get a job's device map and round",
    responses=documented("job_not_found", "job_not_compiled"),
)
async def get_outlines(job: OwnJob, context: AppContext) -> Outlines:
    """Gives the data behind the pictures `device` and `circuit`, to draw them elsewhere."""
    return outlines_of((await stored_plan(job, context)).record)


@router.get("/comparison", summary="Compare jobs", responses=documented(*_NO_RESULT))
async def get_comparison(
    ids: Annotated[
        list[Label],
        Query(alias="job", min_length=1, max_length=MAX_COMPARED, description="Each job's id."),
    ],
    context: AppContext,
    caller: Authenticated,
) -> report.ComparisonReport:
    """Gives the results of several jobs in words, side by side."""
    results = {}
    for number, job_id in enumerate(dict.fromkeys(ids), start=1):
        job = await context.transact(listing.find_job, caller.owner, job_id)
        label = f"{job.requested_method} on {job.backend}"
        label = f"{number}. {job.name}: {label}" if job.name else f"{number}. {label}"
        results[label] = await finished_result(job, context)
    return report.comparison_report(results)


@router.get(
    "/experiments/{experiment_id}/report",
    summary="Get an experiment's report",
    responses=documented("experiment_not_found"),
)
async def get_experiment_report(
    experiment_id: ExperimentId, context: AppContext, caller: Authenticated
) -> ExperimentReport:
    """Gives the results so far in words, as the experiment's page shows them."""
    experiment = await context.transact(find_experiment, caller.owner, experiment_id)
    return await run_in_threadpool(experiment_report, experiment)


@router.get(
    "/experiments/{experiment_id}/plot",
    summary="Plot an experiment",
    response_class=Response,
    responses={200: _PNG, **documented("experiment_not_found", "no_picture")},
)
async def get_experiment_plot(
    experiment_id: ExperimentId, context: AppContext, caller: Authenticated
) -> Response:
    """Gives a PNG image of the success so far against the problems' size, by backend."""
    experiment = await context.transact(find_experiment, caller.owner, experiment_id)
    check_plot(experiment)
    image = await context.compute(rendering.export_experiment_plot, experiment)
    return Response(image, media_type="image/png")


async def _outlines(job: Job, context: Context) -> Outlines:
    plan = await context.transact(jobs.load_plan, job.id)
    return outlines_of(plan.record) if plan else Outlines()
