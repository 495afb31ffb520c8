"""A result's shots over all of its inputs, in few enough columns to draw."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rmn_search.analysis.assignments import outcome_text
from rmn_search.analysis.result import Result
from rmn_search.oracles.integers import Variable

_MAX_BITS = 7


class Column(NamedTuple):
    """The shots whose outcomes start with the same bits."""

    label: str
    hits: int
    others: int


def histogram(result: Result) -> list[Column]:
    """Returns a column for each input, or for each value of the first bits if there are many."""
    if not result.counts:
        return []
    integers = [each for each in result.integers or () if each.qubits]
    # Integers are grouped by whole variables, unless the first alone has too many bits.
    ends = [each.qubits[-1] + 1 for each in integers if each.qubits[-1] < _MAX_BITS]
    width = max(ends, default=min(len(result.variables), _MAX_BITS))
    solutions = {each.bits for each in result.solutions}
    shots = Counter[tuple[str, bool]]()
    for bits, count in result.counts.items():
        shots[bits[:width], bits in solutions] += count
    more = "…" if width < len(result.variables) else ""
    starts = (f"{index:0{width}b}" for index in range(2**width))
    return [
        Column(_label(integers, start) + more, shots[start, True], shots[start, False])
        for start in starts
    ]


def _label(integers: Sequence[Variable], start: str) -> str:
    """Writes an outcome's start by its whole variables, or else by the first one's least value."""
    if not integers:
        return start
    whole = [each for each in integers if each.qubits[-1] < len(start)]
    return outcome_text(whole or integers[:1], start.ljust(len(integers[0].qubits), "0"))
