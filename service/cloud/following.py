"""The transactions that record what happens to a job once the provider has it."""

from sqlalchemy.orm import Session, undefer

from rmn_search.backends.cloud.protocol import Usage
from rmn_search.backends.protocol import Progress, State
from rmn_search.errors import SearchError
from rmn_search.service.cloud import error_scales, spending
from rmn_search.service.cloud.calls import EndedJob
from rmn_search.service.cloud.polls import enter, lock
from rmn_search.service.schemas.job import Status
from rmn_search.service.settings import Settings
from rmn_search.service.storage import jobs
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.tables import ResultRow, now

_STATUS: dict[State, Status] = {
    "waiting": "submitted",
    "running": "running",
    "cancelling": "cancelling",
}


def record_progress(
    session: Session, seen: CloudRow, provider_job_id: str, progress: Progress
) -> None:
    """Gives our job the status of a provider job that has not ended."""
    if row := _still_following(session, seen, provider_job_id):
        status = "cancelling" if row.cancel_requested else _STATUS[progress.state]
        if jobs.move(session, row.job_id, status) or row.failing_since:
            enter(row, "sent")
        row.note = progress.message


def record_end(session: Session, seen: CloudRow, provider_job_id: str, ended: EndedJob) -> None:
    """Ends our job as the provider's ended. A result is kept even after a request to cancel."""
    row = _still_following(session, seen, provider_job_id)
    if row is None:
        return
    words = ended.progress.message
    if ended.result:
        jobs.succeed(session, ended.result)
        if ended.scale_likelihood:
            error_scales.record_observation(session, row, ended.scale_likelihood)
    elif row.refusal and not row.cancel_requested:
        detail = f"{row.refusal['detail']} The parts that were accepted ended with no result."
        jobs.fail(session, row.job_id, SearchError(row.refusal["code"], detail))
    elif ended.progress.state == "cancelled":
        elsewhere = None if row.cancel_requested else "It was cancelled at the provider."
        jobs.move(session, row.job_id, "cancelled", message=words or elsewhere)
    else:
        detail = f"The job failed at the provider: {words or 'it gave no reason.'}"
        jobs.fail(session, row.job_id, SearchError("provider_failed", detail))
    enter(row, "billing")
    _bill(session, row, ended.usage)


def record_usage(session: Session, settings: Settings, job_id: str, usage: Usage) -> None:
    """Stores a later report of an ended job's usage, and corrects the job's charge."""
    if row := lock(session, job_id, "billing"):
        _bill(session, row, usage)
        if stored := session.get(ResultRow, job_id, options=[undefer(ResultRow.document)]):
            stored.document = stored.document | {"usage": row.usage}
        _close_when_stale(settings, row)


def record_orphans(
    session: Session, settings: Settings, job_id: str, orphans: tuple[str, ...]
) -> None:
    """Records the provider jobs that were found, and cancelled, for an abandoned job."""
    if row := lock(session, job_id, "abandoned"):
        if orphans:
            row.note = f"It turned up as {', '.join(orphans)}, which was asked to stop."
        _close_when_stale(settings, row)


def _still_following(session: Session, seen: CloudRow, provider_job_id: str) -> CloudRow | None:
    """Locks the job, and returns its row unless it has moved on since `seen` was read."""
    row = lock(session, seen.job_id, "sent")
    if row is None or row.job.provider_job_id != seen.job.provider_job_id:
        return None
    if provider_job_id != row.job.provider_job_id:  # A duplicate that was further along.
        row.job.provider_job_id, row.unverified = provider_job_id, False
    return row


def _bill(session: Session, row: CloudRow, usage: Usage) -> None:
    row.usage = dict(usage.report)
    if usage.final:
        if usage.usd is not None:
            spending.correct_charge(session, row, usage.usd)
        enter(row, "closed")


def _close_when_stale(settings: Settings, row: CloudRow) -> None:
    if (now() - row.changed_at).total_seconds() > settings.cloud_patience:
        row.send_state = "closed"
