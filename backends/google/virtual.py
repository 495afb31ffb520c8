"""Google's virtual processors, simulated by qsim."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import cirq
import cirq_google
from cirq_google.engine import virtual_engine_factory as factory
from qiskit import QuantumCircuit

from rmn_search.backends.google.device import device_from_processor
from rmn_search.backends.google.native import to_cirq, to_text
from rmn_search.backends.google.virtual_catalog import SIMULATED_QUBITS
from rmn_search.backends.local import LocalAdapter, shot_counter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    NoisySimulator,
    SimulatedDevice,
    trajectory_seconds,
)
from rmn_search.backends.trajectories import Channel, channel_from_kraus, sample_trajectories
from rmn_search.devices.device import Device


def _gate_seconds(qubits: int, shots: int) -> float:
    # Cirq's model adds a channel to every qubit in every moment, which is slow to set up.
    return 3e-3 * qubits + trajectory_seconds(qubits, shots)


_SIMULATOR = NoisySimulator(SIMULATED_QUBITS, _gate_seconds)


class VirtualAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("cirq-core", "cirq-google", "qsimcirq", "qiskit")

    def __init__(self, name: str) -> None:
        self.name = name

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> SimulatedDevice:
        return SimulatedDevice(self.device, _SIMULATOR)

    @property
    def processor(self) -> str:
        return self.name.removeprefix("cirq:virtual_")

    @property
    def device(self) -> Device:
        return _device(self.name, self.processor)

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        on_shot = shot_counter(submission, stage)
        return self.sample(to_cirq(submission.circuits[stage]), submission.shots, seed, on_shot)

    def sample(
        self,
        circuit: cirq.Circuit,
        shots: int,
        seed: int,
        on_shot: Callable[[], object] = lambda: None,
    ) -> Counts:
        """Runs any native circuit for this processor that ends in the one measurement."""
        _grid(self.processor).validate_circuit(circuit)
        channels, measured = noisy_channels(
            circuit, _noise_model(self.processor, circuit.all_qubits())
        )
        return sample_trajectories(channels, measured, shots=shots, seed=seed, on_shot=on_shot)

    def translate(self, circuit: QuantumCircuit) -> cirq.Circuit:
        return to_cirq(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)


def noisy_channels(
    circuit: cirq.Circuit, noise: cirq.NoiseModel
) -> tuple[list[Channel], list[int]]:
    """Returns a circuit and its noise as channels, and the qubit that each bit measures."""
    qubits = sorted(circuit.all_qubits())
    index = {qubit: position for position, qubit in enumerate(qubits)}
    channels: list[Channel] = []
    for operation in cirq.flatten_to_ops(noise.noisy_moments(circuit, qubits)):
        where = [index[qubit] for qubit in operation.qubits]
        if cirq.is_measurement(operation):
            return channels, where
        channels.append(channel_from_kraus(where, cirq.kraus(operation)))
    raise AssertionError("every compiled circuit ends in a measurement")


_grid = cache(factory.create_device_from_processor_id)
_noise_properties = cache(factory.load_device_noise_properties)


@cache
def _device(name: str, processor: str) -> Device:
    calibration = factory.load_median_device_calibration(processor)
    return device_from_processor(name, _grid(processor), calibration)


@lru_cache(maxsize=32)
def _noise_model(processor: str, qubits: frozenset[cirq.Qid]) -> cirq.NoiseModel:
    """Returns the SDK's noise model for these qubits only. A whole model is slow at every gate."""
    whole = _noise_properties(processor)
    by_qubit = {
        field: {qubit: value for qubit, value in getattr(whole, field).items() if qubit in qubits}
        for field in ("t1_ns", "tphi_ns", "readout_errors")
    }
    by_gate = {
        field: {op: value for op, value in getattr(whole, field).items() if qubits >= {*op.qubits}}
        for field in ("gate_pauli_errors", "fsim_errors")
    }
    return cirq_google.NoiseModelFromGoogleNoiseProperties(replace(whole, **by_qubit, **by_gate))
