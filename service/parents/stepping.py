"""The transactions of a job of several steps.

Each locks the parent first, so that a step is never started twice, or after a cancellation. A
step's own transactions never lock its parent.
"""

from collections.abc import Sequence

from sqlalchemy import Row, select
from sqlalchemy.orm import Session

from rmn_search.analysis.result import Result
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.storage import jobs
from rmn_search.service.storage.queues import queues_of
from rmn_search.service.storage.tables import EventRow, JobRow, ParentRow, now
from rmn_search.service.submission import NewJob, Origin, child_key, store_jobs
from rmn_search.steps import Step


def lock(session: Session, job_id: str) -> ParentRow | None:
    """Locks a parent until the transaction ends. Returns None if it has ended or is gone."""
    return session.get(ParentRow, job_id) if jobs.lock_if_under_way(session, job_id) else None


def children_of(session: Session, job_id: str) -> Sequence[Row[str, str]]:
    """Returns the id and the status of each child, in order."""
    query = select(JobRow.id, JobRow.status).where(JobRow.parent_id == job_id)
    return session.execute(query.order_by(JobRow.serial)).all()


def follow_steps(session: Session, job_id: str, *, may_finish: bool = False) -> bool:
    """Gives a parent the status that its latest step calls for.

    Args:
        may_finish: If the step succeeded in spite of a cancellation, leave the parent to its next
            move, which may be a result that has been paid for.

    Returns:
        Whether the parent's next move is due.
    """
    parent = lock(session, job_id)
    if parent is None:
        return False
    children = children_of(session, job_id)
    step_id, status = children[-1] if children else ("", "")
    is_open = status in jobs.UNDER_WAY
    stops = parent.cancel_requested and not (may_finish and status == "succeeded")
    if status == "needs_attention":
        message = f"Its step {step_id} needs attention."
        jobs.move(session, job_id, "needs_attention", message=message)
    elif stops and not is_open:
        _end_as_cancelled(session, job_id, children)
    elif children:
        jobs.move(session, job_id, "cancelling" if parent.cancel_requested else "running")
    return not (is_open or stops)


def load_if_due(session: Session, job_id: str) -> tuple[JobSpec, list[Step]] | None:
    """Returns a parent's request and its steps, if all of them have ended and it may go on."""
    is_due = follow_steps(session, job_id, may_finish=True)
    spec = jobs.load_spec(session, job_id) if is_due else None
    if spec is None:
        return None
    return spec, [_ended_step(session, child.id) for child in children_of(session, job_id)]


def make_move(session: Session, job_id: str, seen_steps: int, move: JobSpec | Result) -> None:
    """Starts a parent's next step or stores its result, unless it has moved on meanwhile."""
    parent, children = lock(session, job_id), children_of(session, job_id)
    if parent is None or len(children) != seen_steps:
        return
    if isinstance(move, Result):
        jobs.succeed(session, move)
        return
    if parent.cancel_requested:
        _end_as_cancelled(session, job_id, children)
        return
    job = session.scalars(select(JobRow).where(JobRow.id == job_id)).one()
    origin = Origin(job.owner, parent.rehearsal, job_id, job.experiment_id, job.priority)
    step = NewJob(origin, move, job.qubits, child_key(job_id, seen_steps))
    (step_id,) = store_jobs(session, queues_of(session.get_bind().engine), [step])
    message = f"Started its {move.name}, job {step_id}."
    if not jobs.move(session, job_id, "running", message=message):
        session.add(EventRow(job_id=job_id, status="running", at=now(), message=message))


def _end_as_cancelled(session: Session, job_id: str, children: Sequence[Row[str, str]]) -> None:
    kept = any(child.status == "succeeded" for child in children)
    message = "The steps that had finished keep their results." if kept else None
    jobs.move(session, job_id, "cancelled", message=message)


def _ended_step(session: Session, step_id: str) -> Step:
    if result := jobs.load_result(session, step_id):
        return Step(step_id, result)
    if error := session.scalar(select(JobRow.error).where(JobRow.id == step_id)):
        return Step(step_id, SearchError(error["code"], error["detail"]))
    return Step(step_id, SearchError("job_cancelled", f"Its job {step_id} was cancelled."))
