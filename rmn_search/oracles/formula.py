"""Boolean formulas as flat graphs of AND and XOR.

Literals are numbered as in DIMACS: 1 to n are the variables, the nodes follow in order, and a
minus sign negates. A flat graph is pickled and evaluated without recursion, however deep it is.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import neg
from typing import Literal, NamedTuple

# A nested use of one operator joins its parent up to this size, which keeps building linear.
_MERGED_OPERANDS = 32


class Node(NamedTuple):
    """An operator on earlier literals. An AND of nothing is true; an XOR negates no operand."""

    operator: Literal["and", "xor"]
    operands: tuple[int, ...]


@dataclass(frozen=True)
class Formula:
    """The literal `root` over `width` variables, and exactly the nodes that it depends on."""

    width: int
    nodes: tuple[Node, ...]
    root: int

    def node(self, literal: int) -> Node | None:
        """Returns the node that a literal names, whatever its sign; None for a variable."""
        index = abs(literal) - self.width - 1
        return self.nodes[index] if index >= 0 else None

    def negated(self) -> "Formula":
        return replace(self, root=-self.root)

    def conjuncts(self, literal: int) -> tuple[int, ...]:
        """Returns the literals whose AND is this one: itself alone, unless it is an AND."""
        node = self.node(literal)
        return node.operands if node and node.operator == "and" and literal > 0 else (literal,)

    def supports(self) -> list[frozenset[int]]:
        """Returns the variables on which each literal depends, indexed by its absolute value."""
        supports = [frozenset([variable]) for variable in range(self.width + 1)]
        for node in self.nodes:
            supports.append(frozenset().union(*(supports[abs(each)] for each in node.operands)))
        return supports

    @property
    def size(self) -> int:
        return 1 + sum(len(node.operands) for node in self.nodes)


class FormulaBuilder:
    """Builds a formula from the leaves up, folding constants and sharing equal nodes.

    >>> builder = FormulaBuilder(2)
    >>> builder.any_of([1, -1]) == builder.true
    True
    >>> builder.build(builder.all_of([1, -2, builder.true]))
    Formula(width=2, nodes=(Node(operator='and', operands=(-2, 1)),), root=3)
    """

    def __init__(self, width: int) -> None:
        self._width = width
        self._nodes: list[Node] = []
        self._literals: dict[Node, int] = {}
        self.true = self._intern(Node("and", ()))

    def all_of(self, literals: Iterable[int]) -> int:
        operands: set[int] = set()
        for literal in literals:
            if literal > self._width:
                operands.update(self._merged(literal, "and"))
            else:
                operands.add(literal)
        if -self.true in operands or not operands.isdisjoint(map(neg, operands)):
            return -self.true
        if len(operands) == 1:
            return operands.pop()
        return self._intern(Node("and", tuple(sorted(operands))))

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of([-literal for literal in literals])

    def parity(self, literals: Iterable[int]) -> int:
        operands: set[int] = set()
        sign = 1
        for literal in literals:
            operands.symmetric_difference_update(self._merged(abs(literal), "xor"))
            sign = -sign if literal < 0 else sign
        if self.true in operands:
            operands.remove(self.true)
            sign = -sign
        if len(operands) < 2:
            return sign * (operands.pop() if operands else -self.true)
        return sign * self._intern(Node("xor", tuple(sorted(operands))))

    def build(self, root: int) -> Formula:
        """Keeps the nodes that `root` needs, and numbers them afresh."""
        first = self._width + 1
        needed = {abs(root)}
        for number in range(abs(root), self._width, -1):
            if number in needed:
                needed.update(map(abs, self._nodes[number - first].operands))
        kept = sorted(number for number in needed if number >= first)
        renamed = {
            sign * old: sign * new
            for new, old in enumerate([*range(1, first), *kept], start=1)
            for sign in (1, -1)
        }
        nodes = (
            Node(operator, tuple(map(renamed.__getitem__, operands)))
            for operator, operands in (self._nodes[number - first] for number in kept)
        )
        return Formula(self._width, tuple(nodes), renamed[root])

    def _merged(self, literal: int, operator: str) -> tuple[int, ...]:
        if literal > self._width:
            node = self._nodes[literal - self._width - 1]
            if node.operator == operator and len(node.operands) <= _MERGED_OPERANDS:
                return node.operands
        return (literal,)

    def _intern(self, node: Node) -> int:
        literal = self._literals.get(node)
        if literal is None:
            self._nodes.append(node)
            literal = self._literals[node] = self._width + len(self._nodes)
        return literal
