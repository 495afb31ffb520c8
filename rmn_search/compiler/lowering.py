"""From the compiler's gates to a device's own."""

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
from rmn_search.devices.device import Device, Entangler, Pulses

_QUARTER = math.pi / 2
_S_DAGGER = rz(-_QUARTER)

# Google's Sycamore gate, fSim(π/2, π/6), is a SWAP, this ZZ rotation, and this Rz on each qubit.
SYCAMORE_ZZ, SYCAMORE_Z = -5 * math.pi / 12, -math.pi / 12


class Native(NamedTuple):
    """One of the device's gates, by its name in Qiskit."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()


class _Recipe(NamedTuple):
    """Turns of both qubits, with the native gate between each pair of turns and the next."""

    angles: tuple[float, ...]
    turns: Sequence[tuple[Unitary, Unitary]]


def lower(ops: Iterable[Op], device: Device) -> tuple[list[Native], dict[int, float]]:
    """Gives the native gates for bound ones, and the Rz that each qubit is still owed at the end.

    An Rz is put off as long as it commutes with what follows, so many are never applied.
    """
    interactions, last_turns = fuse(ops, device)
    gates: list[Native] = []
    owed: dict[int, Unitary] = {}

    def apply(qubit: int, matrix: Unitary) -> float:
        pulses, left = _pulses(product(matrix, owed.get(qubit, IDENTITY)), device.pulses)
        gates.extend([Native(name, (qubit,), angles) for name, angles in pulses])
        return left

    for pair, turns, angle in interactions:
        coupler = device.graph[pair[0]][pair[1]]
        gate = coupler.gate if angle is None else coupler.partial
        assert gate is not None
        recipe = _recipe(gate, angle)
        for qubit, matrix in zip(pair, turns, strict=True):
            owed[qubit] = product(matrix, owed.get(qubit, IDENTITY))
        for step in recipe.turns[:-1]:
            for qubit, matrix in zip(coupler.qubits, step, strict=True):
                left = apply(qubit, matrix)
                if left and gate not in ("cz", "rzz"):
                    gates.append(Native("rz", (qubit,), (left,)))
                    left = 0.0
                owed[qubit] = rz(left)
            gates.append(Native(gate, coupler.qubits, recipe.angles))
        for qubit, matrix in zip(coupler.qubits, recipe.turns[-1], strict=True):
            owed[qubit] = product(matrix, owed[qubit])
    qubits = sorted(owed.keys() | last_turns.keys())
    return gates, {qubit: apply(qubit, last_turns.get(qubit, IDENTITY)) for qubit in qubits}


def _pulses(matrix: Unitary, family: Pulses) -> tuple[list[tuple[str, tuple[float, ...]]], float]:
    """Gives the gates for a turn, all but a final Rz, and that Rz's angle."""
    before, tilt, after = euler_angles(matrix)
    if not tilt:
        return [], _wrapped(after)
    if family == "u":
        return [("u", (tilt, _wrapped(after - _QUARTER), _wrapped(before + _QUARTER)))], 0.0
    # Each step is an Rz and then an Rx. Fixed pulses get the constant itself, as Rigetti demands.
    if abs(tilt - _QUARTER) < TOLERANCE:
        steps = [(before, _QUARTER)]
    elif tilt == math.pi or family in ("rx", "r"):
        steps = [(before, tilt)]
    else:
        steps = [(before - _QUARTER, _QUARTER), (math.pi - tilt, _QUARTER)]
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
def _recipe(gate: Entangler, angle: float | None) -> _Recipe:
    """Builds a CZ, or the ZZ rotation by `angle`, from one kind of gate."""
    nothing = (IDENTITY, IDENTITY)
    if gate == "cz":
        return _Recipe((), [nothing, nothing])
    if gate == "cx":
        return _Recipe((), [(IDENTITY, H), (IDENTITY, H)])
    if angle is None:
        angles, (*turns, (first, second)) = _recipe(gate, _QUARTER)
        return _Recipe(angles, [*turns, (product(_S_DAGGER, first), product(_S_DAGGER, second))])
    if gate == "ecr":
        return _Recipe((), [(IDENTITY, H), (X, H)])
    if gate == "syc":
        return _sycamore_recipe(angle)
    return _Recipe((angle,), [nothing, nothing] if gate == "rzz" else [(H, H), (H, H)])


def _sycamore_recipe(angle: float) -> _Recipe:
    """Any ZZ rotation from two Sycamore gates, whose SWAPs cancel, with a tilt between them."""
    tilt = rx(2 * math.acos(math.sqrt((1 - math.cos(angle)) / (1 - math.cos(2 * SYCAMORE_ZZ)))))
    # What the first qubit undergoes for each value of the second: two rotations 2·angle apart.
    at_zero, at_one = (product(rz(zz), product(tilt, rz(zz))) for zz in (SYCAMORE_ZZ, -SYCAMORE_ZZ))
    values, vectors = np.linalg.eig(np.reshape(product(adjoint(at_one), at_zero), (2, 2)))
    vectors = vectors[:, np.argsort([cmath.phase(value) for value in values])]
    axis: Unitary = tuple(np.linalg.qr(vectors).Q.ravel().tolist())
    back = product(rz(angle), adjoint(product(at_zero, axis)))
    undo = rz(-SYCAMORE_Z)
    return _Recipe(
        (),
        [
            (axis, IDENTITY),
            (IDENTITY, product(tilt, undo)),
            (product(back, undo), product(undo, undo)),
        ],
    )
