"""The compiler's own gates: turns of one qubit, CZ, and the places where a round's angle goes.

Everything here holds up to a global phase. Matrices are plain tuples, which at 2 × 2 multiply
several times faster than arrays.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

# Row by row.
Unitary = tuple[complex, complex, complex, complex]

# Angles this close count as equal. Products of a few hundred turns drift by far less.
TOLERANCE = 1e-10

IDENTITY: Unitary = (1, 0, 0, 1)
X: Unitary = (0, 1, 1, 0)
Z: Unitary = (1, 0, 0, -1)
H: Unitary = (math.sqrt(0.5), math.sqrt(0.5), math.sqrt(0.5), -math.sqrt(0.5))


class OneQubitGate(NamedTuple):
    qubit: int
    matrix: Unitary


class CZ(NamedTuple):
    first: int
    second: int


class ParametricRz(NamedTuple):
    """An Rz by `weight` times the angle of the operator that it belongs to."""

    qubit: int
    weight: float


Op = OneQubitGate | CZ | ParametricRz


def rx(angle: float) -> Unitary:
    cos, sin = math.cos(angle / 2), -1j * math.sin(angle / 2)
    return (cos, sin, sin, cos)


def ry(angle: float) -> Unitary:
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    return (cos, -sin, sin, cos)


def rz(angle: float) -> Unitary:
    phase = cmath.exp(0.5j * angle)
    return (phase.conjugate(), 0, 0, phase)


def product(later: Unitary, earlier: Unitary) -> Unitary:
    a, b, c, d = later
    e, f, g, h = earlier
    return (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


def adjoint(matrix: Unitary) -> Unitary:
    a, b, c, d = matrix
    return (a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate())


def euler_angles(matrix: Unitary) -> tuple[float, float, float]:
    """Gives (before, polar, after), for Rz(after) Rx(polar) Rz(before) with the polar in [0, π].

    >>> turn = product(rz(0.75), product(rx(0.5), rz(0.25)))
    >>> [round(angle, 6) for angle in euler_angles(turn)]
    [0.25, 0.5, 0.75]
    """
    a, b, c, d = matrix
    polar = 2 * math.atan2(abs(c), abs(a))
    if polar < TOLERANCE:
        return 0.0, 0.0, cmath.phase(d / a)
    if polar > math.pi - TOLERANCE:
        return 0.0, math.pi, cmath.phase(c / b)
    # One global phase for both, so that rounding in a tiny entry cannot disturb the large ones.
    unit = cmath.sqrt(a * d - b * c)
    half_sum, half_difference = cmath.phase(d / unit), cmath.phase(1j * c / unit)
    return half_sum - half_difference, polar, half_sum + half_difference


def eigenbasis(matrix: Unitary) -> tuple[Unitary, float, float]:
    """Gives the basis in which a turn is two phases, and their angles, the smaller first.

    There, a controlled turn is two controlled phases.
    """
    values, vectors = np.linalg.eig(np.reshape(matrix, (2, 2)).astype(complex))
    angles = np.angle(values)
    order = np.argsort(abs(angles), kind="stable")
    # For equal values, the vectors need not come out orthogonal.
    basis: Unitary = tuple(np.linalg.qr(vectors[:, order]).Q.ravel().tolist())
    low, high = angles[order].tolist()
    return basis, low, high


def cx(control: int, target: int, value: bool = True) -> list[Op]:
    """Flips the target where the control has this value."""
    return [
        OneQubitGate(target, H),
        CZ(control, target),
        OneQubitGate(target, H if value else product(X, H)),
    ]


def inverse(ops: Sequence[Op]) -> list[Op]:
    """Undoes gates that hold no `ParametricRz`."""
    return [
        OneQubitGate(op.qubit, adjoint(op.matrix)) if type(op) is OneQubitGate else op
        for op in ops[::-1]
    ]


def bind(ops: Iterable[Op], angle: float) -> list[Op]:
    return [
        OneQubitGate(op.qubit, rz(op.weight * angle)) if type(op) is ParametricRz else op
        for op in ops
    ]


def merge_one_qubit_gates(ops: Iterable[Op]) -> Iterator[Op]:
    """Multiplies out each run of turns on one qubit."""
    waiting: dict[int, Unitary] = {}
    for op in ops:
        if type(op) is OneQubitGate:
            waiting[op.qubit] = product(op.matrix, waiting.get(op.qubit, IDENTITY))
            continue
        for qubit in qubits_of(op):
            if qubit in waiting:
                yield OneQubitGate(qubit, waiting.pop(qubit))
        yield op
    yield from (OneQubitGate(qubit, matrix) for qubit, matrix in waiting.items())


def qubits_of(op: Op) -> tuple[int, ...]:
    return (op.first, op.second) if isinstance(op, CZ) else (op.qubit,)
