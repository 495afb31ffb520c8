"""Schedules the polls of a cloud job.

A poll is a short workflow that does the job's next step: it compiles, sends, or asks the provider.
Between polls a job holds no thread. A poll is enqueued in the same transaction that marks it as
due, so an open job always has exactly one poll due.
"""

import random

from sqlalchemy import update
from sqlalchemy.orm import Session

from rmn_search.backends.registry import provider_of
from rmn_search.service.schemas.job import FINAL
from rmn_search.service.settings import Settings
from rmn_search.service.storage.cloud_tables import UNSENT, CloudRow, SendState
from rmn_search.service.storage.queues import CLOUD_COMPILE_QUEUES, CLOUD_QUEUES, Queues
from rmn_search.service.storage.tables import JobRow, now

_SHORTEST_WAIT = 1.0
# The wait is this share of the time for which nothing has changed.
_BACK_OFF = 0.2


def open_job(session: Session, queues: Queues, job: JobRow, *, rehearsal: bool) -> None:
    """Adds the cloud state of a newly accepted job, and enqueues the job's first poll."""
    row = CloudRow(job=job, rehearsal=rehearsal, send_state="compiling", changed_at=now())
    session.add(row)
    session.flush()
    wake(session, queues, row)


def lock(session: Session, job_id: str, *states: SendState) -> CloudRow | None:
    """Locks a cloud job until the transaction ends, and returns its row.

    Returns None if there is no such job, or if `states` are given and the job is in none of them.
    """
    session.execute(update(JobRow).where(JobRow.id == job_id).values(status=JobRow.status))
    row = session.get(CloudRow, job_id)
    if row and row.send_state in UNSENT and row.job.status in FINAL:
        row.send_state = "closed"
    return row if row and (not states or row.send_state in states) else None


def enter(row: CloudRow, send_state: SendState) -> None:
    """Moves a job to a send state, clears its errors, and restarts the back-off."""
    row.send_state, row.changed_at, row.failing_since, row.note = send_state, now(), None, None


def load_due(session: Session, job_id: str, poll_number: int) -> CloudRow | None:
    """Returns the job's row if this poll is the one that is due, and otherwise None."""
    row = session.get(CloudRow, job_id)
    return row if row and row.poll_number == poll_number and row.send_state != "closed" else None


def wake(session: Session, queues: Queues, row: CloudRow) -> None:
    """Replaces the poll that is due with one that runs at once."""
    row.changed_at = now()
    _enqueue(session, queues, row, delay=0)


def schedule_next_poll(
    session: Session,
    queues: Queues,
    settings: Settings,
    job_id: str,
    poll_number: int,
    at_least: float,
) -> None:
    """Enqueues the poll after `poll_number`, unless `wake` has replaced that poll meanwhile.

    Args:
        at_least: The shortest delay, in seconds.
    """
    row = lock(session, job_id)
    if row is None or row.poll_number != poll_number or row.send_state == "closed":
        return
    quiet = (now() - (row.failing_since or row.changed_at)).total_seconds()
    wait = min(max(quiet * _BACK_OFF, _SHORTEST_WAIT), settings.cloud_poll_interval)
    # Spread out, or jobs that were sent together would be polled together for days.
    _enqueue(session, queues, row, delay=max(wait * random.uniform(0.8, 1), at_least))


def queue_for(row: CloudRow) -> str:
    queues = CLOUD_COMPILE_QUEUES if row.send_state == "compiling" else CLOUD_QUEUES
    return queues[provider_of(row.job.backend)]


def _enqueue(session: Session, queues: Queues, row: CloudRow, *, delay: float) -> None:
    row.poll_number += 1
    queue = queue_for(row)
    # A send or a cancellation must not wait behind a thousand polls.
    urgent = not delay or (row.send_state in ("ready", "in_doubt") and row.note is None)
    priority = 1 if urgent else 2
    if row.send_state == "compiling":  # Nor must one job wait for an experiment's thousand.
        priority += row.job.priority
    queues.start_poll(session, row.job_id, row.poll_number, queue, delay=delay, priority=priority)
