"""The routes that make a job."""

from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from sqlalchemy.exc import IntegrityError
from starlette.concurrency import run_in_threadpool

from rmn_search.request import JobSpec
from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import documented
from rmn_search.service.api.upload import UPLOAD_BODY, read_upload
from rmn_search.service.checks import check_backend, check_spec
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage.keys import Caller
from rmn_search.service.submission import accept, find_repeat

router = APIRouter(tags=["Jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=200,
        pattern="^[ -~]+$",
        description="Printable ASCII. A repeat with this key returns the same job or experiment.",
    ),
]

SUBMIT_ERRORS = documented(
    "malformed_request",
    "body_too_large",
    "unsupported_media_type",
    "invalid_oracle",
    "invalid_initial_state",
    "limit_exceeded",
    "oracle_too_large",
    "too_many_queries",
    "unknown_backend",
    "provider_not_set_up",
    "paid_devices_off",
    "may_not_spend",
    "too_large_for_backend",
    "idempotency_key_reused",
    "too_many_queued_jobs",
)

# Less than this is parsed in milliseconds, which is not worth a child process.
_SMALL_BYTES = 32_000


@router.post("/jobs", status_code=202, summary="Submit a job", responses=SUBMIT_ERRORS)
async def submit_job(
    spec: JobSpec,
    request: Request,
    response: Response,
    context: AppContext,
    caller: Authenticated,
    key: IdempotencyKey = None,
) -> Job:
    """Checks and queues a search. A request that is refused stores nothing."""
    small = len(await request.body()) < _SMALL_BYTES
    return await _submit(context, caller, spec, key, response, small=small)


@router.post(
    "/jobs/upload",
    status_code=202,
    summary="Submit a job from a file",
    responses=SUBMIT_ERRORS,
    openapi_extra=UPLOAD_BODY,
)
async def upload_job(
    request: Request,
    response: Response,
    context: AppContext,
    caller: Authenticated,
    key: IdempotencyKey = None,
) -> Job:
    """Takes the problem as a file, and a job's other fields as form fields."""
    spec = await read_upload(request, context)
    return await _submit(context, caller, spec, key, response, small=False)


async def _submit(
    context: Context,
    caller: Caller,
    spec: JobSpec,
    key: str | None,
    response: Response,
    *,
    small: bool,
) -> Job:
    job = await context.transact(find_repeat, caller, spec, key) if key else None
    if job is None:
        check_backend(spec, caller, context.settings)
        # A short OpenQASM program can still be costly to expand and verify.
        if small and spec.oracle.type != "qasm":
            qubits = await run_in_threadpool(check_spec, spec)
        else:
            qubits = await context.compute(check_spec, spec)
        try:
            job = await context.transact(accept, context.queues, caller, spec, qubits, key)
        except IntegrityError:
            job = await context.transact(find_repeat, caller, spec, key)
            if job is None:
                raise
    response.headers["Location"] = f"/jobs/{job.id}"
    return job
