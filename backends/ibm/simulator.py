"""Qiskit Aer without noise."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RYGate, UGate
from qiskit_aer.quantum_info.states.aer_state import AerState

from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    AER,
    Simulator,
)
from rmn_search.bits import big_endian_bitstring, bitstring_from_little_endian
from rmn_search.devices.circuits import (
    FLIP_GATES,
    PHASE_GATES,
    SIMULATOR_GATES,
    measured_qubits,
    read_gates,
)
from rmn_search.devices.qasm import to_qasm3


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("qiskit", "qiskit-aer")

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Simulator:
        return AER

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        width = circuit.num_clbits
        counts = evolve(circuit, seed).sample_counts(measured_qubits(circuit), submission.shots)
        return {
            bitstring_from_little_endian(big_endian_bitstring(outcome, width=width)): count
            for outcome, count in counts.items()
        }

    def translate(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit

    def export(self, circuit: QuantumCircuit) -> str:
        return to_qasm3(circuit)


def evolve(circuit: QuantumCircuit, seed: int) -> AerState:
    """Applies a circuit of `SIMULATOR_GATES` to Aer's state, up to the measurements.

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
    for name, (*controls, target), angles in read_gates(circuit, SIMULATOR_GATES, AER.name):
        if name in PHASE_GATES:
            state.apply_mcphase(controls, target, *angles)
        elif name in FLIP_GATES:
            state.apply_mcx(controls, target)
        else:
            state.apply_unitary([target], _matrix(name, *angles))
    return state


@lru_cache(maxsize=1024)
def _matrix(name: str, *angles: float) -> np.ndarray:
    return {"ry": RYGate, "u": UGate}[name](*angles).to_matrix()
