"""Telling which columns of a table hold the states, and which one says if a row is a solution.

Every other column is either understood, as row numbers and labels are, or named in a warning.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_CELLS, enforce
from rmn_search.oracles.readers.reading import listed
from rmn_search.oracles.readers.rows import FAILED_FORMULA, Cell, Row, words_of
from rmn_search.oracles.readers.state_numbers import are_bitstrings, show_zeros
from rmn_search.oracles.readers.truth_values import has_truth_words, truth_value

_STATE_HEADER = re.compile(
    r"(?:marked[ _-]?)?(?:states?|bit[ _-]?strings?|bits|solutions?|targets?)|marked|inputs?",
    re.IGNORECASE,
)
_OUTPUT_HEADER = re.compile(
    r"(?:is[ _-]?(?:a[ _-])?)?(?:out(?:put)?|results?|solution|marked|valid|good|sat|satisfie[sd]"
    r"|oracle|flag|accept(?:ed)?|truth(?:[ _-]?value)?|\w{1,6} ?\([\w, ]+\)|ausgabe|ausgang"
    r"|ergebnis|lösung|sortie|résultat|salida|resultado|saída|uscita|risultato|выход|результат"
    r"|输出|出力|结果|結果)\??",
    re.IGNORECASE,
)
_INDEX_HEADERS = ("id", "index", "no", "no.", "nr", "nr.", "row")
_LABEL_HEADERS = ("", *_INDEX_HEADERS, "name", "label", "note", "comment", "description")
_QUANTITY_HEADERS = (*_INDEX_HEADERS, "count", "counts", "shots", "weight", "probability")
# A slip such as 01O1 must not pass for a title, and be skipped.
_MEANT_AS_NUMBER = re.compile(
    rf"[-+.]?\d\S*+|[\WOolI_]*+\d[\d\WOolI_]*+|[^\s\d]?[01]{{3}}\S*+|{FAILED_FORMULA}"
)
_NUMBERED_NAME = re.compile(r"[A-Za-z]\d{1,2}")
_SPACED_BITS = re.compile(r"[01](?: ++[01])++")
_NAME_THE_OUTPUT = (
    "Give the `output_column` by name or number, or `output_column` none for a list of states"
)


@dataclass(frozen=True)
class Column:
    """A column with a header or some content, numbered from 1, with a cell for every row."""

    number: int
    header: str
    cells: list[str]
    is_truth: bool

    @property
    def name(self) -> str:
        return self.header or f"column {self.number}"


@dataclass(frozen=True)
class Layout:
    """What a table holds.

    Attributes:
        states: A cell for each state. Bits in columns of their own are joined, with the prefix 0b.
        outputs: For a truth table, whether each state is a solution.
        variables: The names that the header gives to the bits.
    """

    states: list[Cell]
    outputs: list[bool] | None = None
    variables: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def find_layout(
    rows: Sequence[Row], *, output: str | None, decimal: bool, has_output: bool
) -> Layout:
    """Finds the states, and any output column, below titles and a header.

    Args:
        output: The output column's name or number, or "none", if the caller says.
        decimal: The caller says that the states are decimal numbers, and so not single bits.
        has_output: The file's kind says that the table has an output column.
    """
    rows, columns = _columns(rows)
    headed = any(column.header for column in columns)
    filled = [Cell(row.line, cell) for row in rows for cell in row.cells if cell]
    chosen = None if output in (None, "none") else _named(columns, str(output))
    bits = not decimal and len(columns) > 1 and all(column.is_truth for column in columns)
    if not (headed or chosen or has_output or bits):
        if len(rows) == 1:
            return Layout(filled, warnings=_single_row_warnings(filled, output))
        if are_bitstrings(filled) and show_zeros(filled):
            return Layout(filled)

    rest = [column for column in columns if column is not chosen]
    state = None if bits else _state_column(rows, rest, decimal)
    rest = [column for column in rest if column is not state]
    warnings: list[str] = []
    if output is None:
        if state:
            chosen, warnings = _output_beside(rows, state, rest, has_output)
        else:
            chosen, warnings = _output_among_bits(rows, rest, has_output)
        rest = [column for column in rest if column is not chosen]
    outputs = _values(rows, chosen) if chosen else None

    if state:
        unplaced = any(
            column.is_truth and _is_digits(column) and not (headed and _numbers_rows(column))
            for column in rest
        )
        if unplaced and output != "none" and not _STATE_HEADER.fullmatch(state.header):
            raise _several_columns(rows)  # They may be more of the inputs.
        cells = [Cell(row.line, _unspaced(row.cells[state.number - 1])) for row in rows]
        names = words_of(state.header) if _SPACED_BITS.fullmatch(state.cells[0]) else []
    else:
        inputs = [column for column in rest if column.is_truth]
        cells, names = _joined(rows, inputs), [column.header for column in inputs]
        rest = [column for column in rest if not column.is_truth]
        _check_only_labels(rows, rest)
    return Layout(cells, outputs, tuple(names), (*warnings, *_ignored_warnings(rest)))


def _columns(all_rows: Sequence[Row]) -> tuple[list[Row], list[Column]]:
    """Returns the rows below the header, all of one length, and their columns."""
    first = next((index for index, row in enumerate(all_rows) if _is_data(row.cells)), None)
    if first is None:
        raise SearchError("invalid_file", "The file lists no states. Write one a line, as in 0110.")
    width = max(len(row.cells) for row in all_rows[first:])
    header = _header(all_rows[:first], width)
    if any(map(_OUTPUT_HEADER.fullmatch, header[width:])):  # An output with no values at all.
        width = len(header)
    header = header + [""] * width
    enforce(width * (len(all_rows) - first), MAX_CELLS, field="The file", things="cells")
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in all_rows[first:]]
    columns = []
    for index in range(width):
        cells = [row.cells[index] for row in rows]
        distinct = set(cells) - {""}
        if distinct or header[index]:
            is_truth = bool(distinct) and all(truth_value(cell) is not None for cell in distinct)
            columns.append(Column(index + 1, header[index], cells, is_truth))
    return rows, columns


def _is_data(cells: Sequence[str]) -> bool:
    if sum(bool(_NUMBERED_NAME.fullmatch(cell)) for cell in cells) > 1:  # A header such as I0, I1.
        cells = [cell for cell in cells if not _NUMBERED_NAME.fullmatch(cell)]
    return _has_number(cells) or has_truth_words(cells)


def _has_number(cells: Sequence[str]) -> bool:
    return any(map(_MEANT_AS_NUMBER.fullmatch, cells))


def _header(above: Sequence[Row], width: int) -> list[str]:
    """Picks the row that names the columns. A row of one cell is a title, unless its words fit."""
    candidates = [row.cells for row in above if any(row.cells[1:])]
    if above and width > 1 and len(above[-1].cells) == 1:
        words = words_of(above[-1].cells[0])
        candidates += [words] if len(words) == width else []
    naming = [cells for cells in candidates if any(map(_STATE_HEADER.fullmatch, cells))]
    naming = naming or [cells for cells in candidates if any(map(_OUTPUT_HEADER.fullmatch, cells))]
    return (naming or candidates or [[]])[-1]


def _named(columns: Sequence[Column], output: str) -> Column:
    found = [column for column in columns if column.header.lower() == output.lower()]
    found = found or [column for column in columns if str(column.number) == output]
    if len(found) != 1 or len(columns) == 1:
        raise SearchError(
            "invalid_file",
            f"output_column is {excerpt(output)}, which does not pick one column beside the "
            f"inputs from {listed([column.name for column in columns], limit=8)}. Give its name, "
            "or its number counted from 1.",
        )
    return found[0]


def _state_column(rows: Sequence[Row], columns: Sequence[Column], decimal: bool) -> Column | None:
    """Returns the column that holds whole states; None if each bit has a column."""
    named = [column for column in columns if _STATE_HEADER.fullmatch(column.header)]
    named = [column for column in named if not column.is_truth] or named
    wide = [column for column in columns if not column.is_truth and _has_number(column.cells)]
    truths = [column for column in columns if column.is_truth]
    spread = len(truths) > 1 and not decimal
    if len(named) == 1 and not (named[0].is_truth and (spread or (wide and _is_output(named[0])))):
        return named[0]
    unlabelled = [column for column in wide if column.header.lower() not in _INDEX_HEADERS]
    if spread and not any(map(_holds_bitstrings, unlabelled)):
        return None
    if len(wide) > 1 and any(map(_is_output, columns)):
        wide = [column for column in wide if not _numbers_rows(column)]
    if len(wide) == 1:
        return wide[0]
    if not wide and truths and (len(truths) == 1 or decimal):
        return truths[0]
    raise _several_columns(rows)


def _output_beside(
    rows: Sequence[Row], state: Column, others: Sequence[Column], has_output: bool
) -> tuple[Column | None, list[str]]:
    """Finds the output column of a table that has a column of whole states."""
    named = [column for column in others if _is_output(column)]
    # An output that is not named as one follows its inputs.
    truths = [
        column
        for column in others
        if column.number > state.number
        and column.header.lower() not in _QUANTITY_HEADERS
        and _is_mostly_truth(column)
    ]
    found = named or truths
    if len(found) > 1:
        names = listed([column.name for column in found])
        raise rows[0].error(
            f"has several columns that may be the output: {names}. {_NAME_THE_OUTPUT}"
        )
    if not found and has_output:
        raise rows[0].error("has no output column of 0 and 1. For a list, give `type` marked")
    if not found or named or has_output:
        return (found[0] if found else None), []
    return found[0], [_taken_as_output(found[0])]


def _output_among_bits(
    rows: Sequence[Row], columns: Sequence[Column], has_output: bool
) -> tuple[Column | None, list[str]]:
    """Finds the output column, if there is one, of a table that has a column for each bit."""
    named = [column for column in columns if _is_output(column)]
    bits = [column for column in columns if column.is_truth]
    headers = [column.header.lower() for column in bits]
    headed, last = any(headers), bits[-1]
    doubt = rows[0].error(
        "may or may not be one state with a bit to each column. Write each state in one cell, or "
        "name the `output_column` of a truth table"
    )
    inputs = [column.header.lower() for column in bits if column not in named]
    if len(named) > 1 or (headed and any(name in ("", *_INDEX_HEADERS) for name in inputs)):
        raise doubt
    if named or has_output:
        return (named[0] if named else last), []
    if any(map(_STATE_HEADER.fullmatch, headers)) or (len(rows) == 1 and not headed):
        raise doubt

    prefixes = {cell.text for cell in _joined(rows, bits[:-1])}
    complete = len(prefixes) == len(rows) == 2 ** (len(bits) - 1)
    in_series = headed and _is_series(headers)
    if complete and (len(bits) == 2 or in_series):
        raise doubt
    spelt_apart = _is_digits(bits[0]) != _is_digits(last)
    if complete or spelt_apart or (headers[-1] in ("f", "y") and not _is_series(headers[-2:])):
        return last, [_taken_as_output(last)]
    if in_series:
        return None, []
    return None, [
        f"Each row was read as one solution of {len(bits)} bits, a bit to each column. If "
        f"{excerpt(last.name)} or another column is a truth table's output, name it as "
        "`output_column`."
    ]


def _is_output(column: Column) -> bool:
    """A header such as `solution` may also stand over states, so there the cells decide."""
    if not _OUTPUT_HEADER.fullmatch(column.header):
        return False
    return "(" not in column.header or _is_mostly_truth(column)


def _is_mostly_truth(column: Column) -> bool:
    """Tells whether a column holds truth values, but for a slip that must then be reported."""
    if column.is_truth:
        return True
    words = sum(truth_value(cell) is not None for cell in column.cells if cell[1:].isalpha())
    return 2 * words >= len(column.cells)


def _is_digits(column: Column) -> bool:
    return column.cells[0][:1].isdigit()


def _holds_bitstrings(column: Column) -> bool:
    """Tells a column of states from a column of bits with a slip in it."""
    return 2 * sum(len(cell) > 1 and cell[0] in "01" for cell in column.cells) > len(column.cells)


def _numbers_rows(column: Column) -> bool:
    if column.header.lower() not in _INDEX_HEADERS and (column.header or column.number > 1):
        return False
    count = len(column.cells)
    return any(column.cells == list(map(str, range(start, start + count))) for start in (0, 1))


def _is_series(names: Sequence[str]) -> bool:
    """Tells whether names run like a, b, c or like x1, x2, x3."""
    if all(len(name) == 1 for name in names):
        return all(ord(second) - ord(first) == 1 for first, second in pairwise(names))
    stems = {re.sub(r"\d+", "0", name) for name in names}
    return len(stems) == 1 and "0" in stems.pop()


def _values(rows: Sequence[Row], column: Column) -> list[bool]:
    values = {cell: truth_value(cell) for cell in set(column.cells)}
    for row, cell in zip(rows, column.cells, strict=True):
        if values[cell] is None:
            raise Cell(row.line, cell).error(
                "invalid_file",
                f"in the output {excerpt(column.name)} is not 0 or 1, true or false, yes or no. "
                "Correct it; or if every row is a solution, give `output_column` none",
            )
    return [values[cell] is True for cell in column.cells]


def _joined(rows: Sequence[Row], columns: Sequence[Column]) -> list[Cell]:
    if not columns:
        raise rows[0].error("has an output and no inputs")
    spellings = {cell for column in columns for cell in column.cells}
    digits = {cell: "01"[truth_value(cell) is True] if cell else "" for cell in spellings}
    joined = []
    for row, cells in zip(rows, zip(*(each.cells for each in columns), strict=True), strict=True):
        if "" in cells:
            raise row.error("lacks a bit. Fill in every column")
        joined.append(Cell(row.line, "0b" + "".join(map(digits.__getitem__, cells))))
    return joined


def _unspaced(cell: str) -> str:
    return "0b" + cell.replace(" ", "") if " " in cell and _SPACED_BITS.fullmatch(cell) else cell


def _check_only_labels(rows: Sequence[Row], beside_bits: Sequence[Column]) -> None:
    """Refuses a column that may be a variable with a slip in it, or a variable of several bits."""
    for column in beside_bits:
        if _numbers_rows(column) or column.header.lower() in _LABEL_HEADERS[1:]:
            continue
        if _has_number(column.cells) or any(map(_may_be_a_bit, column.cells)):
            line, cell = next(
                (row.line, cell)
                for row, cell in zip(rows, column.cells, strict=True)
                if truth_value(cell) is None
            )
            raise Cell(line, cell).error(
                "ambiguous_file",
                f"in {excerpt(column.name)} is not a bit, as the columns beside it are. Correct "
                "it, or remove the column. For rows with `-`, write a PLA file",
            )


def _may_be_a_bit(cell: str) -> bool:
    return len(cell) < 2 or truth_value(cell) is not None


def _ignored_warnings(columns: Sequence[Column]) -> list[str]:
    def is_label(column: Column) -> bool:
        filled = [cell for cell in column.cells if cell]
        distinct = len(set(filled)) == len(filled) and not column.is_truth
        return not filled or (distinct and column.header.lower() in _LABEL_HEADERS[1:])

    names = [each.name for each in columns if not is_label(each) and not _numbers_rows(each)]
    if not names:
        return []
    fix = " If a column marks the solutions, name it as `output_column`."
    return [f"The file's {listed(names)} played no part in choosing the solutions.{fix}"]


def _single_row_warnings(cells: Sequence[Cell], output: str | None) -> tuple[str, ...]:
    if output or len(cells) != 2 or len(cells[0].text) == 1 or cells[1].text not in ("0", "1"):
        return ()
    return (
        "The file's one row was read as two states. For a truth table, give `output_column` 2.",
    )


def _taken_as_output(column: Column) -> str:
    return (
        f"The file was read as a truth table: the solutions are the rows where "
        f"{excerpt(column.name)} is 1 or true. If every row is a solution, give "
        "`output_column` none."
    )


def _several_columns(rows: Sequence[Row]) -> SearchError:
    return rows[0].error(
        "has several columns of numbers. Head the right one `state`, or write one state a line"
    )
