"""Removing the gates that an oracle's compute step does not need."""

from collections.abc import Sequence

from rmn_search.compiler.oracle_circuit import Gate, Pattern

_GATES_SEARCHED = 40


def tidied(gates: Sequence[Gate], block: Pattern) -> list[Gate]:
    """Returns X gates with the same effect on the block's qubits, and any effect on the others."""
    needed = {qubit for qubit, _ in block}
    kept = []
    for gate in reversed(_without_pairs(gates)):
        if gate.target in needed:
            needed.update(gate.qubits)
            kept.append(gate)
    return kept[::-1]


def _without_pairs(gates: Sequence[Gate]) -> list[Gate]:
    """Cancels equal gates that have only commuting gates between them."""
    kept: list[tuple[Gate, set[int]]] = []
    for gate in gates:
        controls = {qubit for qubit, _ in gate.controls}
        kept.append((gate, controls))
        for index in reversed(range(max(len(kept) - _GATES_SEARCHED, 0), len(kept) - 1)):
            earlier, read = kept[index]
            if earlier == gate:
                del kept[-1], kept[index]
                break
            if gate.target in read or earlier.target in controls:
                break
    return [gate for gate, _ in kept]
