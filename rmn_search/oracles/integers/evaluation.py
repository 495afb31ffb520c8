"""A problem of integer constraints as a Boolean formula, which is what is evaluated and counted.

The formula's only variables are the search qubits, so its count is the problem's count.
"""

from collections.abc import Iterable

from rmn_search.oracles.formula import Formula, FormulaBuilder
from rmn_search.oracles.integers import trees
from rmn_search.oracles.integers.encoding import Encoder
from rmn_search.oracles.integers.problem import IntegerProblem
from rmn_search.oracles.integers.trees import Tree


class _FormulaLogic(FormulaBuilder):
    def qubit(self, index: int) -> int:
        return index + 1

    def product(self, literals: Iterable[int]) -> int:
        return self.all_of(literals)

    def majority(self, first: int, second: int, third: int) -> int:
        either = self.any_of([second, third])
        return self.any_of([self.all_of([first, either]), self.all_of([second, third])])


def formula_of(problem: IntegerProblem) -> Formula:
    """Returns the formula that is true on the problem's solutions."""
    logic = _FormulaLogic(problem.qubits)
    encoder = Encoder(logic)
    checks = [*map(encoder.in_range, problem.range_checks)]
    return logic.build(logic.all_of([*checks, *map(encoder.condition, problem.constraints)]))


def bit_operations(problem: IntegerProblem) -> int:
    """Estimates the one-bit additions that the constraints need, without building any."""
    addends: dict[Tree, int] = {}

    def bits(tree: Tree) -> int:
        """The number of bits that a tree brings to a sum."""
        if tree not in addends:
            match tree:
                case trees.Sum(terms):
                    count = sum(_digits(weight) * bits(term) for weight, term in terms)
                case trees.Product((left, right)):
                    count = _factor_bits(left) * _factor_bits(right)
                case trees.Absolute(last) | trees.Conditional((_, _, last)):
                    count = _width(tree) + bits(last)
                case trees.Maximum():
                    count = 2 * _width(tree)
                case _:
                    count = _width(tree)
            addends[tree] = count
        return addends[tree]

    total = 0
    for tree in trees.distinct_nodes(problem.constraints):
        if isinstance(tree, trees.Operation) and not isinstance(tree, trees.Sum | trees.Not):
            total += sum(map(bits, tree.children))
        match tree:
            case trees.Quotient(operand, divisor) | trees.Remainder(operand, divisor):
                total += _width(operand) ** 2 if divisor.bit_count() > 1 else 0
            case trees.Maximum(operands):
                total += 3 * len(operands) * max(map(_width, operands))
            case trees.Member(operand, values):
                total += len(values) * _width(operand) ** 2 // 8
    return total


def _width(tree: Tree) -> int:
    return (tree.high - tree.low).bit_length()


def _factor_bits(tree: Tree) -> int:
    return _width(tree) + _digits(tree.low)


def _digits(weight: int) -> int:
    """Counts the powers of two, added or subtracted, that make up a weight."""
    return (3 * abs(weight) ^ abs(weight)).bit_count()
