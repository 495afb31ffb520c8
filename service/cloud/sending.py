"""The transactions around sending a job, which guarantee that it is sent at most once.

Each locks the job and checks that the job is still in the state that the caller saw. The caller
may be a worker that was frozen, and whose jobs another worker has taken over.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy.orm import Session

from rmn_search.backends.cloud.errors import REFUSALS, TRANSIENT
from rmn_search.backends.cloud.protocol import Quote
from rmn_search.backends.registry import CLOUDS, provider_of
from rmn_search.errors import SearchError
from rmn_search.service.cloud import spending
from rmn_search.service.cloud.polls import enter, lock
from rmn_search.service.schemas.job import Status
from rmn_search.service.settings import Settings
from rmn_search.service.storage import jobs
from rmn_search.service.storage.cloud_tables import UNSENT, CloudRow
from rmn_search.service.storage.tables import now

# No provider says how long it remembers a submission key, so replays stop after this time.
_REPLAY_TIME = timedelta(minutes=15)


@dataclass(frozen=True)
class Claim:
    """Permission for one worker to send a job once.

    Attributes:
        number: Which of the job's sends this is, from 1.
        send_by: The Unix time at which the permission ends.
        first_sent: The time of the first send; None if no earlier send can have made a job.
        charged: False for a replay: a repeat that the provider treats as the earlier send.
    """

    number: int
    send_by: float
    first_sent: datetime | None
    charged: bool


def finish_compiling(session: Session, job_id: str) -> None:
    if row := lock(session, job_id, "compiling"):
        enter(row, "ready")
        jobs.move(session, job_id, "queued", message="Compiled, and waiting to be sent.")


def must_wait(session: Session, settings: Settings, job_id: str) -> bool:
    """Returns whether our rate limit holds a job back, so that its checks can be skipped too."""
    row = lock(session, job_id)
    return row is None or _waits(session, settings, row)


def claim(
    session: Session, settings: Settings, seen: CloudRow, quote: Quote, account: str | None = None
) -> Claim | None:
    """Records the intent to send a job, and its cost. Only a caller that gets a claim may send.

    Args:
        seen: The job's row as the caller read it. If the job has moved on, there is no claim.
        account: Where at the provider the job will be sent, and later looked for.

    Raises:
        SearchError: If the job may not spend this much.
    """
    row = lock(session, seen.job_id, seen.send_state)
    if row is None or row.sends != seen.sends or row.cancel_requested:
        return None
    charged = row.send_state == "ready" or row.resend_requested
    if not (charged or may_replay(row)):
        return None
    spending.check_permission(settings, may_spend=spending.owner_may_spend(session, row.job.owner))
    spending.lock_ledger(session)
    if _waits(session, settings, row):
        return None
    if charged:
        if spending.must_wait_for_bills(session, row, quote):
            row.note = "Waiting for other jobs' bills, which may leave room for it under max_cost."
            return None
        spending.check_budget(session, settings, row, quote)
    spending.record_send(session, row, (quote.max_usd or 0.0) if charged else 0.0)

    at, first_sent = now(), row.first_sent_at if row.send_state == "in_doubt" else None
    if charged and CLOUDS[provider_of(row.job.backend)].deduplicates:
        row.replay_until = at + _REPLAY_TIME
    row.maybe_twice |= row.resend_requested
    row.account = account
    row.send_state, row.resend_requested, row.note = "in_doubt", False, None
    row.sends, row.first_sent_at, row.last_sent_at = row.sends + 1, row.first_sent_at or at, at
    return Claim(row.sends, at.timestamp() + settings.cloud_timeout, first_sent, charged)


def may_replay(row: CloudRow) -> bool:
    """Returns whether the provider would still treat a repeated send as the earlier one."""
    return not row.cancel_requested and row.replay_until is not None and now() < row.replay_until


def may_be_in_flight(settings: Settings, row: CloudRow) -> bool:
    """Returns whether the last send may still be on its way to the provider.

    A send has one time-out in which to start, and another in which to be answered.
    """
    assert row.last_sent_at is not None
    return (now() - row.last_sent_at).total_seconds() < 2 * settings.cloud_timeout


def record_sent(session: Session, job_id: str, provider_job_ids: tuple[str, ...]) -> bool:
    """Records the provider's ids for our job.

    Returns:
        False if our job has ended meanwhile. The caller must then cancel the provider's jobs.
    """
    row = lock(session, job_id)
    if row is None:
        return False
    if row.send_state in ("ready", "in_doubt"):
        adopt(session, row, provider_job_ids[0])
    others = set(provider_job_ids) - {row.job.provider_job_id}
    row.maybe_twice |= bool(others)
    return row.send_state == "sent" or not others


def record_partly_sent(
    session: Session, job_id: str, provider_job_id: str, refusal: SearchError
) -> bool:
    """Records the parts of a job that the provider accepted before it refused one for good.

    Nothing more is sent. The polls cancel the accepted parts, and keep what those have measured.

    Returns:
        False if our job has ended meanwhile. The caller must then cancel the provider's parts.
    """
    row = lock(session, job_id)
    if row and row.send_state == "in_doubt":
        why = f"Only a part was accepted, and that part is being stopped. {refusal.detail}"
        adopt(session, row, provider_job_id, why)
        row.refusal = {"code": refusal.code, "detail": refusal.detail}
    return row is not None and row.send_state == "sent"


def adopt(session: Session, row: CloudRow, provider_job_id: str, why: str | None = None) -> None:
    """Makes a provider's job the one that our job follows."""
    enter(row, "sent")
    row.job.provider_job_id, row.resend_requested = provider_job_id, False
    status: Status = "cancelling" if row.cancel_requested else "submitted"
    jobs.move(session, row.job_id, status, message=why)


