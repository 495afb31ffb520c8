"""Equal superpositions of the values that meet one constraint, and circuits that prepare them.

No circuit needs an ancilla, and every gate has at most one control and needs one CZ.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from rmn_search.oracles.gates import Gate, Matrix, relabelled

HADAMARD: Matrix = ((math.sqrt(0.5), math.sqrt(0.5)), (math.sqrt(0.5), -math.sqrt(0.5)))

# One row for each sample, and one column for each of a part's qubits.
Bits = NDArray[np.bool_]


@dataclass(frozen=True)
class Listed:
    """The listed rows of values, on at most three qubits."""

    qubits: tuple[int, ...]
    rows: frozenset[tuple[bool, ...]]

    @property
    def size(self) -> int:
        return len(self.rows)

    def gates(self) -> Iterator[Gate]:
        return (relabelled(gate, dict(enumerate(self.qubits))) for gate in _listed_gates(self.rows))

    def sample(self, rng: np.random.Generator, count: int) -> Bits:
        return np.array(sorted(self.rows))[rng.integers(self.size, size=count)]


@dataclass(frozen=True)
class Below:
    """The integers from 0 to `size` − 1, most significant bit first."""

    qubits: tuple[int, ...]
    size: int

    def gates(self) -> Iterator[Gate]:
        """Splits the range at the set bits of its size (Shukla and Vedula, arXiv:2306.11747)."""
        by_place = self.qubits[::-1]
        lowest, *places = (p for p in range(self.size.bit_length()) if self.size >> p & 1)
        yield from (Gate(qubit, matrix=HADAMARD) for qubit in by_place[:lowest])
        yield from (Gate(by_place[place]) for place in places)
        left = self.size
        for below, place in pairwise([lowest, *places]):
            # The qubit holds 1. It keeps that for the 2**below values of this step.
            stay, leave = math.sqrt(2**below / left), math.sqrt(1 - 2**below / left)
            controls = () if below == lowest else ((by_place[below], False),)
            yield Gate(by_place[place], controls, ((-stay, leave), (leave, stay)))
            for qubit in by_place[below:place]:
                yield Gate(qubit, ((by_place[place], False),), HADAMARD)
            left -= 2**below

    def sample(self, rng: np.random.Generator, count: int) -> Bits:
        width = len(self.qubits)
        limit = np.array([self.size - 1 >> place & 1 for place in reversed(range(width))], bool)
        rows = np.empty((0, width), bool)
        while len(rows) < count:  # Bit by bit, since a register may be wider than a machine word.
            drawn = rng.integers(2, size=(2 * count, width), dtype=bool) & np.maximum.accumulate(
                limit
            )
            first = (drawn != limit).argmax(axis=1)
            rows = np.vstack([rows, drawn[drawn[np.arange(len(drawn)), first] <= limit[first]]])
        return rows[:count]


@dataclass(frozen=True)
class Exactly:
    """The states in which exactly `count` qubits have their value in `values`: a Dicke state."""

    qubits: tuple[int, ...]
    values: tuple[bool, ...]
    count: int

    @property
    def size(self) -> int:
        return math.comb(len(self.qubits), self.count)

    def gates(self) -> Iterator[Gate]:
        """Follows Bärtschi and Eidenbenz (arXiv:1904.07358), for the ones or else the zeros."""
        qubits, ones = self.qubits, min(self.count, len(self.qubits) - self.count)
        yield from _one_hot(qubits) if ones == 1 else _dicke(qubits, ones)
        flipped = (q for q, v in zip(qubits, self.values, strict=True) if v != (ones == self.count))
        yield from map(Gate, flipped)

    def sample(self, rng: np.random.Generator, count: int) -> Bits:
        chosen = np.tile(np.arange(len(self.qubits)) < self.count, (count, 1))
        return rng.permuted(chosen, axis=1) == self.values


@dataclass(frozen=True)
class WithParity:
    """The states whose number of ones is odd, or else even."""

    qubits: tuple[int, ...]
    odd: bool

    @property
    def size(self) -> int:
        return 2 ** (len(self.qubits) - 1)

    def gates(self) -> Iterator[Gate]:
        *free, last = self.qubits
        yield from (Gate(qubit, matrix=HADAMARD) for qubit in free)
        yield from (Gate(last, ((qubit, True),)) for qubit in free)
        yield from [Gate(last)] * self.odd

    def sample(self, rng: np.random.Generator, count: int) -> Bits:
        rows = rng.integers(2, size=(count, len(self.qubits)), dtype=bool)
        rows[:, -1] ^= rows.sum(axis=1) % 2 != self.odd
        return rows


Part = Listed | Below | Exactly | WithParity


def _ry(target: int, angle: float) -> Gate:
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    return Gate(target, matrix=((cos, -sin), (sin, cos)))


def _cx(control: int, target: int) -> Gate:
    return Gate(target, ((control, True),))


@cache
def _listed_gates(rows: frozenset[tuple[bool, ...]]) -> list[Gate]:
    """Rotates the qubits one by one, each by an angle that depends on those before it."""

    def in_order(order: Sequence[int]) -> list[Gate]:
        return [g for n, q in enumerate(order) for g in _multiplexed_ry(rows, order[:n], q)]

    orders = permutations(range(len(next(iter(rows)))))
    return min(map(in_order, orders), key=lambda gates: sum(len(g.controls) for g in gates))


def _multiplexed_ry(
    rows: frozenset[tuple[bool, ...]], earlier: Sequence[int], target: int
) -> list[Gate]:
    """Takes `target` from zero to its distribution given the earlier qubits, in the fewest CZs.

    A CZ negates the angle that the target has so far. The final angle is therefore linear in the
    angles of the rotations between the CZ gates, and those are solved for.
    """
    cases = sorted({tuple(row[qubit] for qubit in earlier) for row in rows})
    angles = []
    for case in cases:
        values = [row[target] for row in rows if tuple(row[q] for q in earlier) == case]
        angles.append(2 * math.asin(math.sqrt(sum(values) / len(values))))
    for reads in ((), (0,), (1,), (0, 1), (1, 0), (0, 1, 0)):
        if max(reads, default=-1) >= len(earlier):
            continue
        signs = np.array(
            [
                [(-1) ** sum(case[r] for r in reads[n:]) for n in range(len(reads) + 1)]
                for case in cases
            ]
        )
        solved = np.linalg.lstsq(signs, angles)[0]
        if np.allclose(signs @ solved, angles, rtol=0, atol=1e-12):
            break
    gates = [_ry(target, solved[0])]
    for read, angle in zip(reads, solved[1:], strict=True):
        gates += [Gate(target, ((earlier[read], True),), ((1, 0), (0, -1))), _ry(target, angle)]
    return gates


def _one_hot(qubits: Sequence[int]) -> Iterator[Gate]:
    """Passes a single 1 down the line, leaving an equal share of it on each qubit."""
    yield Gate(qubits[0])
    for index, (here, there) in enumerate(pairwise(qubits)):
        stay = math.sqrt(1 / (len(qubits) - index))
        leave = math.sqrt(1 - stay**2)
        controls = ((here, True),) if index else ()
        yield Gate(there, controls, ((stay, leave), (leave, -stay)))
        yield _cx(there, here)


def _dicke(qubits: Sequence[int], ones: int) -> Iterator[Gate]:
    yield from map(Gate, qubits[len(qubits) - ones :])
    for size in range(len(qubits), 1, -1):
        last = qubits[size - 1]
        for distance in range(1, min(ones, size - 1) + 1):
            target, angle = qubits[size - 1 - distance], 2 * math.acos(math.sqrt(distance / size))
            controls = [last] if distance == 1 else [last, qubits[size - distance]] * 2
            yield _cx(target, last)
            # A controlled Ry, as rotations of alternating sign between CX gates.
            reads = controls * 2 if distance == 1 else controls
            for step, control in enumerate(reads):
                yield from (_ry(target, (-1) ** step * angle / len(reads)), _cx(control, target))
            yield _cx(target, last)
