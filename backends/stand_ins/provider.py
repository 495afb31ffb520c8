"""What every stand-in shares: requests, replies, and a store of jobs that wait, run and end."""

import json
import threading
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from rmn_search.backends.cloud.access import STAND_IN_SECRET

# Few, so that every listing has to be paged.
PAGE_SIZE = 2

_simulating = threading.Lock()  # Braket's simulator aborts the process if two threads use it.


class RefusalError(Exception):
    """An error for the client, by its HTTP status, with any further fields for its body."""

    def __init__(self, status: int, text: str, **fields: Any) -> None:
        super().__init__(text)
        self.status, self.fields = status, fields


class JobFailedError(Exception):
    """Ends a job that is being run, with the provider's words for the cause."""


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
        account: The instance or project that holds the job, where the provider has such things.
        qpu_seconds: What running the job takes.
        error_scale, generator: For `simulate`: the store's noise, and the source of the shots.
        failed_circuits: The reason for each circuit that is to fail, by its position, where the
            provider lets circuits fail alone.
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
    account: str | None = None
    qpu_seconds: float = 0.0
    error_scale: float = 0.0
    generator: np.random.Generator = field(default_factory=np.random.default_rng)
    failed_circuits: Mapping[int, str] = field(default_factory=dict)


class JobStore:
    """One provider's jobs. A job advances only when it is polled, so nothing runs in between.

    Attributes:
        error_scale: How many times the device's calibrated noise is simulated; 0 for none.
        spending_limits: The dollars that may be spent on a Braket device, by its ARN.
        instances: The name of each further IBM instance of the account, by its CRN.
    """

    def __init__(
        self, queue_seconds: float = 0.0, error_scale: float = 0.0, seed: int | None = None
    ) -> None:
        self.jobs: dict[str, Job] = {}
        self.error_scale = error_scale
        self.spending_limits: dict[str, float] = {}
        self.instances: dict[str, str] = {}
        self._seed = seed
        self._queue_seconds = queue_seconds
        self._lock = threading.RLock()

    def authorise(self, credential: str) -> None:
        if credential != STAND_IN_SECRET:
            raise RefusalError(401, "The stand-in does not know this credential.")

    def is_online(self, device: str) -> bool:
        return True

    def pause_reason(self, device: str) -> str | None:
        """Returns why a device that takes jobs is not running them, in Braket's words."""
        return None

    def describe(self, device: str) -> None:
        """Is called before a device is described, and may refuse that."""

    def bucket_region(self, bucket: str, asked_from: str) -> str | None:
        """Returns the region of an S3 bucket; None if there is no such bucket."""
        return asked_from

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
        job.error_scale = self.error_scale
        job.generator = np.random.default_rng(
            None if self._seed is None else [self._seed, job.shots]
        )
        try:
            with _simulating:
                job.result = job.simulate(job)
            job.state = "completed"
        except JobFailedError as error:
            job.state, job.reason = "failed", str(error)
        except Exception as error:
            job.state, job.reason = "failed", f"The stand-in could not simulate it: {error}"

    def cancel(self, job: Job) -> None:
        with self._lock:
            if job.state not in ("queued", "running"):
                raise RefusalError(409, f"The job is {job.state}, and cannot be cancelled.")
            job.state = "cancelled"
