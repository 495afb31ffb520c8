"""Jobs as their owner sees them. Another owner's job does not exist."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, selectinload

from rmn_search.backends.registry import is_cloud
from rmn_search.errors import SearchError, excerpt
from rmn_search.service.schemas.cloud import CloudState
from rmn_search.service.schemas.job import Event, Job, JobPage, Status
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.tables import JobRow, TagRow


@dataclass(frozen=True)
class Filters:
    status: Status | None = None
    backend: str | None = None
    tag: str | None = None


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
    ids = [row.id for row in rows if is_cloud(row.backend)]
    found = session.scalars(select(CloudRow).where(CloudRow.job_id.in_(ids))) if ids else ()
    cloud = {each.job_id: CloudState.model_validate(each, from_attributes=True) for each in found}
    return [_document(row, cloud.get(row.id)) for row in rows]


def _document(row: JobRow, cloud: CloudState | None) -> Job:
    columns = {name: getattr(row, name) for name in Job.model_fields if name in JobRow.__table__.c}
    return Job(
        **columns,
        cloud=cloud,
        tags=sorted(each.tag for each in row.tags),  # Here, since databases collate differently.
        history=[Event.model_validate(each, from_attributes=True) for each in row.history],
        measured=row.result.measured if row.result else None,
    )
