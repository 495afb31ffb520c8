"""What a job measured.

Results are stored in this form. A new field needs a default, so that older ones still load.
"""

from typing import Any, Literal

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from rmn_search.backends.protocol import Kind
from rmn_search.compiler.oracle_circuit import Synthesis
from rmn_search.devices.error_scale import ErrorScale
from rmn_search.oracles.integers import Variable
from rmn_search.oracles.integers.objective import Sense
from rmn_search.planner.plan import Refusal
from rmn_search.planner.record import CountSource
from rmn_search.preparation.state import InitialStateName

MAX_SOLUTIONS = 10_000

Construction = Literal["tree", "routed", "diagonal"]


class Solution(BaseModel):
    """An outcome that passed the oracle."""

    bits: str = Field(examples=["10"])
    count: int = Field(examples=[1000])
    earlier_count: int = Field(
        0,
        exclude_if=lambda count: not count,
        description="How often earlier steps measured it. These shots are not in `counts`.",
    )
    assignment: dict[str, bool | int] = Field(
        description="Each variable's value: an integer for an integer variable, else a Boolean.",
        examples=[{"x1": True, "x2": False}],
    )


class Success(BaseModel):
    """The chance that one shot is a solution."""

    measured: float | None = Field(None, description="Raw hits over raw shots.")
    low: float | None = Field(None, description="The lower end of its 95% Wilson interval.")
    high: float | None = Field(None, description="The upper end of its 95% Wilson interval.")
    ideal: float | None = Field(description="The schedule's value without noise.")
    predicted: float | None = Field(description="Our estimate under the device's noise.")
    random_guess: float | None = Field(description="The share of inputs that are solutions.")
    initial: float | None = Field(
        None, description="The chance that the initial state gives a solution, with no query."
    )
    classical: float | None = Field(
        description="The chance of trying `queries` inputs from the initial state and then "
        "guessing another. No input is tried twice if the state's inputs are equally likely."
    )
    classical_in_range: float | None = Field(
        None,
        description="Where integer variables have spare codes: `classical`, trying only inputs "
        "that are within the ranges.",
    )
    ancillas_zero: float | None = Field(
        None, description="On a device: the rate among the shots whose ancillas all read zero."
    )
    ancillas_zero_share: float | None = Field(
        None, description="The share of the shots that `ancillas_zero` keeps."
    )
    readout_corrected: float | None = Field(
        None,
        description="On a device, up to 20 variables: the rate over all shots with the calibrated "
        "readout errors undone, and cut to the range 0 to 1. Null for a blind job.",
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
    oracle_synthesis: Synthesis = Field(
        description="`table` was compiled from solutions that were listed or found classically."
    )
    construction: Construction | None = Field(None, description="On a device: how it was built.")
    gates: dict[str, int] | None = Field(None, description="On a device: each native gate's count.")
    expected_errors: dict[str, float] | None = Field(
        None,
        description="On a device: errors expected in one shot from `two_qubit` and `one_qubit` "
        "gates, `idle` qubits and `readout`.",
    )


class Choice(BaseModel):
    """A schedule, construction and placement that `auto` weighed."""

    method: str = Field(examples=["grover"])
    queries: int
    construction: Construction
    oracle_synthesis: Synthesis
    physical_qubits: list[str]
    ideal: float
    predicted: float
    initial_state: InitialStateName = "uniform"


class AutoSummary(BaseModel):
    chosen: Choice
    runners_up: list[Choice] = Field(description="Highest predicted success first.")


class SweepPoint(BaseModel):
    """A prefix of the schedule, run on its own."""

    iterations: int
    queries: int
    shots: int = 0
    hits: int = 0
    success: Success
    missing: str | None = Field(None, description="Why the provider measured nothing, if so.")


class Estimate(BaseModel):
    """What a job should cost, before it is sent."""

    usd: float | None = Field(description="Null where the provider has no prices.")
    max_usd: float | None = Field(description="What `max_cost` and the daily budget count.")
    qpu_seconds: float | None = None
    provider_jobs: int = Field(description="How many jobs the provider gets for this one.")
    basis: str = Field(examples=["1 task at $0.30 and 1,000 shots at $0.00145."])


class CountEstimate(BaseModel):
    """The number of solutions, from measurements alone."""

    value: int = Field(description="The most likely number. 0 means that none was found.")
    low: int = Field(description="The lower end of its 95% likelihood-ratio interval.")
    high: int = Field(description="The upper end of its 95% likelihood-ratio interval.")
    reliable: bool = Field(description="False if the shots say little. A warning says why.")


class InitialEstimate(BaseModel):
    """The chance that the initial state alone gives a solution, from measurements alone."""

    value: float
    low: float
    high: float
    reliable: bool


class Optimum(BaseModel):
    """The best verified solution that an optimisation found."""

    value: int | float = Field(description="The objective's value.")
    bits: str
    assignment: dict[str, bool | int]
    sense: Sense


class StepSummary(BaseModel):
    """One job of a search of several steps."""

    job_id: str
    method: str = Field(examples=["ladder"])
    shots: int
    hits: int
    total_queries: int
    better_than: int | float | None = Field(
        None, description="In an optimisation: the value that the step had to beat."
    )
    best: int | float | None = Field(
        None, description="In an optimisation: the best value that the step found."
    )


class Result(BaseModel):
    """A finished job. A dry run has the same form, with no shots."""

    job_id: str
    backend: str = Field(examples=["ibm:simulator"])
    backend_kind: Kind | None = Field(None, description="`virtual` is a noise model, not hardware.")
    dry_run: bool = False
    variables: list[str] = Field(
        description="In the order of a bitstring, from the left.", examples=[["x1", "x2"]]
    )
    integers: list[Variable] | None = Field(
        None,
        description="For a `constraints` oracle: its variables, and where their bits are in a "
        "bitstring. `variables` then names the bits.",
    )
    search_space: int
    marked_count: int | None = Field(description="The number of solutions, if it is known.")
    marked_count_source: CountSource = Field(
        description="`counted` means solved classically, which is no easier than the search. "
        "`estimated` means measured on the backend."
    )
    blind: bool = Field(False, description="Nothing was solved classically to plan the search.")
    initial_state: InitialStateName = Field(
        "uniform", description="Where the search started. `qasm` is the caller's own."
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
    auto: AutoSummary | None = Field(None, description="What the method `auto` did on a device.")
    sweep: list[SweepPoint] | None = Field(None, description="The whole schedule comes last.")
    warnings: list[str] = []
    seed: int | SkipJsonSchema[None]  # None from `compile_search`, whose caller draws the shots.
    versions: dict[str, str] = Field(description="Of the packages that compiled and ran the job.")
    provider_job_id: str | None = None
    usage: dict[str, Any] = Field({}, description="As the provider reports it.")
    physical_qubits: list[str] | None = Field(
        None, description="On a device: the qubit of each variable, then of each ancilla."
    )
    readout_errors: list[tuple[float, float]] | None = Field(
        None, description="On a device: each variable's chances of reading 1 for 0, and 0 for 1."
    )
    estimate: Estimate | None = Field(
        None, description="On a cloud device: what the job should cost."
    )
    rehearsal: bool = Field(False, description="A stand-in ran it. Never a hardware result.")
    error_scale: ErrorScale | None = Field(
        None, description="On a real device: the factor on `expected_errors` in the prediction."
    )
    provider_options: dict[str, Any] | None = Field(
        None, description="On a cloud device: the provider's options that the job runs with."
    )
    requested_method: str | None = Field(
        None,
        description="The method as it was asked for, with its settings. `schedule.method` is the "
        "one that ran.",
        examples=["rmn(start=grover)"],
    )
    problem_id: str | None = Field(None, description="The same for every job on this problem.")
    count_estimate: CountEstimate | None = None
    initial_estimate: InitialEstimate | None = Field(
        None, description="In place of `count_estimate`, if the initial state is your own circuit."
    )
    optimum: Optimum | None = None
    miss_chance: float | None = Field(
        None,
        description="If no solution was found, or no better one than `optimum`: the chance of that "
        "outcome although one exists, for the number of them that is easiest to miss.",
    )
    steps: list[str] | None = Field(None, description="The ids of the child jobs, in order.")
    step_summaries: list[StepSummary] | None = Field(
        None, description="One for each step that has a result."
    )
    total_queries: int | None = Field(
        None, description="Oracle queries plus classical checks, over every shot of every step."
    )
    cut_short: Literal["max_steps", "failed_step"] | None = Field(
        None, description="Why a search of several steps ended early. A warning has the details."
    )
    refusal: Refusal | None = Field(
        None, description="For a dry run: why a real run would be refused, if it would."
    )
