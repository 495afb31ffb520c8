"""Deletes finished jobs and experiments, each together with everything below it."""

from datetime import datetime

from sqlalchemy import ColumnElement, delete, exists, or_, select
from sqlalchemy.orm import Session, aliased

from rmn_search.service.schemas.job import FINAL
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.tables import ExperimentRow, JobRow, is_unset

_Below = aliased(JobRow)
_STANDS_ALONE = is_unset(JobRow.parent_id) & is_unset(JobRow.experiment_id)


def delete_job(session: Session, job_id: str) -> bool:
    """Deletes a job with its steps. Returns False if any of them is not yet settled."""
    return _delete_jobs(session, JobRow.id == job_id, limit=1) > 0


def delete_experiment(session: Session, experiment_id: str) -> bool:
    """Deletes an experiment with its jobs. Returns False if any of them is not yet settled."""
    return _delete_experiments(session, ExperimentRow.id == experiment_id, limit=1) > 0


def delete_finished_before(session: Session, cutoff: datetime, limit: int) -> int:
    """Deletes the jobs, and one experiment, that ended before a time, and returns their number."""
    recent = exists().where(_Below.experiment_id == ExperimentRow.id, _Below.finished_at >= cutoff)
    old_experiments = (ExperimentRow.created_at < cutoff) & ~recent
    deleted = _delete_experiments(session, old_experiments, limit=1)
    return deleted + _delete_jobs(session, JobRow.finished_at < cutoff, limit=limit)


def _delete_jobs(session: Session, chosen: ColumnElement[bool], *, limit: int) -> int:
    open_step = exists().where(_Below.parent_id == JobRow.id, _is_open(_Below))
    settled = select(JobRow.id).where(chosen, _STANDS_ALONE, ~_is_open(JobRow), ~open_step)
    if ids := session.scalars(settled.limit(limit)).all():
        session.execute(delete(JobRow).where(JobRow.id.in_(ids) | JobRow.parent_id.in_(ids)))
    return len(ids)


def _delete_experiments(session: Session, chosen: ColumnElement[bool], *, limit: int) -> int:
    open_job = exists().where(_Below.experiment_id == ExperimentRow.id, _is_open(_Below))
    if ids := session.scalars(select(ExperimentRow.id).where(chosen, ~open_job).limit(limit)).all():
        session.execute(delete(ExperimentRow).where(ExperimentRow.id.in_(ids)))
        session.execute(delete(JobRow).where(JobRow.experiment_id.in_(ids)))
    return len(ids)


def _is_open(job: type[JobRow]) -> ColumnElement[bool]:
    """Whether a job is under way, or deleting it would stop the polls for a bill or an orphan."""
    polled = exists().where(
        CloudRow.job_id == job.id, CloudRow.send_state.in_(("billing", "abandoned"))
    )
    return or_(job.status.not_in(FINAL), polled.correlate_except(CloudRow))
