"""What the service asks of a backend. Importing this loads no SDK."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, Protocol

from rmn_search.compiler.oracle_circuit import Synthesis
from rmn_search.oracles import Oracle
from rmn_search.schedules import Auto, Method, Rmn, Round, Schedule

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from rmn_search.devices.device import Device

Kind = Literal["plane", "simulator", "virtual", "cloud"]
State = Literal["waiting", "running", "cancelling", "unknown", "succeeded", "failed", "cancelled"]

# Shots per outcome. Classical bit 0 is leftmost: the search variables, then any measured ancillas.
Counts = Mapping[str, int]


@dataclass(frozen=True)
class Backend:
    """What is known of a backend without loading its SDK.

    Attributes:
        max_qubits: The most that one job may use, ancillas included; None if only the provider
            can tell.
    """

    name: str
    kind: Kind
    description: str
    max_qubits: int | None


@dataclass(frozen=True)
class Search:
    """A counted problem and how the caller wants it solved.

    Attributes:
        marked_count: None where the method needs no count and none was given.
        sweep: Also run the schedule's prefixes: all of them, or those of these iterations.
        oracle_synthesis: None for whichever is cheaper.
        dry_run: The plan is wanted for its figures, and will not be run.
        options: The provider's own.
    """

    oracle: Oracle
    marked_count: int | None
    method: Method
    max_queries: int | None = None
    sweep: bool | tuple[int, ...] = False
    oracle_synthesis: Synthesis | None = None
    shots: int = 1000
    dry_run: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)


def is_planned_for_noise(method: Method) -> bool:
    """Whether a device's noise, and not the caller, sets the schedule's length."""
    return isinstance(method, Auto) or (isinstance(method, Rmn) and method.epsilon is None)


@dataclass(frozen=True)
class Stage:
    """A prefix of the schedule that is run and measured."""

    iterations: int
    queries: int
    ideal: float | None
    predicted: float | None


@dataclass(frozen=True)
class CircuitCost:
    """The size of a circuit as it runs. The last three fields are for devices only."""

    qubits: int
    two_qubit_gates: int
    wider_gates: int
    depth: int
    oracle_synthesis: Synthesis
    construction: str | None = None
    gates: Mapping[str, int] | None = None
    expected_errors: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Choice:
    """A schedule, construction and placement that `auto` weighed."""

    method: str
    queries: int
    construction: str
    oracle_synthesis: Synthesis
    physical_qubits: tuple[str, ...]
    ideal: float
    predicted: float


@dataclass(frozen=True)
class Plan:
    """A compiled search.

    Attributes:
        stages: The whole schedule last, after any prefixes of a sweep.
        circuits: One per stage, measurements included; none on the plane simulator.
        cost: That of the last circuit.
        physical_qubits: On a device, the qubit that each classical bit measures.
        readout_errors: On a device, each search qubit's chances of reading 1 for 0 and 0 for 1.
        choices: For `auto` on a device, what it chose and then the runners-up.
        simulation_seconds: A rough guess at a local run's length, if there is one.
    """

    schedule: Schedule
    stages: tuple[Stage, ...]
    circuits: tuple[QuantumCircuit, ...] = ()
    cost: CircuitCost | None = None
    physical_qubits: tuple[str, ...] | None = None
    readout_errors: tuple[tuple[float, float], ...] | None = None
    choices: tuple[Choice, ...] = ()
    simulation_seconds: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Submission:
    """Everything that one provider job runs.

    Attributes:
        key: Our name for this submission, by which it is found at the provider.
        rounds: One list per stage, for the backend that runs no circuits.
        shots: For each stage.
        options: For the provider, by the names in the request.
        send_by: The Unix time after which it must not leave this machine.
        first_sent: When it was first sent, if this is a repeat.
    """

    key: str
    oracle: Oracle
    rounds: tuple[tuple[Round, ...], ...]
    circuits: tuple[QuantumCircuit, ...]
    shots: int
    seed: int
    options: Mapping[str, Any] = field(default_factory=dict)
    send_by: float = math.inf
    first_sent: datetime | None = None


@dataclass(frozen=True)
class Progress:
    """A provider's word on a job, with its own text for a failure or an unusual state."""

    state: State
    message: str | None = None


@dataclass(frozen=True)
class Outcome:
    """What a job measured, one `Counts` per stage, and what the provider says that it used."""

    counts: tuple[Counts, ...]
    usage: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


class Adapter(Protocol):
    """One backend, driven as a cloud device is.

    `poll`, `fetch` and `cancel` take only the id that `submit` returned, so another adapter
    object re-attaches to a job by its stored id.
    """

    # The distributions whose versions a result records.
    packages: tuple[str, ...]

    def describe(self) -> Device | None:
        """Gives the native gates, couplings and calibration; None for a noiseless simulator."""

    def compile(self, search: Search) -> Plan:
        """Chooses the schedule and builds circuits that this backend runs as they are."""

    def submit(self, submission: Submission) -> str:
        """Starts a job and returns the provider's id for it."""

    def poll(self, provider_job_id: str) -> Progress: ...

    def fetch(self, provider_job_id: str) -> Outcome: ...

    def cancel(self, provider_job_id: str) -> None:
        """Asks for a job to stop. It may finish all the same."""

    def export(self, circuit: QuantumCircuit) -> str:
        """Writes a compiled circuit in the provider's own format."""
