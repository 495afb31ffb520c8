"""Compiled circuits as Braket takes them."""

import math

from braket.circuits import Circuit, Gate, Instruction
from qiskit import QuantumCircuit

from rmn_search.devices.circuits import NativeGate, measured_qubits, read_gates, unsupported_gate
from rmn_search.devices.device import OneQubitBasis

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
    pulses, measured = circuit.metadata["pulses"], measured_qubits(circuit)
    gates = list(read_gates(circuit, _GATES, "a Braket device")) or _two_flips(measured[0], pulses)
    box = Circuit(Instruction(_gate(g, pulses == "quarter_r"), g.qubits) for g in gates)
    return Circuit().add_verbatim_box(box).measure(measured)


def to_text(circuit: QuantumCircuit) -> str:
    return to_braket(circuit).to_ir("OPENQASM").source


def _two_flips(qubit: int, pulses: OneQubitBasis) -> list[NativeGate]:
    """Returns two X gates, for a circuit whose gates all cancel: a verbatim box cannot be empty."""
    name, angles = ("r", (math.pi, 0.0)) if pulses in ("r", "quarter_r") else ("rx", (math.pi,))
    return [NativeGate(name, (qubit,), angles)] * 2


def _gate(gate: NativeGate, fixed_pulses: bool) -> Gate:
    if gate.name == "r" and fixed_pulses:
        angle, axis = gate.angles
        if angle not in (math.pi / 2, math.pi):
            raise unsupported_gate(f"r({angle:g})", "a device with only GPI and GPI2")
        return Gate.GPi(axis) if angle == math.pi else Gate.GPi2(axis)
    return _GATES[gate.name](*gate.angles)
