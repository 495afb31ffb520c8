"""What the planner needs to know about each kind of simulator. Importing this loads no SDK."""

from collections.abc import Callable
from dataclasses import dataclass

from rmn_search.backends.protocol import Backend
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError

PLANE_RUNS_NO_GATES = (
    "plane:simulator runs no gates: it finds the solutions classically and draws shots from "
    "their exact probability."
)

_MAX_GATES = 2_000_000
_MAX_SECONDS = 1800.0


@dataclass(frozen=True)
class Simulator:
    """A noiseless simulator's limits, and its rough speed on one core.

    Attributes:
        whole_search_qubits: See `Backend`. A test holds it to what the planner accepts.
        gate_seconds: The time that every gate takes, whatever the number of qubits.
        amplitude_seconds: The further time that a gate takes for each amplitude of the state.
        basis_gates: If not empty, the only gates that it takes, by their names in Qiskit.
    """

    name: str
    description: str
    max_qubits: int
    gate_seconds: float
    amplitude_seconds: float
    basis_gates: tuple[str, ...] = ()
    whole_search_qubits: int | None = None

    @property
    def backend(self) -> Backend:
        return Backend(
            self.name,
            "simulator",
            self.description,
            self.max_qubits,
            simulated_qubits=self.max_qubits,
            whole_search_qubits=self.whole_search_qubits,
        )

    def seconds(self, qubits: int, *, gates: int) -> float:
        return gates * (self.gate_seconds + self.amplitude_seconds * 2.0**qubits)

    def fits(self, *, qubits: int, gates: int) -> bool:
        return (
            qubits <= self.max_qubits
            and gates <= _MAX_GATES
            and self.seconds(qubits, gates=gates) <= _MAX_SECONDS
        )

    def check_size(self, *, qubits: int, gates: int) -> None:
        """Refuses a job that is out of reach, naming the backends that would do."""
        if self.fits(qubits=qubits, gates=gates):
            return
        if qubits > self.max_qubits:
            cause = f"{self.name} takes {self.max_qubits} qubits, and this job needs {qubits}"
        else:
            cause = f"{gates:,} gates or more on {qubits} qubits are too many for {self.name}"
        others = [each.name for each in SIMULATORS if each.fits(qubits=qubits, gates=gates)]
        raise SearchError(
            "too_large_for_backend",
            f"backend: {cause}. Use {' or '.join([*others, 'plane:simulator'])}.",
        )


@dataclass(frozen=True)
class PlaneSimulator:
    """The exact simulation on the Grover plane. It takes any schedule, and no circuit."""


@dataclass(frozen=True)
class NoisySimulator:
    """A noise simulator's limit on qubits, and its rough speed on one core.

    Attributes:
        gate_seconds: Takes the numbers of qubits and shots. Returns the time to simulate one
            two-qubit gate together with the one-qubit gates, delays and noise around it.
    """

    max_qubits: int
    gate_seconds: Callable[[int, int], float]


def trajectory_seconds(qubits: int, shots: int) -> float:
    """Returns qsim's `NoisySimulator.gate_seconds`, with one trajectory for each shot."""
    return 6e-3 + shots * (6e-6 + 8e-10 * 2.0**qubits)


@dataclass(frozen=True)
class SimulatedDevice:
    """A noise model: a device to compile for, and the simulator that runs in its place."""

    device: Device
    simulator: NoisySimulator


Description = Device | SimulatedDevice | Simulator | PlaneSimulator

QSIM = Simulator(
    "cirq:simulator",
    "Cirq's qsim: noiseless, gate by gate",
    28,
    5e-5,
    5e-10,
    whole_search_qubits=24,
)
AER = Simulator(
    "ibm:simulator", "Qiskit Aer: noiseless, gate by gate", 26, 2e-5, 4e-9, whole_search_qubits=22
)
BRAKET = Simulator(
    "braket:simulator",
    "Braket's local simulator: noiseless, gate by gate",
    24,
    6e-4,
    1e-8,
    whole_search_qubits=21,
)
SIMULATORS = (QSIM, AER, BRAKET)
