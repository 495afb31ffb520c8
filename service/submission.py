"""Stores a checked request as a queued job, at most once for each Idempotency-Key."""

import hashlib
import json
import logging
import secrets
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import func, insert, select, update
from sqlalchemy.orm import Session

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.registry import find_backend, is_cloud
from rmn_search.errors import SearchError, excerpt
from rmn_search.request import JobSpec, problem_id, requested_method
from rmn_search.service.cloud.polls import open_job
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage.jobs import UNDER_WAY
from rmn_search.service.storage.keys import Caller
from rmn_search.service.storage.listing import find_job
from rmn_search.service.storage.queues import HEAVY, QUICK, Queues
from rmn_search.service.storage.tables import (
    Base,
    EventRow,
    JobRow,
    KeyRow,
    ParentRow,
    SpecRow,
    TagRow,
    now,
)
from rmn_search.steps.optimising import ladder_shots

log = logging.getLogger(__name__)

# Up to here, counting and compiling are usually brief.
_QUICK_QUBITS = 20
_QUICK_DEVICE_QUBITS = 6


@dataclass(frozen=True)
class Origin:
    """Whose job it is, and what it is a part of.

    Attributes:
        rehearsal: A cloud job goes to a stand-in.
        priority: The lowest leaves a queue first.
    """

    owner: str
    rehearsal: bool
    parent_id: str | None = None
    experiment_id: str | None = None
    priority: int = 0


class NewJob(NamedTuple):
    """A checked request, with its number of search variables."""

    origin: Origin
    spec: JobSpec
    qubits: int
    idempotency_key: str | None


def find_repeat(
    session: Session, caller: Caller, spec: JobSpec, idempotency_key: str | None
) -> Job | None:
    """Gives the job that this Idempotency-Key made before, if any."""
    if idempotency_key is None:
        return None
    earlier = session.scalar(
        select(JobRow).where(
            JobRow.owner == caller.owner, JobRow.idempotency_key == idempotency_key
        )
    )
    if earlier is None:
        return None
    if earlier.request_hash != request_hash(spec):
        raise SearchError(
            "idempotency_key_reused",
            f"Idempotency-Key: {excerpt(idempotency_key)} made job {earlier.id} from another "
            "request. Send the same request again, or use a new key.",
        )
    return find_job(session, caller.owner, earlier.id)


def accept(
    session: Session,
    queues: Queues,
    caller: Caller,
    spec: JobSpec,
    qubits: int,
    idempotency_key: str | None,
) -> Job:
    """Stores and enqueues a checked job in one transaction, and returns the job.

    Args:
        qubits: The number of search variables, from `check_spec`.

    Raises:
        IntegrityError: If a concurrent request with the same Idempotency-Key got there first.
    """
    check_queue_limit(session, caller, idempotency_key)
    origin = Origin(caller.owner, rehearsal=stand_in_url() is not None)
    (job_id,) = store_jobs(session, queues, [NewJob(origin, spec, qubits, idempotency_key)])
    return find_job(session, caller.owner, job_id)


def child_key(parent_id: str, position: int) -> str:
    """Returns a child's idempotency key. It is not ASCII, so that no caller can send it."""
    return f"{parent_id}·{position}"


def store_jobs(session: Session, queues: Queues, new_jobs: Sequence[NewJob]) -> list[str]:
    """Stores and enqueues jobs, whether a caller's or a parent's, and returns their ids.

    Each table is written in one statement, because SQLite lets nobody else write meanwhile.
    """
    rows, at = [*map(_job_row, new_jobs)], now()
    ids = [row["id"] for row in rows]
    session.execute(insert(JobRow), [row | {"created_at": at} for row in rows])
    jobs = session.scalars(select(JobRow).where(JobRow.id.in_(ids)).order_by(JobRow.serial)).all()
    stored = list(zip(jobs, new_jobs, strict=True))
    parts: dict[type[Base], list[dict[str, Any]]] = {
        EventRow: [{"job_id": job_id, "status": "queued", "at": at} for job_id in ids],
        SpecRow: [{"job_id": job.id, "spec": _with_seed(new.spec)} for job, new in stored],
        TagRow: [
            {"job_serial": job.serial, "tag": t} for job, new in stored for t in {*new.spec.tags}
        ],
    }
    for table, values in parts.items():
        if values:
            session.execute(insert(table), values)
    for job, new in stored:
        _enqueue(session, queues, job, new)
        log.info("job queued", extra={"job_id": job.id, "backend": job.backend, "key": job.owner})
    return ids


