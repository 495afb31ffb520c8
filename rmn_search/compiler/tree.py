"""A block as a tree of ANDs on a device's couplings, which needs no SWAP."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from rmn_search.compiler.blocks import (
    LINE_NETWORKS,
    Literal,
    and_gate,
    block_gates,
    blocks,
    diagonal,
)
from rmn_search.compiler.ops import Op, cx
from rmn_search.compiler.oracle_circuit import Pattern


class Node(NamedTuple):
    """A search qubit if it has no children, and otherwise an ancilla that holds its children's AND.

    A node with one child is a copy, which carries a value across a qubit that has too few
    neighbours for an AND. Of two children, the first is the outer control of `and_gate`.
    """

    qubit: int
    children: tuple["Node", ...] = ()


# The root: a line of two to four nodes on which the phase is applied. A root of three needs one
# ancilla fewer than a root of two, and on a heavy-hex lattice two copies fewer. A root of four has
# more gates, but fits where the best qubits form a line, and lets more solutions share their ANDs.
Tree = tuple[Node, ...]


def leaves(tree: Tree) -> list[int]:
    """Lists the search qubits, starting with those under the most ANDs."""

    def below(nodes: Sequence[Node], depth: int) -> Iterator[tuple[int, int]]:
        for node in nodes:
            yield from below(node.children, depth + 1) if node.children else [(depth, node.qubit)]

    return [qubit for _, qubit in sorted(below(tree, 0), key=lambda each: -each[0])]


def tree_phase(tree: Tree, patterns: Sequence[Pattern]) -> list[Op]:
    """Applies the phase to each pattern. A pattern names device qubits, and may omit leaves."""
    return block_gates(blocks(patterns, partial(_reduce, tree)), partial(_root, tree))


def _reduce(tree: Tree, pattern: Pattern) -> tuple[list[Op], Pattern]:
    """Returns the ANDs that a pattern needs, and the pattern that they leave on the root."""
    values = dict(pattern)
    ops: list[Op] = []

    def results(nodes: Sequence[Node]) -> list[Literal]:
        return [literal for literal in map(result, nodes) if literal]

    def result(node: Node) -> Literal | None:
        if node.qubit in values:
            return (node.qubit, values[node.qubit])
        match results(node.children):
            case [(control, value)]:
                ops.extend(cx(control, node.qubit, value))
            case [outer, inner]:
                ops.extend(and_gate(outer, inner, node.qubit))
            case _:
                return None
        return (node.qubit, True)

    return ops, tuple(results(tree))


def _root(tree: Tree, patterns: Sequence[Pattern]) -> list[Op]:
    named = {qubit for pattern in patterns for qubit, _ in pattern}
    used = [position for position, node in enumerate(tree) if node.qubit in named]
    line = [node.qubit for node in tree[used[0] : used[-1] + 1]] if used else []
    return diagonal(patterns, line, LINE_NETWORKS[len(line)])
