"""Counting, checking, listing and sampling an oracle's solutions.

A formula's last few truth tables, counts and frontiers are cached, so that asking several of these
questions in one process evaluates it once.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rmn_search.errors import SearchError
from rmn_search.oracles.columns import (
    evaluate,
    is_small,
    pack,
    states_of,
    truth_table,
    unpack,
    values_of,
)
from rmn_search.oracles.formula import Formula
from rmn_search.oracles.frontier import all_solutions, draw_solutions
from rmn_search.oracles.model_count import model_count
from rmn_search.oracles.oracle import Marked, Oracle, Table

_BITS_CHECKED_AT_ONCE = 2**24


def count_solutions(oracle: Oracle) -> int:
    """Counts exactly. For a large formula there is no telling how long that takes."""
    match _tabulated(oracle):
        case Marked(states):
            return len(states)
        case Table(rows):
            return rows.bit_count()
        case Formula() as formula:
            return model_count(formula)


def check_states(oracle: Oracle, states: Sequence[int]) -> list[bool]:
    """Tells for each state whether it is a solution."""
    match oracle.rule:
        case Marked(listed):
            marked = set(listed)
            return [state in marked for state in states]
        case Table(rows):
            return unpack(rows, 1 << oracle.qubits)[np.array(states, np.intp)].tolist()
        case Formula() as formula:
            verdicts: list[bool] = []
            step = _BITS_CHECKED_AT_ONCE // oracle.qubits
            for start in range(0, len(states), step):
                values = values_of(states[start : start + step], oracle.qubits)
                passed = evaluate(formula, [pack(column) for column in values.T], len(values))
                verdicts += unpack(passed, len(values)).tolist()
            return verdicts


def list_solutions(oracle: Oracle, limit: int) -> tuple[int, ...] | None:
    """Returns the solutions in increasing order, or None if there are more than `limit`.

    Raises:
        SearchError: If they are few but too hard to find.
    """
    count = count_solutions(oracle)
    if count > limit:
        return None
    match _tabulated(oracle):
        case Marked(states):
            return states
        case Table(rows):
            return tuple(_select(rows, np.arange(count)))
        case Formula() as formula:
            return tuple(all_solutions(formula)) if count else ()


def negation(oracle: Oracle) -> Oracle:
    """Returns the oracle of the non-solutions. For a list it lists them, so they must be few."""
    match _tabulated(oracle):
        case Marked(states):
            marked = set(states)
            others = (state for state in range(1 << oracle.qubits) if state not in marked)
            return Oracle(oracle.variables, Marked(tuple(others)))
        case Table(rows):
            return Oracle(oracle.variables, Table(rows ^ ((1 << (1 << oracle.qubits)) - 1)))
        case Formula() as formula:
            return Oracle(oracle.variables, formula.negated())


def sample_states(
    oracle: Oracle, *, solutions: int, others: int, rng: np.random.Generator
) -> list[int]:
    """Draws that many solutions and then that many non-solutions, uniformly and independently.

    Raises:
        SearchError: If there are none to draw, or they are too hard to find.
    """
    drawn = _draw(oracle, solutions, rng) if solutions else []
    if (
        others
        and isinstance(oracle.rule, Marked)
        and 2 * len(oracle.rule.states) < 2**oracle.qubits
    ):
        drawn += _draw_unlisted(oracle.rule, oracle.qubits, others, rng)
    elif others:
        drawn += _draw(negation(oracle), others, rng)
    if len(drawn) < solutions + others:
        raise SearchError(
            "wrong_marked_count",
            "Either no state is a solution or every state is, which is not what marked_count "
            "says. Correct it, or leave it out to have the solutions counted.",
        )
    return drawn


def _tabulated(oracle: Oracle) -> Marked | Table | Formula:
    rule = oracle.rule
    return Table(truth_table(rule)) if isinstance(rule, Formula) and is_small(rule) else rule


def _draw(oracle: Oracle, size: int, rng: np.random.Generator) -> list[int]:
    match _tabulated(oracle):
        case Marked(states):
            return [states[at] for at in rng.integers(len(states), size=size)] if states else []
        case Table(rows):
            return _select(rows, rng.integers(rows.bit_count(), size=size)) if rows else []
        case Formula() as formula:
            return draw_solutions(formula, size, rng)


def _draw_unlisted(rule: Marked, width: int, size: int, rng: np.random.Generator) -> list[int]:
    marked = set(rule.states)
    drawn: list[int] = []
    while missing := min(size - len(drawn), _BITS_CHECKED_AT_ONCE // width):
        tries = states_of(rng.integers(2, size=(missing, width), dtype=np.bool_))
        drawn += [state for state in tries if state not in marked]
    return drawn


def _select(rows: int, ranks: NDArray[np.int64]) -> list[int]:
    """Finds the set bits of the given ranks, without listing all of them."""
    octets = np.frombuffer(rows.to_bytes(rows.bit_length() // 8 + 1, "little"), np.uint8)
    before = np.concatenate([[0], np.cumsum(np.bitwise_count(octets), dtype=np.int32)])
    found = np.searchsorted(before, ranks, side="right") - 1
    bits = np.unpackbits(octets[found, None], axis=1, bitorder="little")
    within = (bits.cumsum(axis=1, dtype=np.uint8) <= (ranks - before[found])[:, None]).sum(axis=1)
    return (8 * found + within).tolist()
