"""Counting, checking, listing and sampling an oracle's solutions."""

from collections.abc import Sequence

import numpy as np

from oracles.columns import evaluate, pack, truth_table, unpack, values_of
from oracles.formula import Formula
from oracles.oracle import Marked, Oracle, Table
from rmn_common.errors import SearchError


def _rows(oracle: Oracle) -> int:
    if isinstance(oracle.rule, Table):
        return oracle.rule.rows
    assert isinstance(oracle.rule, Formula)
    if oracle.qubits > 28:
        raise SearchError("too_large", "Formulas of more than 28 variables cannot be solved.")
    return truth_table(oracle.rule)


def count_solutions(oracle: Oracle) -> int:
    listed = oracle.listed_count
    return _rows(oracle).bit_count() if listed is None else listed


def check_states(oracle: Oracle, states: Sequence[int]) -> list[bool]:
    if isinstance(oracle.rule, Marked):
        marked = set(oracle.rule.states)
        return [state in marked for state in states]
    if isinstance(oracle.rule, Table):
        return unpack(oracle.rule.rows, 1 << oracle.qubits)[list(states)].tolist()
    columns = [pack(column) for column in values_of(states, oracle.qubits).T]
    return unpack(evaluate(oracle.rule, columns, len(states)), len(states)).tolist()


def list_solutions(oracle: Oracle, limit: int) -> tuple[int, ...] | None:
    if count_solutions(oracle) > limit:
        return None
    if isinstance(oracle.rule, Marked):
        return oracle.rule.states
    return tuple(np.flatnonzero(unpack(_rows(oracle), 1 << oracle.qubits)).tolist())


def sample_states(
    oracle: Oracle, *, solutions: int, others: int, rng: np.random.Generator
) -> list[int]:
    marked = list_solutions(oracle, 1 << oracle.qubits) or ()
    drawn = [marked[index] for index in rng.integers(len(marked), size=solutions)]
    below = np.array(marked, dtype=np.int64) - np.arange(len(marked))
    ranks = rng.integers((1 << oracle.qubits) - len(marked), size=others)
    return drawn + (ranks + np.searchsorted(below, ranks, side="right")).tolist()
