"""Finding the cells that hold states, in text or CSV with any titles, headers and other columns."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_CELLS, MAX_MARKED_STATES, enforce

NUMBER = re.compile(r"0[bB][01]++|0[xX][0-9a-fA-F]++|[0-9]++")

_SEPARATORS = ",;\t|"
_MAX_TITLE_ROWS = 100
_STATE_HEADER = re.compile(
    r"(?:marked[ _-]?)?(?:states?|bit[ _-]?strings?|bits|solutions?|targets?)|marked", re.IGNORECASE
)
_INDEX_HEADERS = ("", "id", "index", "no", "row")
# A failed formula or a slip such as 01O1 must not pass for a comment or a title, and be skipped.
_FAILED_FORMULA = r"#(?:N/A|NAME\?|[A-Z/0]{3,8}!)"
_MEANT_AS_NUMBER = re.compile(
    rf"[-+.]?\d\S*+|[\WOolI_]*+\d[\d\WOolI_]*+|[^\s\d]?[01]{{3}}\S*+|{_FAILED_FORMULA}"
)
_ROW = re.compile(rf"^ *+(?:[^#\n]|{_FAILED_FORMULA}).*", re.MULTILINE)
_COMMENTED_NUMBERS = re.compile(rf"([\d ,;\t]++)(?<=\s)(?!{_FAILED_FORMULA})#")
_KET = re.compile(r"\|([01]++)[>⟩]")
_EXCEL_SEPARATOR = re.compile(r"\Asep=.$", re.MULTILINE | re.IGNORECASE)


class Cell(NamedTuple):
    line: int
    text: str

    def error(self, code: str, problem: str) -> SearchError:
        return SearchError(code, f"The file, line {self.line}: {excerpt(self.text)} {problem}.")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, problem: str) -> SearchError:
        return Cell(self.line, ", ".join(self.cells[:30])).error("ambiguous_file", problem)


def state_cells(text: str, *, decimal: bool) -> list[Cell]:
    """Returns a cell for each state. Bits in columns of their own are joined, with the prefix 0b.

    Args:
        decimal: The caller says that the states are decimal numbers, and so not single bits.
    """
    rows = list(_rows(text))
    first = next((index for index, row in enumerate(rows) if _has_number(row.cells)), None)
    if first is None:
        raise SearchError("invalid_file", "The file lists no states. Write one a line, as in 0110.")
    header, rows = _header(rows[:first]), rows[first:]
    width = max(len(row.cells) for row in rows)
    enforce(width * len(rows), MAX_CELLS, field="The file", things="cells")
    for cells in (header, *(row.cells for row in rows)):
        cells += [""] * (width - len(cells))

    filled = [Cell(row.line, cell) for row in rows for cell in row.cells if cell]
    named = [index for index in range(width) if _STATE_HEADER.fullmatch(header[index])]
    numeric = [index for index in range(width) if _has_number([row.cells[index] for row in rows])]
    if len(numeric) > 1 and not decimal and all(cell.text in ("0", "1") for cell in filled):
        return _joined_bits(rows, header, numeric)
    if len(rows) == 1 and not any(header):
        return filled
    if len(named) == 1 or len(numeric) == 1:
        (column,) = named if len(named) == 1 else numeric
        return [Cell(row.line, row.cells[column]) for row in rows]
    if not any(header) and are_bitstrings(filled) and show_zeros(filled):
        return filled
    raise rows[0].error(
        "has several columns of numbers. Head the right one `state`, or write one state a line"
    )


def are_bitstrings(cells: Sequence[Cell]) -> bool:
    lengths = {len(cell.text) for cell in cells}
    return len(lengths) == 1 and not any(cell.text.strip("01") for cell in cells)


def show_zeros(cells: Sequence[Cell]) -> bool:
    """Tells whether leading zeros have survived, which no list of plain numbers has."""
    return any(cell.text.startswith("0") and len(cell.text) > 1 for cell in cells)


def _rows(text: str) -> Iterator[_Row]:
    enforce(sum(map(text.count, f"{_SEPARATORS} ")), MAX_CELLS, field="The file", things="cells")
    limit = MAX_MARKED_STATES + _MAX_TITLE_ROWS
    text = _EXCEL_SEPARATOR.sub("", _KET.sub(r"0b\1", text))
    matches = list(islice(_ROW.finditer(text), limit + 1))
    if len(matches) > limit:
        enforce(len(matches), MAX_MARKED_STATES, field="The file", things="rows")
    # Titles have commas of their own, so the last rows tell the separator.
    ending = "".join(match[0] for match in matches[len(matches) // 2 :])
    separator = max(_SEPARATORS, key=lambda each: (ending.count(each), text.count(each)))

    line, position = 1, 0
    for match in matches:
        line, position = line + text.count("\n", position, match.start()), match.start()
        commented = _COMMENTED_NUMBERS.match(match[0])
        source = commented[1] if commented else match[0]
        try:
            fields = next(csv.reader([source], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise Cell(line, source).error("invalid_file", "is too long for a cell") from None
        cells = [_bare(field) for field in fields]
        if len(cells) == 1 and all(map(NUMBER.fullmatch, cells[0].split())):
            cells = cells[0].split()
        if any(cells):
            yield _Row(line, cells)


def _bare(field: str) -> str:
    """Drops the quotes with which people keep a spreadsheet from eating zeros, and brackets."""
    return field.strip().removeprefix('="').strip("\"'[]").strip()


def _has_number(cells: Sequence[str]) -> bool:
    return any(map(_MEANT_AS_NUMBER.fullmatch, cells))


def _header(above: Sequence[_Row]) -> list[str]:
    """Picks the row that names the columns. A row of one cell is a title."""
    candidates = [row.cells for row in above if any(row.cells[1:])]
    naming = [cells for cells in candidates if any(map(_STATE_HEADER.fullmatch, cells))]
    return (naming or candidates or [[]])[-1]


def _joined_bits(rows: Sequence[_Row], header: Sequence[str], columns: Sequence[int]) -> list[Cell]:
    joined = [Cell(row.line, "".join(row.cells[index] for index in columns)) for row in rows]
    for row, cell in zip(rows, joined, strict=True):
        if len(cell.text) < len(columns):
            raise row.error("lacks a bit. Fill in every column")
    names = [header[index].lower() for index in columns]
    if any(names):
        doubtful = any(name in _INDEX_HEADERS or _STATE_HEADER.fullmatch(name) for name in names)
    else:
        doubtful = len(rows) == 1
    every_input = len({cell.text[:-1] for cell in joined}) == len(rows) == 2 ** (len(columns) - 1)
    if doubtful or every_input:
        raise rows[0].error(
            "may or may not be one state with a bit to each column. Write each state in one cell; "
            "or for a truth table, send its output column alone with type `truth_table`"
        )
    return [Cell(cell.line, f"0b{cell.text}") for cell in joined]
