"""OpenQASM 3 for a compiled circuit."""

from qiskit import QuantumCircuit, qasm3

from rmn_search.compiler.wide import FLIP_GATES, PHASE_GATES


def to_qasm3(circuit: QuantumCircuit) -> str:
    """Writes a circuit gate for gate, with its angles to the last digit."""
    if not {"mcphase", "mcx"} & circuit.count_ops().keys():
        return qasm3.dumps(circuit, disable_constants=True)
    # Qiskit's exporter would spell out a decomposition for every wide gate and angle: slow, huge,
    # and not what ran.
    lines = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        f"bit[{circuit.num_clbits}] c;",
        f"qubit[{circuit.num_qubits}] q;",
    ]
    for instruction in circuit.data:
        operands = [f"q[{circuit.find_bit(qubit).index}]" for qubit in instruction.qubits]
        if instruction.name == "measure":
            bit = circuit.find_bit(instruction.clbits[0]).index
            lines.append(f"c[{bit}] = measure {operands[0]};")
            continue
        name = "U" if instruction.name == "u" else instruction.name
        if name in PHASE_GATES | FLIP_GATES and len(operands) > 1:
            name = f"ctrl({len(operands) - 1}) @ {'p' if name in PHASE_GATES else 'x'}"
        angles = ", ".join(repr(float(angle)) for angle in instruction.params)
        lines.append(f"{name}{f'({angles})' if angles else ''} {', '.join(operands)};")
    return "\n".join(lines) + "\n"