def record_not_sent(
    session: Session, settings: Settings, job_id: str, held: Claim, error: SearchError
) -> None:
    """Undoes a claim whose send certainly made no job. Earlier sends stay in doubt."""
    row = lock(session, job_id, "in_doubt")
    if row is None or row.sends != held.number:
        return
    if held.first_sent is None:
        _release(session, settings, row, error)
        return
    if held.charged:
        spending.correct_charge(session, row, 0.0)
        row.replay_until, row.resend_requested = None, not row.cancel_requested
    if error.code in REFUSALS:  # A replay would only be refused again.
        row.replay_until = None
    _doubt(session, settings, row, error)


def record_miss(session: Session, settings: Settings, seen: CloudRow, *, settled: bool) -> None:
    """Records that the provider lists no job under our submission key.

    Args:
        settled: No send was in flight any more when the lookup began.
    """
    row = lock(session, seen.job_id, "in_doubt")
    if row is None or row.sends != seen.sends:
        return
    cloud = CLOUDS[provider_of(row.job.backend)]
    error = SearchError("provider_unavailable", f"{cloud.title} does not list it.")
    if settled and cloud.absence_is_proof:
        _release(session, settings, row, error)
    else:
        _doubt(session, settings, row, error)


def record_error(session: Session, settings: Settings, job_id: str, error: SearchError) -> None:
    """Records a poll that failed. The job fails only if the provider cannot have it."""
    row = lock(session, job_id)
    if row is None:
        return
    if row.send_state in UNSENT:
        _retry_or_fail(session, settings, row, error)
    elif row.send_state == "in_doubt":
        _doubt(session, settings, row, error)
    elif row.send_state == "sent":
        row.note = error.detail
        if _retry_time_is_over(settings, row):
            jobs.move(session, job_id, "needs_attention", message=error.detail)
    elif row.send_state != "closed" and _retry_time_is_over(settings, row):
        enter(row, "closed")


def _waits(session: Session, settings: Settings, row: CloudRow) -> bool:
    if waits := spending.is_too_soon(session, settings, row):
        row.note = "Waiting for its turn under the provider's rate limit."
    return waits


def _release(session: Session, settings: Settings, row: CloudRow, error: SearchError) -> None:
    """Returns a job that the provider never got to `ready`, and refunds its charge."""
    spending.correct_charge(session, row, 0.0)
    row.send_state, row.replay_until, row.resend_requested = "ready", None, False
    row.account = None
    if row.cancel_requested:
        enter(row, "closed")
        jobs.move(session, row.job_id, "cancelled", message="The provider never got it.")
    else:
        jobs.move(session, row.job_id, "queued", message="The provider never got it.")
        _retry_or_fail(session, settings, row, error)


def _retry_or_fail(session: Session, settings: Settings, row: CloudRow, error: SearchError) -> None:
    row.note = error.detail
    # Another worker may be set up, or allowed to pay, where this one is not.
    if error.code in (*TRANSIENT, "provider_not_set_up", "paid_devices_off"):
        if not _retry_time_is_over(settings, row):
            return
        tried = f"It could not be sent for {settings.cloud_patience:g} s, and nothing was spent."
        error = SearchError(error.code, f"{tried} {error.detail}")
    enter(row, "closed")
    jobs.fail(session, row.job_id, error)


def _doubt(session: Session, settings: Settings, row: CloudRow, error: SearchError) -> None:
    """Keeps a job in doubt, and asks for attention once nothing automatic is left to try."""
    row.note = f"It may or may not have reached the provider. {error.detail}"
    if _retry_time_is_over(settings, row) or error.code not in TRANSIENT:
        row.resend_requested = False
    if not (row.resend_requested or may_replay(row) or may_be_in_flight(settings, row)):
        advice = f"Look there for {row.key}, then attach, resend or abandon this job."
        jobs.move(session, row.job_id, "needs_attention", message=f"{row.note} {advice}")


def _retry_time_is_over(settings: Settings, row: CloudRow) -> bool:
    """Returns whether the polls have been failing for longer than `cloud_patience`."""
    row.failing_since = row.failing_since or now()
    return (now() - row.failing_since).total_seconds() > settings.cloud_patience
