"""Compiled circuits as IBM takes them. They are ISA circuits already."""

from qiskit import QuantumCircuit, qasm3
from qiskit.transpiler import Layout, Target, TranspileLayout
from qiskit_ibm_runtime.utils import validate_isa_circuits


def validate(circuit: QuantumCircuit, target: Target) -> None:
    """Runs the SDK's own check of gates, couplings and width, which its Sampler leaves out."""
    validate_isa_circuits([circuit], target)


def to_text(circuit: QuantumCircuit) -> str:
    """Writes OpenQASM 3 on physical qubits, `$0` and so on."""
    placed = circuit.copy()
    # The exporter names physical qubits only in a circuit that has been through layout.
    positions = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    placed._layout = TranspileLayout(Layout(positions), positions)
    return qasm3.dumps(placed, disable_constants=True)
