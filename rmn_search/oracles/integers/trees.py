"""The parsed form of a constraint.

Every tree stands for an integer, and a condition is a tree whose values are 0 and 1. A tree's
`low` and `high` bound its values while every variable is in its range. Trees are built by the
functions of `algebra`, which work the bounds out.
"""

from dataclasses import dataclass, field
from functools import cached_property

from rmn_search.oracles.integers.variables import Variable


@dataclass(frozen=True, eq=False)
class Operation:
    """What every tree but a variable has."""

    low: int = field(default=0, kw_only=True, repr=False)
    high: int = field(default=1, kw_only=True, repr=False)

    @property
    def children(self) -> tuple["Tree", ...]:
        raise NotImplementedError

    @cached_property
    def size(self) -> int:
        """The number of nodes, with a shared one counted each time that it is used."""
        return 1 + sum(map(size_of, self.children))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._identity == other._identity

    def __hash__(self) -> int:
        return self._identity[0]

    @cached_property
    def _identity(self) -> tuple[int, tuple[object, ...]]:
        """The hash, which would otherwise walk the whole tree each time, and what it is of."""
        names: tuple[str, ...] = self.__match_args__  # The fields, apart from the bounds.
        parts = tuple(getattr(self, name) for name in names)
        return hash(parts), parts


@dataclass(frozen=True, eq=False)
class _Unary(Operation):
    operand: "Tree"

    @property
    def children(self) -> tuple["Tree", ...]:
        return (self.operand,)


@dataclass(frozen=True, eq=False)
class _Variadic(Operation):
    operands: tuple["Tree", ...]

    @property
    def children(self) -> tuple["Tree", ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Sum(Operation):
    """A constant plus weighted trees, none of which is a sum. With no terms, the constant alone."""

    terms: tuple[tuple[int, "Tree"], ...]
    constant: int

    @property
    def children(self) -> tuple["Tree", ...]:
        return tuple(tree for _, tree in self.terms)


@dataclass(frozen=True, eq=False)
class Product(_Variadic):
    """The product of two operands."""


@dataclass(frozen=True, eq=False)
class Quotient(_Unary):
    """`operand // divisor`, for a divisor above 1."""

    divisor: int


@dataclass(frozen=True, eq=False)
class Remainder(_Unary):
    """`operand % divisor`, for a divisor above 1."""

    divisor: int


@dataclass(frozen=True, eq=False)
class Absolute(_Unary):
    """`abs(operand)`."""


@dataclass(frozen=True, eq=False)
class Maximum(_Variadic):
    """The largest operand."""


@dataclass(frozen=True, eq=False)
class Conditional(_Variadic):
    """The second operand if the first, a condition, holds; otherwise the third."""


@dataclass(frozen=True, eq=False)
class IsZero(_Unary):
    """The condition `operand == 0`."""


@dataclass(frozen=True, eq=False)
class NotNegative(_Unary):
    """The condition `operand >= 0`."""


@dataclass(frozen=True, eq=False)
class Member(_Unary):
    """The condition `operand in values`."""

    values: frozenset[int]


@dataclass(frozen=True, eq=False)
class Not(_Unary):
    """The opposite of a condition."""


@dataclass(frozen=True, eq=False)
class All(_Variadic):
    """The condition that every one of two or more conditions holds."""


Tree = Variable | Operation


def size_of(tree: Tree) -> int:
    return 1 if isinstance(tree, Variable) else tree.size


def linear_parts(tree: Tree) -> tuple[tuple[tuple[int, Tree], ...], int]:
    """Returns the weighted terms and the constant of any tree, seen as a sum."""
    return (tree.terms, tree.constant) if isinstance(tree, Sum) else (((1, tree),), 0)


def distinct_nodes(roots: tuple[Tree, ...]) -> list[Tree]:
    """Lists the trees and all that they contain, each once."""
    seen = dict.fromkeys(roots)
    nodes = list(seen)
    for node in nodes:
        for child in () if isinstance(node, Variable) else node.children:
            if child not in seen:
                seen[child] = None
                nodes.append(child)
    return nodes
