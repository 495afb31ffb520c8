"""From a constraint's tree to a Boolean function of the qubits, by adders and comparators."""

from rmn_search.oracles.integers import trees
from rmn_search.oracles.integers.arithmetic import Arithmetic
from rmn_search.oracles.integers.logic import Logic
from rmn_search.oracles.integers.polynomials import Polynomial, combination, from_bits
from rmn_search.oracles.integers.trees import Tree
from rmn_search.oracles.integers.variables import Variable


class Encoder:
    """Encodes trees in a logic, and encodes a tree that recurs only once.

    Registers are sized for the variables' ranges. On a spare code a condition may therefore have
    either value, and only `in_range` rules such a code out.

    Args:
        narrow: Spend gates to save qubits.
    """

    def __init__(self, logic: Logic, *, narrow: bool = False) -> None:
        self._logic = logic
        self._arithmetic = Arithmetic(logic, narrow=narrow)
        self._conditions: dict[Tree, int] = {}
        self._numbers: dict[Tree, Polynomial] = {}

    def code(self, variable: Variable) -> list[int]:
        """Returns the literals of a variable's qubits, the least significant first."""
        return [self._logic.qubit(qubit) for qubit in reversed(variable.qubits)]

    def in_range(self, variable: Variable) -> int:
        """Returns the literal that is false on the variable's spare codes."""
        true = self._logic.true
        value = from_bits(self.code(variable), variable.low, true)
        return self._arithmetic.not_negative(combination([(-1, value)], variable.high, true))

    def condition(self, tree: Tree) -> int:
        """Returns the literal of a tree whose values are 0 and 1."""
        if (literal := self._conditions.get(tree)) is None:
            literal = self._conditions[tree] = self._new_condition(tree)
        return literal

    def _new_condition(self, tree: Tree) -> int:
        match tree:
            case trees.IsZero(operand):
                return self._arithmetic.is_zero(self._number(operand))
            case trees.NotNegative(operand):
                return self._arithmetic.not_negative(self._number(operand))
            case trees.Member(operand, values):
                return self._arithmetic.member(self._number(operand), values)
            case trees.Not(operand):
                return -self.condition(operand)
            case trees.All(operands):
                return self._logic.all_of([self.condition(operand) for operand in operands])
        return self._arithmetic.lowest_bit(self._number(tree))

    def _number(self, tree: Tree) -> Polynomial:
        if (number := self._numbers.get(tree)) is None:
            number = self._numbers[tree] = self._new_number(tree).within(tree.low, tree.high)
        return number

    def _new_number(self, tree: Tree) -> Polynomial:
        arithmetic, true = self._arithmetic, self._logic.true
        if isinstance(tree, Variable):
            return from_bits(self.code(tree), tree.low, true)
        match tree:
            case trees.Sum(terms, constant):
                parts = [(weight, self._number(term)) for weight, term in terms]
                return combination(parts, constant, true)
            case trees.Product((left, right)):
                return arithmetic.product(self._number(left), self._number(right))
            case trees.Quotient(operand, divisor):
                return arithmetic.quotient(self._number(operand), divisor)
            case trees.Remainder(operand, divisor):
                return arithmetic.remainder(self._number(operand), divisor)
            case trees.Absolute(operand):
                number = self._number(operand)
                return combination([(2, arithmetic.positive_part(number)), (-1, number)], 0, true)
            case trees.Maximum(operands):
                return arithmetic.maximum([self._number(operand) for operand in operands])
            case trees.Conditional(operands):
                test, then, otherwise = map(self._number, operands)
                change = combination([(1, then), (-1, otherwise)], 0, true)
                return combination([(1, otherwise), (1, arithmetic.product(test, change))], 0, true)
        return from_bits([self.condition(tree)], 0, true)
