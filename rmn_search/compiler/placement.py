"""Finds the AND trees with the fewest expected errors, by a beam search over the coupling graph.

A tree's score estimates the chance of an error in one block: from its gates, from its qubits' decay
while the block runs, and from a share of the final readout. The tree's shape and position are
chosen together. A tree therefore avoids a bad coupler, is balanced where qubits decay fast, and is
a chain where they do not.
"""

import heapq
import math
import statistics
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

from rmn_search.compiler.error_model import ANCILLA_EXPOSURE, cz_errors, cz_seconds
from rmn_search.compiler.tree import Node, Tree
from rmn_search.devices.device import Device

# Larger trees seldom fit on a device.
_MAX_LEAVES = 32

_BEAM = 5
_MAX_COPIES = 3
_KEPT_PER_ROOT = 12

# For each root size: the CZ gates on each of its couplers, and its depth. A root of two qubits
# needs one gate for a phase of π and two for any other phase.
_ROOT_SIZES = {2: (1.5, 1.5), 3: (4, 8), 4: (6, 12)}


class _Branch(NamedTuple):
    score: float
    errors: float  # The score without the decay of other qubits while this branch runs.
    seconds: float
    qubits: int  # As a bit mask.
    node: Node


def promising_trees(device: Device, leaves: int) -> list[Tree]:
    """Returns the best trees with this many leaves, for each root size; none if no tree fits."""
    # A dense device needs no tree to avoid SWAPs.
    if device.is_dense or not 2 <= leaves <= _MAX_LEAVES or not any(device.graph.values()):
        return []
    search = _Search(device, leaves)
    return [tree for length in _ROOT_SIZES for tree in search.best(search.roots(length))]


