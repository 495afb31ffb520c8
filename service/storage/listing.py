"""Jobs as their owner sees them. Another owner's job does not exist."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, selectinload

from rmn_search.backends.cloud.protocol import KEY_PREFIX
from rmn_search.backends.registry import is_cloud
from rmn_search.errors import SearchError, excerpt
from rmn_search.service.schemas.cloud import CloudState
from rmn_search.service.schemas.job import Event, Job, JobPage, Status
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.tables import JobRow, ParentRow, TagRow, is_unset


@dataclass(frozen=True)
class Filters:
    """Which jobs to list.

    Steps are left out unless they are asked for. So are an experiment's jobs, except in the list of
    those that need attention.
    """

    status: Status | None = None
    backend: str | None = None
    tag: str | None = None
    parent: str | None = None
    experiment: str | None = None
    in_any_experiment: bool = False


def find_job(session: Session, owner: str, job_id: str) -> Job:
    row = session.scalar(_jobs_of(owner).where(JobRow.id == job_id))
    if row is None:
        raise job_not_found(job_id)
    return _documents(session, [row])[0]


def job_not_found(job_id: str) -> SearchError:
    return SearchError(
        "job_not_found", f"There is no job {excerpt(job_id)}. GET /jobs lists yours."
    )


def list_jobs(
    session: Session, owner: str, filters: Filters, *, cursor: str | None, limit: int
) -> JobPage:
    """Returns a page, newest first. New jobs do not shift later pages."""
    query = _jobs_of(owner)
    serial = JobRow.serial
    if filters.parent:
        query = query.where(JobRow.parent_id == filters.parent)
    else:
        query = query.where(is_unset(JobRow.parent_id))
    if filters.experiment:
        query = query.where(JobRow.experiment_id == filters.experiment)
    elif not (filters.parent or filters.in_any_experiment or filters.status == "needs_attention"):
        query = query.where(is_unset(JobRow.experiment_id))
    if filters.status:
        query = query.where(JobRow.status == filters.status)
    if filters.backend:
        query = query.where(JobRow.backend == filters.backend)
    if filters.tag:
        query = query.join(TagRow).where(TagRow.tag == filters.tag)
        serial = TagRow.job_serial
    if cursor:
        query = query.where(serial < int(cursor))
    rows = session.scalars(query.order_by(serial.desc()).limit(limit + 1)).all()
    return JobPage(
        items=_documents(session, rows[:limit]),
        next=str(rows[limit - 1].serial) if len(rows) > limit else None,
    )


def _jobs_of(owner: str) -> Select[JobRow]:
    parts = (selectinload(part) for part in (JobRow.tags, JobRow.history, JobRow.result))
    return select(JobRow).where(JobRow.owner == owner).options(*parts)


def _documents(session: Session, rows: Sequence[JobRow]) -> list[Job]:
    steps = _steps_of(session, [row for row in rows if row.has_steps])
    # The job whose state at the provider each row shows.
    shown = {row.id: (steps.get(row.id) or [row.id])[-1] for row in rows if is_cloud(row.backend)}
    query = select(CloudRow).where(CloudRow.job_id.in_(shown.values()))
    found = session.scalars(query) if shown else ()
    cloud = {each.job_id: CloudState.model_validate(each, from_attributes=True) for each in found}
    for job_id in set(shown.values()) - cloud.keys():
        if parent := session.get(ParentRow, job_id):
            cloud[job_id] = _before_first_step(parent)
    return [_document(row, cloud.get(shown.get(row.id, "")), steps.get(row.id)) for row in rows]


def _steps_of(session: Session, parents: Sequence[JobRow]) -> dict[str, list[str]]:
    """Returns each parent's steps. A real run's trial, which is a dry run, is not one of them."""
    dry_run = {parent.id: parent.dry_run for parent in parents}
    steps: dict[str, list[str]] = {parent_id: [] for parent_id in dry_run}
    query = select(JobRow.parent_id, JobRow.id, JobRow.dry_run).order_by(JobRow.serial)
    for child in session.execute(query.where(JobRow.parent_id.in_(steps))) if steps else ():
        if child.dry_run == dry_run[child.parent_id]:
            steps[child.parent_id].append(child.id)
    return steps


def _before_first_step(parent: ParentRow) -> CloudState:
    return CloudState(
        rehearsal=parent.rehearsal,
        key=KEY_PREFIX + parent.job_id,
        note=None,
        cancel_requested=parent.cancel_requested,
        usage=None,
    )


def _document(row: JobRow, cloud: CloudState | None, steps: list[str] | None) -> Job:
    columns = {name: getattr(row, name) for name in Job.model_fields if name in JobRow.__table__.c}
    return Job(
        **columns,
        cloud=cloud,
        steps=steps,
        tags=sorted(each.tag for each in row.tags),  # Here, since databases collate differently.
        history=[Event.model_validate(each, from_attributes=True) for each in row.history],
        measured=row.result.measured if row.result else None,
    )
