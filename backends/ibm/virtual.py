"""IBM's fake backends, simulated by Aer's density matrix or by qsim's trajectories."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

from rmn_search.backends.ibm.device import device_from_target
from rmn_search.backends.ibm.native import to_text, validate
from rmn_search.backends.ibm.noise import DeviceNoise
from rmn_search.backends.ibm.virtual_catalog import SIMULATED_QUBITS
from rmn_search.backends.local import LocalAdapter, shot_counter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    NoisySimulator,
    SimulatedDevice,
    trajectory_seconds,
)
from rmn_search.bits import bitstring_from_little_endian
from rmn_search.devices.device import Device

_MAX_MATRIX_QUBITS = 13


def _matrix_seconds(qubits: int) -> float:
    """Returns Aer's time for each two-qubit gate. One density matrix serves all the shots."""
    return 3e-3 + 3.5e-8 * 4.0**qubits if qubits <= _MAX_MATRIX_QUBITS else math.inf


_SIMULATOR = NoisySimulator(
    SIMULATED_QUBITS,
    lambda qubits, shots: min(_matrix_seconds(qubits), trajectory_seconds(qubits, shots)),
)


class VirtualAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime", "qsimcirq")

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
        on_shot = shot_counter(submission, stage)
        return self.sample(submission.circuits[stage], submission.shots, seed, on_shot)

    def sample(
        self,
        circuit: QuantumCircuit,
        shots: int,
        seed: int,
        on_shot: Callable[[], object] = lambda: None,
    ) -> Counts:
        """Runs any ISA circuit for this device, by whichever method is faster."""
        validate(circuit, self.noise.target)
        qubits = len({qubit for each in circuit.data for qubit in each.qubits})
        if _matrix_seconds(qubits) <= trajectory_seconds(qubits, shots):
            return self.sample_on_aer(circuit, shots, seed, "density_matrix")
        from rmn_search.backends.trajectories import sample_trajectories  # Loads Cirq.

        channels, measured = self.noise.channels(circuit)
        return sample_trajectories(channels, measured, shots=shots, seed=seed, on_shot=on_shot)

    def sample_on_aer(self, circuit: QuantumCircuit, shots: int, seed: int, method: str) -> Counts:
        """Runs a circuit by one of Aer's methods. Tests and benchmarks compare qsim with this."""
        small, model = self.noise.apply(circuit)
        aer = AerSimulator(method=method, noise_model=model)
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
