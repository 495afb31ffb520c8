"""qsim without noise. It beats Cirq's own simulator on these circuits at every size."""

import math
import os
from functools import cache

import cirq
import qsimcirq
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate

from rmn_search.backends.google.measurement import MEASUREMENT_KEY, counts_of
from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import Counts, Plan, Search, Submission
from rmn_search.backends.simulators import QSIM
from rmn_search.compiler.wide import FLIP_GATES, PHASE_GATES
from rmn_search.planner.noiseless import plan_on_simulator

# Below this, starting threads for each gate costs more than they save.
_THREADED_QUBITS = 20


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("cirq-core", "qsimcirq", "qiskit")

    def compile(self, search: Search) -> Plan:
        return plan_on_simulator(search, QSIM)

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        threaded = circuit.num_qubits >= _THREADED_QUBITS
        threads = int(os.environ.get("OMP_NUM_THREADS", "1")) if threaded else 1
        simulator = qsimcirq.QSimSimulator(qsimcirq.QSimOptions(cpu_threads=threads), seed=seed)
        return counts_of(simulator.run(to_cirq(circuit), repetitions=submission.shots))

    def export(self, circuit: QuantumCircuit) -> str:
        return cirq.to_json(to_cirq(circuit), indent=None)


def to_cirq(circuit: QuantumCircuit) -> cirq.Circuit:
    """Translates a circuit of wide gates."""
    line = cirq.LineQubit.range(circuit.num_qubits)
    qubit_for = dict(zip(circuit.qubits, line, strict=True))

    @cache
    def operation(
        name: str, angles: tuple[float, ...], qubits: tuple[cirq.Qid, ...]
    ) -> cirq.Operation:
        *controls, target = qubits
        gate = _target_gate(name, angles)
        return cirq.ControlledOperation(controls, gate(target)) if controls else gate(target)

    return cirq.Circuit(
        (
            operation(each.name, tuple(each.params), tuple(qubit_for[q] for q in each.qubits))
            for each in circuit.data
            if each.name != "measure"
        ),
        cirq.Moment(cirq.measure(*line[: circuit.num_clbits], key=MEASUREMENT_KEY)),
    )


def _target_gate(name: str, angles: tuple[float, ...]) -> cirq.Gate:
    if name in PHASE_GATES:
        return cirq.ZPowGate(exponent=angles[0] / math.pi)
    if name in FLIP_GATES:
        return cirq.X
    return cirq.ry(*angles) if name == "ry" else cirq.MatrixGate(UGate(*angles).to_matrix())
