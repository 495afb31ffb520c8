"""What a person can do to a cloud job: cancel it, or settle one that needs attention."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from rmn_search.errors import SearchError, excerpt
from rmn_search.service.cloud import sending, spending
from rmn_search.service.cloud.polls import enter, lock, wake
from rmn_search.service.schemas.job import Job
from rmn_search.service.settings import Settings
from rmn_search.service.storage import jobs
from rmn_search.service.storage.cloud_tables import UNSENT, CloudRow
from rmn_search.service.storage.listing import job_not_found
from rmn_search.service.storage.queues import Queues
from rmn_search.service.storage.tables import JobRow


def cancel(session: Session, queues: Queues, job_id: str) -> bool:
    """Cancels a job. If the provider may have it, the next poll passes the cancellation on.

    Returns:
        Whether the job was being compiled. Compiling is the only work that may be interrupted.
    """
    row = lock(session, job_id, *UNSENT, "in_doubt", "sent")
    if row is None or row.cancel_requested:
        return False
    row.cancel_requested, row.resend_requested = True, False
    if row.send_state in UNSENT:
        compiling = row.send_state == "compiling"
        enter(row, "closed")
        jobs.move(session, job_id, "cancelled")
        return compiling
    jobs.move(session, job_id, "cancelling", only_from=("queued", "submitted", "running"))
    wake(session, queues, row)
    return False


def check_needs_attention(job: Job | JobRow) -> None:
    if job.status != "needs_attention":
        raise SearchError(
            "needs_no_attention",
            f"Job {job.id} is {job.status}. Only one that needs attention can be attached, "
            "resent or abandoned.",
        )


def attach(
    session: Session, queues: Queues, job_id: str, provider_job_id: str, its_key: str | None
) -> None:
    """Makes a job that needs attention follow the provider job that a person has found.

    Args:
        its_key: The submission key that the provider job carries, if any.
    """
    row = _lock_undecided(session, job_id)
    others = select(JobRow.id).where(JobRow.provider_job_id == provider_job_id, JobRow.id != job_id)
    if its_key not in (None, row.key) or session.scalar(others.limit(1)):
        raise SearchError(
            "wrong_provider_job",
            f"provider_job_id: {excerpt(provider_job_id, limit=120)} belongs to another job. Look "
            f"for the one with the key {row.key}.",
        )
    row.unverified = row.maybe_twice = its_key is None
    sending.adopt(session, row, provider_job_id, why="Attached by hand.")
    wake(session, queues, row)


def resend(session: Session, queues: Queues, settings: Settings, job_id: str) -> None:
    """Asks a worker to look for the job once more, and then to send and charge it again."""
    row = _lock_undecided(session, job_id)
    if row.send_state != "in_doubt" or row.cancel_requested:
        cause = "was cancelled" if row.cancel_requested else "did reach the provider"
        raise SearchError(
            "cannot_resend", f"Job {job_id} {cause}. Abandon it, and submit a new one if need be."
        )
    # For a quick answer. The check that counts is the worker's, when it sends.
    plan = jobs.load_plan(session, job_id)
    if plan and plan.record.quote:
        spending.check_budget(session, settings, row, plan.record.quote)
    enter(row, "in_doubt")
    row.resend_requested = True
    jobs.move(session, job_id, "queued", message="To be sent again, on request.")
    wake(session, queues, row)


def abandon(session: Session, queues: Queues, job_id: str) -> None:
    """Ends a job that needs attention. Its cost stays counted, as the provider may have run it."""
    row = _lock_undecided(session, job_id)
    detail = f"Abandoned on request. The provider may still hold, and bill, {row.key}."
    if row.cancel_requested:
        jobs.move(session, job_id, "cancelled", message=detail)
    else:
        jobs.fail(session, job_id, SearchError("abandoned", detail))
    enter(row, "abandoned")
    wake(session, queues, row)


def _lock_undecided(session: Session, job_id: str) -> CloudRow:
    row = lock(session, job_id)
    if row is None:
        raise job_not_found(job_id)
    check_needs_attention(row.job)
    return row