def _job_row(new: NewJob) -> dict[str, Any]:
    origin, spec = new.origin, new.spec
    return {
        "id": str(uuid.uuid4()),
        "owner": origin.owner,
        "status": "queued",
        "name": spec.name,
        "backend": spec.backend,
        "method": spec.method.name,
        "qubits": new.qubits,
        "shots": ladder_shots(spec) if spec.is_optimisation else spec.shots,
        "dry_run": spec.dry_run,
        "idempotency_key": new.idempotency_key,
        "request_hash": request_hash(spec),
        "requested_method": requested_method(spec),
        "problem_id": problem_id(spec),
        "parent_id": origin.parent_id,
        "experiment_id": origin.experiment_id,
        "has_steps": spec.has_steps,
        "priority": origin.priority,
    }


def _with_seed(spec: JobSpec) -> dict[str, Any]:
    seed = secrets.randbits(31) if spec.seed is None else spec.seed
    return spec.model_dump(mode="json") | {"seed": seed}


def _enqueue(session: Session, queues: Queues, job: JobRow, new: NewJob) -> None:
    rehearsal = new.origin.rehearsal
    if job.has_steps:
        session.add(ParentRow(job_id=job.id, rehearsal=rehearsal, max_cost=new.spec.max_cost))
        queues.advance(session, job.id, job.priority)
    elif is_cloud(job.backend):
        open_job(session, queues, job, rehearsal=rehearsal)
    else:
        on_device = find_backend(job.backend).kind == "virtual"
        small = job.qubits <= (_QUICK_DEVICE_QUBITS if on_device else _QUICK_QUBITS)
        queues.start_job(session, job.id, QUICK if small else HEAVY, job.priority)


def check_queue_limit(session: Session, caller: Caller, idempotency_key: str | None) -> None:
    """Raises if a key has too many unfinished jobs. A parent and its children count as one."""
    if caller.max_queued is None:
        return
    # Locks the API key's row, so that concurrent requests count one after another.
    session.execute(update(KeyRow).where(KeyRow.id == caller.owner).values(last_submitted_at=now()))
    family = func.coalesce(JobRow.experiment_id, JobRow.parent_id, JobRow.id)
    unfinished = select(func.count(family.distinct())).where(
        JobRow.status.in_(UNDER_WAY), JobRow.owner == caller.owner
    )
    if idempotency_key is not None:  # A repeat that lost the race is no further job.
        unfinished = unfinished.where(JobRow.idempotency_key.is_distinct_from(idempotency_key))
    if session.execute(unfinished).scalar_one() >= caller.max_queued:
        raise SearchError(
            "too_many_queued_jobs",
            f"This key has reached its limit of {caller.max_queued} unfinished jobs. "
            "Wait for one to end, or cancel one.",
        )


def request_hash(spec: JobSpec) -> str:
    """Returns what tells a repeat of a request from another request under the same key."""
    # Without the defaults, so that a field added in a later release leaves the hash as it is.
    fields = spec.model_dump(mode="json", exclude_defaults=True)
    fields["oracle"].pop("warnings", None)  # A later release may warn about the same file.
    fields["types"] = [spec.oracle.type, spec.method.name]
    if spec.oracle.type == "constraints":  # Sorting the keys would lose the variables' order.
        fields["order"] = list(spec.oracle.variables)
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()
