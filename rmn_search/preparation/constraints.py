"""The initial state that meets some of a problem's constraints, found by local reasoning alone.

Parities are solved by Gaussian elimination. Other constraints are prepared if they are on disjoint
variables, those that rule out most first. The rest stay in the oracle.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from rmn_search.errors import SearchError
from rmn_search.oracles import Oracle
from rmn_search.oracles.conjunction import (
    Conjunction,
    Cube,
    Parity,
    conjunction_of,
    eliminate,
    signals_in,
    substitute,
)
from rmn_search.oracles.formula import Formula, FormulaBuilder
from rmn_search.oracles.gates import Gate
from rmn_search.oracles.integers import IntegerProblem, linear_equation, parity_constraint
from rmn_search.preparation.parts import HADAMARD, Below, Exactly, Listed, Part, WithParity
from rmn_search.preparation.state import InitialState, uniform_state


class _Preparable(NamedTuple):
    """A part, with the positions of the constraints that it makes unnecessary."""

    part: Part
    constraints: frozenset[int]


def constrained_state(oracle: Oracle) -> InitialState:
    """Returns an equal superposition that holds every solution. It may be the uniform one.

    Raises:
        SearchError: If the problem is not a formula, or its parities contradict each other.
    """
    if oracle.integers:
        state = _from_integers(oracle, oracle.integers)
    else:
        state = _from_formula(oracle, conjunction_of(formula_to_prepare(oracle)))
    return uniform_state(oracle) if state.size == 2**oracle.qubits else state


def has_constraints(oracle: Oracle) -> bool:
    return isinstance(oracle.rule, Formula) and not oracle.circuit


def formula_to_prepare(oracle: Oracle) -> Formula:
    """Returns the problem's formula, or raises if the problem has no constraints to prepare."""
    if not has_constraints(oracle):
        raise SearchError(
            "invalid_initial_state",
            "initial_state: only a formula or integer constraints have constraints to prepare. "
            "Leave it out, or give a circuit.",
        )
    assert isinstance(oracle.rule, Formula)
    return oracle.rule


def _from_formula(oracle: Oracle, whole: Conjunction) -> InitialState:
    linear = [each for each in whole.parities if not each.signals >> whole.width]
    if (solved := eliminate(linear)) is None:
        raise SearchError(
            "invalid_initial_state",
            "initial_state: the formula's parities contradict each other, so it has no solution "
            "and there is no state to prepare.",
        )
    tied = {variable for each in linear for variable in signals_in(each.signals)}
    options = (each for each in _formula_parts(whole) if tied.isdisjoint(each.part.qubits))
    chosen = _disjoint(options)

    active = [variable for variable in range(whole.width) if variable not in solved]
    qubit = {variable: index for index, variable in enumerate([*active, *solved])}
    parts = [replace(part, qubits=tuple(map(qubit.__getitem__, part.qubits))) for part, _ in chosen]
    finish = []
    for variable, (signals, value) in solved.items():
        finish += [Gate(qubit[variable], ((qubit[each], True),)) for each in signals_in(signals)]
        finish += [Gate(qubit[variable])] * value

    def on_active(without: frozenset[int]) -> Oracle:
        names = tuple(oracle.variables[variable] for variable in active)
        return Oracle(names, _rewritten(whole, solved, active, without))

    prepared = frozenset[int]().union(*(each.constraints for each in chosen))
    order = tuple(qubit[variable] for variable in range(whole.width))
    return _state(on_active(frozenset()), on_active(prepared), parts, finish, order)


def _formula_parts(whole: Conjunction) -> Iterator[_Preparable]:
    """Yields each small table, and each longer clause that says "exactly one" with its pairs."""
    # The position of the check that holds each clause of two literals.
    pairs = {
        frozenset(cube): index
        for index, check in enumerate(whole.checks)
        for cube in check.failures
        if len(cube) == 2
    }
    for index, check in enumerate(whole.checks):
        if check.allowed:
            yield _Preparable(Listed(check.variables, check.allowed), frozenset([index]))
        cube = check.failures[0]
        if check.variables or any(s.bit_count() != 1 or s >> whole.width for s, _ in cube):
            continue
        literals = [Parity(signals, not value) for signals, value in cube]
        if len(literals) > 3 and all(frozenset(two) in pairs for two in combinations(literals, 2)):
            qubits = tuple(each.signals.bit_length() - 1 for each in literals)
            holders = {pairs[frozenset(two)] for two in combinations(literals, 2)}
            alone = {at for at in holders if len(whole.checks[at].failures) == 1}
            values = tuple(each.value for each in literals)
            yield _Preparable(Exactly(qubits, values, 1), frozenset([index, *alone]))


