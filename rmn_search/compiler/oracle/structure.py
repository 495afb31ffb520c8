"""Oracles from a formula's operators, with no use of its solutions.

An AND becomes a pattern of controls. A variable is a control as it stands; any other operand must
first be written to a qubit, by the first of these means that fits:

1. A parity of variables is computed in place, on a variable that nothing else in the AND reads.
2. Each node of each operand gets an ancilla, and nothing is undone early.
3. Each operand gets an ancilla, and the ancillas that it needed on the way are cleared for reuse.
4. The false operands are counted, so that b ancillas serve 2**b − 1 of them.

Throughout, clauses of which at most one can be false count as one operand.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from rmn_search.compiler.oracle.ancillas import structure_circuit
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit, Pattern
from rmn_search.oracles.formula import Formula

MAX_GATES = 200_000
_MAX_HEIGHT = 150  # Synthesis recurses, a few calls to each level.
_GROUPS_TRIED = 64


class TooLargeError(Exception):
    """The circuit would have more than `MAX_GATES` gates, or the formula is nested too deeply."""


class _OutOfAncillasError(Exception):
    pass


class _Match(NamedTuple):
    """Gates that compute a condition, and the pattern that matches afterwards if it held."""

    gates: list[Gate]
    pattern: Pattern


# Operands of an AND: a single one, or clauses of which at most one can be false.
_Group = Sequence[int]


class Structure:
    """Circuits for one formula, with any number of ancillas from `fewest_ancillas` up.

    Raises:
        TooLargeError: Here or from `circuit`.
    """

    def __init__(self, formula: Formula) -> None:
        if formula.size > MAX_GATES or _height(formula) > _MAX_HEIGHT:
            raise TooLargeError
        self._formula = formula
        self._supports = formula.supports()
        self._split = cache(self._split_uncached)
        self._ancillas_to_match = cache(self._ancillas_to_match_uncached)
        # An OR is the complement of an AND.
        self._complement = formula.conjuncts(-formula.root) != (-formula.root,)
        self._root = -formula.root if self._complement else formula.root
        self._direct_blocks = self._blocks_of_one_group()
        self.fewest_ancillas = (
            self._ancillas_to_match(self._root) if self._direct_blocks is None else 0
        )

    def circuit(self, max_ancillas: int) -> OracleCircuit:
        width = self._formula.width
        if self._direct_blocks is not None:
            return OracleCircuit(
                "structure", width, self._direct_blocks, complement=not self._complement
            )
        gates, pattern = self._match(self._root, range(width, width + max_ancillas))
        return structure_circuit(width, gates, pattern, complement=self._complement)

    def _blocks_of_one_group(self) -> tuple[Pattern, ...] | None:
        """Returns the patterns that make the formula false, if they are disjoint; else None."""
        clauses = self._formula.conjuncts(self._root)
        failures = [self._formula.conjuncts(-clause) for clause in clauses]
        plain = all(abs(each) <= self._formula.width for failure in failures for each in failure)
        if plain and len(self._groups(clauses)) <= 1 and self._formula.node(self._root):
            return tuple(tuple(map(_control, failure)) for failure in failures)
        return None

    def _match(self, literal: int, free: range) -> _Match:
        """Computes whether a literal holds, using the ancillas in `free`."""
        direct, groups = self._split(literal)
        try:
            stored = self._keep_all(groups, iter(free))
        except _OutOfAncillasError:
            if self._ancillas_to_store(groups) <= len(free):
                stored = self._store(groups, free)
            else:
                stored = self._count_failures(groups, free)
        return _Match(direct.gates + stored.gates, direct.pattern + stored.pattern)

    def _split_uncached(self, literal: int) -> tuple[_Match, list[_Group]]:
        """Returns a match for the conjuncts that need no ancilla, and the others in groups."""
        operands = self._formula.conjuncts(literal)
        readers = Counter(variable for each in operands for variable in self._supports[abs(each)])
        gates: list[Gate] = []
        controls, rest = [], []
        for operand in operands:
            terms = self._parity_of_variables(operand)
            if terms and (spare := next((term for term in terms if readers[term] == 1), None)):
                gates += [Gate(spare - 1, (_control(term),)) for term in terms if term != spare]
                controls.append((spare - 1, operand > 0))
            elif self._formula.node(operand):
                rest.append(operand)
            else:
                controls.append(_control(operand))
        return _Match(gates, tuple(controls)), self._groups(rest)

    def _parity_of_variables(self, literal: int) -> tuple[int, ...] | None:
        node = self._formula.node(literal)
        if node and node.operator == "xor" and max(node.operands) <= self._formula.width:
            return node.operands
        return None

    def _groups(self, operands: Sequence[int]) -> list[_Group]:
        """Groups clauses of which at most one can be false: each pair has opposite literals."""
        groups: list[list[int]] = []
        failures = {operand: self._formula.conjuncts(-operand) for operand in operands}
        for operand in operands:
            may_both_fail = {-each for each in failures[operand]}.isdisjoint
            for group in groups[-_GROUPS_TRIED:]:
                # Most groups are ruled out by their first clause, which is quick to test.
                if may_both_fail(failures[group[0]]):
                    continue
                if not any(may_both_fail(failures[each]) for each in group):
                    group.append(operand)
                    break
            else:
                groups.append([operand])
        return list(groups)

    def _keep_all(self, groups: Sequence[_Group], free: Iterator[int]) -> _Match:
        """Computes each group with an ancilla for every node (method 2 above)."""
        gates: list[Gate] = []
        controls = []
        for group in groups:
            target = next(free, None)
            if target is None:
                raise _OutOfAncillasError
            for operand in group:
                gates += self._keep(abs(operand), target, free)
            controls.append(_no_failure(group, target))
        return _Match(_bounded(gates), tuple(controls))

    def _keep(self, number: int, target: int, free: Iterator[int]) -> list[Gate]:
        """XORs a node's value into `target`, and leaves its operands' values in their ancillas."""
        node = self._formula.node(number)
        if not node or not self._ancillas_to_add(number):
            return self._add(number, target, range(0))
        if node.operator == "xor":
            return [gate for each in node.operands for gate in self._keep(each, target, free)]
        inner = [each for each in node.operands if self._formula.node(each)]
        direct = [_control(each) for each in node.operands if not self._formula.node(each)]
        gates, pattern = self._keep_all(self._groups(inner), free)
        return [*gates, Gate(target, (*direct, *pattern))]

    def _store(self, groups: Sequence[_Group], free: range) -> _Match:
        """Computes each group into an ancilla, clearing work qubits for reuse (method 3)."""
        gates: list[Gate] = []
        for index, group in enumerate(groups):
            for operand in group:
                gates += self._add(abs(operand), free[index], free[index + 1 :])
                _bounded(gates)
        return _Match(gates, tuple(map(_no_failure, groups, free)))

    def _add(self, number: int, target: int, free: range) -> list[Gate]:
        """XORs a node's or a variable's value into `target`, and changes nothing else."""
        node = self._formula.node(number)
        gates: list[Gate] = []
        if node and node.operator == "xor":
            for operand in node.operands:
                gates += self._add(operand, target, free)
                _bounded(gates)
            return gates
        gates, pattern = self._match(number, free)
        return [*gates, Gate(target, pattern), *reversed(gates)]

    def _count_failures(self, groups: Sequence[_Group], free: range) -> _Match:
        """Counts the false groups in binary counters (method 4 above)."""
        scratch = self._ancillas_to_match_failures(groups)
        counters = _counters(len(groups), free[scratch:])
        totals = ((counter, total) for counter in counters for total in range(1, 2 ** len(counter)))
        slots = list(zip(groups, totals, strict=False))
        if sum(len(group) * total.bit_length() for group, (_, total) in slots) > MAX_GATES:
            raise TooLargeError  # The counters' gates alone are too many.
        gates: list[Gate] = []
        used: set[int] = set()
        for group, (counter, total) in slots:
            bits = counter[: total.bit_length()]  # The higher bits cannot be reached yet.
            used.update(bits)
            for operand in group:
                before, failed = self._match(-operand, free[:scratch])
                increment = [
                    Gate(bits[place], (*failed, *((lower, True) for lower in bits[:place])))
                    for place in reversed(range(len(bits)))
                ]
                gates += [*before, *increment, *reversed(before)]
                _bounded(gates)
        return _Match(gates, tuple((bit, False) for bit in sorted(used)))

    def _ancillas_to_match_uncached(self, literal: int) -> int:
        _, groups = self._split(literal)
        stored = self._ancillas_to_store(groups)
        if len(groups) < 3:  # Counters save nothing.
            return stored
        return min(stored, len(groups).bit_length() + self._ancillas_to_match_failures(groups))

    def _ancillas_to_store(self, groups: Sequence[_Group]) -> int:
        needs = (
            held + self._ancillas_to_add(abs(operand))
            for held, group in enumerate(groups, start=1)
            for operand in group
        )
        return max(needs, default=0)

    def _ancillas_to_match_failures(self, groups: Sequence[_Group]) -> int:
        return max(self._ancillas_to_match(-operand) for group in groups for operand in group)

    def _ancillas_to_add(self, number: int) -> int:
        node = self._formula.node(number)
        if node and node.operator == "xor":
            return max(map(self._ancillas_to_add, node.operands))
        return self._ancillas_to_match(number)


def _control(literal: int) -> tuple[int, bool]:
    return abs(literal) - 1, literal > 0


def _no_failure(group: _Group, qubit: int) -> tuple[int, bool]:
    """Returns the value that a group's ancilla holds if all the group's operands are true."""
    return qubit, sum(operand > 0 for operand in group) % 2 == 1


def _counters(events: int, qubits: range) -> list[range]:
    """Divides qubits into the shortest counters that between them can count `events`."""
    divisions = (
        [qubits[start : start + length] for start in range(0, len(qubits), length)]
        for length in range(1, len(qubits) + 1)
    )
    return next(each for each in divisions if sum(2 ** len(bits) - 1 for bits in each) >= events)


def _bounded(gates: list[Gate]) -> list[Gate]:
    if len(gates) > MAX_GATES:
        raise TooLargeError
    return gates


def _height(formula: Formula) -> int:
    heights = [0] * (formula.width + 1)
    for node in formula.nodes:
        heights.append(1 + max((heights[abs(each)] for each in node.operands), default=0))
    return heights[-1]
