"""Merges consecutive CZ gates on the same pair of qubits.

Two CZ gates with a rotation of polar angle θ on one qubit between them equal one ZZ rotation by θ,
up to one-qubit gates. That needs no gate for θ = 0, one CZ for θ = π/2, and one gate for any θ on
a coupler with a fractional gate. This one rule joins the end of a block to the start of the next,
cancels the ANDs that two blocks share, and saves a gate for a phase of π.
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
    """A one-qubit gate on each of two qubits, followed by a two-qubit gate.

    Attributes:
        angle: That of a ZZ rotation, between 0 and π/2; None for a CZ.
    """

    qubits: tuple[int, int]
    one_qubit: tuple[Unitary, Unitary]
    angle: float | None


def fuse(ops: Iterable[Op], device: Device | None) -> tuple[list[Interaction], dict[int, Unitary]]:
    """Merges the CZ gates in a sequence of gates whose angles are bound.

    Args:
        device: Says which couplers have a fractional gate. With None, every result is a CZ.

    Returns:
        The interactions that remain, and the one-qubit gate after each qubit's last interaction.
    """
    fusion = _Fusion(device)
    for op in ops:
        if type(op) is OneQubitGate:
            fusion.apply(*op)
        else:
            assert type(op) is CZ, "Bind the angles first"
            fusion.cz(*op)
    return [each for each in fusion.interactions if each], dict(fusion.one_qubit)


def simplified(ops: Iterable[Op]) -> list[Op]:
    """Returns the same gates with their CZ gates merged, for qubits that are not yet placed."""
    interactions, last = fuse(ops, None)
    merged: list[Op] = []
    for qubits, one_qubit, _ in interactions:
        merged += [*map(OneQubitGate, qubits, one_qubit), CZ(*qubits)]
    return [*merged, *map(OneQubitGate, last, last.values())]


class _Fusion:
    def __init__(self, device: Device | None) -> None:
        self.graph = device.graph if device else None
        self.interactions: list[Interaction | None] = []
        self.one_qubit: dict[int, Unitary] = defaultdict(lambda: IDENTITY)
        # The positions of each qubit's interactions. After a merge, the one before can merge too.
        self.history: dict[int, list[int]] = defaultdict(list)

    def apply(self, qubit: int, *matrices: Unitary) -> None:
        for matrix in matrices:
            self.one_qubit[qubit] = product(matrix, self.one_qubit[qubit])

    def cz(self, first: int, second: int) -> None:
        last = self.history[first][-1:]
        meets = last and last == self.history[second][-1:]
        if not (meets and (self._merge(first, second) or self._merge(second, first))):
            self._append(first, second, None)

    def _append(self, first: int, second: int, angle: float | None) -> None:
        for qubit in (first, second):
            self.history[qubit].append(len(self.interactions))
        one_qubit = (self.one_qubit.pop(first, IDENTITY), self.one_qubit.pop(second, IDENTITY))
        self.interactions.append(Interaction((first, second), one_qubit, angle))

    def _merge(self, rotated: int, fixed: int) -> bool:
        """Tries to merge a new CZ with the pair's last one, and returns whether it did.

        Between the two, `rotated` may have any gate, and `fixed` only an Rz with or without an X.
        """
        position = self.history[rotated][-1]
        previous, kept = self.interactions[position], self.one_qubit[fixed]
        assert previous is not None
        flipped = abs(kept[0]) < TOLERANCE
        if previous.angle is not None or not (flipped or abs(kept[1]) < TOLERANCE):
            return False
        before, polar, after = euler_angles(self.one_qubit[rotated])
        # A polar angle over π/2 is an X followed by a smaller rotation.
        over = polar > math.pi / 2 + TOLERANCE
        angle = math.pi - polar if over else polar
        full = abs(angle - math.pi / 2) < TOLERANCE
        if angle and not full and not (self.graph and self.graph[rotated][fixed].partial):
            return False

        self.interactions[position] = None
        for qubit, matrix in zip(previous.qubits, previous.one_qubit, strict=True):
            self.history[qubit].pop()
            self.one_qubit[qubit] = matrix
        # An X on either qubit commutes through a CZ and leaves a Z on the other.
        sign = Z if over else IDENTITY
        self.apply(rotated, rz(before), sign)
        if angle:
            self.apply(rotated, H)
            if full:
                self.cz(rotated, fixed)
                self.apply(rotated, _S)
                self.apply(fixed, _S)
            else:
                self._append(rotated, fixed, angle)
            self.apply(rotated, H)
        self.apply(rotated, sign, X if over else IDENTITY, rz(after), Z if flipped else IDENTITY)
        self.apply(fixed, sign, kept)
        return True
