"""A job's rows, and the changes of state that they go through.

Every change is one conditional UPDATE, so it is safe to repeat and to race.
"""

import logging
from datetime import datetime
from typing import get_args

from sqlalchemy import exists, func, select, update
from sqlalchemy.orm import Session, undefer

from rmn_search.analysis.result import Result
from rmn_search.backends.registry import is_cloud
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.schemas.errors import error_document
from rmn_search.service.schemas.job import FINAL, Status
from rmn_search.service.storage.plans import StoredPlan, pack_record, unpack_record
from rmn_search.service.storage.queues import queues_of
from rmn_search.service.storage.tables import EventRow, JobRow, PlanRow, ResultRow, SpecRow, now

log = logging.getLogger(__name__)

UNDER_WAY: tuple[Status, ...] = tuple(each for each in get_args(Status) if each not in FINAL)


_DIGEST = {
    "backend_kind",
    "success",
    "schedule",
    "circuit",
    "estimate",
    "warnings",
    "cut_short",
    "optimum",
}


def move(
    session: Session,
    job_id: str,
    status: Status,
    /,
    *,
    only_from: tuple[Status, ...] = UNDER_WAY,
    message: str | None = None,
    **columns: object,
) -> bool:
    """Changes a job's status and records it in the history. A step's parent hears of it.

    Returns:
        False if the job is gone, has that status already, or has none of `only_from`.
    """
    at = now()
    moved = session.execute(
        update(JobRow)
        .where(JobRow.id == job_id, JobRow.status.in_(only_from), JobRow.status != status)
        .values(status=status, finished_at=at if status in FINAL else None, **columns)
        .returning(JobRow.parent_id, JobRow.backend, JobRow.priority)
    ).first()
    if moved is None:
        return False
    session.add(EventRow(job_id=job_id, status=status, at=at, message=message))
    log.info("job %s", status, extra={"job_id": job_id, "status": status})
    # A cloud step can also come to need attention, and cease to.
    if moved.parent_id and (status in FINAL or is_cloud(moved.backend)):
        queues_of(session.get_bind().engine).advance(session, moved.parent_id, moved.priority)
    return True


def note_progress(session: Session, job_id: str, share: float) -> None:
    """Rewrites the message of a running job's latest event, which therefore never piles up."""
    latest = select(func.max(EventRow.serial)).where(EventRow.job_id == job_id).scalar_subquery()
    session.execute(
        update(EventRow)
        .where(EventRow.serial == latest, EventRow.status == "running")
        .values(message=f"Simulated {int(100 * share)}% of the shots." if share < 1 else None)
    )


def fail(session: Session, job_id: str, error: SearchError) -> None:
    problem = error_document(error)
    move(session, job_id, "failed", message=error.code, error=problem.model_dump())


def succeed(session: Session, result: Result) -> None:
    """Stores the result and ends the job together, unless it has ended already."""
    if not move(session, result.job_id, "succeeded"):
        return
    family = select(JobRow.parent_id, JobRow.experiment_id).where(JobRow.id == result.job_id)
    parent_id, experiment_id = session.execute(family).one()
    count = result.marked_count
    session.add(
        ResultRow(
            job_id=result.job_id,
            backend=result.backend,
            rehearsal=result.rehearsal,
            method=result.schedule.method,
            qubits=len(result.variables),
            queries=result.schedule.queries,
            shots=result.shots,
            hits=result.hits,
            measured=result.success.measured,
            ideal=result.success.ideal,
            predicted=result.success.predicted,
            requested_method=result.requested_method,
            problem_id=result.problem_id,
            marked_count=None if count is None else float(count),
            parent_id=parent_id,
            digest=result.model_dump(mode="json", include=_DIGEST) if experiment_id else None,
            counts=result.counts,
            document=result.model_dump(mode="json", exclude={"counts"}),
        )
    )


def lock_if_under_way(session: Session, job_id: str) -> bool:
    """Locks a job until the transaction ends. Returns False if it has ended or is gone."""
    locked = session.scalar(
        update(JobRow)
        .where(JobRow.id == job_id, JobRow.status.in_(UNDER_WAY))
        .values(status=JobRow.status)
        .returning(JobRow.id)
    )
    return locked is not None


def store_plan(session: Session, job_id: str, plan: StoredPlan) -> StoredPlan | None:
    """Stores a job's plan unless it has one. Returns the one that holds; None if the job ended."""
    # Locks the job, against a worker that was taken for dead and compiled it too.
    if not lock_if_under_way(session, job_id):
        return None
    if earlier := load_plan(session, job_id):
        return earlier
    session.add(PlanRow(job_id=job_id, **vars(plan) | {"record": pack_record(plan.record)}))
    return plan


def last_change(session: Session) -> datetime | None:
    """Returns the time at which any job last changed its status."""
    return session.scalar(select(EventRow.at).order_by(EventRow.serial.desc()).limit(1))


def load_status(session: Session, job_id: str) -> str | None:
    return session.scalar(select(JobRow.status).where(JobRow.id == job_id))


def load_spec(session: Session, job_id: str) -> JobSpec | None:
    row = session.get(SpecRow, job_id)
    return JobSpec.model_validate(row.spec) if row else None


def load_plan(session: Session, job_id: str) -> StoredPlan | None:
    """Returns a job's plan; for a job of several steps, that of its latest step with a result."""
    latest_step = (
        select(PlanRow)
        .join(JobRow)
        .where(JobRow.parent_id == job_id, exists().where(ResultRow.job_id == JobRow.id))
        .order_by(JobRow.serial.desc())
    )
    row = session.get(PlanRow, job_id) or session.scalar(latest_step.limit(1))
    if row is None:
        return None
    return StoredPlan(unpack_record(row.record), row.schedule, row.circuits, row.simulation_seconds)


def load_result(session: Session, job_id: str) -> Result | None:
    row = session.get(ResultRow, job_id, options=[undefer("*")])
    return read_result(row) if row else None


def read_result(row: ResultRow) -> Result:
    """Returns a stored result. An older document lacks the fields that its columns supply."""
    columns = {name: getattr(row, name) for name in ("counts", "requested_method", "problem_id")}
    return Result.model_validate(row.document | columns)
