"""What an optimisation minimises or maximises, and its value for an assignment."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

from rmn_search.oracles.integers import trees
from rmn_search.oracles.integers.trees import Tree
from rmn_search.oracles.integers.variables import Variable

Sense = Literal["minimize", "maximize"]


@dataclass(frozen=True)
class Objective:
    """An integer expression, as the caller wrote it and as a tree, and the direction to go in."""

    sense: Sense
    text: str
    tree: Tree

    @property
    def sign(self) -> int:
        """The factor that makes a better value a larger one."""
        return 1 if self.sense == "maximize" else -1

    @property
    def bound(self) -> int:
        """A value that no assignment within the ranges can beat."""
        return self.tree.high if self.sense == "maximize" else self.tree.low

    @property
    def middle(self) -> int:
        """A threshold halfway between the bounds, which some value within them beats."""
        return (self.tree.low + self.tree.high + (self.sense == "minimize")) // 2

    def better_than(self, value: int) -> str:
        """Returns the constraint that only assignments with a better value meet."""
        end_of_comment = "\n" if "#" in self.text else ""
        return f"({self.text}{end_of_comment}) {'>' if self.sign > 0 else '<'} {value}"


def value_of(root: Tree, assignment: Mapping[str, int]) -> int:
    """Returns a tree's value when every variable has its value in `assignment`."""

    @cache
    def value(tree: Tree) -> int:
        match tree:
            case Variable(name):
                return int(assignment[name])
            case trees.Sum(terms, constant):
                return constant + sum(weight * value(term) for weight, term in terms)
            case trees.Product(operands) | trees.All(operands):
                return math.prod(map(value, operands))
            case trees.Quotient(operand, divisor):
                return value(operand) // divisor
            case trees.Remainder(operand, divisor):
                return value(operand) % divisor
            case trees.Absolute(operand):
                return abs(value(operand))
            case trees.Maximum(operands):
                return max(map(value, operands))
            case trees.Conditional((test, then, otherwise)):
                return value(then if value(test) else otherwise)
            case trees.IsZero(operand) | trees.Not(operand):
                return int(not value(operand))
            case trees.NotNegative(operand):
                return int(value(operand) >= 0)
            case trees.Member(operand, values):
                return int(value(operand) in values)
        raise AssertionError(f"no value is defined for {type(tree).__name__}")

    return value(root)
