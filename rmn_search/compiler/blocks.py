"""The parts of a block: a multi-controlled phase on the states that match a pattern.

A block computes ANDs of the pattern's literals until a few qubits, the root, hold the answer. It
applies the phase to the root, and then uncomputes the ANDs. Uncomputing cancels any relative
phases, so each AND can be a relative-phase Toffoli, with three CZ gates in place of six.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from scipy.linalg import hadamard

from rmn_search.compiler.ops import (
    CZ,
    IDENTITY,
    TOLERANCE,
    OneQubitGate,
    Op,
    ParametricRz,
    X,
    Z,
    cx,
    inverse,
    product,
    ry,
    rz,
)
from rmn_search.compiler.oracle_circuit import Pattern

# A qubit and the value that it must have.
Literal = tuple[int, bool]

# A parity network: CX gates, as (control, target) positions, during which every parity of the
# qubits appears on some qubit. The networks in this module end by restoring every qubit.
ParityNetwork = Sequence[tuple[int, int]]


def read_network(text: str) -> ParityNetwork:
    """Parses a parity network. The word "21" is a CX with control 2 and target 1."""
    return [divmod(int(gate), 10) for gate in text.split()]


# The shortest networks on a line of qubits, by its length. `python -m scripts.parity_networks`
# finds them.
LINE_NETWORKS = {
    0: read_network(""),
    1: read_network(""),
    2: read_network("01 01"),
    3: read_network("01 12 01 12 01 12 01 12"),
    4: read_network("01 23 12 01 32 12 01 23 12 01 32 12 01 23 12 01 32 12"),
}


class Block(NamedTuple):
    """The gates `compute`, then a phase on each pattern of `root`, then `compute` inverted."""

    compute: Sequence[Op]
    root: Sequence[Pattern]


def blocks(
    patterns: Iterable[Pattern], reduce: Callable[[Pattern], tuple[list[Op], Pattern]]
) -> list[Block]:
    """Builds a block for each pattern. Consecutive patterns with the same ANDs share one block.

    Args:
        reduce: Returns a pattern's ANDs, and the short pattern on the root that they leave.
    """
    reduced = groupby(map(reduce, patterns), key=lambda each: each[0])
    return [Block(ands, [left for _, left in group]) for ands, group in reduced]


def block_gates(
    each: Iterable[Block], root_gates: Callable[[Sequence[Pattern]], list[Op]]
) -> list[Op]:
    """Returns the gates of these blocks in order, given a way to apply the phase to a root."""
    return [op for ands, root in each for op in (*ands, *root_gates(root), *inverse(ands))]


def and_gate(outer: Literal, inner: Literal, target: int) -> list[Op]:
    """Returns a relative-phase Toffoli (Margolus's gate), which flips `target` if both match.

    Args:
        outer: The control of the first and the last of the three CZ gates.
        inner: The control of the middle one.
    """
    up, down = OneQubitGate(target, ry(math.pi / 4)), OneQubitGate(target, ry(-math.pi / 4))
    around, between = (cx(qubit, target, value) for qubit, value in (outer, inner))
    return [up, *around, up, *between, down, *around, down]


def and_run(run: Sequence[Pattern], target: int) -> list[Op]:
    """Flips `target` once for each pattern that matches, up to relative phases.

    Each pattern has two or three literals, and all have the same first literal. That outer control
    applies a Hadamard to the target before and after the rest, so that the target's phase flips
    become bit flips. An inner literal flips the phase with one CZ, and two flip it with four CX
    gates (Maslov 2016, "Advantages of using relative-phase Toffoli gates", Figure 4).
    """
    outer, value = run[0][0]
    hadamard: list[Op] = [
        OneQubitGate(target, ry(-math.pi / 4)),
        CZ(outer, target),
        OneQubitGate(target, product(ry(math.pi / 4), IDENTITY if value else Z)),
    ]
    ops, last_angle, shared = list(hadamard), 0.0, None
    for _, *inner in run:
        if len(inner) == 1:
            ops += [CZ(inner[0][0], target), OneQubitGate(target, IDENTITY if inner[0][1] else Z)]
            shared = None
            continue
        (first, first_value), (second, second_value) = inner
        a, b = (-1 if value else 1 for value in (first_value, second_value))
        # Either sign gives a phase flip. The right one cancels the previous pattern's last Rz.
        angle = -shared[1] * a if shared and shared[0] == first else math.pi / 4
        for control, sign in ((first, a), (second, a * b), (first, b)):
            ops += [*cx(control, target), OneQubitGate(target, rz(sign * angle))]
        ops += cx(second, target)
        last_angle, shared = last_angle + angle, (second, b * angle)
    return [*ops, OneQubitGate(target, rz(last_angle)), *hadamard]


def conjunction(
    pattern: Pattern, clean: Sequence[int], keep: int, fan_in: int = 2
) -> tuple[list[Op], Pattern]:
    """Computes ANDs of a pattern's literals until at most `keep` literals are left.

    The ANDs work inwards from both ends of the pattern, each with a new literal as its outer
    control.

    Args:
        clean: Ancillas that hold zero. One is enough for a pattern of any length.
        fan_in: 2, or 3 for ANDs of three literals, which need as many gates and half the ancillas.

    Returns:
        The gates, and the pattern that matches after them exactly if `pattern` matched before.
    """
    ops: list[Op] = []
    literals, spare = deque(pattern), list(clean)
    while len(literals) > keep:
        inner, outer, target = literals.popleft(), literals.popleft(), spare.pop(0)
        if fan_in == 3 and len(literals) >= keep and (spare or len(literals) == keep):
            ops += and_run([(literals.popleft(), outer, inner)], target)
            literals.appendleft((target, True))
            literals.reverse()
            continue
        ops += and_gate(outer, inner, target)
        if not spare and len(literals) >= keep:
            direct = [literals.pop() for _ in range(keep - 2)]
            rest = _borrowing_conjunction(list(literals), (outer, inner), ops)
            return ops, ((target, True), rest, *direct)
        literals.appendleft((target, True))
        literals.reverse()
    return ops, tuple(literals)


def _borrowing_conjunction(
    literals: list[Literal], known: tuple[Literal, Literal], ops: list[Op]
) -> Literal:
    """Appends to `ops` an AND of `literals`, and returns the literal that holds its result.

    The result is right only in states where both `known` literals hold. In those states their
    qubits have known values, and so can serve as ancillas (Khattar and Gidney 2024, "Rise of
    conditionally clean ancillae").
    """

    def into(target: Literal, outer: Literal, inner: Literal) -> Literal:
        ops.extend(and_gate(outer, inner, target[0]))
        return (target[0], not target[1])

    if len(literals) == 1:
        return literals[0]
    first, second, *rest = literals
    pair = into(known[0], first, second)
    if not rest:
        return pair
    return into(known[1], pair, _borrowing_conjunction(rest, (first, second), ops))


def gray_code_network(qubits: int) -> ParityNetwork:
    """Returns a parity network of 2ⁿ − 2 gates for qubits with all-to-all coupling.

    >>> gray_code_network(3)
    [(0, 1), (0, 1), (0, 2), (1, 2), (0, 2), (1, 2)]
    """
    return [
        (min((step & -step).bit_length() - 1, target - 1), target)
        for target in range(1, qubits)
        for step in range(1, 2**target + 1)
    ]


def indicator(patterns: Sequence[Pattern], qubits: Sequence[int]) -> NDArray[np.float64]:
    """Returns 1 for each state that matches a pattern. Bit i of a state is qubit `qubits[i]`."""
    states = np.arange(2 ** len(qubits))
    marks = np.zeros(len(states))
    for pattern in patterns:
        mask = sum(1 << qubits.index(qubit) for qubit, _ in pattern)
        marks += states & mask == sum(value << qubits.index(qubit) for qubit, value in pattern)
    return marks


def diagonal(
    patterns: Sequence[Pattern], qubits: Sequence[int], network: ParityNetwork
) -> list[Op]:
    """Applies the phase to all patterns at once, as an Rz on each parity of the qubits.

    Args:
        network: A parity network whose positions are indices into `qubits`.
    """
    size = 2 ** len(qubits)
    weights = dict(enumerate((-2 / size * hadamard(size) @ indicator(patterns, qubits)).tolist()))
    parities = [1 << position for position in range(len(qubits))]

    def phase_on(position: int) -> list[Op]:
        weight = weights.pop(parities[position], 0.0)
        return [ParametricRz(qubits[position], weight)] if abs(weight) > TOLERANCE else []

    ops = [op for position in range(len(qubits)) for op in phase_on(position)]
    for control, target in network:
        parities[target] ^= parities[control]
        ops += cx(qubits[control], qubits[target]) + phase_on(target)
    return ops


def phase_without_ancillas(pattern: Pattern) -> list[Op]:
    """Applies the phase to one pattern, using no ancilla."""
    qubits = [qubit for qubit, _ in pattern]
    if len(qubits) <= 5:
        return diagonal([pattern], qubits, gray_code_network(len(qubits)))
    flips = [OneQubitGate(qubit, X) for qubit, value in pattern if not value]
    gates = [
        CZ(qubits[op.first], qubits[op.second])
        if isinstance(op, CZ)
        else op._replace(qubit=qubits[op.qubit])
        for op in _qiskit_phase(len(qubits))
    ]
    return [*flips, *gates, *flips]


@cache
def _qiskit_phase(qubits: int) -> list[Op]:
    """Returns Qiskit's multi-controlled phase, which has O(n²) gates where `diagonal` has 2ⁿ."""
    angle = Parameter("angle")
    circuit = QuantumCircuit(qubits)
    circuit.mcp(angle, list(range(qubits - 1)), qubits - 1)
    circuit = transpile(
        circuit, basis_gates=["cz", "rz", "sx"], optimization_level=0, qubits_initially_zero=False
    )
    ops: list[Op] = []
    for gate in circuit.data:
        first, *others = (circuit.find_bit(qubit).index for qubit in gate.qubits)
        if others:
            ops.append(CZ(first, *others))
        elif gate.is_parameterized():
            at_zero, at_one = (float(gate.params[0].bind({angle: value})) for value in (0, 1))
            ops += [OneQubitGate(first, rz(at_zero)), ParametricRz(first, at_one - at_zero)]
        else:
            ops.append(OneQubitGate(first, tuple(gate.matrix.ravel().tolist())))
    return ops
