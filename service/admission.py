"""Checking a request, and turning it into a queued job."""

import hashlib
import json
import logging
import secrets
import uuid

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from rmn_search.backends.protocol import is_planned_for_noise
from rmn_search.backends.registry import check_set_up, find_backend, is_cloud, provider_of
from rmn_search.backends.simulators import SIMULATORS
from rmn_search.compiler.oracle import check_structure
from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles import read_oracle
from rmn_search.request import JobSpec
from rmn_search.schedules import Method, check_feasible, fewest_queries
from rmn_search.service.cloud.polls import open_job
from rmn_search.service.cloud.spending import check_permission
from rmn_search.service.schemas.job import Job
from rmn_search.service.settings import Settings
from rmn_search.service.storage.jobs import UNDER_WAY
from rmn_search.service.storage.keys import Caller
from rmn_search.service.storage.listing import find_job
from rmn_search.service.storage.queues import HEAVY, QUICK, Queues
from rmn_search.service.storage.tables import EventRow, JobRow, KeyRow, SpecRow, TagRow, now

log = logging.getLogger(__name__)

# Up to here, counting and compiling are usually brief.
_QUICK_QUBITS = 20
_QUICK_DEVICE_QUBITS = 6


def check_backend(spec: JobSpec, caller: Caller, settings: Settings) -> None:
    """Refuses a backend that this caller cannot use here. Asks no provider."""
    cloud = find_backend(spec.backend).kind == "cloud"
    if spec.ibm_options and not (cloud and provider_of(spec.backend) == "ibm"):
        raise SearchError(
            "invalid_request",
            f"ibm_options: {spec.backend} is not one of IBM's cloud devices. Remove this field.",
        )
    if cloud:
        check_set_up(provider_of(spec.backend))
        if not spec.dry_run:
            check_permission(settings, may_spend=caller.may_spend)


def check_spec(spec: JobSpec) -> int:
    """Refuses what can be seen to fail without costly work. Returns the number of variables."""
    backend = find_backend(spec.backend)
    oracle = read_oracle(spec.oracle)
    try:
        spec.oracle.model_dump_json()
    except ValueError:
        raise SearchError(
            "invalid_oracle", "oracle: the text holds half of a surrogate pair. Send valid Unicode."
        ) from None
    if spec.oracle_synthesis == "structure":
        check_structure(oracle)
    marked_count = spec.marked_count or oracle.listed_count
    if marked_count or not spec.method.needs_count:
        # On a device, the planner cuts some methods short for the noise, however long they are.
        cut_short = backend.kind in ("virtual", "cloud") and is_planned_for_noise(spec.method)
        max_queries = 0 if cut_short else spec.max_queries
        check_feasible(oracle.qubits, marked_count or None, spec.method, max_queries)

    # Only with a count and no cut-off is the schedule's length bounded from below.
    bounded = marked_count and spec.max_queries is None and _aims_high(spec.method)
    queries = fewest_queries(oracle.qubits, marked_count) // 2 if marked_count and bounded else 0
    for simulator in SIMULATORS:
        if simulator.name == backend.name:
            # A round turns each qubit at least twice.
            simulator.check_size(qubits=oracle.qubits, gates=2 * oracle.qubits * queries)
    return oracle.qubits


def find_repeat(session: Session, caller: Caller, spec: JobSpec, key: str | None) -> Job | None:
    """Gives the job that this Idempotency-Key made before, if any."""
    if key is None:
        return None
    earlier = session.scalar(
        select(JobRow).where(JobRow.owner == caller.owner, JobRow.idempotency_key == key)
    )
    if earlier is None:
        return None
    if earlier.request_hash != _request_hash(spec):
        raise SearchError(
            "idempotency_key_reused",
            f"Idempotency-Key: {excerpt(key)} made job {earlier.id} from another request. "
            "Send the same request again, or use a new key.",
        )
    return find_job(session, caller.owner, earlier.id)


def accept(
    session: Session, queues: Queues, caller: Caller, spec: JobSpec, qubits: int, key: str | None
) -> Job:
    """Stores and enqueues a checked job in one transaction, so it is never one without the other.

    Raises:
        IntegrityError: If a concurrent request with the same Idempotency-Key got there first.
    """
    _check_queue_limit(session, caller, key)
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
        idempotency_key=key,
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


def _aims_high(method: Method) -> bool:
    """No method passes even odds in less than half of the fewest queries for certainty."""
    return (getattr(method, "epsilon", None) or 0) <= 0.4


def _check_queue_limit(session: Session, caller: Caller, key: str | None) -> None:
    if caller.max_queued is None:
        return
    # Locks the key's row, so that concurrent requests count one after another.
    session.execute(update(KeyRow).where(KeyRow.id == caller.owner).values(last_submitted_at=now()))
    unfinished = select(func.count()).where(
        JobRow.status.in_(UNDER_WAY), JobRow.owner == caller.owner
    )
    if key is not None:  # A repeat that lost the race is no further job.
        unfinished = unfinished.where(JobRow.idempotency_key.is_distinct_from(key))
    if session.execute(unfinished).scalar_one() >= caller.max_queued:
        raise SearchError(
            "too_many_queued_jobs",
            f"This key has reached its limit of {caller.max_queued} unfinished jobs. "
            "Wait for one to end, or cancel one.",
        )


def _request_hash(spec: JobSpec) -> str:
    # Without the defaults, so that a field added in a later release leaves the hash as it is.
    fields = spec.model_dump(mode="json", exclude_defaults=True)
    fields["types"] = [spec.oracle.type, spec.method.name]
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()
