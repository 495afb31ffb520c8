"""Numbering the ancillas that a circuit really uses."""

from collections.abc import Sequence

from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit, Pattern
from rmn_search.oracles.gates import relabelled


def structure_circuit(
    search_qubits: int, compute: Sequence[Gate], block: Pattern, *, complement: bool = False
) -> OracleCircuit:
    """Builds an oracle circuit with one block, renumbering its ancillas so that none is unused."""
    used = {qubit for gate in compute for qubit in gate.qubits} | {qubit for qubit, _ in block}
    order = sorted(used.union(range(search_qubits)))
    labels = {old: new for new, old in enumerate(order)}
    return OracleCircuit(
        "structure",
        search_qubits,
        blocks=(tuple(sorted((labels[qubit], value) for qubit, value in block)),),
        compute=tuple(relabelled(gate, labels) for gate in compute),
        ancillas=len(order) - search_qubits,
        complement=complement,
    )
