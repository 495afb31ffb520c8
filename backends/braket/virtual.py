"""Braket's local emulator, on a synthetic device or an operator's capability document."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from braket.circuits import Circuit, Gate, Noise
from braket.default_simulator import DensityMatrixSimulation
from braket.default_simulator.gate_operations import Unitary
from braket.default_simulator.noise_operations import Kraus
from braket.emulation.local_emulator import LocalEmulator
from qiskit import QuantumCircuit

from rmn_search.backends.braket.device import device_from_capabilities, read_capabilities
from rmn_search.backends.braket.emulator import emulator_of
from rmn_search.backends.braket.native import to_braket, to_text, validate
from rmn_search.backends.braket.virtual_catalog import SIMULATED_QUBITS, capability_document
from rmn_search.backends.local import LocalAdapter, sample_counts
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    NoisySimulator,
    SimulatedDevice,
)
from rmn_search.devices.circuits import measured_qubits
from rmn_search.devices.device import Device

_SIMULATOR = NoisySimulator(SIMULATED_QUBITS, lambda qubits, _: 1e-2 + 3e-7 * 4.0**qubits)


class VirtualAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("amazon-braket-sdk", "amazon-braket-default-simulator", "qiskit")

    def __init__(self, name: str) -> None:
        self.name = name

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> SimulatedDevice:
        return SimulatedDevice(self.device, _SIMULATOR)

    @property
    def device(self) -> Device:
        return _load(self.name, capability_document(self.name))[0]

    @property
    def emulator(self) -> LocalEmulator:
        return _load(self.name, capability_document(self.name))[1]

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        validate(circuit, self.name, read_capabilities(self.name, capability_document(self.name)))
        # The emulator takes no seed, so its density matrix gives the probabilities and the shots
        # are drawn here.
        noisy = self.emulator.noise_model.apply(to_braket(circuit))
        probabilities = _probabilities(noisy, measured_qubits(circuit))
        return sample_counts(probabilities, circuit.num_clbits, submission.shots, seed)

    def translate(self, circuit: QuantumCircuit) -> Circuit:
        return to_braket(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)


def _probabilities(circuit: Circuit, qubits: list[int]) -> np.ndarray:
    """Drives the simulator directly: writing and parsing OpenQASM would take most of the time."""
    operations = []
    for instruction in circuit.instructions:
        targets = [qubits.index(qubit) for qubit in instruction.target]
        if isinstance(instruction.operator, Gate):
            operations.append(Unitary(targets, instruction.operator.to_matrix()))
        elif isinstance(instruction.operator, Noise):
            operations.append(Kraus(targets, instruction.operator.to_matrix()))
    simulation = DensityMatrixSimulation(len(qubits), shots=0)
    simulation.evolve(operations)
    return simulation.probabilities


@lru_cache(maxsize=16)
def _load(name: str, document: str) -> tuple[Device, LocalEmulator]:
    capabilities = read_capabilities(name, document)
    device = device_from_capabilities(name, capabilities, emulated=True)
    return device, emulator_of(device, capabilities.native_gates)
