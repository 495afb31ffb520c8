"""The route that exports stored results."""

from collections.abc import Iterable
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from rmn_search.errors import SearchError
from rmn_search.request import Label
from rmn_search.service import export
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext
from rmn_search.service.api.errors import documented
from rmn_search.service.parents.experiments import find_summary
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage.listing import Filters, find_job

router = APIRouter(tags=["Results"])

_MEDIA_TYPES = {"csv": "text/csv", "jsonl": "application/jsonl"}


class _ExportQuery(BaseModel, extra="forbid"):  # A misspelt filter would export everything.
    format: Literal["csv", "jsonl"] = Field(
        "csv", description="JSON Lines has each whole result document."
    )
    table: export.Table = Field(
        "results", description="In CSV, a row for each job, each outcome, or each point of a sweep."
    )
    backend: Label | None = None
    tag: Label | None = None
    experiment: Label | None = Field(None, description="Only the jobs of this experiment.")
    job: tuple[Label, ...] = Field(
        (), max_length=100, description="These jobs, in this order, in place of a filter."
    )


@router.get(
    "/export",
    summary="Export results",
    response_class=StreamingResponse,
    responses={
        200: {
            "content": {
                "text/csv": {"example": "job_id,name,backend,...\n0b9d7f0e-...,,ibm:simulator,..."},
                "application/jsonl": {"example": '{"job_id":"0b9d7f0e-...","hits":1000,...}\n'},
            }
        },
        **documented("job_not_found", "experiment_not_found", "no_result"),
    },
)
async def export_results(
    context: AppContext, caller: Authenticated, query: Annotated[_ExportQuery, Query()]
) -> StreamingResponse:
    """Streams the caller's results, newest first. In CSV, a bitstring is written as 0b0011."""
    form, table = query.format, query.table
    if query.job and (query.backend or query.tag or query.experiment):
        raise SearchError("invalid_request", "job: name jobs or filter them, not both.")
    if query.experiment:
        await context.transact(find_summary, caller.owner, query.experiment)
    chosen = [await context.transact(find_job, caller.owner, job_id) for job_id in query.job]
    for each in chosen:
        if each.status != "succeeded":
            raise SearchError("no_result", f"job: {each.id} has no result ({each.status}).")
    jobs: Iterable[Job] = chosen or export.finished_jobs(
        context.engine,
        caller.owner,
        Filters(backend=query.backend, tag=query.tag, experiment=query.experiment),
    )
    batches = export.with_results(context.engine, jobs)
    text = export.csv_text(batches, table) if form == "csv" else export.json_lines(batches)
    name = f"{table}.csv" if form == "csv" else "results.jsonl"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(text, headers=headers, media_type=_MEDIA_TYPES[form])
