"""A formula as a list of constraints that must all hold: parities and clauses.

Only local reasoning is used, in one pass. Clauses on the same two or three variables are merged
through a truth table over those variables. Nothing is propagated from one table to the next, since
repeating that would amount to solving a small formula.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product
from operator import xor
from typing import NamedTuple

from rmn_search.oracles.formula import Formula

MAX_TABLE_VARIABLES = 3


class Parity(NamedTuple):
    """The condition that the XOR of some signals has a value.

    Attributes:
        signals: A bit mask. Bit i is variable i, and the higher bits are `Conjunction.ands`.
    """

    signals: int
    value: bool


# The condition that several parities all hold.
Cube = tuple[Parity, ...]


@dataclass(frozen=True)
class Check:
    """One clause, or several on the same few variables.

    Attributes:
        failures: The check fails if any of these cubes holds.
        variables: If it is on at most three plain variables, those; otherwise empty.
        allowed: The values of `variables` that pass.
    """

    failures: tuple[Cube, ...]
    variables: tuple[int, ...] = ()
    allowed: frozenset[tuple[bool, ...]] = frozenset()


@dataclass(frozen=True)
class Conjunction:
    """A formula that holds if every parity holds and every check passes.

    Attributes:
        ands: The formula's inner ANDs, each over earlier signals. Signal `width + i` is the i-th.
    """

    width: int
    ands: tuple[Cube, ...]
    parities: tuple[Parity, ...]
    checks: tuple[Check, ...]


def conjunction_of(formula: Formula) -> Conjunction:
    """Splits a formula at its top-level AND. A formula that is no AND gives one constraint."""
    tops = list(_conjuncts(formula, formula.root))
    clauses = [each for each in tops if each < 0 and formula.conjuncts(-each) != (-each,)]
    others = sorted(set(tops).difference(clauses), key=abs)
    failures = [formula.conjuncts(-clause) for clause in clauses]

    needed = {abs(literal) for literals in (*failures, others) for literal in literals}
    for number in range(formula.width + len(formula.nodes), formula.width, -1):
        if number in needed:
            needed.update(map(abs, formula.nodes[number - formula.width - 1].operands))
    masks = {variable + 1: 1 << variable for variable in range(formula.width)}
    ands: list[Cube] = []

    def cube(literals: Iterable[int]) -> Cube:
        return tuple(Parity(masks[abs(literal)], literal > 0) for literal in literals)

    for number, (operator, operands) in enumerate(formula.nodes, formula.width + 1):
        if number in needed and operator == "xor":
            masks[number] = reduce(xor, (masks[operand] for operand in operands))
        elif number in needed:
            masks[number] = 1 << formula.width + len(ands)
            ands.append(cube(operands))
    parities, checks = _merge_small([cube(failure) for failure in failures], formula.width)
    return Conjunction(formula.width, tuple(ands), (*cube(others), *parities), tuple(checks))


def signals_in(mask: int) -> list[int]:
    """Returns the positions of a mask's set bits, lowest first.

    >>> signals_in(0b10110)
    [1, 2, 4]
    """
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return found


def eliminate(parities: Iterable[Parity]) -> dict[int, Parity] | None:
    """Solves parities by Gaussian elimination. Returns None if they contradict each other.

    Each dependent signal maps to a parity of independent signals. The dependent signal's value is
    the XOR of those signals and of the parity's `value`.

    >>> eliminate([Parity(0b011, True), Parity(0b110, False), Parity(0b101, True)])
    {1: Parity(signals=1, value=True), 2: Parity(signals=1, value=True)}
    """
    solved: dict[int, Parity] = {}
    for parity in parities:
        signals, value = substitute(parity, solved)
        if not signals:
            if value:
                return None
            continue
        pivot = signals.bit_length() - 1
        new = {pivot: Parity(signals ^ 1 << pivot, value)}
        solved = {signal: substitute(each, new) for signal, each in solved.items()} | new
    return solved


def substitute(parity: Parity, solved: dict[int, Parity]) -> Parity:
    """Rewrites a parity without the dependent signals that `eliminate` returned."""
    signals, value = parity
    for signal in signals_in(signals):
        if signal in solved:
            signals ^= 1 << signal ^ solved[signal].signals
            value ^= solved[signal].value
    return Parity(signals, value)


def _conjuncts(formula: Formula, root: int) -> Iterator[int]:
    pending, seen = [root], {root}
    while pending:
        literal = pending.pop()
        operands = formula.conjuncts(literal)
        if operands == (literal,):
            yield literal
        pending += [operand for operand in operands if operand not in seen]
        seen.update(operands)


def _merge_small(failures: Sequence[Cube], width: int) -> tuple[list[Parity], list[Check]]:
    """Merges clauses whose variables are among another's, and picks out those that are parities."""
    by_variables: dict[tuple[int, ...], list[Cube]] = defaultdict(list)
    checks = []
    for cube in failures:
        variables = tuple(sorted(each.signals.bit_length() - 1 for each in cube))
        plain = all(each.signals.bit_count() == 1 for each in cube)
        if (
            plain
            and 0 < len(set(variables)) == len(cube) <= MAX_TABLE_VARIABLES
            and variables[-1] < width
        ):
            by_variables[variables].append(cube)
        else:
            checks.append(Check((cube,)))

    parities: list[Parity] = []
    for variables in list(by_variables):
        if (found := _as_parities(_tabulated(variables, by_variables[variables]))) is not None:
            parities += found
            del by_variables[variables]
    for variables in [each for each in by_variables if len(each) == MAX_TABLE_VARIABLES]:
        for pair in combinations(variables, 2):
            by_variables[variables] += by_variables.pop(pair, [])
    return parities, [*(_tabulated(*each) for each in by_variables.items()), *checks]


def _tabulated(variables: tuple[int, ...], failures: Sequence[Cube]) -> Check:
    def fails(values: tuple[bool, ...]) -> bool:
        holding = {Parity(1 << v, value) for v, value in zip(variables, values, strict=True)}
        return any(holding.issuperset(cube) for cube in failures)

    rows = product((False, True), repeat=len(variables))
    return Check(tuple(failures), variables, frozenset(row for row in rows if not fails(row)))


def _as_parities(check: Check) -> list[Parity] | None:
    """Returns parities that together mean the same as a check, if there are any."""
    found = []
    for picks in product((False, True), repeat=len(check.variables)):
        values = {
            sum(p and bit for p, bit in zip(picks, row, strict=True)) % 2 for row in check.allowed
        }
        if len(values) == 1 and any(picks):
            signals = sum(p << variable for p, variable in zip(picks, check.variables, strict=True))
            found.append(Parity(signals, bool(values.pop())))
    # The parities that hold on all allowed rows form a group, less its identity.
    return found if (len(found) + 1) * len(check.allowed) == 2 ** len(check.variables) else None
