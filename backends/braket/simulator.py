"""Braket's local state-vector simulator."""

import logging

from braket.circuits import Circuit
from braket.devices import LocalSimulator
from qiskit import QuantumCircuit

from rmn_search.backends.local import LocalAdapter, draw_shots
from rmn_search.backends.protocol import Counts, Plan, Search, Submission
from rmn_search.backends.simulators import BRAKET
from rmn_search.compiler.wide import FLIP_GATES, PHASE_GATES
from rmn_search.planner.noiseless import plan_on_simulator

# It warns on every run that a QPU might not take controlled gates, and these circuits see no QPU.
logging.getLogger("braket.default_simulator.openqasm.interpreter").setLevel(logging.ERROR)


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("amazon-braket-sdk", "amazon-braket-default-simulator", "qiskit")

    def compile(self, search: Search) -> Plan:
        return plan_on_simulator(search, BRAKET)

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        # This simulator takes no seed, so it gives the probabilities and the shots are drawn here.
        probabilities = LocalSimulator().run(to_braket(circuit), shots=0).result().values[0]
        return draw_shots(probabilities, circuit.num_clbits, submission.shots, seed)

    def export(self, circuit: QuantumCircuit) -> str:
        return to_braket(circuit).to_ir("OPENQASM").source


def to_braket(circuit: QuantumCircuit) -> Circuit:
    """Translates a circuit of wide gates, asking for the search qubits' probabilities.

    The simulator (1.41) silently drops a controlled gate unless its controls are the first qubits,
    because it writes to a copy of any slice that is not contiguous. So they are swapped there.
    """
    wire_of = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}
    qubit_on = list(circuit.qubits)
    # Braket drops a qubit that no gate touches.
    translated = Circuit().i(range(circuit.num_qubits))

    def swap(one: int, other: int) -> None:
        translated.swap(one, other)
        qubit_on[one], qubit_on[other] = qubit_on[other], qubit_on[one]
        wire_of.update({qubit_on[one]: one, qubit_on[other]: other})

    for each in circuit.data:
        qubits = each.qubits
        if each.name in PHASE_GATES:  # Any of its qubits can be the target.
            qubits = sorted(qubits, key=wire_of.__getitem__)
        first, controls = range(len(qubits) - 1), {wire_of[qubit] for qubit in qubits[:-1]}
        for free, stray in zip(set(first) - controls, controls - set(first), strict=True):
            swap(free, stray)
        target = wire_of[qubits[-1]]
        if each.name in PHASE_GATES:
            translated.phaseshift(target, *each.params, control=first)
        elif each.name in FLIP_GATES:
            translated.x(target, control=first)
        elif each.name == "ry":
            translated.ry(target, *each.params)
        elif each.name == "u":
            translated.u(target, *each.params)

    for wire, qubit in enumerate(circuit.qubits):
        if wire_of[qubit] != wire:
            swap(wire, wire_of[qubit])
    return translated.probability(range(circuit.num_clbits))
