"""A beam search for a placement and SWAPs together, scored by expected errors.

Each row of the beam is one way to run the gates so far on one region of the device. A region's
qubits are called cells. Three things make this cheaper than routing a finished circuit:

- A qubit gets its cell only when it is first used. A variable may take any cell that has been set
  aside for variables, and an ancilla any cell that holds zero.
- A SWAP costs one more gate straight after a CZ on the same pair, and two with a cell that holds
  zero, not three.
- A qubit that is only read from now on can be copied into a spare cell by one gate. The old cell
  then holds garbage, until the block uncomputes.

All rows advance together as NumPy arrays, so a wide beam costs little more than a narrow one.
"""

import math
import random
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmn_search.compiler.error_model import cz_errors, cz_seconds
from rmn_search.compiler.regions import Region, distances
from rmn_search.devices.device import Device

Rows = NDArray[np.intp]

# What a cell holds, if not a logical qubit.
_ZERO, _VARIABLE, _GARBAGE = -1, -2, -3

_STARTS_PER_REGION = 120
# The expected gates for each step of distance: in the next gate, and in the later ones.
_GATES_PER_STEP = 2.0
_LOOKAHEAD = 1.0 * 0.75 ** np.arange(8)
# The share of a region's decay that does harm. Some cells hold zero, and others are busy.
_EXPOSURE = 0.6
# Readout happens once, while a block's gates run twice in each of a few rounds.
_READOUT_WEIGHT = 0.25


class Kind(IntEnum):
    """What happens in one step of a routed circuit. The two numbers of an `Action` follow."""

    PLACE = 0  # A logical qubit, and the cell that it takes.
    CZ = 1  # Two cells. The next CZ of the circuit is applied.
    SWAP = 2  # Two cells.
    MOVE = 3  # A cell, and a cell that holds zero. They are exchanged.
    COPY = 4  # A cell, and a cell that holds zero. The first then holds garbage.
    END = 5  # Nothing. It ends a stage.
    WAIT = 6  # Nothing. Other rows of the beam needed more SWAPs.


class Action(NamedTuple):
    kind: Kind
    first: int
    second: int


class Route(NamedTuple):
    """The best row of a beam.

    Attributes:
        home: The cell of each variable between blocks.
    """

    region: Region
    home: list[int]
    actions: list[Action]


