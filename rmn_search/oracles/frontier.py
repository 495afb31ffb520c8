"""Listing and sampling the solutions of formulas too large to evaluate on every state.

The variables are assigned one at a time in every way, and an assignment is dropped once it makes
the formula false. What is left is the frontier. If it reaches the last variable it is the list of
solutions. If it outgrows memory first, every solution still extends exactly one of its rows, so
completing random rows at random and keeping the solutions among them is a uniform draw.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rmn_search.errors import SearchError
from rmn_search.oracles.columns import evaluate, pack, states_of, unpack
from rmn_search.oracles.formula import Formula, FormulaBuilder

_MAX_FRONTIER_BITS = 2**29
_MAX_FRONTIER_ROWS = 2**23
_BATCH_BITS = 2**25

# Work is counted in operations on one bit. 2**35 of them take about a second.
_QUICK_WORK = 2**33
_MAX_WORK = 2**40
_WORK_TO_DRAW_A_BIT = 20
_WORK_TO_GATHER_A_BIT = 200
_WORK_TO_RELAX_AN_OPERAND = 2**16


@dataclass(frozen=True)
class _Frontier:
    """Partial assignments: a column for each variable that has been assigned."""

    columns: Mapping[int, int]
    rows: int

    def take(self, rows: NDArray[np.intp]) -> "_Frontier":
        taken = {
            variable: pack(unpack(column, self.rows).take(rows))
            for variable, column in self.columns.items()
        }
        return _Frontier(taken, len(rows))

    def satisfying(self, formula: Formula) -> "_Frontier":
        columns = [self.columns.get(variable, 0) for variable in range(1, formula.width + 1)]
        passed = evaluate(formula, columns, self.rows)
        if passed.bit_count() == self.rows:
            return self
        return self.take(np.flatnonzero(unpack(passed, self.rows)))

    def states(self) -> list[int]:
        values = [unpack(column, self.rows) for _, column in sorted(self.columns.items())]
        return states_of(np.stack(values, axis=1))


_NOTHING_ASSIGNED = _Frontier({}, rows=1)


def all_solutions(formula: Formula) -> list[int]:
    frontier = _frontier(formula)
    if frontier.rows and len(frontier.columns) < formula.width:
        raise SearchError(
            "oracle_too_large",
            f"The solutions of this {formula.width}-variable formula are too hard to list. "
            "Set oracle_synthesis to `structure`, which needs no list.",
        )
    return sorted(frontier.states()) if frontier.rows else []


def draw_solutions(formula: Formula, size: int, rng: np.random.Generator) -> list[int]:
    """Draws solutions uniformly and independently; none if the formula has none."""
    if common := _by_rejection(formula, _NOTHING_ASSIGNED, size, rng, _QUICK_WORK):
        return common
    frontier = _frontier(formula)
    if not frontier.rows:
        return []
    if len(frontier.columns) == formula.width:
        return frontier.take(rng.integers(frontier.rows, size=size)).states()
    if rare := _by_rejection(formula, frontier, size, rng, _MAX_WORK):
        return rare
    raise SearchError(
        "oracle_too_large",
        f"The solutions of this {formula.width}-variable formula are too hard to find for "
        f"{size:,} shots to be drawn from them. Ask for fewer shots, or for a dry run.",
    )


def _by_rejection(
    formula: Formula, frontier: _Frontier, size: int, rng: np.random.Generator, budget: int
) -> list[int] | None:
    """Returns up as soon as the rate of success shows that the budget will not do."""
    most_rows = _BATCH_BITS // max(formula.width, 32)
    work_per_row = formula.size + _WORK_TO_DRAW_A_BIT * formula.width
    work_per_row += _WORK_TO_GATHER_A_BIT * len(frontier.columns)
    drawn: list[int] = []
    tried = 0
    while len(drawn) < size:
        hoped_for = min(size, len(drawn) + 5)
        if tried > 10 * hoped_for and tried * work_per_row * size > budget * hoped_for:
            return None
        rows = min(most_rows, max(2 * size, 4 * tried, 1024))
        columns = {
            variable: int.from_bytes(rng.bytes(rows // 8 + 1)) & ((1 << rows) - 1)
            for variable in range(1, formula.width + 1)
            if variable not in frontier.columns
        }
        if frontier.columns:
            columns |= frontier.take(rng.integers(frontier.rows, size=rows)).columns
        drawn += _Frontier(columns, rows).satisfying(formula).states()
        tried += rows
    return drawn[:size]


@lru_cache(maxsize=2)
def _frontier(formula: Formula) -> _Frontier:
    frontier = _NOTHING_ASSIGNED
    work = formula.size * formula.width * _WORK_TO_RELAX_AN_OPERAND
    if work > _MAX_WORK:
        return frontier
    for variable in _branching_order(formula):
        rows = frontier.rows
        work += formula.size * 2 * rows
        too_large = rows > _MAX_FRONTIER_ROWS or rows * len(frontier.columns) > _MAX_FRONTIER_BITS
        if not rows or too_large or work > _MAX_WORK:
            break
        columns = {other: column | column << rows for other, column in frontier.columns.items()}
        columns[variable] = (1 << rows) - 1
        frontier = _Frontier(columns, 2 * rows).satisfying(_relaxed(formula, columns))
    return frontier


def _branching_order(formula: Formula) -> Iterator[int]:
    """Takes next the variable that brings most nodes closest to being decided."""
    undecided = [set(support) for support in formula.supports()[formula.width + 1 :]]
    unassigned = set(range(1, formula.width + 1))
    while unassigned:
        score = dict.fromkeys(sorted(unassigned), 0.0)
        for support in undecided:
            for variable in support:
                score[variable] += 3.0 ** -min(len(support), 50)
        best = max(score, key=score.__getitem__)
        unassigned.remove(best)
        for support in undecided:
            support.discard(best)
        yield best


def _relaxed(formula: Formula, assigned: Collection[int]) -> Formula:
    """Returns a formula of the assigned variables that is false only where `formula` must be."""
    builder = FormulaBuilder(formula.width)
    possible = {
        literal: literal if variable in assigned else builder.true
        for variable in range(1, formula.width + 1)
        for literal in (variable, -variable)
    }
    for number, (operator, operands) in enumerate(formula.nodes, start=formula.width + 1):
        may_hold = [possible[literal] for literal in operands]
        may_fail = [possible[-literal] for literal in operands]
        if operator == "and":
            true, false = builder.all_of(may_hold), builder.any_of(may_fail)
        else:
            decided = [builder.parity(pair) for pair in zip(may_hold, may_fail, strict=True)]
            unknown, odd = -builder.all_of(decided), builder.parity(may_hold)
            true, false = builder.any_of([unknown, odd]), builder.any_of([unknown, -odd])
        possible[number], possible[-number] = true, false
    return builder.build(possible[formula.root])
