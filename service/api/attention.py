"""The routes that settle a cloud job whose fate at the provider is unknown."""

from typing import Annotated

from fastapi import APIRouter, Depends

from rmn_search.service.api.access import Authenticated
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import documented
from rmn_search.service.api.jobs import OwnJob
from rmn_search.service.cloud import calls, decisions
from rmn_search.service.cloud.spending import check_permission
from rmn_search.service.parents import stepping
from rmn_search.service.schemas.cloud import Attachment
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage import listing
from rmn_search.service.storage.keys import Caller

router = APIRouter(tags=["Jobs"])

_ERRORS = ("job_not_found", "needs_no_attention")
_SPENDING = ("paid_devices_off", "may_not_spend")


async def _undecided_job(job: OwnJob, context: AppContext, caller: Authenticated) -> Job:
    """Returns the job that needs attention: the one that is named, or its latest step."""
    decisions.check_needs_attention(job)
    return await context.transact(listing.find_job, caller.owner, (job.steps or [job.id])[-1])


UndecidedJob = Annotated[Job, Depends(_undecided_job)]


async def _after_decision(named: Job, context: Context, caller: Caller) -> Job:
    """Returns the job that was named, with the status that the decision has given it."""
    if named.steps:
        await context.transact(stepping.follow_steps, named.id)
    return await context.transact(listing.find_job, caller.owner, named.id)


@router.post(
    "/jobs/{job_id}/attach",
    summary="Attach a job that needs attention",
    responses=documented(
        *_ERRORS,
        *_SPENDING,
        "malformed_request",
        "body_too_large",
        "unsupported_media_type",
        "wrong_provider_job",
        "not_found_at_provider",
        "bad_credentials",
        "provider_unavailable",
    ),
)
async def attach_job(
    attachment: Attachment,
    named: OwnJob,
    job: UndecidedJob,
    context: AppContext,
    caller: Authenticated,
) -> Job:
    """Follows the provider's job that you have found. It must be on the same device."""
    # It reads, and can cancel, a job of the operator's account.
    check_permission(context.settings, may_spend=caller.may_spend)
    theirs = attachment.provider_job_id
    account = job.cloud.account if job.cloud else None
    its_key = await context.discovery.call(calls.key_of, job.backend, theirs, account)
    await context.transact(decisions.attach, context.queues, job.id, theirs, its_key)
    return await _after_decision(named, context, caller)


@router.post(
    "/jobs/{job_id}/resend",
    summary="Resend a job that needs attention",
    responses=documented(*_ERRORS, *_SPENDING, "cannot_resend", "budget_exceeded"),
)
async def resend_job(
    named: OwnJob, job: UndecidedJob, context: AppContext, caller: Authenticated
) -> Job:
    """Looks once more, then sends the job again. If the first did arrive, both may be billed."""
    check_permission(context.settings, may_spend=caller.may_spend)
    await context.transact(decisions.resend, context.queues, context.settings, job.id)
    return await _after_decision(named, context, caller)


@router.post(
    "/jobs/{job_id}/abandon",
    summary="Abandon a job that needs attention",
    responses=documented(*_ERRORS),
)
async def abandon_job(
    named: OwnJob, job: UndecidedJob, context: AppContext, caller: Authenticated
) -> Job:
    """Ends the job here. If it turns up at the provider soon after, it is cancelled there."""
    await context.transact(decisions.abandon, context.queues, job.id)
    return await _after_decision(named, context, caller)
