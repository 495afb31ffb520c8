"""The price of gates on a device with all-to-all coupling, by which alternatives are ranked."""

from collections.abc import Iterable

from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit


def two_qubit_gates(gates: Iterable[Gate]) -> int:
    """Counts the two-qubit gates of X gates with controls, lowered up to relative phases."""
    widths = (len(gate.controls) for gate in gates)
    return sum((0, 1, 3)[width] if width < 3 else 6 * width - 12 for width in widths)


def query_cost(circuit: OracleCircuit) -> int:
    """Estimates the two-qubit gates of one query: compute, the phase, and compute undone."""
    phases = sum(max(6 * len(block) - 10, 0) for block in circuit.blocks)
    return 2 * two_qubit_gates(circuit.compute) + phases
