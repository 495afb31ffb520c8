"""Lists of states and truth tables, from the rows of a text file or a sheet."""

import re
from collections.abc import Sequence

from rmn_search.bits import big_endian_bitstring
from rmn_search.oracles.limits import MAX_NAME_LENGTH
from rmn_search.oracles.readers.columns import Layout, find_layout
from rmn_search.oracles.readers.reading import Fields, with_warnings
from rmn_search.oracles.readers.rows import Cell, Row
from rmn_search.oracles.readers.state_numbers import read_states
from rmn_search.oracles.readers.truth_values import truth_value

_INPUT_AND_OUTPUT = re.compile(r"^[ \t]*+[01]{2,}+[ \t]++[01][ \t]*+$", re.MULTILINE)


def read_table(
    rows: Sequence[Row],
    *,
    qubits: int | None = None,
    base: int | None = None,
    output_column: str | None = None,
    has_output: bool = False,
) -> Fields:
    """Returns a `marked` oracle of the listed states, or of the rows whose output is true.

    >>> read_table([Row(1, ["in", "out"]), Row(2, ["01", "no"]), Row(3, ["10", "yes"])])["states"]
    ['10']

    Args:
        output_column: The output column's name or number, or "none" if every row is a solution.
        has_output: The file's kind says that it is a truth table.
    """
    if has_output and output_column is None and (column := _output_alone(rows)):
        return {"type": "truth_table", "table": column}
    layout = find_layout(rows, output=output_column, decimal=base == 10, has_output=has_output)
    if layout.outputs is not None and base is None:
        qubits, base = _width_and_base(layout.states, qubits)
    states = read_states(layout.states, qubits=qubits, base=base)
    fields: Fields = {"type": "marked", "states": states}
    if qubits is not None:
        fields["qubits"] = qubits
    width = qubits or len(str(states[0]))
    if layout.outputs is not None:
        fields = _true_rows(layout, states, width)
    elif len(set(states)).bit_length() > width:
        fields["warnings"] = ["The file lists every state. A truth table needs an output column."]
    return with_warnings(fields, layout.warnings)


def shows_inputs(table: str) -> bool:
    r"""Tells whether text of 0s, 1s and spaces has each row's inputs before its output.

    >>> shows_inputs("00 0\n01 1\n"), shows_inputs("0100\n0010\n")
    (True, False)
    """
    lines = _spaced_lines(table)
    if not lines:
        return False
    if any(len(word) > 1 for line in lines for word in line):
        return any(len(line) == 2 and len(line[0]) > len(line[1]) == 1 for line in lines[:1])
    bits = sum(map(len, lines))
    complete = len(lines) == 2 ** (len(lines[0]) - 1) > 2
    return _could_be_rows(lines) and (complete or bits.bit_count() != 1)


def may_show_inputs(table: str) -> bool:
    """Tells whether an output column that is written as a grid could be read as rows too."""
    lines = _spaced_lines(table)
    if any(len(word) > 1 for line in lines for word in line):
        return _INPUT_AND_OUTPUT.search(table) is not None
    return bool(lines) and _could_be_rows(lines)


def _spaced_lines(table: str) -> list[list[str]]:
    """Splits the start of a text into lines of words, if the first line has several."""
    start = table[: 2**18] if len(table) <= 2**18 else table[: table.rfind("\n", 0, 2**18) + 1]
    lines = [words for line in start.splitlines() if (words := line.split())]
    return lines if lines and len(lines[0]) > 1 else []


def _could_be_rows(lines: Sequence[Sequence[str]]) -> bool:
    inputs = {tuple(line[:-1]) for line in lines}
    return len(inputs) == len(lines) > 1 and len(set(map(len, lines))) == 1


def _output_alone(rows: Sequence[Row]) -> str | None:
    """Returns the digits of a table that is one row or one column of truth values."""
    filled = [[cell for cell in row.cells if cell] for row in rows]
    if len(filled) > 1 and len(filled[0]) == 1 and re.match(r"[^\W\d]", filled[0][0]):
        filled = filled[truth_value(filled[0][0]) is None :]  # Without the header.
    if len(filled) > 1 and any(len(cells) > 1 for cells in filled):
        return None
    values = [truth_value(cell) for cells in filled for cell in cells]
    return None if None in values else "".join("01"[value is True] for value in values)


def _width_and_base(cells: Sequence[Cell], qubits: int | None) -> tuple[int | None, int | None]:
    """A table of every input shows its width and base, even without leading zeros."""
    width = len(cells).bit_length() - 1
    if width and len(cells) == 2**width and qubits in (None, width):
        written = {cell.text for cell in cells}
        if written == {big_endian_bitstring(state, width=1) for state in range(len(cells))}:
            return width, 2
        if written == set(map(str, range(len(cells)))):
            return width, 10
    return qubits, None


def _true_rows(layout: Layout, states: Sequence[str | int], width: int) -> Fields:
    outputs: dict[str | int, bool] = {}
    for cell, state, output in zip(layout.states, states, layout.outputs or (), strict=True):
        if outputs.setdefault(state, output) != output:
            raise Cell(cell.line, cell.text.removeprefix("0b")).error(
                "invalid_file",
                "has the other output in an earlier row. Keep one; or if the last column is a "
                "variable too, give `output_column` none",
            )
    solutions = [state for state, output in outputs.items() if output]
    fields: Fields = {"type": "marked", "states": solutions, "qubits": width}
    names = layout.variables
    usable = all(name and name.isprintable() and len(name) <= MAX_NAME_LENGTH for name in names)
    if usable and len(names) == len(set(names)) == width:
        fields["variables"] = list(names)
    if len(outputs).bit_length() > width:
        return fields
    left_out = (
        f"The truth table lists {len(outputs):,} of the 2^{width} inputs. The rows left out are "
        "not solutions."
    )
    return with_warnings(fields, [left_out])
