"""Compiled circuits as Braket takes them: every gate in one verbatim box, then the measurements."""

import math

from braket.circuits import Circuit, Gate, Instruction
from qiskit import QuantumCircuit

from rmn_search.backends.braket.device import Capabilities
from rmn_search.devices.circuits import NativeGate, measured_qubits, read_gates, unsupported_gate
from rmn_search.errors import SearchError

_BRAKET_NAMES = {"r": "prx", "rx": "rx", "rz": "rz", "cz": "cz", "rzz": "zz", "rxx": "xx"}
_GATES = {
    "prx": Gate.PRx,
    "gpi": Gate.GPi,
    "gpi2": Gate.GPi2,
    "rx": Gate.Rx,
    "rz": Gate.Rz,
    "cz": Gate.CZ,
    "zz": Gate.ZZ,
    "xx": Gate.XX,
}
_FIXED_PULSES = {math.pi: "gpi", math.pi / 2: "gpi2"}


def to_braket(circuit: QuantumCircuit) -> Circuit:
    """Translates a circuit gate for gate, and measures in the order of the classical bits."""
    gates = _braket_gates(circuit)
    box = Circuit(Instruction(_GATES[gate.name](*gate.angles), gate.qubits) for gate in gates)
    return Circuit().add_verbatim_box(box).measure(measured_qubits(circuit))


def to_text(circuit: QuantumCircuit) -> str:
    """Writes the OpenQASM that the SDK writes for `to_braket(circuit)`, many times faster."""
    measured = measured_qubits(circuit)
    lines = ["OPENQASM 3.0;", f"bit[{len(measured)}] b;", "#pragma braket verbatim", "box{"]
    for name, qubits, angles in _braket_gates(circuit):
        arguments = f"({', '.join([repr(float(each)) for each in angles])})" if angles else ""
        lines.append(f"{name}{arguments} {', '.join([f'${qubit}' for qubit in qubits])};")
    lines += ["}", *(f"b[{bit}] = measure ${qubit};" for bit, qubit in enumerate(measured))]
    return "\n".join(lines)


def validate(circuit: QuantumCircuit, name: str, capabilities: Capabilities) -> None:
    """Checks that a circuit has only a device's native gates, on its qubits and couplers.

    The SDK's own validator takes a time that grows with the square of the number of gates.

    Args:
        name: The device's name.
    """
    places = {*((qubit,) for qubit in capabilities.qubits), *capabilities.pairs}
    for gate, qubits in sorted({(each.name, each.qubits) for each in _braket_gates(circuit)}):
        if gate not in capabilities.native_gates or tuple(sorted(qubits)) not in places:
            raise SearchError(
                "unsupported_gate",
                f"backend: {name} has no gate {gate} on the qubits {list(qubits)}. Submit the job "
                "again, so that it is compiled for the device as it is now.",
            )


def _braket_gates(circuit: QuantumCircuit) -> list[NativeGate]:
    """Returns a circuit's gates under Braket's names.

    A verbatim box cannot be empty, so a circuit whose gates all cancel gets two X gates.
    """
    pulses = circuit.metadata["pulses"]
    gates = list(read_gates(circuit, _BRAKET_NAMES, "a Braket device"))
    if not gates:
        name, angles = ("r", (math.pi, 0.0)) if pulses in ("r", "quarter_r") else ("rx", (math.pi,))
        gates = [NativeGate(name, (measured_qubits(circuit)[0],), angles)] * 2
    return [
        _fixed_pulse(gate)
        if gate.name == "r" and pulses == "quarter_r"
        else NativeGate(_BRAKET_NAMES[gate.name], gate.qubits, gate.angles)
        for gate in gates
    ]


def _fixed_pulse(gate: NativeGate) -> NativeGate:
    angle, axis = gate.angles
    if angle not in _FIXED_PULSES:
        raise unsupported_gate(f"r({angle:g})", "a device with only GPI and GPI2")
    return NativeGate(_FIXED_PULSES[angle], gate.qubits, (axis,))
