"""Checking three or four codes for being all different at once, and not pair by pair.

Among three codes, the number of equal pairs is 0, 1 or 3, so one ancilla holds their verdict.
Two-bit codes are vectors in a plane over GF(2). Three of them differ exactly if they are not on a
line, which is a determinant of two ANDs, and a fourth must then be their XOR. A constant counts as
a code, so `x != 2`, and the range check of a variable with one spare code, join in.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from rmn_search.compiler.oracle.integers.network import Network
from rmn_search.oracles.integers import IntegerProblem, Tree, Variable, linear_equation
from rmn_search.oracles.integers.trees import Not

_NEIGHBOURS_TRIED = 12


class Code(NamedTuple):
    """A variable's qubits, or with none, a constant."""

    qubits: tuple[int, ...]
    width: int
    constant: int = 0


class Clique(NamedTuple):
    """The condition that three or four codes of one width all differ. Constants come first.

    Attributes:
        first_differs: The first code is known to differ from all the others.
    """

    codes: tuple[Code, ...]
    first_differs: bool


class RangeCheck(NamedTuple):
    """The condition that a variable holds no spare code."""

    variable: Variable


Check = Tree | RangeCheck | Clique
_Pair = frozenset[Code]


def plain_checks(problem: IntegerProblem) -> list[Check]:
    """Returns the problem's range checks and constraints as they stand."""
    return [*map(RangeCheck, problem.range_checks), *problem.constraints]


def checks_with_cliques(problem: IntegerProblem) -> list[Check]:
    """Returns the problem's checks, with cliques in place of the pairs that they cover."""
    variables = {variable.name: variable for variable in problem.variables}
    pairs = [(check, _differing_pair(check, variables)) for check in plain_checks(problem)]
    unchecked = (RangeCheck(variables[name]) for name in problem.unchecked_ranges)
    known = {pair for check in unchecked if (pair := _differing_pair(check, variables))}
    wanted = list(dict.fromkeys(pair for _, pair in pairs if pair))
    cliques = list(_cover(wanted, known))
    covered = {pair for clique in cliques for pair in _pairs(clique.codes)}
    return [*cliques, *(check for check, pair in pairs if pair not in covered)]


def all_differ(clique: Clique, network: Network) -> int:
    """Returns the literal that is true if the clique's codes all differ."""
    codes = [_bits(code, network) for code in clique.codes]

    def xor(*some: Sequence[int]) -> list[int]:
        return [network.parity(bits) for bits in zip(*some, strict=True)]

    if clique.codes[0].width > 2:
        equal = (network.product(-bit for bit in xor(*two)) for two in combinations(codes, 2))
        return -network.parity(equal)
    conditions = [-bit for bit in xor(*codes)] if len(codes) == 4 else []
    if not (conditions and clique.first_differs):
        (u0, u1), (v0, v1) = xor(codes[0], codes[1]), xor(codes[0], codes[2])
        conditions.append(network.parity([network.product([u0, v1]), network.product([u1, v0])]))
    return network.all_of(conditions)


def _differing_pair(check: Check, variables: dict[str, Variable]) -> _Pair | None:
    """Returns the two codes of two bits or more that a check requires to differ, if that is all."""
    if isinstance(check, RangeCheck):
        variable = check.variable
        if variable.spare_codes != 1:
            return None
        terms, gap = [(variable, 1)], variable.encode(variable.high + 1)
    elif isinstance(check, Not) and (equation := linear_equation(check.operand)):
        terms = [(variables[name], weight) for name, weight in equation[0].items()]
        gap = equation[1] - sum(weight * variable.low for variable, weight in terms)
    else:
        return None
    codes = [Code(variable.qubits, len(variable.qubits)) for variable, _ in terms]
    weights, width = [weight for _, weight in terms], codes[0].width
    if width > 1 and weights == [1]:
        return frozenset([codes[0], Code((), width, gap)])
    if width > 1 and weights == [1, -1] and not gap and codes[1].width == width:
        return frozenset(codes)
    return None


def _cover(wanted: Sequence[_Pair], known: set[_Pair]) -> Iterator[Clique]:
    """Chooses cliques greedily, those that cover the most pairs first."""
    constants = {code for pair in (*wanted, *known) for code in pair if not code.qubits}
    plane = [code for code in constants if code.width == 2]
    known = known | set(_pairs(plane))
    neighbours: dict[Code, set[Code]] = defaultdict(set)
    for first, second in (*wanted, *known):
        neighbours[first].add(second)
        neighbours[second].add(first)
    uncovered = set(wanted) - known

    def gain(codes: Sequence[Code]) -> int:
        return len(uncovered.intersection(_pairs(codes)))

    def cliques_around(pair: _Pair) -> Iterator[list[Code]]:
        first, second = pair
        common = sorted(neighbours[first] & neighbours[second])[:_NEIGHBOURS_TRIED]
        yield from (sorted([*pair, third]) for third in common)
        for third, fourth in combinations(common if first.width == 2 else (), 2):
            if fourth in neighbours[third]:
                yield sorted([*pair, third, fourth])

    def as_clique(codes: list[Code]) -> Clique:
        return Clique(tuple(codes), all(frozenset([codes[0], c]) in known for c in codes[1:]))

    for least in range(6, 1, -1):
        for pair in wanted:
            if pair not in uncovered or (min(pair).width > 2 and least != 3):
                continue
            options = map(as_clique, cliques_around(pair))
            best = max(options, key=lambda c: (gain(c.codes), c.first_differs), default=None)
            if best and gain(best.codes) >= least:
                uncovered.difference_update(_pairs(best.codes))
                yield best


def _pairs(codes: Sequence[Code]) -> Iterator[_Pair]:
    return map(frozenset, combinations(codes, 2))


def _bits(code: Code, network: Network) -> list[int]:
    """Returns a code's literals, the least significant first."""
    if code.qubits:
        return [network.qubit(qubit) for qubit in reversed(code.qubits)]
    return [network.true if code.constant >> at & 1 else -network.true for at in range(code.width)]
