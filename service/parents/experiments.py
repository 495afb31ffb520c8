"""Stores experiments, and finds them for their owner. Another owner's does not exist.

All of an experiment's jobs are stored and enqueued with it, so it needs no workflow of its own, and
no crash can leave it half started.
"""

import hashlib
import json
import secrets
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.errors import SearchError, excerpt
from rmn_search.request import JobSpec
from rmn_search.service.schemas.experiment import ExperimentPage, ExperimentSummary
from rmn_search.service.schemas.job import FINAL, Status
from rmn_search.service.storage.keys import Caller
from rmn_search.service.storage.queues import Queues
from rmn_search.service.storage.tables import ExperimentRow, JobRow, is_unset, now
from rmn_search.service.submission import NewJob, Origin, check_queue_limit, child_key, store_jobs
from rmn_search.steps.experiment import ExperimentSpec

# Single jobs leave a queue first. Each further job of an experiment is less urgent than the last,
# so a new experiment does not wait for the whole of an older one.
_FIRST_PRIORITY = 10


def with_seed(spec: ExperimentSpec) -> ExperimentSpec:
    """Returns the request with a seed, drawn unless it has one."""
    return spec.model_copy(update={"seed": secrets.randbits(31)}) if spec.seed is None else spec


def request_hash(spec: ExperimentSpec) -> str:
    """Returns what tells a repeat of a request from another request under the same key."""
    # Without the defaults, so that a field added in a later release leaves the hash as it is.
    fields = spec.model_dump(exclude_defaults=True, exclude={"oracles": {"__all__": {"warnings"}}})
    names = [method.name for method in spec.methods]
    return hashlib.sha256(json.dumps([sorted(fields.items()), names]).encode()).hexdigest()


def find_repeat(session: Session, owner: str, idempotency_key: str, its_hash: str) -> str | None:
    """Returns the id of the experiment that this Idempotency-Key made before, if any."""
    query = select(ExperimentRow).filter_by(owner=owner, idempotency_key=idempotency_key)
    earlier = session.scalar(query)
    if earlier and earlier.request_hash != its_hash:
        raise SearchError(
            "idempotency_key_reused",
            f"Idempotency-Key: {excerpt(idempotency_key)} made experiment {earlier.id} from "
            "another request. Send the same request again, or use a new key.",
        )
    return earlier.id if earlier else None


def accept(
    session: Session,
    queues: Queues,
    caller: Caller,
    spec: ExperimentSpec,
    jobs: Sequence[tuple[JobSpec, int]],
    *,
    idempotency_key: str | None,
    its_hash: str,
) -> str:
    """Stores an experiment and enqueues its jobs in one transaction, and returns its id.

    Args:
        jobs: What `check_experiment` returned.

    Raises:
        IntegrityError: If a concurrent request with the same Idempotency-Key got there first.
    """
    experiment = ExperimentRow(
        id=str(uuid.uuid4()),
        owner=caller.owner,
        name=spec.name,
        tags=sorted(set(spec.tags)),
        dry_run=spec.dry_run,
        max_cost=spec.max_cost,
        idempotency_key=idempotency_key,
        request_hash=its_hash,
        created_at=now(),
        spec=spec.model_dump(mode="json"),
    )
    session.add(experiment)
    session.flush()
    check_queue_limit(session, caller, None)
    origin = Origin(caller.owner, stand_in_url() is not None, experiment_id=experiment.id)
    children = [
        NewJob(replace(origin, priority=_FIRST_PRIORITY + at), *job, child_key(experiment.id, at))
        for at, job in enumerate(jobs)
    ]
    store_jobs(session, queues, children)
    return experiment.id


def find_summary(session: Session, owner: str, experiment_id: str) -> ExperimentSummary:
    return _summary(session, _find_row(session, owner, experiment_id))


def load_spec(session: Session, owner: str, experiment_id: str) -> ExperimentSpec:
    return ExperimentSpec.model_validate(_find_row(session, owner, experiment_id).spec)


def list_experiments(
    session: Session,
    owner: str,
    *,
    status: Status | None,
    tag: str | None,
    cursor: str | None,
    limit: int,
) -> ExperimentPage:
    """Returns a page, newest first."""
    query = select(ExperimentRow).filter_by(owner=owner).order_by(ExperimentRow.serial.desc())
    if cursor:
        query = query.where(ExperimentRow.serial < int(cursor))
    items: dict[int, ExperimentSummary] = {}
    for row in session.scalars(query if status or tag else query.limit(limit + 1)).all():
        if tag not in (None, *row.tags):
            continue
        summary = _summary(session, row)
        if status in (None, summary.status):
            if len(items) == limit:
                return ExperimentPage(items=[*items.values()], next=str(min(items)))
            items[row.serial] = summary
    return ExperimentPage(items=[*items.values()], next=None)


def _find_row(session: Session, owner: str, experiment_id: str) -> ExperimentRow:
    row = session.scalar(select(ExperimentRow).filter_by(owner=owner, id=experiment_id))
    if row is None:
        raise SearchError(
            "experiment_not_found", f"There is no experiment {excerpt(experiment_id)}."
        )
    return row


def _summary(session: Session, row: ExperimentRow) -> ExperimentSummary:
    groups = session.execute(
        select(JobRow.status, func.count(), func.max(JobRow.finished_at))
        .where(JobRow.experiment_id == row.id, is_unset(JobRow.parent_id))
        .group_by(JobRow.status)
    ).all()
    statuses = {cast(Status, status): count for status, count, _ in sorted(groups)}
    status = _status(statuses, cancel_requested=row.cancel_requested)
    ends = [end for _, _, end in groups if end]
    return ExperimentSummary(
        id=row.id,
        status=status,
        name=row.name,
        tags=row.tags,
        dry_run=row.dry_run,
        max_cost=row.max_cost,
        total_jobs=sum(statuses.values()),
        finished_jobs=sum(statuses.get(each, 0) for each in FINAL),
        job_statuses=statuses,
        created_at=row.created_at,
        finished_at=max(ends, default=None) if status in FINAL else None,
    )


def _status(jobs: Mapping[Status, int], *, cancel_requested: bool) -> Status:
    """Returns an experiment's status, given how many of its jobs have each status."""
    unfinished = jobs.keys() - FINAL
    if "needs_attention" in jobs:  # Under a cap, the other jobs may be waiting for its bill.
        return "needs_attention"
    if unfinished and cancel_requested:
        return "cancelling"
    if unfinished:
        return "queued" if jobs.keys() == {"queued"} else "running"
    if "cancelled" in jobs and (cancel_requested or len(jobs) == 1):
        return "cancelled"
    return "succeeded" if "succeeded" in jobs else "failed"
