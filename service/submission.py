"""Stores a checked request as a queued job, at most once for each Idempotency-Key."""

import hashlib
import json
import logging
import secrets
import uuid
from dataclasses import dataclass

from sqlalchemy import func, select, update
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
    job_id = store_job(session, queues, origin, spec, qubits, idempotency_key)
    return find_job(session, caller.owner, job_id)


def child_key(parent_id: str, position: int) -> str:
    """Returns a child's idempotency key. It is not ASCII, so that no caller can send it."""
    return f"{parent_id}·{position}"


def store_job(
    session: Session,
    queues: Queues,
    origin: Origin,
    spec: JobSpec,
    qubits: int,
    idempotency_key: str | None,
) -> str:
    """Stores and enqueues a job, whether a caller's or a parent's, and returns its id."""
    job_id, at = str(uuid.uuid4()), now()
    job = JobRow(
        id=job_id,
        owner=origin.owner,
        status="queued",
        name=spec.name,
        backend=spec.backend,
        method=spec.method.name,
        qubits=qubits,
        shots=ladder_shots(spec) if spec.is_optimisation else spec.shots,
        dry_run=spec.dry_run,
        idempotency_key=idempotency_key,
        request_hash=request_hash(spec),
        created_at=at,
        requested_method=requested_method(spec),
        problem_id=problem_id(spec),
        parent_id=origin.parent_id,
        experiment_id=origin.experiment_id,
        has_steps=spec.has_steps,
        priority=origin.priority,
        tags=[TagRow(tag=tag) for tag in set(spec.tags)],
        history=[EventRow(status="queued", at=at)],
    )
    session.add(job)
    session.flush()
    seed = secrets.randbits(31) if spec.seed is None else spec.seed
    session.add(SpecRow(job_id=job_id, spec=spec.model_dump(mode="json") | {"seed": seed}))
    if spec.has_steps:
        session.add(ParentRow(job_id=job_id, rehearsal=origin.rehearsal, max_cost=spec.max_cost))
        queues.advance(session, job_id, origin.priority)
    elif is_cloud(spec.backend):
        open_job(session, queues, job, rehearsal=origin.rehearsal)
    else:
        on_device = find_backend(spec.backend).kind == "virtual"
        small = qubits <= (_QUICK_DEVICE_QUBITS if on_device else _QUICK_QUBITS)
        queues.start_job(session, job_id, QUICK if small else HEAVY, origin.priority)
    log.info("job queued", extra={"job_id": job_id, "backend": spec.backend, "key": origin.owner})
    return job_id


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
