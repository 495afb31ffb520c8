"""Starting and stopping a job's workflows, from any process."""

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
        )

    def start_job(self, session: Session, job_id: str, queue: str) -> None:
        """Enqueues a job within the session's transaction."""
        self._client.enqueue_in_transaction(
            session,
            {
                "workflow_name": JOB_WORKFLOW,
                "workflow_id": job_id,
                "queue_name": queue,
                "app_version": APPLICATION_VERSION,
            },
            job_id,
            queue,
        )

    def start_poll(
        self,
        session: Session,
        job_id: str,
        poll_number: int,
        queue: str,
        *,
        delay: float,
        urgent: bool,
    ) -> None:
        """Enqueues a cloud job's next poll within the session's transaction."""
        options: EnqueueOptions = {
            "workflow_name": POLL_WORKFLOW,
            "workflow_id": f"{job_id}:visit:{poll_number}",
            "queue_name": queue,
            "app_version": APPLICATION_VERSION,
            "priority": 1 if urgent else 2,
        }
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