class Beam:
    """The best few ways to place and route a sequence of stages.

    Args:
        regions: Of equal size.
        variables: The logical qubits below this number hold data between blocks.
        logical: The number of logical qubits, ancillas included.
        width: The number of rows to keep.
    """

    def __init__(
        self, device: Device, regions: Sequence[Region], variables: int, logical: int, width: int
    ) -> None:
        self._regions, self._variables, self._width = regions, variables, width
        self._cells = cells = len(regions[0])
        self._read_regions(device)
        starts = [(r, each) for r in range(len(regions)) for each in _subsets(cells, variables)]
        rows = np.arange(len(starts))[:, None]
        chosen = np.array([each for _, each in starts], np.intp).reshape(len(starts), variables)

        # One array for all integers, so that selecting rows is one operation.
        self._ints = np.full((len(starts), 4 * cells + logical + 1), -1, np.int16)
        self._floats = np.zeros((len(starts), cells + 1))
        self._view()
        self.region[:] = [r for r, _ in starts]
        self.home[rows, chosen] = _VARIABLE
        self.errors[:] = _READOUT_WEIGHT * self._readout[self.region[:, None], chosen].sum(axis=1)
        self._hash = np.random.default_rng(0).integers(2**40, size=2 * cells)
        self._history: list[tuple[Rows, NDArray[np.int16]]] = []
        self.return_home()

    def return_home(self) -> None:
        """Starts a block: every variable is back in its own cell, and every other cell is zero."""
        self.errors += self._rate[self.region] * self.clock.max(axis=1)
        self.clock[:], self.partner[:], self.position[:] = 0, -1, -1
        self.holds[:], self.origin[:] = self.home, np.arange(self._cells)
        rows, cells = np.nonzero(self.home >= 0)
        self.position[rows, self.home[rows, cells]] = cells
        self._naming = True

    def make_variables_alike(self) -> None:
        """Lets any variable stand for any other until `return_home`, as in the diffusion."""
        self.holds[self.holds >= 0] = _VARIABLE
        self.position[:] = -1
        self._naming = False

    def bring_together(
        self,
        qubits: Sequence[int],
        upcoming: Sequence[Sequence[int]],
        *,
        copyable: Sequence[int],
        zeros_needed: int,
        keep_homes: bool,
    ) -> None:
        """Places and moves up to three logical qubits until they are connected.

        Args:
            upcoming: The pairs that will have to meet next.
            copyable: Those of `qubits` that are only read from now on.
            zeros_needed: The ancillas that must still find a cell afterwards.
            keep_homes: Keep rows that differ only in their homes, as later blocks depend on them.
        """
        placed = self.position[0] >= 0
        for qubit in qubits:
            if not placed[qubit]:
                self._place(qubit, near=[q for q in qubits if self.position[0, q] >= 0])
        fresh = [q for q in qubits if not placed[q] and q >= self._variables]
        placed = self.position[0] >= 0
        ahead = [
            (w, *pair)
            for w, pair in zip(_LOOKAHEAD, upcoming, strict=False)
            if placed[[*pair]].all()
        ]
        while True:
            gap = self._gap(self.region, [self.position[:, qubit] for qubit in qubits])
            if gap.any() or len(gap) > self._width:
                gap = gap[self._prune(gap, ahead, keep_homes)]
            if not gap.any():
                return
            self._step(qubits, gap, fresh, copyable, zeros_needed)

    def apply_gates(self, qubits: Sequence[int], gates: int = 1) -> None:
        """Counts a CZ on two connected qubits, or `gates` of them on each coupler of a root."""
        rows = np.arange(len(self.region))
        for one, other in combinations(qubits, 2):
            first, second = self.position[:, one], self.position[:, other]
            self._count(rows, first, second, gates)
            self.partner[rows, first], self.partner[rows, second] = second, first

    def mark(self, kind: Kind) -> None:
        """Records a step that is the same in every row."""
        self._history.append((np.arange(len(self.region)), np.array([[kind, 0, 0]], np.int16)))

    def best(self) -> Route:
        """Returns the row with the fewest expected errors."""
        self.return_home()
        row = int(self.errors.argmin())
        region, home = self._regions[self.region[row]], self.home[row].tolist()
        unnamed = iter(cell for cell, held in enumerate(home) if held == _VARIABLE)
        cells = [home.index(q) if q in home else next(unnamed) for q in range(self._variables)]
        actions = []
        for parents, steps in reversed(self._history):
            kind, first, second = steps[row % len(steps)].tolist()
            if kind != Kind.WAIT:
                actions.append(Action(Kind(kind), first, second))
            row = int(parents[row])
        return Route(region, cells, actions[::-1])

    def _read_regions(self, device: Device) -> None:
        self._distance = np.array([distances(device, region) for region in self._regions])
        self._gate_errors, self._seconds = np.zeros((2, *self._distance.shape))
        for index, first, second in np.argwhere(self._distance == 1).tolist():
            pair = self._regions[index][first], self._regions[index][second]
            self._gate_errors[index, first, second] = cz_errors(device, *pair)
            self._seconds[index, first, second] = cz_seconds(device, *pair)
        qubits = [[device.qubits[index] for index in region] for region in self._regions]
        self._rate = _EXPOSURE * np.array([sum(q.decay_rate for q in each) for each in qubits])
        self._readout = np.array([[qubit.readout_error for qubit in each] for each in qubits])
        couplers = np.maximum((self._distance == 1).sum(axis=(1, 2)), 1)
        gate, seconds = (
            each.sum(axis=(1, 2)) / couplers for each in (self._gate_errors, self._seconds)
        )
        self._typical_gate = gate + self._rate * seconds

    def _view(self) -> None:
        """Names the columns. All but the last three have one entry for each cell."""
        cells, ints = self._cells, self._ints
        self.holds, self.home = ints[:, :cells], ints[:, cells : 2 * cells]
        self.origin = ints[:, 2 * cells : 3 * cells]  # The home cell of what a cell holds.
        self.partner = ints[:, 3 * cells : 4 * cells]  # The other cell of its last gate, if a CZ.
        self.clock = self._floats[:, :cells]
        self.position, self.region, self.errors = (
            ints[:, 4 * cells : -1],
            ints[:, -1],
            self._floats[:, -1],
        )

    def _select(
        self, rows: Rows, kind: NDArray[np.intp] | int, first: Rows | int, second: Rows | int
    ) -> None:
        self._ints, self._floats = self._ints[rows], self._floats[rows]
        self._view()
        steps = np.empty((len(rows), 3), np.int16)
        steps[:, 0], steps[:, 1], steps[:, 2] = kind, first, second
        self._history.append((rows, steps))

    def _place(self, qubit: int, near: Sequence[int]) -> None:
        free = self.holds == (_VARIABLE if qubit < self._variables else _ZERO)
        if near:
            distance = np.where(free, self._distance[self.region, self.position[:, near[0]]], 999)
            free &= distance <= distance.min(axis=1, keepdims=True) + 1
        rows, cells = np.nonzero(free)
        self._select(rows, Kind.PLACE, qubit, cells)
        rows = np.arange(len(cells))
        self.holds[rows, cells], self.position[:, qubit] = qubit, cells
        if qubit < self._variables and self._naming:
            self.home[rows, self.origin[rows, cells]] = qubit

    def _gap(self, region: NDArray[np.int16], cells: Sequence[NDArray[np.integer]]) -> Rows:
        """Returns how many steps these cells are from being connected."""
        lengths = [self._distance[region, one, other] for one, other in combinations(cells, 2)]
        if len(lengths) < 3:
            return lengths[0] - 1 if lengths else np.zeros(len(region), np.intp)
        return sum(lengths) - np.maximum.reduce(lengths) - 2

    def _prune(self, gap: Rows, ahead: Sequence[tuple[float, int, int]], keep_homes: bool) -> Rows:
        gates = _GATES_PER_STEP * gap
        if ahead:
            weights, first, second = map(list, zip(*ahead, strict=True))
            apart = self._distance[
                self.region[:, None], self.position[:, first], self.position[:, second]
            ]
            gates = gates + (apart - 1) @ np.array(weights)
        score = self.errors + self._rate[self.region] * self.clock.max(axis=1)
        order = np.argsort(score + gates * self._typical_gate[self.region], kind="stable")
        order = order[: 4 * self._width]
        columns = self._cells * (2 if keep_homes else 1)
        keys = self._ints[order, :columns] @ self._hash[:columns] + self.region[order]
        rows = order[np.sort(np.unique(keys, return_index=True)[1])[: self._width]]
        self._select(rows, Kind.WAIT, 0, 0)
        return rows

    def _step(
        self,
        qubits: Sequence[int],
        gap: Rows,
        fresh: Sequence[int],
        copyable: Sequence[int],
        zeros_needed: int,
    ) -> None:
        """Replaces each row that has a gap by every row in which one move has narrowed it."""
        done = np.flatnonzero(gap == 0)
        found = [(done, np.full(len(done), Kind.WAIT), done * 0, done * 0)]
        for mover in qubits:
            near = self._distance[self.region, self.position[:, mover]] == 1
            rows, there = np.nonzero(near & (gap > 0)[:, None])
            cells = [there if qubit == mover else self.position[rows, qubit] for qubit in qubits]
            closer = self._gap(self.region[rows], cells) < gap[rows]
            for other in qubits:
                closer &= there != self.position[rows, other]
            rows, there = rows[closer], there[closer]
            here, empty = self.position[rows, mover], self.holds[rows, there] == _ZERO
            if mover in fresh:  # It still holds zero itself.
                found.append((rows, np.full(len(rows), Kind.MOVE), there, here))
                continue
            found.append((rows, np.where(empty, Kind.MOVE, Kind.SWAP), here, there))
            if mover in copyable:
                spare = empty & ((self.holds[rows] == _ZERO).sum(axis=1) > zeros_needed)
                found.append(
                    (rows[spare], np.full(spare.sum(), Kind.COPY), here[spare], there[spare])
                )
        parents, kind, first, second = map(np.concatenate, zip(*found, strict=True))
        self._select(parents, kind, first, second)
        moving = slice(len(done), None)
        self._move(np.arange(len(parents))[moving], kind[moving], first[moving], second[moving])

    def _move(self, rows: Rows, kind: Rows, first: Rows, second: Rows) -> None:
        merges = (self.partner[rows, first] == second) & (self.partner[rows, second] == first)
        gates = np.where(kind == Kind.SWAP, 3 - 2 * merges, np.where(kind == Kind.MOVE, 2, 1))
        self._count(rows, first, second, gates)
        self.partner[rows, first] = self.partner[rows, second] = -1
        for column in (self.holds, self.origin):
            column[rows, first], column[rows, second] = column[rows, second], column[rows, first]
        copied = kind == Kind.COPY
        self.holds[rows[copied], first[copied]] = _GARBAGE
        for cells in (first, second):
            held = self.holds[rows, cells]
            self.position[rows[held >= 0], held[held >= 0]] = cells[held >= 0]

    def _count(
        self, rows: Rows, first: NDArray[np.integer], second: NDArray[np.integer], gates: Rows | int
    ) -> None:
        where = self.region[rows], first, second
        self.errors[rows] += gates * self._gate_errors[where]
        start = np.maximum(self.clock[rows, first], self.clock[rows, second])
        self.clock[rows, first] = self.clock[rows, second] = start + gates * self._seconds[where]


@lru_cache(maxsize=32)
def _subsets(cells: int, size: int) -> Sequence[Sequence[int]]:
    """Returns every way to set cells aside for the variables, or a sample if there are many."""
    if math.comb(cells, size) <= _STARTS_PER_REGION:
        return list(combinations(range(cells), size))
    draw = random.Random(0)
    return [draw.sample(range(cells), size) for _ in range(_STARTS_PER_REGION)]
