"""Stores a checked request as a queued job, at most once for each Idempotency-Key."""

import hashlib
import json
import logging
import secrets
import uuid

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from rmn_search.backends.registry import find_backend, is_cloud
from rmn_search.errors import SearchError, excerpt
from rmn_search.request import JobSpec
from rmn_search.service.cloud.polls import open_job
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage.jobs import UNDER_WAY
from rmn_search.service.storage.keys import Caller
from rmn_search.service.storage.listing import find_job
from rmn_search.service.storage.queues import HEAVY, QUICK, Queues
from rmn_search.service.storage.tables import EventRow, JobRow, KeyRow, SpecRow, TagRow, now

log = logging.getLogger(__name__)

# Up to here, counting and compiling are usually brief.
_QUICK_QUBITS = 20
_QUICK_DEVICE_QUBITS = 6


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
    if earlier.request_hash != _request_hash(spec):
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
    _check_queue_limit(session, caller, idempotency_key)
    job_id, at = str(uuid.uuid4()), now()
    job = JobRow(
        id=job_id,
        owner=caller.owner,
        status="queued",
        name=spec.name,
        backend=spec.backend,
        method=spec.method.name,
        qubits=qubits,
        shots=spec.shots,
        dry_run=spec.dry_run,
        idempotency_key=idempotency_key,
        request_hash=_request_hash(spec),
        created_at=at,
        tags=[TagRow(tag=tag) for tag in set(spec.tags)],
        history=[EventRow(status="queued", at=at)],
    )
    session.add(job)
    session.flush()
    seed = secrets.randbits(31) if spec.seed is None else spec.seed
    session.add(SpecRow(job_id=job_id, spec=spec.model_dump(mode="json") | {"seed": seed}))
    if is_cloud(spec.backend):
        open_job(session, queues, job)
    else:
        on_device = find_backend(spec.backend).kind == "virtual"
        small = qubits <= (_QUICK_DEVICE_QUBITS if on_device else _QUICK_QUBITS)
        queues.start_job(session, job_id, QUICK if small else HEAVY)
    log.info("job queued", extra={"job_id": job_id, "backend": spec.backend, "key": caller.owner})
    return find_job(session, caller.owner, job_id)


def _check_queue_limit(session: Session, caller: Caller, idempotency_key: str | None) -> None:
    if caller.max_queued is None:
        return
    # Locks the API key's row, so that concurrent requests count one after another.
    session.execute(update(KeyRow).where(KeyRow.id == caller.owner).values(last_submitted_at=now()))
    unfinished = select(func.count()).where(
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


def _request_hash(spec: JobSpec) -> str:
    # Without the defaults, so that a field added in a later release leaves the hash as it is.
    fields = spec.model_dump(mode="json", exclude_defaults=True)
    fields["oracle"].pop("warnings", None)  # A later release may warn about the same file.
    fields["types"] = [spec.oracle.type, spec.method.name]
    if spec.oracle.type == "constraints":  # Sorting the keys would lose the variables' order.
        fields["order"] = list(spec.oracle.variables)
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()
