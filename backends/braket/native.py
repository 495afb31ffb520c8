"""Compiled circuits as Braket takes them."""

import math

from braket.circuits import Circuit, Gate, Instruction
from qiskit import QuantumCircuit

from backends.synthesis.circuit import measured_qubits, native_gates
from backends.synthesis.lowering import Native

_GATES = {
    "r": Gate.PRx,
    "rx": Gate.Rx,
    "rz": Gate.Rz,
    "cz": Gate.CZ,
    "rzz": Gate.ZZ,
    "rxx": Gate.XX,
}


def to_braket(circuit: QuantumCircuit) -> Circuit:
    """Puts every gate in one verbatim box, then measures in the order of the classical bits.

    `LocalEmulator.validate` is the SDK's check of the result.
    """
    fixed_pulses = circuit.metadata["pulses"] == "quarter_r"
    box = Circuit(Instruction(_gate(g, fixed_pulses), g.qubits) for g in native_gates(circuit))
    return Circuit().add_verbatim_box(box).measure(measured_qubits(circuit))


def to_text(circuit: QuantumCircuit) -> str:
    return to_braket(circuit).to_ir("OPENQASM").source


def _gate(gate: Native, fixed_pulses: bool) -> Gate:
    if gate.name == "r" and fixed_pulses:
        angle, axis = gate.angles
        return Gate.GPi(axis) if angle == math.pi else Gate.GPi2(axis)
    return _GATES[gate.name](*gate.angles)
