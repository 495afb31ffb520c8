"""Google's virtual processors, simulated by qsim."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import cirq
import cirq_google
import qsimcirq
from cirq_google.engine import virtual_engine_factory as factory
from qiskit import QuantumCircuit

from rmn_search.backends.google.device import device_from_processor
from rmn_search.backends.google.measurement import counts_of
from rmn_search.backends.google.native import to_cirq, to_text
from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    NoisySimulator,
    SimulatedDevice,
)
from rmn_search.devices.device import Device


def _gate_seconds(qubits: int, shots: int) -> float:
    # Every qubit decays in every moment, and each shot is a run of its own.
    return qubits * (3e-3 + shots * (2e-6 + 3e-9 * 2.0**qubits))


_SIMULATOR = NoisySimulator(26, _gate_seconds)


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
        return self.sample(to_cirq(submission.circuits[stage]), submission.shots, seed)

    def sample(self, circuit: cirq.Circuit, shots: int, seed: int) -> Counts:
        """Runs any native circuit for this processor that ends in the one measurement."""
        _grid(self.processor).validate_circuit(circuit)
        noise = _noise_model(self.processor, circuit.all_qubits())
        simulator = qsimcirq.QSimSimulator(noise=noise, seed=seed)
        return counts_of(simulator.run(circuit, repetitions=shots))

    def translate(self, circuit: QuantumCircuit) -> cirq.Circuit:
        return to_cirq(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)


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
