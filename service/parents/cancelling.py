"""Cancels a job or an experiment, and passes the cancellation on to everything below it.

Both functions return the jobs that a worker is busy with. The caller stops their workflows once the
transaction has been committed.
"""

from sqlalchemy import exists, select, update
from sqlalchemy.orm import Session

from rmn_search.backends.registry import is_cloud
from rmn_search.service.cloud import decisions
from rmn_search.service.parents import stepping
from rmn_search.service.storage import jobs
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.queues import Queues
from rmn_search.service.storage.tables import EventRow, ExperimentRow, JobRow, is_unset, now


def cancel_job(session: Session, queues: Queues, job_id: str) -> list[str]:
    """Cancels a job of any kind. Cancelling one that has ended changes nothing."""
    query = select(JobRow.backend, JobRow.has_steps).where(JobRow.id == job_id)
    job = session.execute(query).first()
    if job is None:
        return []
    if job.has_steps:
        return _cancel_parent(session, queues, job_id)
    if is_cloud(job.backend):
        return [job_id] if decisions.cancel(session, queues, job_id) else []
    # A queued job's workflow will find it ended, and do nothing.
    if jobs.move(session, job_id, "cancelled", only_from=("queued",)):
        return []
    return [job_id] if jobs.move(session, job_id, "cancelled") else []


def cancel_experiment(session: Session, queues: Queues, experiment_id: str) -> list[str]:
    """Cancels each of an experiment's jobs that has not ended."""
    experiment = update(ExperimentRow).where(ExperimentRow.id == experiment_id)
    session.execute(experiment.values(cancel_requested=True))
    _cancel_queued_local_jobs(session, experiment_id)
    unfinished = select(JobRow.id).where(
        JobRow.experiment_id == experiment_id,
        JobRow.status.in_(jobs.UNDER_WAY),
        is_unset(JobRow.parent_id),
    )
    ids = session.scalars(unfinished.order_by(JobRow.serial)).all()
    return [busy for job_id in ids for busy in cancel_job(session, queues, job_id)]


def _cancel_queued_local_jobs(session: Session, experiment_id: str) -> None:
    """Ends at once the jobs that nothing else must hear of, which are usually nearly all."""
    at, on_cloud = now(), exists().where(CloudRow.job_id == JobRow.id)
    ids = session.scalars(
        update(JobRow)
        .where(JobRow.experiment_id == experiment_id, JobRow.status == "queued")
        .where(is_unset(JobRow.parent_id), ~JobRow.has_steps, ~on_cloud)
        .values(status="cancelled", finished_at=at)
        .returning(JobRow.id)
    ).all()
    session.add_all(EventRow(job_id=job_id, status="cancelled", at=at) for job_id in ids)


def _cancel_parent(session: Session, queues: Queues, job_id: str) -> list[str]:
    parent = stepping.lock(session, job_id)
    if parent is None:
        return []
    parent.cancel_requested = True
    latest = stepping.children_of(session, job_id)[-1:]
    busy = [each for step in latest for each in cancel_job(session, queues, step.id)]
    stepping.follow_steps(session, job_id)
    return busy
