"""How large a job each noiseless gate-level simulator takes. Importing this loads no SDK."""

from dataclasses import dataclass

from rmn_search.backends.protocol import Backend
from rmn_search.errors import SearchError

_MAX_GATES = 2_000_000
_MAX_SECONDS = 1800.0


@dataclass(frozen=True)
class Simulator:
    """A simulator's reach, and its rough speed on one core."""

    name: str
    description: str
    max_qubits: int
    gate_seconds: float
    amplitude_seconds: float

    @property
    def backend(self) -> Backend:
        return Backend(self.name, "simulator", self.description, self.max_qubits)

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


QSIM = Simulator("cirq:simulator", "Cirq's qsim: noiseless, gate by gate", 28, 5e-5, 5e-10)
AER = Simulator("ibm:simulator", "Qiskit Aer: noiseless, gate by gate", 26, 2e-5, 4e-9)
BRAKET = Simulator(
    "braket:simulator", "Braket's local simulator: noiseless, gate by gate", 24, 6e-4, 1e-8
)
SIMULATORS = (QSIM, AER, BRAKET)