class _Search:
    def __init__(self, device: Device, leaves: int) -> None:
        self.graph, self.leaves = device.graph, leaves
        edges = [(first, second) for first in self.graph for second in self.graph[first]]
        self.cz_errors = {edge: cz_errors(device, *edge) for edge in edges}
        self.seconds = {edge: cz_seconds(device, *edge) for edge in edges}

        # Decay is the block's duration times the sum of its qubits' rates. The search needs a score
        # that adds up over branches, so each factor is weighted by a typical value of the other.
        rates = {index: device.qubits[index].decay_rate for index in self.graph}
        waiting = (3 + 2 * leaves) * statistics.median(self.seconds.values())
        self.total_rate = leaves * (1 + ANCILLA_EXPOSURE / 2) * statistics.median(rates.values())
        block_count = min(2 ** (leaves / 2 + 0.5), 6)
        self.as_ancilla = {q: ANCILLA_EXPOSURE * rate * waiting for q, rate in rates.items()}
        self.as_leaf = {
            q: rate * waiting + device.qubits[q].readout_error / block_count
            for q, rate in rates.items()
        }
        self.branches = cache(self._branches)
        self.ands = cache(self._ands)
        self.limit = math.inf

    def best(self, roots: Iterable[tuple[float, Tree]]) -> list[Tree]:
        """Returns the best-scoring trees. It lowers `limit` as it goes, so `roots` can prune."""
        self.limit = math.inf
        kept: list[tuple[float, Tree]] = []
        for score, tree in roots:
            heapq.heappush(kept, (-score, tree))
            if len(kept) > _KEPT_PER_ROOT:
                self.limit = -heapq.heappop(kept)[0]
        return [tree for _, tree in sorted(kept, reverse=True)]

    def roots(self, length: int) -> Iterator[tuple[float, Tree]]:
        """Yields the best tree on each line of this length, for each split of the leaves."""
        gates, steps = _ROOT_SIZES[length]
        for line in self._lines(length):
            edges = list(pairwise(line))
            errors = gates * sum(self.cz_errors[edge] for edge in edges)
            seconds = steps * statistics.fmean(self.seconds[edge] for edge in edges)
            parents = (line[1], *line[:-1])
            middles = [(1,), (2,), (3,)] if length == 3 else [(1,) * (length - 2)]
            for middle in middles:
                rest = self.leaves - sum(middle)
                for first in range(1, rest):
                    sides = zip(line, parents, (first, *middle, rest - first), strict=True)
                    yield from self._best_on(list(sides), errors, seconds)

    def _lines(self, length: int) -> list[tuple[int, ...]]:
        lines: list[tuple[int, ...]] = [(qubit,) for qubit in self.graph]
        for _ in range(length - 1):
            lines = [(*each, q) for each in lines for q in self.graph[each[-1]] if q not in each]
        # Longer lines' networks differ by direction.
        return [line for line in lines if length > 2 or line[0] < line[1]]

    def _best_on(
        self, sides: list[tuple[int, int, int]], errors: float, seconds: float
    ) -> Iterator[tuple[float, Tree]]:
        partial: list[tuple[float, float, int, Tree]] = [
            (errors + self.total_rate * seconds, 0.0, 0, ())
        ]
        for side in sides:
            partial = [
                (
                    total + each.errors,
                    max(time, each.seconds),
                    used | each.qubits,
                    (*tree, each.node),
                )
                for total, time, used, tree in partial
                for each in self.branches(*side, _MAX_COPIES)
                if not used & each.qubits and total + each.score < self.limit
            ]
        if partial:
            yield min((self._score(total, time), tree) for total, time, _, tree in partial)

    def _score(self, errors: float, seconds: float) -> float:
        return errors + 2 * seconds * self.total_rate

    def _branches(self, qubit: int, parent: int, size: int, copies: int) -> list[_Branch]:
        """Returns the best ways to compute the AND of `size` leaves on `qubit`, avoiding `parent`.

        Up to `copies` CX gates may carry the result to `qubit` from where it was computed.
        """
        found = list(self.ands(qubit, parent, size))
        taken = 1 << qubit | 1 << parent
        for child in self.graph[qubit].keys() - {parent} if copies else ():
            for each in self.branches(child, qubit, size, copies - 1):
                if not each.qubits & taken:
                    errors = each.errors + 2 * self.cz_errors[child, qubit] + self.as_ancilla[qubit]
                    seconds = each.seconds + self.seconds[child, qubit]
                    found.append(self._branch(qubit, errors, seconds, each))
        return _beam(found)

    def _ands(self, qubit: int, parent: int, size: int) -> list[_Branch]:
        if size == 1:
            return [self._branch(qubit, self.as_leaf[qubit], 0.0)]
        found = []
        taken = 1 << qubit | 1 << parent
        for left, right in combinations(sorted(self.graph[qubit].keys() - {parent}), 2):
            for part in range(1, size):
                lefts = self.branches(left, qubit, part, _MAX_COPIES)
                rights = self.branches(right, qubit, size - part, _MAX_COPIES)
                pairs = [
                    (one.score + other.score, one, other)
                    for one in lefts
                    if not one.qubits & taken
                    for other in rights
                    if not other.qubits & (one.qubits | taken)
                ]
                for _, one, other in sorted(pairs)[:3]:
                    found.append(min(self._and(qubit, one, other), self._and(qubit, other, one)))
        return _beam(found)

    def _and(self, qubit: int, outer: _Branch, inner: _Branch) -> _Branch:
        around, between = (outer.node.qubit, qubit), (inner.node.qubit, qubit)
        # A search qubit's last gate in one block merges with its first in the next.
        outer_gates = 4 if outer.node.children else 3
        gates = outer_gates * self.cz_errors[around] + 2 * self.cz_errors[between]
        start = max(outer.seconds + self.seconds[around], inner.seconds)
        seconds = start + self.seconds[between] + self.seconds[around]
        errors = outer.errors + inner.errors + gates + self.as_ancilla[qubit]
        return self._branch(qubit, errors, seconds, outer, inner)

    def _branch(self, qubit: int, errors: float, seconds: float, *children: _Branch) -> _Branch:
        qubits = sum(child.qubits for child in children) | 1 << qubit
        node = Node(qubit, tuple(child.node for child in children))
        return _Branch(self._score(errors, seconds), errors, seconds, qubits, node)


def _beam(branches: list[_Branch]) -> list[_Branch]:
    """Keeps the best few branches that differ in their qubits, since a sibling may need some."""
    distinct: dict[int, _Branch] = {}
    for branch in sorted(branches):
        distinct.setdefault(branch.qubits, branch)
    return list(distinct.values())[:_BEAM]
