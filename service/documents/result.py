"""What a job measured.

Results are stored in this form. A new field needs a default, so that older ones still load.
"""

from typing import Any, Literal

from pydantic import BaseModel, Field

MAX_SOLUTIONS = 10_000

CountSource = Literal["listed", "counted", "given", "not_counted"]


class Solution(BaseModel):
    """An outcome that passed the oracle."""

    bits: str = Field(examples=["10"])
    count: int = Field(examples=[1000])
    assignment: dict[str, bool] = Field(examples=[{"x1": True, "x2": False}])


class Success(BaseModel):
    """The chance that one shot is a solution."""

    measured: float | None = Field(None, description="Raw hits over raw shots.")
    low: float | None = Field(None, description="The lower end of its 95% Wilson interval.")
    high: float | None = Field(None, description="The upper end of its 95% Wilson interval.")
    ideal: float | None = Field(description="The schedule's value without noise.")
    predicted: float | None = Field(description="Our estimate under the device's noise.")
    random_guess: float | None = Field(description="The share of inputs that are solutions.")
    classical: float | None = Field(
        description="The chance of trying `queries` different inputs and then guessing another."
    )


class ScheduleSummary(BaseModel):
    method: str = Field(examples=["rmn"])
    iterations: int
    queries: int


class CircuitSummary(BaseModel):
    """The circuit as it ran."""

    qubits: int = Field(description="Ancillas included.")
    two_qubit_gates: int
    wider_gates: int = Field(description="Gates on three qubits or more; none on a device.")
    depth: int
    oracle_synthesis: Literal["table", "structure"] = Field(
        description="`table` was compiled from solutions that were listed or found classically."
    )


class SweepPoint(BaseModel):
    """A prefix of the schedule, run on its own."""

    iterations: int
    queries: int
    shots: int = 0
    hits: int = 0
    success: Success


class Result(BaseModel):
    """A finished job. A dry run has the same form, with no shots."""

    job_id: str
    backend: str = Field(examples=["ibm:simulator"])
    dry_run: bool = False
    variables: list[str] = Field(
        description="In the order of a bitstring, from the left.", examples=[["x1", "x2"]]
    )
    search_space: int
    marked_count: int | None = Field(description="The number of solutions, if it is known.")
    marked_count_source: CountSource = Field(
        description="`counted` means solved classically, which is no easier than the search."
    )
    shots: int = 0
    hits: int = 0
    counts: dict[str, int] = Field(
        {}, description="Over the search variables only.", examples=[{"10": 1000}]
    )
    solutions: list[Solution] = Field(
        [], description=f"Most frequent first, up to {MAX_SOLUTIONS:,}."
    )
    success: Success
    schedule: ScheduleSummary
    circuit: CircuitSummary | None = Field(description="Null where no gates were compiled.")
    sweep: list[SweepPoint] | None = Field(None, description="The whole schedule comes last.")
    warnings: list[str] = []
    seed: int
    versions: dict[str, str] = Field(description="Of the packages that compiled and ran the job.")
    provider_job_id: str | None = None
    usage: dict[str, Any] = Field({}, description="As the provider reports it.")
    physical_qubits: list[str] | None = Field(
        None, description="On a device: the qubit of each variable, then of each ancilla."
    )
