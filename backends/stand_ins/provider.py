"""What every stand-in shares: requests, replies, and a store of jobs that wait, run and end."""

import json
import threading
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from rmn_search.backends.cloud.access import STAND_IN_SECRET

# Few, so that every listing has to be paged.
PAGE_SIZE = 2

_simulating = threading.Lock()  # Braket's simulator aborts the process if two threads use it.


class RefusalError(Exception):
    """An error for the client, by its HTTP status."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


@dataclass(frozen=True)
class Request:
    method: str
    path: list[str]
    query: Mapping[str, list[str]]
    headers: Mapping[str, str]  # Names in lower case.
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)


@dataclass(frozen=True)
class Reply:
    """A body that is not text is sent as JSON."""

    body: Any
    status: int = 200
    headers: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Job:
    """A job as a provider holds it.

    Attributes:
        token: A second job with the same one is not made.
        simulate: Runs the very circuits that were submitted, and gives the provider's result.
        state: queued, running, completed, failed or cancelled.
    """

    device: str
    shots: int
    request: Any
    simulate: Callable[["Job"], Any]
    token: str | None = None
    id: str = field(default_factory=lambda: f"stand-in-{uuid.uuid4().hex[:12]}")
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    state: str = "queued"
    reason: str | None = None
    result: Any = None


class JobStore:
    """One provider's jobs. A job advances only when it is polled, so nothing runs in between."""

    def __init__(self, queue_seconds: float = 0.0) -> None:
        self.jobs: dict[str, Job] = {}
        self._queue_seconds = queue_seconds
        self._lock = threading.RLock()

    def authorise(self, credential: str) -> None:
        if credential != STAND_IN_SECRET:
            raise RefusalError(401, "The stand-in does not know this credential.")

    def is_online(self, device: str) -> bool:
        return True

    def queue_length(self, device: str) -> int:
        return sum(job.device == device and job.state == "queued" for job in [*self.jobs.values()])

    def admit(self, job: Job) -> Job:
        """Stores a job and returns it. If an earlier job has the same token, returns that one."""
        with self._lock:
            earlier = (each for each in self.jobs.values() if each.token == job.token)
            kept = next(earlier, job) if job.token else job
            return self.jobs.setdefault(kept.id, kept)

    def listing(self) -> list[Job]:
        return [*self.jobs.values()]

    def get(self, job_id: str) -> Job:
        if job_id not in self.jobs:
            raise RefusalError(404, f"There is no job {job_id}.")
        return self.jobs[job_id]

    def poll(self, job_id: str) -> Job:
        with self._lock:
            job = self.get(job_id)
            waited = (datetime.now(UTC) - job.created).total_seconds()
            if job.state == "running":
                self.run(job)
            elif job.state == "queued" and waited >= self._queue_seconds:
                job.state = "running"
            return job

    def run(self, job: Job) -> None:
        try:
            with _simulating:
                job.result = job.simulate(job)
            job.state = "completed"
        except Exception as error:
            job.state, job.reason = "failed", f"The stand-in could not simulate it: {error}"

    def cancel(self, job: Job) -> None:
        with self._lock:
            if job.state not in ("queued", "running"):
                raise RefusalError(409, f"The job is {job.state}, and cannot be cancelled.")
            job.state = "cancelled"
