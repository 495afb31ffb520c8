"""Bit-parallel evaluation.

A column is an integer whose bit r is one variable's value in row r, so that one operation on
integers evaluates an operator for every row.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import and_, xor

import numpy as np
from numpy.typing import NDArray

from rmn_search.bits import big_endian_bitstring, big_endian_state, big_endian_values
from rmn_search.oracles.formula import Formula

# Columns of 2**18 bits stay in the processor's cache.
_BLOCK_VARIABLES = 18


def pack(values: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(values, bitorder="little").tobytes(), "little")


def unpack(column: int, rows: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(column.to_bytes((rows + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=rows, bitorder="little").view(np.bool_)


def values_of(states: Sequence[int], width: int) -> NDArray[np.bool_]:
    """Returns a row for each state, holding its variables' values."""
    text = "".join([big_endian_bitstring(state, width=width) for state in states])
    return np.frombuffer(text.encode(), np.uint8).reshape(-1, width) == ord("1")


def states_of(values: NDArray[np.bool_]) -> list[int]:
    """Returns the state that each row of variables' values spells."""
    width = values.shape[1]
    text = (values.view(np.uint8) + np.uint8(ord("0"))).tobytes().decode()
    return [big_endian_state(text[start : start + width]) for start in range(0, len(text), width)]


def evaluate(formula: Formula, columns: Sequence[int], rows: int) -> int:
    """Returns the column of the formula's value, from a column for each variable."""
    ones = (1 << rows) - 1
    leaves = dict(enumerate(columns, start=1))
    leaves |= {-variable: column ^ ones for variable, column in leaves.items()}
    if formula.root in leaves:
        return leaves[formula.root]
    # A value is folded into its users at once, so that a CNF holds two columns, not one a clause.
    partial: dict[int, int] = {}
    for index, (node, users) in enumerate(zip(formula.nodes, _users(formula), strict=True)):
        operands = [leaves[literal] for literal in node.operands if literal in leaves]
        if index in partial:
            operands.append(partial.pop(index))
        value = reduce(and_ if node.operator == "and" else xor, operands) if operands else ones
        for user, negate in users:
            operand = value ^ ones if negate else value
            if user not in partial:
                partial[user] = operand
            elif formula.nodes[user].operator == "and":
                partial[user] &= operand
            else:
                partial[user] ^= operand
    return value if formula.root > 0 else value ^ ones


@lru_cache(maxsize=2)
def _users(formula: Formula) -> list[list[tuple[int, bool]]]:
    """Lists for each node the nodes that read it, and whether they negate it."""
    users: list[list[tuple[int, bool]]] = [[] for _ in formula.nodes]
    for index, node in enumerate(formula.nodes):
        for literal in node.operands:
            if abs(literal) > formula.width:
                users[abs(literal) - formula.width - 1].append((index, literal < 0))
    return users


def is_small(formula: Formula) -> bool:
    """Tells whether evaluating every state takes no more than a second or so."""
    return formula.width <= 26 and formula.size << formula.width <= 2**34


@lru_cache(maxsize=2)
def truth_table(formula: Formula) -> int:
    """Evaluates every state; bit s of the result is the value on state s."""
    low = min(formula.width, _BLOCK_VARIABLES)
    high = formula.width - low
    rows = 1 << low
    counting = _counting_columns(low)
    if not high:
        return evaluate(formula, counting, rows)
    ones = (1 << rows) - 1
    blocks = []
    for prefix in range(1 << high):
        fixed = [ones if value else 0 for value in big_endian_values(prefix, width=high)]
        blocks.append(evaluate(formula, fixed + counting, rows).to_bytes(rows // 8, "little"))
    return int.from_bytes(b"".join(blocks), "little")


def _counting_columns(width: int) -> list[int]:
    """Returns the columns whose row s is state s."""
    columns: list[int] = []
    for rows in (1 << done for done in range(width)):
        columns = [((1 << rows) - 1) << rows, *(column | column << rows for column in columns)]
    return columns
