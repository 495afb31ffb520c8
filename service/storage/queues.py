"""Starting and stopping a job's workflows, from any process."""

import uuid
from functools import lru_cache
from typing import Any

from dbos import DBOS, DBOSClient, EnqueueOptions, WorkflowStatus
from sqlalchemy import Engine
from sqlalchemy.orm import Session

from rmn_search.backends.registry import CLOUDS

# Stored jobs name their queue, their workflow and this version, so none of them may change.
APPLICATION = "rmn-search"
APPLICATION_VERSION = "1"
JOB_WORKFLOW = "job"
POLL_WORKFLOW = "visit"
ADVANCE_WORKFLOW = "advance"

# Work that looks brief has a queue and a child process of its own, so that it never waits
# behind a long simulation.
QUICK = "quick"
HEAVY = "heavy"

# Each provider's jobs are compiled on one queue, then sent and polled on another.
CLOUD_COMPILE_QUEUES = {provider: f"compile-{provider}" for provider in CLOUDS}
CLOUD_QUEUES = {provider: f"cloud-{provider}" for provider in CLOUDS}

# The states in which a workflow may yet run.
LIVE = ["ENQUEUED", "DELAYED", "PENDING"]


def create_engine_tables(engine: Engine) -> None:
    DBOS.migrate(engine.url.render_as_string(hide_password=False))


def job_of(workflow_id: str) -> str:
    """A workflow's id is its job's, with a suffix after a colon for all but the first."""
    return workflow_id.partition(":")[0]


class Queues:
    def __init__(self, engine: Engine) -> None:
        self._client = DBOSClient(
            system_database_engine=engine,
            application_name=APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )

    def start_job(self, session: Session, job_id: str, queue: str, priority: int) -> None:
        """Enqueues a local job within the session's transaction."""
        options = _options(JOB_WORKFLOW, job_id, queue, priority)
        self._client.enqueue_in_transaction(session, options, job_id, queue, priority)

    def advance(self, session: Session, parent_id: str, priority: int) -> None:
        """Enqueues, within the session's transaction, a look at what a parent should do next."""
        workflow_id = f"{parent_id}:advance:{uuid.uuid4().hex}"
        options = _options(ADVANCE_WORKFLOW, workflow_id, QUICK, priority)
        self._client.enqueue_in_transaction(session, options, parent_id)

    def start_poll(
        self,
        session: Session,
        job_id: str,
        poll_number: int,
        queue: str,
        *,
        delay: float,
        priority: int,
    ) -> None:
        """Enqueues a cloud job's next poll within the session's transaction."""
        options = _options(POLL_WORKFLOW, f"{job_id}:visit:{poll_number}", queue, priority)
        if delay:
            options["delay_seconds"] = delay
        self._client.enqueue_in_transaction(session, options, job_id, poll_number, queue)

    def hand_back(self, worker_id: str) -> None:
        """Requeues what a stopped worker left unfinished, which does not count as its death."""
        for workflow in self.workflows(executor_id=worker_id, status="PENDING"):
            self._client.resume_workflows([workflow.workflow_id], queue_name=workflow.queue_name)

    def stop_job(self, job_id: str) -> None:
        """Cancels a job's workflows. A child process that works for one is killed."""
        live = self.workflows(workflow_id_prefix=job_id, status=LIVE)
        self._client.cancel_workflows([workflow.workflow_id for workflow in live])

    def workflows(self, **filters: Any) -> list[WorkflowStatus]:
        return self._client.list_workflows(load_input=False, load_output=False, **filters)


@lru_cache(maxsize=4)
def queues_of(engine: Engine) -> Queues:
    """Returns a database's queues, for code that has only a session."""
    return Queues(engine)


def _options(workflow: str, workflow_id: str, queue: str, priority: int) -> EnqueueOptions:
    options: EnqueueOptions = {
        "workflow_name": workflow,
        "workflow_id": workflow_id,
        "queue_name": queue,
        "app_version": APPLICATION_VERSION,
    }
    if priority:  # DBOS takes 0, the most urgent, only as its default.
        options["priority"] = priority
    return options
