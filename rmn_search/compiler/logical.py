"""The oracle and the diffusion for qubits with all-to-all coupling, before routing."""

import math
from collections.abc import Sequence
from functools import partial

from rmn_search.compiler.blocks import (
    ComputeUncompute,
    Piece,
    and_gate,
    blocks,
    conjunction,
    diagonal,
    flatten,
    gray_code_network,
    phase_without_ancillas,
)
from rmn_search.compiler.ops import (
    TOLERANCE,
    H,
    OneQubitGate,
    Op,
    Unitary,
    X,
    adjoint,
    bind,
    cx,
    eigenbasis,
    inverse,
)
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit, Pattern


def extra_ancillas_wanted(oracle: OracleCircuit, root: int) -> int:
    """Returns how many ancillas, beyond the oracle's own, give every AND a target to itself."""
    widths = [
        *(len(block) for block in oracle.blocks),
        *(len(gate.controls) + 1 for gate in oracle.compute if not _is_toffoli(gate)),
        oracle.search_qubits - oracle.ancillas,
    ]
    return max(0, max(widths) - root)


def logical_oracle(oracle: OracleCircuit, extra_ancillas: int, root: int) -> list[Piece]:
    """Builds the oracle from ANDs and phases.

    Args:
        extra_ancillas: The clean qubits to use beyond the oracle's own.
        root: The most qubits on which a phase is applied at once.
    """
    clean = range(oracle.qubits, oracle.qubits + extra_ancillas)
    # Relative phases cancel on uncomputing only if every gate maps basis states to basis states.
    classical = all(gate.matrix is None for gate in oracle.compute)
    compute = [op for gate in oracle.compute for op in _gate(gate, clean, root, classical)]
    return [ComputeUncompute(compute, _phase(oracle.blocks, clean, root))]


def whole_diagonal(oracle: OracleCircuit) -> list[Piece]:
    """Builds a table oracle as one parity network of 2ⁿ − 2 gates, however many its solutions."""
    return [_root(list(oracle.blocks))]


def logical_diffusion(oracle: OracleCircuit, extra_ancillas: int, root: int) -> list[Piece]:
    """Builds the diffusion, with the oracle's ancillas and `extra_ancillas` as work qubits."""
    search = range(oracle.search_qubits)
    clean = range(oracle.search_qubits, oracle.qubits + extra_ancillas)
    zeros = tuple((qubit, False) for qubit in search)
    return [
        ComputeUncompute([OneQubitGate(qubit, H) for qubit in search], _phase([zeros], clean, root))
    ]


def _phase(patterns: Sequence[Pattern], clean: Sequence[int], root: int) -> list[Piece]:
    if not clean and any(len(pattern) > root for pattern in patterns):
        return [phase_without_ancillas(pattern) for pattern in patterns]
    return blocks(patterns, partial(conjunction, clean=clean, keep=root), _roots)


def _roots(patterns: list[Pattern]) -> list[Op]:
    """Applies the phase with one parity network for all patterns, or one each if shorter."""
    named = {qubit for pattern in patterns for qubit, _ in pattern}
    if 2 ** len(named) - 2 <= sum(2 ** len(pattern) - 2 for pattern in patterns):
        return _root(patterns)
    return [op for pattern in patterns for op in _root([pattern])]


def _root(patterns: list[Pattern]) -> list[Op]:
    qubits = sorted({qubit for pattern in patterns for qubit, _ in pattern})
    return diagonal(patterns, qubits, gray_code_network(len(qubits)))


def _is_toffoli(gate: Gate) -> bool:
    return gate.matrix is None and len(gate.controls) <= 2


def _gate(gate: Gate, clean: Sequence[int], root: int, classical: bool) -> list[Op]:
    controls, target = gate.controls, gate.target
    matrix: Unitary = X if gate.matrix is None else (*gate.matrix[0], *gate.matrix[1])
    if not controls:
        return [OneQubitGate(target, matrix)]
    if gate.matrix is None and len(controls) == 1:
        return cx(controls[0][0], target, controls[0][1])
    if classical and (clean or len(controls) == 2):
        ands, (outer, inner) = conjunction(controls, clean, keep=2)
        return [*ands, *and_gate(outer, inner, target), *inverse(ands)]

    basis, low, high = eigenbasis(matrix)
    phases = [(controls, low), ((*controls, (target, True)), math.remainder(high - low, math.tau))]
    inside = [
        op
        for pattern, angle in phases
        if abs(angle) > TOLERANCE
        for op in bind(flatten(_phase([pattern], clean, max(root, 3))), angle)
    ]
    return [OneQubitGate(target, adjoint(basis)), *inside, OneQubitGate(target, basis)]
