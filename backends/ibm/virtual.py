"""IBM's fake backends, simulated by Aer."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

from rmn_search.backends.ibm.device import device_from_target
from rmn_search.backends.ibm.native import to_text, validate
from rmn_search.backends.ibm.noise import DeviceNoise
from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    NoisySimulator,
    SimulatedDevice,
)
from rmn_search.bits import bitstring_from_little_endian
from rmn_search.devices.device import Device

_MAX_MATRIX_QUBITS = 13


def _method_seconds(qubits: int, shots: int) -> dict[str, float]:
    """Returns the time per gate for each of Aer's methods that can hold this many qubits.

    A density matrix is simulated once for all shots. A state vector is far smaller, but is
    simulated once for each shot.
    """
    seconds = {"statevector": 3e-3 + shots * (1.5e-4 + 3.7e-8 * 2.0**qubits)}
    if qubits <= _MAX_MATRIX_QUBITS:
        seconds["density_matrix"] = 3e-3 + 3.5e-8 * 4.0**qubits
    return seconds


_SIMULATOR = NoisySimulator(24, lambda qubits, shots: min(_method_seconds(qubits, shots).values()))


class VirtualAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime")

    def __init__(self, name: str) -> None:
        self.name = name

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> SimulatedDevice:
        return SimulatedDevice(self.device, _SIMULATOR)

    @property
    def device(self) -> Device:
        return _load(self.name)[0]

    @property
    def noise(self) -> DeviceNoise:
        return _load(self.name)[1]

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        return self.sample(submission.circuits[stage], submission.shots, seed)

    def sample(self, circuit: QuantumCircuit, shots: int, seed: int) -> Counts:
        """Runs any ISA circuit for this device."""
        validate(circuit, self.noise.target)
        small, model = self.noise.apply(circuit)
        seconds = _method_seconds(small.num_qubits, shots)
        aer = AerSimulator(method=min(seconds, key=seconds.__getitem__), noise_model=model)
        counts = aer.run(small, shots=shots, seed_simulator=seed).result().get_counts()
        return {bitstring_from_little_endian(bits): count for bits, count in counts.items()}

    def translate(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)


@cache
def _load(name: str) -> tuple[Device, DeviceNoise]:
    fakes = {getattr(each, "backend_name", None): each for each in vars(fake_provider).values()}
    target = fakes[name.removeprefix("ibm:")]().target
    return device_from_target(name, target), DeviceNoise(target)
