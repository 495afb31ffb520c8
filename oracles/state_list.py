"""Lists of marked states, as text or CSV.

The hard part is what the digits mean: `10` may be two bits, a longer bitstring whose zeros a
spreadsheet dropped, or ten. Whatever the file does not settle, the caller must.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from oracles.limits import MAX_CELLS, MAX_MARKED_STATES, MAX_VARIABLES, enforce
from rmn_common.bits import big_endian_state
from rmn_common.errors import SearchError, excerpt

_SEPARATORS = ",;\t|"
_STATE_HEADER = re.compile(
    r"(?:marked[ _-]?)?(?:states?|bit[ _-]?strings?|bits|solutions?|targets?)|marked", re.IGNORECASE
)
_NUMBER = re.compile(r"0[bB][01]+|0[xX][0-9a-fA-F]+|[0-9]+")
# A slip in a state, such as 01O1, must not pass for a title and be skipped.
_MEANT_AS_NUMBER = re.compile(r"[-+.]?\d\S*|[\WOolI_]*+\d[\d\WOolI_]*+|[^\s\d]?[01]{3,}\S*")
_KET = re.compile(r"\|([01]++)[>⟩]")
_ROW = re.compile(r"^ *+[^#\n].*", re.MULTILINE)
_EXCEL_SEPARATOR = re.compile(r"\Asep=.$", re.MULTILINE | re.IGNORECASE)
_MAX_TITLE_ROWS = 100


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Cell(NamedTuple):
    line: int
    text: str


def read_states(text: str, *, qubits: int | None, base: int | None) -> dict[str, Any]:
    r"""Gives the fields of a `marked` oracle.

    >>> read_states("id;state\n1;0110\n2;1000\n", qubits=None, base=None)
    {'states': ['0110', '1000']}
    >>> read_states("6, 8", qubits=4, base=None)
    {'states': [6, 8], 'qubits': 4}
    """
    rows = list(_rows(text))
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise SearchError("invalid_file", "The file lists no states. Write one a line, as in 0110.")
    cells, are_bits = _state_cells(rows[first:], rows[first - 1].cells if first else [])
    enforce(len(cells), MAX_MARKED_STATES, field="The file", things="states")
    for cell in cells:
        enforce(len(cell.text), MAX_VARIABLES + 2, field=f"Line {cell.line}", things="digits")
        if not _NUMBER.fullmatch(cell.text):
            raise _not_a_state(cell)
    states = _states(cells, qubits, 2 if are_bits else base, complete=are_bits)
    return {"states": states} if qubits is None else {"states": states, "qubits": qubits}


def _rows(text: str) -> Iterator[_Row]:
    counts = {separator: text.count(separator) for separator in _SEPARATORS}
    enforce(sum(counts.values()) + text.count(" "), MAX_CELLS, field="The file", things="cells")
    text = _EXCEL_SEPARATOR.sub("", _KET.sub(r"0b\1", text))
    limit = MAX_MARKED_STATES + _MAX_TITLE_ROWS
    matches = list(islice(_ROW.finditer(text), limit + 1))
    if len(matches) > limit:
        enforce(len(matches), MAX_MARKED_STATES, field="The file", things="rows")
    # Titles have commas of their own, so the last rows tell the separator.
    ending = "".join(match[0] for match in matches[len(matches) // 2 :])
    separator = max(_SEPARATORS, key=lambda each: (ending.count(each), text.count(each)))

    line, position = 1, 0
    for match in matches:
        line, position = line + text.count("\n", position, match.start()), match.start()
        try:
            fields = next(csv.reader([match[0]], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise _error("invalid_file", _Cell(line, match[0]), "is too long for a cell") from None
        cells = [_bare(field) for field in fields]
        if len(cells) == 1 and all(map(_NUMBER.fullmatch, cells[0].split())):
            cells = cells[0].split()
        if any(cells):
            yield _Row(line, cells)


def _bare(field: str) -> str:
    """Drops a comment, and the quotes with which people keep a spreadsheet from eating zeros."""
    return field.partition(" #")[0].strip().removeprefix('="').strip("\"'[]").strip()


def _is_data(row: _Row) -> bool:
    return any(_MEANT_AS_NUMBER.fullmatch(cell) for cell in row.cells)


def _state_cells(rows: Sequence[_Row], header: Sequence[str]) -> tuple[list[_Cell], bool]:
    """Finds the states in a table, and tells whether they were written one bit to a cell."""
    width = max(len(row.cells) for row in rows)
    enforce(width * len(rows), MAX_CELLS, field="The file", things="cells")
    columns = [
        [_Cell(row.line, row.cells[index] if index < len(row.cells) else "") for row in rows]
        for index in range(width)
    ]
    named = [index for index, name in enumerate(header[:width]) if _STATE_HEADER.fullmatch(name)]
    numeric = [each for each in columns if any(_MEANT_AS_NUMBER.fullmatch(c.text) for c in each)]
    filled = [cell for cells in zip(*columns, strict=True) for cell in cells if cell.text]
    has_header = sum(map(bool, header)) > 1 or (len(header) > 1 and bool(named))

    if len(numeric) > 1 and all(cell.text in ("0", "1") for cell in filled):
        return _joined_bits(rows, numeric, flagged=bool(named) and has_header), True
    if has_header and len(named) == 1:
        return columns[named[0]], False
    if not has_header and len(rows) == 1:
        return filled, False
    if len(numeric) == 1:
        return numeric[0], False
    if not has_header and _are_bitstrings(filled) and _shows_zeros(filled):
        return filled, False
    raise _error(
        "ambiguous_file",
        _Cell(rows[0].line, ", ".join(rows[0].cells[:10])),
        "has several columns of numbers. Head the right one `state`, or write one state a line",
    )


def _joined_bits(rows: Sequence[_Row], columns: list[list[_Cell]], *, flagged: bool) -> list[_Cell]:
    joined = [
        _Cell(row.line, "".join(cell.text for cell in cells))
        for row, cells in zip(rows, zip(*columns, strict=True), strict=True)
    ]
    inputs = {cell.text[:-1] for cell in joined}
    if flagged or len(inputs) == len(joined) == 2 ** (len(columns) - 1):
        raise _error(
            "ambiguous_file",
            joined[0],
            "may be a state with one bit to a column, or a row of a truth table. Write each state "
            "in one cell, or send the output column alone with type `truth_table`",
        )
    return joined


def _are_bitstrings(cells: Sequence[_Cell]) -> bool:
    return len({len(cell.text) for cell in cells}) == 1 and not any(
        c.text.strip("01") for c in cells
    )


def _shows_zeros(cells: Sequence[_Cell]) -> bool:
    """Tells whether leading zeros have survived, which no list of plain numbers has."""
    return any(cell.text.startswith("0") and len(cell.text) > 1 for cell in cells)


def _states(
    cells: Sequence[_Cell], qubits: int | None, base: int | None, *, complete: bool
) -> list[str] | list[int]:
    prefixes = {cell.text[:2].lower() for cell in cells}
    if prefixes == {"0b"}:
        cells, base, complete = [_Cell(cell.line, cell.text[2:]) for cell in cells], 2, False
        if qubits is None:
            return _bitstrings(cells, len(cells[0].text))
    elif prefixes == {"0x"}:
        return _integers(cells, qubits, 16)
    elif mixed := next((cell for cell in cells if not cell.text.isdigit()), None):
        raise _error("ambiguous_file", mixed, "has a prefix that others lack. Write all alike")

    decimal = next((cell for cell in cells if cell.text.strip("01")), None)
    if decimal and (base == 2 or (base is None and _shows_zeros(cells))):
        raise _error(
            "invalid_file", decimal, "is not a bitstring. Correct it, or for numbers give `base` 10"
        )
    if decimal or base == 10:
        return _integers(cells, qubits, 10)
    if complete or _shows_zeros(cells) or (qubits is None and base == 2 and _are_bitstrings(cells)):
        return _bitstrings(cells, qubits or len(cells[0].text))

    longest = max(cells, key=lambda cell: len(cell.text))
    if qubits is None and base is None:
        raise _error(
            "ambiguous_file",
            longest,
            f"may be {len(longest.text)} bits, a bitstring whose leading zeros a spreadsheet "
            "dropped, or a decimal number. Give the number of `qubits`",
        )
    if (
        qubits
        and base is None
        and 1 < int(longest.text)
        and int(longest.text).bit_length() <= qubits
    ):
        raise _error("ambiguous_file", longest, "may be binary or decimal. Give `base`, 2 or 10")
    return _integers(cells, qubits, 2)


def _bitstrings(cells: Sequence[_Cell], width: int) -> list[str]:
    for cell in cells:
        if len(cell.text) != width:
            problem = f"is not {width} bits long. Write every state in full, with leading zeros"
            raise _error("invalid_file", cell, problem)
    return [cell.text for cell in cells]


def _integers(cells: Sequence[_Cell], qubits: int | None, base: int) -> list[int]:
    if qubits is None:
        problem = "is a number, which does not tell how many variables there are. Give `qubits`"
        raise _error("ambiguous_file", max(cells, key=lambda cell: cell.text), problem)
    states = [big_endian_state(cell.text) if base == 2 else int(cell.text, base) for cell in cells]
    for cell, state in zip(cells, states, strict=True):
        if state.bit_length() > qubits:
            raise _error("invalid_file", cell, f"in base {base} needs more than {qubits} qubits")
    return states


def _not_a_state(cell: _Cell) -> SearchError:
    if re.fullmatch(r"\d+(?:[.,]\d+)+(?:[eE][-+]?\d+)?|\d[eE][-+]?\d+", cell.text):
        fix = "A spreadsheet has taken it for a quantity: format the column as text, and enter it again"
    else:
        fix = "Write a bitstring or a whole number, and start a comment with `#`"
    return _error("invalid_file", cell, f"is not a state. {fix}")


def _error(code: str, cell: _Cell, problem: str) -> SearchError:
    return SearchError(code, f"The file, line {cell.line}: {excerpt(cell.text)} {problem}.")
