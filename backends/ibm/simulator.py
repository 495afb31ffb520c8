"""Qiskit Aer without noise."""

from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RYGate, UGate
from qiskit_aer.quantum_info.states.aer_state import AerState

from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import Counts, Plan, Search, Submission
from rmn_search.backends.simulators import AER
from rmn_search.bits import big_endian_bitstring, bitstring_from_little_endian
from rmn_search.compiler.wide import FLIP_GATES, PHASE_GATES
from rmn_search.devices.qasm import to_qasm3
from rmn_search.planner.noiseless import plan_on_simulator


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("qiskit", "qiskit-aer")

    def compile(self, search: Search) -> Plan:
        return plan_on_simulator(search, AER)

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        width = circuit.num_clbits
        counts = evolve(circuit, seed).sample_counts(list(range(width)), submission.shots)
        return {
            bitstring_from_little_endian(big_endian_bitstring(outcome, width=width)): count
            for outcome, count in counts.items()
        }

    def export(self, circuit: QuantumCircuit) -> str:
        return to_qasm3(circuit)


def evolve(circuit: QuantumCircuit, seed: int) -> AerState:
    """Applies a circuit of wide gates to Aer's state, up to the measurements.

    `AerSimulator.run` does the same after several passes over the circuit in Python, which add a
    third to the time at 14 qubits.
    """
    # Fusing one-qubit gates into wider matrices only slows these circuits down.
    state = AerState(method="statevector", fusion_enable=False, seed_simulator=seed)
    state.allocate_qubits(circuit.num_qubits)
    try:
        state.initialize()
    except RuntimeError as error:
        if "memory" in str(error):  # Aer reports a failed allocation only in words.
            raise MemoryError(str(error)) from None
        raise
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    for each in circuit.data:
        *controls, target = (index[qubit] for qubit in each.qubits)
        if each.name in PHASE_GATES:
            state.apply_mcphase(controls, target, *each.params)
        elif each.name in FLIP_GATES:
            state.apply_mcx(controls, target)
        elif each.name != "measure":
            state.apply_unitary([target], _matrix(each.name, *each.params))
    return state


@lru_cache(maxsize=1024)
def _matrix(name: str, *angles: float) -> np.ndarray:
    return (RYGate if name == "ry" else UGate)(*angles).to_matrix()
