"""The compiler's intermediate gates: any one-qubit gate, CZ, and an Rz with a free parameter.

Every identity here holds up to a global phase. Matrices are plain tuples, which at 2 × 2 multiply
several times faster than arrays.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

# Row by row.
Unitary = tuple[complex, complex, complex, complex]

# Angles this close count as equal. Products of a few hundred gates drift by far less.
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
    """An Rz by `weight` times a parameter: the oracle's angle β or the diffusion's angle α."""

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
    """Returns (before, polar, after) for Rz(after) Rx(polar) Rz(before), with polar in [0, π].

    >>> gate = product(rz(0.75), product(rx(0.5), rz(0.25)))
    >>> [round(angle, 6) for angle in euler_angles(gate)]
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
    """Diagonalises a one-qubit gate, so that its controlled form becomes two controlled phases.

    Returns:
        The eigenvectors as the columns of a matrix, and the two eigenphases, the smaller first.
    """
    values, vectors = np.linalg.eig(np.reshape(matrix, (2, 2)).astype(complex))
    angles = np.angle(values)
    order = np.argsort(abs(angles), kind="stable")
    # For equal values, the vectors need not come out orthogonal.
    basis: Unitary = tuple(np.linalg.qr(vectors[:, order]).Q.ravel().tolist())
    low, high = angles[order].tolist()
    return basis, low, high


def cx(control: int, target: int, value: bool = True) -> list[Op]:
    """Returns the gates that flip `target` when `control` has the given value."""
    return [
        OneQubitGate(target, H),
        CZ(control, target),
        OneQubitGate(target, H if value else product(X, H)),
    ]


def inverse(ops: Sequence[Op]) -> list[Op]:
    """Returns the inverse of a sequence of gates that holds no `ParametricRz`."""
    return [
        OneQubitGate(op.qubit, adjoint(op.matrix)) if type(op) is OneQubitGate else op
        for op in ops[::-1]
    ]


def bind(ops: Iterable[Op], angle: float) -> list[Op]:
    """Replaces each `ParametricRz` with the Rz that it stands for at this angle."""
    return [
        OneQubitGate(op.qubit, rz(op.weight * angle)) if type(op) is ParametricRz else op
        for op in ops
    ]


def merge_one_qubit_gates(ops: Iterable[Op]) -> Iterator[Op]:
    """Replaces each run of one-qubit gates on a qubit with their product."""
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
