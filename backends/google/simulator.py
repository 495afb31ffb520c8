"""qsim without noise. It beats Cirq's own simulator on these circuits at every size."""

import math
import os
from collections.abc import Mapping
from functools import cache
from typing import Any

import cirq
import qsimcirq
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate

from rmn_search.backends.google.measurement import MEASUREMENT_KEY, counts_of
from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    QSIM,
    Simulator,
)
from rmn_search.devices.circuits import (
    FLIP_GATES,
    PHASE_GATES,
    SIMULATOR_GATES,
    NativeGate,
    measured_qubits,
    read_gates,
)

# Below this, starting threads for each gate costs more than they save.
_THREADED_QUBITS = 20


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("cirq-core", "qsimcirq", "qiskit")

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Simulator:
        return QSIM

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        threaded = circuit.num_qubits >= _THREADED_QUBITS
        threads = int(os.environ.get("OMP_NUM_THREADS", "1")) if threaded else 1
        simulator = qsimcirq.QSimSimulator(qsimcirq.QSimOptions(cpu_threads=threads), seed=seed)
        return counts_of(simulator.run(to_cirq(circuit), repetitions=submission.shots))

    def translate(self, circuit: QuantumCircuit) -> cirq.Circuit:
        return to_cirq(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return cirq.to_json(to_cirq(circuit), indent=None)


def to_cirq(circuit: QuantumCircuit) -> cirq.Circuit:
    """Translates a circuit of `SIMULATOR_GATES`."""
    line = cirq.LineQubit.range(circuit.num_qubits)

    @cache
    def operation(gate: NativeGate) -> cirq.Operation:
        *controls, target = (line[index] for index in gate.qubits)
        action = _target_gate(gate.name, gate.angles).on(target)
        return cirq.ControlledOperation(controls, action) if controls else action

    operations = [*map(operation, read_gates(circuit, SIMULATOR_GATES, QSIM.name))]
    measured = (line[index] for index in measured_qubits(circuit))
    return cirq.Circuit(
        operations,
        cirq.Moment(cirq.measure(*measured, key=MEASUREMENT_KEY)),
    )


def _target_gate(name: str, angles: tuple[float, ...]) -> cirq.Gate:
    if name in PHASE_GATES:
        return cirq.ZPowGate(exponent=angles[0] / math.pi)
    if name in FLIP_GATES:
        return cirq.X
    return cirq.ry(*angles) if name == "ry" else cirq.MatrixGate(UGate(*angles).to_matrix())
