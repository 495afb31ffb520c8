"""From the cells that hold states to bitstrings or integers.

The hard part is what the digits mean: `10` may be two bits, a longer bitstring whose zeros a
spreadsheet dropped, or ten. Whatever the file does not settle, the caller must.
"""

import re
from collections.abc import Sequence

from rmn_search.bits import big_endian_state
from rmn_search.errors import SearchError
from rmn_search.oracles.limits import MAX_MARKED_STATES, MAX_VARIABLES, enforce
from rmn_search.oracles.readers.rows import NUMBER, Cell

_QUANTITY = re.compile(r"\d+(?:[.,]\d+)+(?:[eE][-+]?\d+)?|\d[eE][-+]?\d+")


def read_states(
    cells: Sequence[Cell], *, qubits: int | None, base: int | None
) -> list[str] | list[int]:
    """Returns a state for each cell: all bitstrings, or with `qubits` perhaps all integers.

    >>> read_states([Cell(1, "0110"), Cell(2, "1000")], qubits=None, base=None)
    ['0110', '1000']
    >>> read_states([Cell(1, "6"), Cell(1, "8")], qubits=4, base=None)
    [6, 8]
    """
    enforce(len(cells), MAX_MARKED_STATES, field="The file", things="states")
    for cell in cells:
        enforce(len(cell.text), MAX_VARIABLES + 2, field=f"Line {cell.line}", things="digits")
        if not NUMBER.fullmatch(cell.text):
            raise _not_a_state(cell)
    return _states(cells, qubits, base)


def are_bitstrings(cells: Sequence[Cell]) -> bool:
    lengths = {len(cell.text) for cell in cells}
    return len(lengths) == 1 and not any(cell.text.strip("01") for cell in cells)


def show_zeros(cells: Sequence[Cell]) -> bool:
    """Tells whether leading zeros have survived, which no list of plain numbers has."""
    return any(cell.text.startswith("0") and len(cell.text) > 1 for cell in cells)


def _states(cells: Sequence[Cell], qubits: int | None, base: int | None) -> list[str] | list[int]:
    prefixes = {cell.text[:2].lower() for cell in cells}
    if prefixes == {"0b"}:
        return _binary([Cell(cell.line, cell.text[2:]) for cell in cells], qubits)
    if prefixes == {"0x"}:
        return _integers(cells, qubits, 16)
    if prefixed := next((cell for cell in cells if not cell.text.isdigit()), None):
        raise prefixed.error("ambiguous_file", "has a prefix that others lack. Write all alike")

    if base is None and show_zeros(cells):
        base = 2
    decimal = next((cell for cell in cells if cell.text.strip("01")), None)
    if decimal and base == 2:
        problem = "is not a bitstring. Correct it, or for decimal numbers give `base` 10"
        raise decimal.error("invalid_file", problem)
    if decimal or base == 10:
        return _integers(cells, qubits, 10)
    if base is None:
        _check_only_binary_fits(max(cells, key=lambda cell: int(cell.text)), qubits)
    return _binary(cells, qubits)


def _check_only_binary_fits(largest: Cell, qubits: int | None) -> None:
    if qubits is None:
        raise largest.error(
            "ambiguous_file",
            f"may be {len(largest.text)} bits, a bitstring whose leading zeros a spreadsheet "
            "dropped, or a decimal number. Give the number of `qubits`",
        )
    if 1 < int(largest.text).bit_length() <= qubits:
        raise largest.error("ambiguous_file", "may be binary or decimal. Give `base`, 2 or 10")


def _binary(cells: Sequence[Cell], qubits: int | None) -> list[str] | list[int]:
    """Restores leading zeros only where all are missing; otherwise a short state is a slip."""
    if not show_zeros(cells) and (qubits or not are_bitstrings(cells)):
        return _integers(cells, qubits, 2)
    width = qubits or len(cells[0].text)
    for cell in cells:
        if len(cell.text) != width:
            problem = f"is not {width} bits long. Write every state in full, with leading zeros"
            raise cell.error("invalid_file", problem)
    return [cell.text for cell in cells]


def _integers(cells: Sequence[Cell], qubits: int | None, base: int) -> list[int]:
    if qubits is None:
        problem = "is a number, which does not tell how many variables there are. Give `qubits`"
        raise max(cells, key=lambda cell: cell.text).error("ambiguous_file", problem)
    states = [big_endian_state(cell.text) if base == 2 else int(cell.text, base) for cell in cells]
    for cell, state in zip(cells, states, strict=True):
        if state.bit_length() > qubits:
            raise cell.error("invalid_file", f"in base {base} needs more than {qubits} qubits")
    return states


def _not_a_state(cell: Cell) -> SearchError:
    if _QUANTITY.fullmatch(cell.text):
        fix = "A spreadsheet took it for a quantity: format the column as text, and enter it again"
    else:
        fix = "Write a bitstring or a whole number, and start a comment with `#`"
    return cell.error("invalid_file", f"is not a state. {fix}")
