"""Sorts a formula's checks into groups that each need one flag qubit, in a cheap order.

If at most one check of a group can fail, the XOR of their failures is also their OR, so all of them
can flip the same flag. Finding the fewest such groups is graph colouring, done here greedily.
"""

import heapq
import random
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from rmn_search.oracles.conjunction import Check, Cube, Parity

# A flag costs an AND, and a qubit to route around.
_GATES_PER_GROUP = 6
_GROUPS_TRIED = 64
# The colouring is repeated in random orders until about this many pairs have been compared.
_COMPARISONS = 6000


class Terms(NamedTuple):
    """A check, ready to be added to a flag.

    Attributes:
        failures: The check fails if any of these cubes holds.
        cubes: The check fails exactly if an odd number of these cubes hold.
    """

    failures: Sequence[Cube]
    cubes: Sequence[Cube]


def terms_of(check: Check) -> Terms:
    """Writes a check's failure as an XOR of cubes, with the fewest gates if it has a table."""
    if len(check.failures) == 1:
        return Terms(check.failures, check.failures)
    rows = product((False, True), repeat=len(check.variables))
    table = sum(1 << index for index, row in enumerate(rows) if row not in check.allowed)
    cubes = [
        tuple(
            Parity(1 << variable, value)
            for variable, value in zip(check.variables, values, strict=True)
            if value is not None
        )
        for values in _cheapest_xors(len(check.variables))[table]
    ]
    return Terms(check.failures, cubes)


def clause_groups(checks: Sequence[Terms]) -> list[list[Cube]]:
    """Returns each group's cubes, in the order of `in_runs`."""
    literals = [[frozenset(cube) for cube in each.failures] for each in checks]
    opposites = [[{Parity(s, not v) for s, v in cube} for cube in each] for each in literals]

    @cache
    def exclusive(one: int, other: int) -> bool:
        return all(a & b for a in literals[one] for b in opposites[other])

    @cache
    def gates(group: frozenset[int]) -> int:
        return gates_of(cubes(group)) + _GATES_PER_GROUP if group else 0

    def cubes(group: frozenset[int]) -> list[Cube]:
        return in_runs([cube for index in sorted(group) for cube in checks[index].cubes])

    def colour(order: Sequence[int]) -> list[frozenset[int]]:
        groups: list[frozenset[int]] = []
        for index in order:
            fitting = [g for g in groups[-_GROUPS_TRIED:] if all(exclusive(index, i) for i in g)]
            best = min(
                fitting, key=lambda g: gates(g | {index}) - gates(g), default=frozenset[int]()
            )
            if best:
                groups.remove(best)
            groups.append(best | {index})
        return groups

    draw, indices = random.Random(0), range(len(checks))
    tries = min(40, _COMPARISONS // max(len(checks) ** 2 // 8, 1))
    orders = [indices, *(draw.sample(indices, len(indices)) for _ in range(tries))]
    best = min(map(colour, orders), key=lambda groups: sum(map(gates, groups)))
    return [cubes(group) for group in best]


def in_runs(cubes: Sequence[Cube]) -> list[Cube]:
    """Orders cubes, and the parities in each, so that the gates of neighbours cancel.

    A cube's first parity is its outer control, whose two gates are shared by a run of cubes that
    begin with the same signals. Within a run, a cube's second parity repeats the last parity of the
    cube before where it can, which saves two more.
    """
    ordered, rest = [cube for cube in cubes if len(cube) < 2], [c for c in cubes if len(c) > 1]
    while rest:
        outer = Counter(each.signals for cube in rest for each in cube).most_common(1)[0][0]
        for first in (Parity(outer, True), Parity(outer, False)):
            run = [[each for each in cube if each != first] for cube in rest if first in cube]
            rest = [cube for cube in rest if first not in cube]
            last = None
            while run:
                inner = next((c for c in run if any(p.signals == last for p in c)), run[0])
                run.remove(inner)
                later = {each.signals for cube in run for each in cube}
                inner.sort(key=lambda each: (each.signals != last, each.signals in later))
                ordered.append((first, *inner))
                last = inner[-1].signals
    return ordered


def gates_of(cubes: Sequence[Cube]) -> int:
    """Counts the CZ gates that add these cubes to a flag, given the order from `in_runs`."""
    gates = 0
    before: Cube
    for before, cube in zip([(), *cubes], cubes, strict=False):
        gates += (0, 1, 3, 6)[len(cube)] if len(cube) < 4 else 6 * len(cube) - 12
        if {len(before), len(cube)} <= {2, 3} and before[0].signals == cube[0].signals:
            shares_inner = before[0] == cube[0] and before[-1].signals == cube[1].signals
            gates -= 4 if shares_inner and len(before) == len(cube) == 3 else 2
    return gates


@cache
def _cheapest_xors(width: int) -> dict[int, tuple[tuple[bool | None, ...], ...]]:
    """Returns the cheapest XOR of cubes for every truth table, by Dijkstra's algorithm.

    A cube gives each variable's value, or None for a variable that it leaves out.
    """
    rows = list(product((False, True), repeat=width))
    cubes = list(product((None, False, True), repeat=width))
    tables = [
        sum(
            all(value in (None, bit) for value, bit in zip(cube, row, strict=True)) << index
            for index, row in enumerate(rows)
        )
        for cube in cubes
    ]
    # The outer control of a cube of two or three is often shared.
    gates = [(0.01, 1, 2.4, 5)[width - cube.count(None)] for cube in cubes]
    found: dict[int, tuple[int, ...]] = {}
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0, 0, ())]
    while queue:
        total, table, used = heapq.heappop(queue)
        if table not in found:
            found[table] = used
            for index, other in enumerate(tables):
                if table ^ other not in found:
                    heapq.heappush(queue, (total + gates[index], table ^ other, (*used, index)))
    return {table: tuple(cubes[index] for index in used) for table, used in found.items()}
