"""Circuits for Braket's managed simulators, which take no gate with many controls."""

from dataclasses import replace

from braket.circuits import Circuit, Gate, Instruction
from qiskit import QuantumCircuit, transpile

from rmn_search.backends.cloud.errors import check_limit
from rmn_search.backends.protocol import Plan, Search
from rmn_search.backends.simulators import Simulator
from rmn_search.devices.circuits import native_gates
from rmn_search.planner.noiseless import circuit_cost, plan_on_simulator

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
# More would not fit in a task even before the wide gates are broken up.
_MAX_WIDE_GATES = 250_000


def plan_on_managed(search: Search, name: str, max_qubits: int) -> Plan:
    """Plans as for any noiseless simulator, then breaks up the wide gates."""
    plan = plan_on_simulator(search, Simulator(name, name, max_qubits, 1e-5, _AMPLITUDE_SECONDS))
    wide = max(len(circuit.data) for circuit in plan.circuits)
    check_limit(name, "gates", wide, _MAX_WIDE_GATES, "Use a local simulator.")
    circuits = tuple(
        transpile(circuit, basis_gates=list(_GATES), optimization_level=1, seed_transpiler=0)
        for circuit in plan.circuits
    )
    assert plan.cost is not None
    cost = circuit_cost(circuits[-1], plan.cost.oracle_synthesis)
    return replace(plan, circuits=circuits, cost=cost, simulation_seconds=None)


def to_text(circuit: QuantumCircuit) -> str:
    """Writes OpenQASM 3 in which qubit i is variable i."""
    gates = (Instruction(_GATES[g.name](*g.angles), g.qubits) for g in native_gates(circuit))
    # Braket drops a qubit that no gate touches.
    whole = Circuit().i(range(circuit.num_qubits)).add(gates).measure(range(circuit.num_clbits))
    return whole.to_ir("OPENQASM").source


def rough_seconds(circuit: QuantumCircuit, *, density_matrix: bool) -> float:
    return (
        len(circuit.data) * _AMPLITUDE_SECONDS * (4 if density_matrix else 2) ** circuit.num_qubits
    )
