"""Translates the compiler's intermediate gates into a device's native gates."""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rmn_search.compiler.fusion import fuse
from rmn_search.compiler.ops import (
    IDENTITY,
    TOLERANCE,
    H,
    Op,
    Unitary,
    X,
    adjoint,
    euler_angles,
    product,
    rx,
    rz,
)
from rmn_search.devices.circuits import SYCAMORE_Z, SYCAMORE_ZZ, NativeGate
from rmn_search.devices.device import Device, Entangler, OneQubitBasis

_QUARTER = math.pi / 2
_S_DAGGER = rz(-_QUARTER)


class _Decomposition(NamedTuple):
    """A two-qubit gate made from a native one.

    Attributes:
        angles: The native gate's parameters.
        one_qubit: Pairs of one-qubit gates, with the native gate between consecutive pairs.
    """

    angles: tuple[float, ...]
    one_qubit: Sequence[tuple[Unitary, Unitary]]


def lower(ops: Iterable[Op], device: Device) -> tuple[list[NativeGate], dict[int, float]]:
    """Translates gates with bound angles into a device's native gates.

    An Rz is deferred for as long as it commutes with the following gates, so many are never
    applied.

    Returns:
        The native gates, and the angle of the Rz that is still pending on each qubit at the end.
    """
    interactions, last_gates = fuse(ops, device)
    gates: list[NativeGate] = []
    pending: dict[int, Unitary] = {}

    def apply(qubit: int, matrix: Unitary) -> float:
        pulses, left = _pulses(
            product(matrix, pending.get(qubit, IDENTITY)), device.one_qubit_basis
        )
        gates.extend([NativeGate(name, (qubit,), angles) for name, angles in pulses])
        return left

    for pair, one_qubit, angle in interactions:
        coupler = device.graph[pair[0]][pair[1]]
        gate = coupler.gate if angle is None else coupler.partial
        assert gate is not None
        decomposition = _decompose(gate, angle)
        for qubit, matrix in zip(pair, one_qubit, strict=True):
            pending[qubit] = product(matrix, pending.get(qubit, IDENTITY))
        for step in decomposition.one_qubit[:-1]:
            for qubit, matrix in zip(coupler.qubits, step, strict=True):
                left = apply(qubit, matrix)
                if left and gate not in ("cz", "rzz"):
                    name, angles = ("rz", (left,)) if device.has_rz else ("u", (0.0, 0.0, left))
                    gates.append(NativeGate(name, (qubit,), angles))
                    left = 0.0
                pending[qubit] = rz(left)
            gates.append(NativeGate(gate, coupler.qubits, decomposition.angles))
        for qubit, matrix in zip(coupler.qubits, decomposition.one_qubit[-1], strict=True):
            pending[qubit] = product(matrix, pending[qubit])
    qubits = sorted(pending.keys() | last_gates.keys())
    return gates, {qubit: apply(qubit, last_gates.get(qubit, IDENTITY)) for qubit in qubits}


def _pulses(
    matrix: Unitary, family: OneQubitBasis
) -> tuple[list[tuple[str, tuple[float, ...]]], float]:
    """Returns the native gates for a one-qubit gate, except a final Rz, and that Rz's angle."""
    before, polar, after = euler_angles(matrix)
    if not polar:
        return [], _wrapped(after)
    if family == "u":
        return [("u", (polar, _wrapped(after - _QUARTER), _wrapped(before + _QUARTER)))], 0.0
    # Each step is an Rz and then an Rx. Rigetti accepts only the exact constant π/2, so a nearly
    # equal angle is replaced with it.
    if abs(polar - _QUARTER) < TOLERANCE:
        steps = [(before, _QUARTER)]
    elif polar == math.pi or family in ("rx", "r"):
        steps = [(before, polar)]
    else:
        steps = [(before - _QUARTER, _QUARTER), (math.pi - polar, _QUARTER)]
        after -= _QUARTER
    pulses: list[tuple[str, tuple[float, ...]]] = []
    frame = 0.0
    for phase, angle in steps:
        if family in ("r", "quarter_r"):
            frame += phase
            pulses.append(("r", (angle, _wrapped(-frame) % math.tau)))
            continue
        if phase := _wrapped(phase):
            pulses.append(("rz", (phase,)))
        if family != "quarter_rx" and angle in (_QUARTER, math.pi):
            pulses.append(("sx" if angle == _QUARTER else "x", ()))
        else:
            pulses.append(("rx", (angle,)))
    return pulses, _wrapped(after + frame)


def _wrapped(angle: float) -> float:
    angle = math.remainder(angle, math.tau)
    return angle if abs(angle) > TOLERANCE else 0.0


@lru_cache(maxsize=256)
def _decompose(gate: Entangler, angle: float | None) -> _Decomposition:
    """Builds a CZ, or the ZZ rotation by `angle`, from one kind of native gate."""
    nothing = (IDENTITY, IDENTITY)
    if gate == "cz":
        return _Decomposition((), [nothing, nothing])
    if gate == "cx":
        return _Decomposition((), [(IDENTITY, H), (IDENTITY, H)])
    if angle is None:
        angles, (*one_qubit, (first, second)) = _decompose(gate, _QUARTER)
        return _Decomposition(
            angles, [*one_qubit, (product(_S_DAGGER, first), product(_S_DAGGER, second))]
        )
    if gate == "ecr":
        return _Decomposition((), [(IDENTITY, H), (X, H)])
    if gate == "syc":
        return _decompose_into_sycamore(angle)
    return _Decomposition((angle,), [nothing, nothing] if gate == "rzz" else [(H, H), (H, H)])


def _decompose_into_sycamore(angle: float) -> _Decomposition:
    """Builds any ZZ rotation from two Sycamore gates, whose SWAPs cancel, around an Rx."""
    between = rx(2 * math.acos(math.sqrt((1 - math.cos(angle)) / (1 - math.cos(2 * SYCAMORE_ZZ)))))
    # What the first qubit undergoes for each value of the second: two rotations 2·angle apart.
    at_zero, at_one = (
        product(rz(zz), product(between, rz(zz))) for zz in (SYCAMORE_ZZ, -SYCAMORE_ZZ)
    )
    values, vectors = np.linalg.eig(np.reshape(product(adjoint(at_one), at_zero), (2, 2)))
    vectors = vectors[:, np.argsort([cmath.phase(value) for value in values])]
    axis: Unitary = tuple(np.linalg.qr(vectors).Q.ravel().tolist())
    back = product(rz(angle), adjoint(product(at_zero, axis)))
    undo = rz(-SYCAMORE_Z)
    return _Decomposition(
        (),
        [
            (axis, IDENTITY),
            (IDENTITY, product(between, undo)),
            (product(back, undo), product(undo, undo)),
        ],
    )
