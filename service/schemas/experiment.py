"""An experiment's state, and its table."""

from datetime import datetime

from pydantic import BaseModel, Field

from rmn_search.analysis.result import Estimate, Success
from rmn_search.backends.protocol import Kind
from rmn_search.service.schemas.errors import Problem
from rmn_search.service.schemas.job import Status


class Row(BaseModel):
    """The jobs of one size, method and backend, with their shots pooled."""

    qubits: int = Field(description="The number of search variables.")
    method: str = Field(description="As asked for, with settings.", examples=["rmn(start=grover)"])
    backend: str
    backend_kind: Kind | None = Field(description="`virtual` is a noise model, not hardware.")
    rehearsal: bool = Field(description="A stand-in ran the jobs. Never a hardware result.")
    jobs: int
    results: int = Field(description="How many of the jobs have a result in this row.")
    problem_ids: list[str] = Field(description="Of the problems, each once.")
    shots: int
    hits: int
    success: Success = Field(
        description="The interval covers shot noise on these problems alone. The figures that are "
        "not measured are means over the jobs, and null unless every job has them."
    )
    optima: list[int | float | None] | None = Field(
        None, description="For optimisations, which have no success rate: each job's best value."
    )
    lowest: float | None = Field(description="The lowest success that one of the jobs measured.")
    highest: float | None = Field(description="The highest success that one of the jobs measured.")
    queries: float | None = Field(description="The mean over the jobs.")
    two_qubit_gates: float | None = Field(description="The mean, where no gate is wider.")


class Failure(BaseModel):
    """A job that has no place in the table, or needs attention."""

    job_id: str
    qubits: int
    method: str
    backend: str
    status: Status
    error: Problem | None


class Notice(BaseModel):
    """A warning that some of the jobs have."""

    text: str
    jobs: int
    job_id: str = Field(description="The first job that has it.")


class ExperimentSummary(BaseModel):
    """Where an experiment stands."""

    id: str = Field(examples=["6f1d2c54-8a0e-4b7b-9d57-0c1f3e5a7b92"])
    status: Status = Field(description="It has `succeeded` if all jobs ended, and any succeeded.")
    name: str | None
    tags: list[str]
    dry_run: bool
    max_cost: float | None
    total_jobs: int
    finished_jobs: int
    job_statuses: dict[Status, int] = Field(description="How many jobs have each status.")
    created_at: datetime
    finished_at: datetime | None

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        done = f"{self.finished_jobs:,} of {self.total_jobs:,} jobs"
        return f"<Experiment {self.id}{name}: {self.status}, {done}>"


class Experiment(ExperimentSummary):
    """An experiment, with its table so far."""

    jobs: list[str] = Field(description="The ids, by problem, then method, then backend.")
    rows: list[Row]
    failures: list[Failure]
    warnings: list[Notice] = Field(description="Most frequent first.")
    estimate: Estimate | None = Field(description="The sum over the cloud jobs with a result.")
    charged_usd: float = Field(description="What `max_cost` has counted so far.")


class ExperimentPage(BaseModel):
    """Experiments, newest first."""

    items: list[ExperimentSummary]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")
