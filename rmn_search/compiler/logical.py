"""The oracle and the diffusion for qubits with all-to-all coupling, before routing."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from rmn_search.compiler.blocks import (
    Block,
    and_run,
    block_gates,
    blocks,
    conjunction,
    diagonal,
    gray_code_network,
    phase_without_ancillas,
)
from rmn_search.compiler.fusion import simplified
from rmn_search.compiler.ops import (
    CZ,
    TOLERANCE,
    OneQubitGate,
    Op,
    Unitary,
    X,
    Z,
    adjoint,
    bind,
    cx,
    eigenbasis,
    inverse,
    rz,
)
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit, Pattern


class Shape(NamedTuple):
    """How a pattern is reduced to a root.

    Attributes:
        root: The most qubits on which a phase is applied at once.
        fan_in: The most literals in one AND.
    """

    root: int
    fan_in: int

    def ancillas(self, literals: int) -> int:
        """Returns the clean qubits that give each AND of such a pattern a target to itself."""
        return max(0, math.ceil((literals - self.root) / (self.fan_in - 1)))


def oracle_ancillas(oracle: OracleCircuit, shape: Shape) -> int:
    """Returns how many clean qubits, beyond its own ancillas, the oracle can make use of."""
    gates = (len(each.controls) - (3 if each.matrix is None else 2) for each in oracle.compute)
    return max([0, *gates, *(shape.ancillas(len(block)) for block in oracle.blocks)])


def logical_oracle(oracle: OracleCircuit, clean: Sequence[int], shape: Shape) -> list[Block]:
    """Builds the oracle from ANDs and phases, with `clean` qubits beyond its own ancillas."""
    # Relative phases cancel on uncomputing only if every gate maps basis states to basis states.
    classical = all(gate.matrix is None for gate in oracle.compute)
    compute = logical_gates(oracle.compute, clean, exact=not classical)
    return [
        Block(simplified([*compute, *ands]) if compute else ands, root)
        for ands, root in phase_blocks(oracle.blocks, clean, shape)
    ]


def phase_blocks(patterns: Sequence[Pattern], clean: Sequence[int], shape: Shape) -> list[Block]:
    """Returns blocks that apply the phase to each pattern, using `clean` qubits for the ANDs."""
    if not clean and any(len(pattern) > shape.root for pattern in patterns):
        return [Block([], [pattern]) for pattern in patterns]
    return blocks(patterns, partial(conjunction, clean=clean, keep=shape.root, fan_in=shape.fan_in))


def root_gates(patterns: Sequence[Pattern]) -> list[Op]:
    """Applies the phase with no ancilla: by one parity network, or one for each if that is less."""
    qubits = sorted({qubit for pattern in patterns for qubit, _ in pattern})
    if len(patterns) > 1 and 2 ** len(qubits) - 2 <= sum(2 ** len(each) - 2 for each in patterns):
        return diagonal(patterns, qubits, gray_code_network(len(qubits)))
    return [op for pattern in patterns for op in phase_without_ancillas(tuple(sorted(pattern)))]


def logical_gates(gates: Iterable[Gate], clean: Sequence[int], *, exact: bool) -> list[Op]:
    """Decomposes controlled gates into CZ and one-qubit gates.

    Args:
        clean: Qubits that hold zero, and may be used if they are restored.
        exact: False allows relative phases, which halves the gates of a Toffoli.
    """

    def run_of(gate: Gate) -> tuple[int, tuple[int, bool]] | None:
        shares = not exact and len(gate.controls) in (2, 3)
        return (gate.target, gate.controls[0]) if shares else None

    ops: list[Op] = []
    for run, each in groupby(gates, key=run_of):
        if run:
            ops += and_run([gate.controls for gate in each], target=run[0])
        else:
            ops += [op for gate in each for op in _gate(gate, clean, exact)]
    return ops


def _gate(gate: Gate, clean: Sequence[int], exact: bool) -> list[Op]:
    controls, target = gate.controls, gate.target
    matrix: Unitary = X if gate.matrix is None else (*gate.matrix[0], *gate.matrix[1])
    if not controls:
        return [OneQubitGate(target, matrix)]
    if gate.matrix is None and len(controls) == 1:
        return cx(controls[0][0], target, controls[0][1])
    if not exact and clean:
        ands, reduced = conjunction(controls, clean, keep=3)
        return [*ands, *and_run([reduced], target), *inverse(ands)]

    basis, low, high = eigenbasis(matrix)
    difference = math.remainder(high - low, math.tau)
    if len(controls) == 1 and math.pi - abs(difference) < TOLERANCE:  # A reflection needs one CZ.
        ((control, value),) = controls
        inside: list[Op] = [CZ(control, target), OneQubitGate(control, rz(low if value else -low))]
        inside += [] if value else [OneQubitGate(target, Z)]
    else:
        inside = [
            op
            for pattern, angle in [(controls, low), ((*controls, (target, True)), difference)]
            if abs(angle) > TOLERANCE
            for op in bind(
                block_gates(phase_blocks([pattern], clean, Shape(3, 2)), root_gates), angle
            )
        ]
    return [OneQubitGate(target, adjoint(basis)), *inside, OneQubitGate(target, basis)]
