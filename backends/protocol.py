"""What every adapter offers, and the values that it takes and returns. Loads no SDK."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, Protocol

from rmn_search.oracles import Oracle
from rmn_search.preparation.spec import InitialStateSpec
from rmn_search.schedules import Round

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from rmn_search.backends.simulators import Description

Kind = Literal["plane", "simulator", "virtual", "cloud"]
State = Literal["waiting", "running", "cancelling", "unknown", "succeeded", "failed", "cancelled"]

# Shots per outcome. Classical bit 0 is leftmost: the search variables, then any measured ancillas.
Counts = Mapping[str, int]

NO_OPTIONS: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True)
class Backend:
    """What is known of a backend without loading its SDK.

    Attributes:
        max_qubits: The most that one job may use, ancillas included; None if only the provider
            can tell. For a noise model this is the device's size, which only a dry run can fill.
        simulated_qubits: The most that can be simulated gate by gate, ancillas included.
        whole_search_qubits: On a noiseless simulator, the most variables for which the method
            `exact` finds one marked state within the limits on gates and time.
        featured: False for a noise model that a short list can leave out.
    """

    name: str
    kind: Kind
    description: str
    max_qubits: int | None
    simulated_qubits: int | None = None
    whole_search_qubits: int | None = None
    featured: bool = True


@dataclass(frozen=True)
class Submission:
    """Everything that one provider job runs.

    Attributes:
        key: The submission key: our name for this submission, by which it is found at the provider.
        rounds: The angles of each stage, for the plane simulator, which runs no circuits.
        shots: For each stage.
        options: The provider's own options, by their names in the request.
        send_by: The Unix time after which the submission must not be sent.
        first_sent: When the submission was first sent, if this is a repeat.
        initial_state: For the plane simulator, the state that the rounds start from.
        on_progress: A local backend may call it with the share of the work that is done.
        payload: What a cloud adapter's `build` made of the submission, if it has been called.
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
    initial_state: InitialStateSpec | None = None
    on_progress: Callable[[float], object] = lambda share: None
    payload: Any = None


@dataclass(frozen=True)
class Progress:
    """A job's state at its provider, with the provider's text for a failure or an odd state."""

    state: State
    message: str | None = None


@dataclass(frozen=True)
class Outcome:
    """What a job measured, one `Counts` per stage, and what the provider says that it used.

    Attributes:
        failures: For each stage that has no shots, by its position, the provider's reason.
        noiseless: The shots have none of the device's errors, so there are none to correct.
    """

    counts: tuple[Counts, ...]
    usage: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    failures: Mapping[int, str] = field(default_factory=dict)
    noiseless: bool = False


class Adapter(Protocol):
    """Describes one backend and runs circuits on it. Local backends behave like cloud devices.

    `poll`, `fetch` and `cancel` take only the id that `submit` returned, so that another process
    can follow a job by its stored id.
    """

    # The distributions whose versions a result records.
    packages: tuple[str, ...]

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Description:
        """Returns what the planner needs to know about this backend.

        Args:
            options: The provider's own options from the request, which may change the gate set.
        """

    def submit(self, submission: Submission) -> str:
        """Starts a job and returns the provider's id for it."""

    def poll(self, provider_job_id: str) -> Progress:
        """Returns a job's current state."""

    def fetch(self, provider_job_id: str) -> Outcome:
        """Returns the counts of a job that has succeeded."""

    def cancel(self, provider_job_id: str) -> None:
        """Asks for a job to stop. It may finish all the same."""

    def translate(self, circuit: QuantumCircuit) -> Any:
        """Returns a compiled circuit as an object of the provider's SDK."""

    def export(self, circuit: QuantumCircuit) -> str:
        """Writes a compiled circuit in the provider's own format."""
