"""Circuits for Braket's managed simulators, which take no gate with many controls."""

from braket.circuits import Circuit, Gate, Instruction
from qiskit import QuantumCircuit

from rmn_search.backends.simulators import Simulator
from rmn_search.devices.circuits import measured_qubits, read_gates

_GATES = {
    "h": Gate.H,
    "x": Gate.X,
    "ry": Gate.Ry,
    "rz": Gate.Rz,
    "p": Gate.PhaseShift,
    "cx": Gate.CNot,
    "cp": Gate.CPhaseShift,
    "ccx": Gate.CCNot,
}

# A guess, as AWS gives no figure: about ten times the speed of one core.
_AMPLITUDE_SECONDS = 1e-10


def describe(name: str, max_qubits: int) -> Simulator:
    """Describes a managed simulator to the planner."""
    return Simulator(name, name, max_qubits, 1e-5, _AMPLITUDE_SECONDS, basis_gates=tuple(_GATES))


def to_braket(circuit: QuantumCircuit) -> Circuit:
    """Translates a circuit gate for gate. Qubit i is variable i."""
    gates = read_gates(circuit, _GATES, "Braket's managed simulators")
    instructions = (Instruction(_GATES[gate.name](*gate.angles), gate.qubits) for gate in gates)
    # Braket drops a qubit that no gate touches.
    every_qubit = Circuit().i(range(circuit.num_qubits))
    return every_qubit.add(instructions).measure(measured_qubits(circuit))


def rough_seconds(circuit: QuantumCircuit, *, density_matrix: bool) -> float:
    return (
        len(circuit.data) * _AMPLITUDE_SECONDS * (4 if density_matrix else 2) ** circuit.num_qubits
    )
