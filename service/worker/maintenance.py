"""A worker's background tasks: taking over from dead workers, and deleting old records."""

import logging
from datetime import timedelta

from dbos import DBOS

from rmn_search.errors import SearchError
from rmn_search.service.storage import deleting, jobs
from rmn_search.service.storage.database import transact
from rmn_search.service.storage.heartbeats import forget_dead_workers
from rmn_search.service.storage.queues import HEAVY, QUICK, job_of
from rmn_search.service.storage.tables import now
from rmn_search.service.worker import advancing  # noqa: F401  Importing it registers its workflow.
from rmn_search.service.worker.cloud import give_up_workflow
from rmn_search.service.worker.runtime import runtime
from rmn_search.service.worker.workflows import MAX_RECOVERIES

log = logging.getLogger(__name__)

_BATCH = 500
# Far longer than the replay of a parent, which would start a forgotten workflow again.
_KEEP_WORKFLOWS = timedelta(hours=1)

BUSY_POLL_SECONDS = {QUICK: 0.02, HEAVY: 0.1}
_IDLE_POLL_SECONDS = 0.25
_IDLE_AFTER = timedelta(seconds=15)


def take_over_from_dead_workers(own_id: str) -> None:
    engine, timeout = runtime().engine, runtime().settings.heartbeat_timeout
    # In this order: a worker beats before it takes work, so a new one is never taken for dead.
    owners = {workflow.executor_id for workflow in runtime().queues.workflows(status="PENDING")}
    live = transact(engine, forget_dead_workers, engine, timeout) | {own_id}
    if dead := [owner for owner in owners if owner and owner not in live]:
        for handle in DBOS.recover_workflows(dead):
            log.warning("job taken over", extra={"job_id": job_of(handle.get_workflow_id())})


def fail_abandoned_jobs() -> None:
    """Tells users of the workflows that the engine has given up on."""
    given_up = ["ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
    for workflow in runtime().queues.workflows(status=given_up, limit=_BATCH):
        job_id = job_of(workflow.workflow_id)
        if workflow.status == "ERROR":
            error = SearchError("internal_error", "The job's workflow broke. See the worker's log.")
        else:
            error = SearchError(
                "crashed",
                f"The worker died more than {MAX_RECOVERIES} times while running this job, so it "
                "was given up. Check the workers' logs and memory, then submit it again.",
            )
        transact(runtime().engine, give_up_workflow, job_id, error)
        DBOS.delete_workflows([workflow.workflow_id])


def delete_old_records() -> None:
    """Drops the engine's record of ended workflows, and the jobs that are past their retention."""
    cutoff, over = (now() - _KEEP_WORKFLOWS).isoformat(), ["SUCCESS", "CANCELLED"]
    if ended := runtime().queues.workflows(status=over, completed_before=cutoff, limit=_BATCH):
        DBOS.delete_workflows([workflow.workflow_id for workflow in ended])
    if days := runtime().settings.retention_days:
        oldest = now() - timedelta(days=days)
        if deleted := transact(runtime().engine, deleting.delete_finished_before, oldest, _BATCH):
            log.info("deleted %d jobs or experiments past their retention", deleted)


def pace_queues() -> None:
    """Polls the local queues fast only while that pays. Every 20 ms costs an eighth of a core."""
    last_change = transact(runtime().engine, jobs.last_change)
    if last_change is None or now() - last_change > _IDLE_AFTER:
        pace = dict.fromkeys(BUSY_POLL_SECONDS, _IDLE_POLL_SECONDS)
    elif runtime().queues.workflows(queue_name=HEAVY, status="ENQUEUED", limit=1):
        # Long jobs are waiting for the cores.
        pace = BUSY_POLL_SECONDS | {QUICK: _IDLE_POLL_SECONDS}
    else:
        pace = BUSY_POLL_SECONDS
    for name, seconds in pace.items():
        queue = DBOS.retrieve_queue(name)
        if queue and queue.polling_interval_sec != seconds:
            queue.set_polling_interval_sec(seconds)
