"""Braket's local state-vector simulator."""

import logging

import numpy as np
from braket.circuits import Circuit
from braket.devices import LocalSimulator
from qiskit import QuantumCircuit

from backends.local import LocalAdapter
from backends.planning import plan_on_simulator
from backends.protocol import Counts, Plan, Search, Submission
from backends.simulators import BRAKET
from backends.synthesis.wide import FLIP_GATES, PHASE_GATES
from rmn_common.bits import big_endian_bitstring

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
        shots = np.random.default_rng(seed).multinomial(
            submission.shots, probabilities / probabilities.sum()
        )
        return {
            big_endian_bitstring(int(state), width=circuit.num_clbits): int(shots[state])
            for state in np.flatnonzero(shots)
        }

    def export(self, circuit: QuantumCircuit) -> str:
        return to_braket(circuit).to_ir("OPENQASM").source


def to_braket(circuit: QuantumCircuit) -> Circuit:
    """Translates a circuit of wide gates, asking for the search qubits' probabilities."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    # Braket drops a qubit that no gate touches.
    translated = Circuit().i(range(circuit.num_qubits))
    for each in circuit.data:
        *controls, target = (index[qubit] for qubit in each.qubits)
        if each.name in PHASE_GATES:
            translated.phaseshift(target, *each.params, control=controls)
        elif each.name in FLIP_GATES:
            translated.x(target, control=controls)
        elif each.name == "ry":
            translated.ry(target, *each.params)
        elif each.name == "u":
            translated.u(target, *each.params)
    return translated.probability(range(circuit.num_clbits))