def _rewritten(
    whole: Conjunction, solved: dict[int, Parity], active: Sequence[int], without: frozenset[int]
) -> Formula:
    """Builds the formula on the active variables, less the checks at the positions `without`."""
    builder = FormulaBuilder(len(active))
    literals = {variable: number for number, variable in enumerate(active, 1)}

    def holds(cube: Cube) -> int:
        parities = (substitute(each, solved) for each in cube)
        return builder.all_of(
            builder.parity(literals[each] for each in signals_in(signals)) * (1 if value else -1)
            for signals, value in parities
        )

    for signal, cube in enumerate(whole.ands, whole.width):
        literals[signal] = holds(cube)
    kept = (check for index, check in enumerate(whole.checks) if index not in without)
    clauses = [-holds(cube) for check in kept for cube in check.failures]
    return builder.build(builder.all_of([*(holds((each,)) for each in whole.parities), *clauses]))


def _from_integers(oracle: Oracle, problem: IntegerProblem) -> InitialState:
    chosen = _disjoint(_integer_parts(problem))
    prepared = frozenset[int]().union(*(each.constraints for each in chosen))
    parts = [each.part for each in chosen]
    ranges = problem.range_checks  # These have several qubits, and so are in no other part.
    parts += [Below(each.qubits, each.high - each.low + 1) for each in ranges]
    rest = replace(
        problem,
        constraints=tuple(c for at, c in enumerate(problem.constraints) if at not in prepared),
        unchecked_ranges=frozenset(each.name for each in ranges),
    )
    return _state(oracle, replace(oracle, integers=rest), parts, [], tuple(range(oracle.qubits)))


def _integer_parts(problem: IntegerProblem) -> Iterator[_Preparable]:
    """Yields the constraints that count, or take the parity of, two-valued variables."""
    by_name = {each.name: each for each in problem.variables if len(each.qubits) == 1}
    for index, tree in enumerate(problem.constraints):
        weights, total = linear_equation(tree) or ({}, 0)
        if weights and weights.keys() <= by_name.keys() and {*weights.values()} <= {1, -1}:
            # A variable with the weight −1 counts when it has its lower value.
            least = sum(min(w * by_name[n].low, w * by_name[n].high) for n, w in weights.items())
            if 0 <= total - least <= len(weights):
                qubits = tuple(by_name[name].qubits[0] for name in weights)
                values = tuple(weight > 0 for weight in weights.values())
                yield _Preparable(Exactly(qubits, values, total - least), frozenset([index]))
        elif parity := parity_constraint(tree):
            qubits = tuple(by_name[name].qubits[0] for name in parity[0])
            yield _Preparable(WithParity(qubits, parity[1]), frozenset([index]))


def _disjoint(options: Iterable[_Preparable]) -> list[_Preparable]:
    """Picks parts on disjoint qubits, taking first those that keep the least share of states."""
    chosen: list[_Preparable] = []
    taken: set[int] = set()
    for each in sorted(options, key=lambda o: Fraction(o.part.size, 2 ** len(o.part.qubits))):
        if taken.isdisjoint(each.part.qubits):
            chosen.append(each)
            taken.update(each.part.qubits)
    return chosen


def _state(
    oracle: Oracle,
    unprepared: Oracle,
    parts: Sequence[Part],
    finish: Sequence[Gate],
    order: tuple[int, ...],
) -> InitialState:
    free = sorted(set(range(oracle.qubits)).difference(*(part.qubits for part in parts)))
    gates = [gate for part in parts for gate in part.gates()]
    gates += [Gate(qubit, matrix=HADAMARD) for qubit in free]
    size = math.prod(part.size for part in parts) << len(free)
    return InitialState(
        "constraints", tuple(gates), oracle, unprepared, size, tuple(parts), tuple(finish), order
    )
