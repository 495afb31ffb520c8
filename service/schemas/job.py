"""A job's state."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from rmn_search.service.schemas.cloud import CloudState
from rmn_search.service.schemas.errors import Problem

Status = Literal[
    "queued",
    "compiling",
    "submitted",
    "running",
    "cancelling",
    "needs_attention",
    "succeeded",
    "failed",
    "cancelled",
]
FINAL: tuple[Status, ...] = ("succeeded", "failed", "cancelled")


class Event(BaseModel):
    """A step in a job's history."""

    status: Status
    at: datetime
    message: str | None = None


class Job(BaseModel):
    """Where a job stands."""

    id: str = Field(examples=["0b9d7f0e-3c53-4f0c-9a55-5a1c7be0a3d1"])
    status: Status
    name: str | None = None
    tags: list[str] = Field(description="Sorted, each once.")
    backend: str = Field(examples=["ibm:simulator"])
    method: str = Field(examples=["rmn"])
    qubits: int = Field(description="The number of search variables.", examples=[4])
    shots: int = Field(examples=[1000])
    dry_run: bool
    measured: float | None = Field(None, description="Hits over shots, once there is a result.")
    provider_job_id: str | None = None
    cloud: CloudState | None = Field(
        None, description="Null on a local backend. With steps, the latest step's."
    )
    error: Problem | None = None
    created_at: datetime
    finished_at: datetime | None = None
    history: list[Event]
    requested_method: str | None = Field(None, description="`method`, with its settings.")
    problem_id: str | None = Field(None, description="The same for every job on this problem.")
    steps: list[str] | None = Field(
        None, description="For a job of several steps: the ids of its child jobs so far."
    )
    parent_id: str | None = Field(None, description="For a step: the job that it belongs to.")
    experiment_id: str | None = None

    def __repr__(self) -> str:
        # A notebook should not print every job's history.
        name = f" {self.name!r}" if self.name else ""
        return f"<Job {self.id}{name}: {self.method} on {self.backend}, {self.status}>"


class JobPage(BaseModel):
    """Jobs, newest first."""

    items: list[Job]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")
