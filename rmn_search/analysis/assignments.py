"""Outcomes as the values of a problem's variables."""

from collections.abc import Mapping, Sequence

from rmn_search.oracles.integers.variables import Variable, assignment_of


def assignment_text(values: Mapping[str, bool | int]) -> str:
    """Writes each variable with its value, and a Boolean as 0 or 1.

    >>> assignment_text({"x": -3, "flip": True})
    'x=-3 flip=1'
    """
    return " ".join(f"{name}={value:d}" for name, value in values.items())


def outcome_text(integers: Sequence[Variable], bits: str) -> str:
    """Writes an outcome as the values of the integer variables that have more than one."""
    return assignment_text(assignment_of([each for each in integers if each.qubits], bits))


def is_in_range(integers: Sequence[Variable], bits: str) -> bool:
    """Tells whether an outcome has no spare code."""
    values = assignment_of(integers, bits)
    return all(values[variable.name] <= variable.high for variable in integers)
