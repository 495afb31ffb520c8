"""OpenQASM 3 for a compiled circuit."""

from qiskit import QuantumCircuit, qasm3

from rmn_search.devices.circuits import (
    PHASE_GATES,
    SIMULATOR_GATES,
    measured_qubits,
    read_gates,
)


def to_qasm3(circuit: QuantumCircuit) -> str:
    """Writes a circuit gate for gate, with its angles to the last digit."""
    if not {"mcphase", "mcx"} & circuit.count_ops().keys():
        return qasm3.dumps(circuit, disable_constants=True)
    # Qiskit's exporter would spell out a decomposition for every multi-controlled gate and angle.
    # That is slow and huge, and it is not the circuit that ran.
    lines = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        f"bit[{circuit.num_clbits}] c;",
        f"qubit[{circuit.num_qubits}] q;",
    ]
    for gate in read_gates(circuit, SIMULATOR_GATES, "OpenQASM with gate modifiers"):
        name = "U" if gate.name == "u" else gate.name
        if len(gate.qubits) > 1:
            name = f"ctrl({len(gate.qubits) - 1}) @ {'p' if name in PHASE_GATES else 'x'}"
        angles = ", ".join(repr(float(angle)) for angle in gate.angles)
        operands = ", ".join(f"q[{qubit}]" for qubit in gate.qubits)
        lines.append(f"{name}{f'({angles})' if angles else ''} {operands};")
    lines += [f"c[{bit}] = measure q[{q}];" for bit, q in enumerate(measured_qubits(circuit))]
    return "\n".join(lines) + "\n"
