"""Merges CZ gates that meet on one pair of qubits.

With a polar by θ on one qubit between them, two CZ gates are one ZZ rotation by θ. That is nothing
at all for θ = 0, one CZ for θ = π/2, and one gate for any θ where the coupler takes an angle.
This one rule joins the end of a block to the start of the next, drops the ANDs that two blocks of
an oracle share, and makes a phase of π cheaper than any other.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rmn_search.compiler.ops import (
    CZ,
    IDENTITY,
    TOLERANCE,
    H,
    OneQubitGate,
    Op,
    Unitary,
    X,
    Z,
    euler_angles,
    product,
    rz,
)
from rmn_search.devices.device import Device

_S = rz(math.pi / 2)


class Interaction(NamedTuple):
    """A turn of each qubit, and then a CZ or, given an angle in (0, π/2), a ZZ rotation."""

    qubits: tuple[int, int]
    turns: tuple[Unitary, Unitary]
    angle: float | None


def fuse(ops: Iterable[Op], device: Device) -> tuple[list[Interaction], dict[int, Unitary]]:
    """Gives the interactions that remain of bound gates, and each qubit's turn after its last."""
    fusion = _Fusion(device)
    for op in ops:
        if type(op) is OneQubitGate:
            fusion.turn(*op)
        else:
            assert type(op) is CZ, "Bind the angles first"
            fusion.cz(*op)
    return [each for each in fusion.interactions if each], dict(fusion.turns)


class _Fusion:
    def __init__(self, device: Device) -> None:
        self.graph = device.graph
        self.interactions: list[Interaction | None] = []
        self.turns: dict[int, Unitary] = defaultdict(lambda: IDENTITY)
        # Each qubit's interactions, by position. A merge uncovers the one before.
        self.history: dict[int, list[int]] = defaultdict(list)

    def turn(self, qubit: int, *matrices: Unitary) -> None:
        for matrix in matrices:
            self.turns[qubit] = product(matrix, self.turns[qubit])

    def cz(self, first: int, second: int) -> None:
        last = self.history[first][-1:]
        meets = last and last == self.history[second][-1:]
        if not (meets and (self._merge(first, second) or self._merge(second, first))):
            self._append(first, second, None)

    def _append(self, first: int, second: int, angle: float | None) -> None:
        for qubit in (first, second):
            self.history[qubit].append(len(self.interactions))
        turns = (self.turns.pop(first, IDENTITY), self.turns.pop(second, IDENTITY))
        self.interactions.append(Interaction((first, second), turns, angle))

    def _merge(self, rotated: int, fixed: int) -> bool:
        """Replaces the pair's last CZ and a new one, if that saves a gate."""
        position = self.history[rotated][-1]
        previous, kept = self.interactions[position], self.turns[fixed]
        assert previous is not None
        flipped = abs(kept[0]) < TOLERANCE
        if previous.angle is not None or not (flipped or abs(kept[1]) < TOLERANCE):
            return False
        before, polar, after = euler_angles(self.turns[rotated])
        # A polar past the equator is a flip and a smaller polar back.
        over = polar > math.pi / 2 + TOLERANCE
        angle = math.pi - polar if over else polar
        full = abs(angle - math.pi / 2) < TOLERANCE
        if angle and not full and not self.graph[rotated][fixed].partial:
            return False

        self.interactions[position] = None
        for qubit, matrix in zip(previous.qubits, previous.turns, strict=True):
            self.history[qubit].pop()
            self.turns[qubit] = matrix
        # A flip on either qubit passes through a CZ and leaves a Z on the other.
        sign = Z if over else IDENTITY
        self.turn(rotated, rz(before), sign)
        if angle:
            self.turn(rotated, H)
            if full:
                self.cz(rotated, fixed)
                self.turn(rotated, _S)
                self.turn(fixed, _S)
            else:
                self._append(rotated, fixed, angle)
            self.turn(rotated, H)
        self.turn(rotated, sign, X if over else IDENTITY, rz(after), Z if flipped else IDENTITY)
        self.turn(fixed, sign, kept)
        return True
