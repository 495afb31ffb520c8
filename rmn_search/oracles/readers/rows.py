"""Splitting text or CSV into rows of cells, whatever separates the cells."""

import csv
import re
from itertools import islice
from typing import NamedTuple

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_CELLS, MAX_MARKED_STATES, enforce
from rmn_search.oracles.readers.truth_values import truth_value

NUMBER = re.compile(r"0[bB][01]++|0[xX][0-9a-fA-F]++|[0-9]++")
# A failed formula must not pass for a comment or a title, and be skipped.
FAILED_FORMULA = r"#(?:N/A|NAME\?|[A-Z/0]{3,8}!)"
MAX_ROWS = MAX_MARKED_STATES + 100  # Titles come on top of the states.

_SEPARATORS = ",;\t|"
_ROW = re.compile(rf"^ *+(?:[^#\n]|{FAILED_FORMULA}).*", re.MULTILINE)
_COMMENTED_NUMBERS = re.compile(rf"([\d ,;\t|]++)(?<=\s)(?!{FAILED_FORMULA})#")
_KET = re.compile(r"\|([01]++)[>⟩]")
_EXCEL_SEPARATOR = re.compile(r"\Asep=.$", re.MULTILINE | re.IGNORECASE)
_RULE = re.compile(r"[ |+:]*+[-=]{3}[-=+|: \t]*+|```\w*+ *+")
_ARROW = re.compile(r"(?:[-=]>|[→↦:=])(?= *+(?:[01]|[^\W\d]\S*+) *+$)")


class Cell(NamedTuple):
    line: int
    text: str

    def error(self, code: str, problem: str) -> SearchError:
        return SearchError(code, f"The file, line {self.line}: {excerpt(self.text)} {problem}.")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, problem: str) -> SearchError:
        return Cell(self.line, ", ".join(self.cells[:30])).error("ambiguous_file", problem)


def text_rows(text: str) -> list[Row]:
    r"""Returns the rows that are neither blank, nor comments, nor rules under a header.

    >>> [row.cells for row in text_rows("in;out\n---\n01;TRUE\n")]
    [['in', 'out'], ['01', 'TRUE']]
    >>> [row.cells for row in text_rows("01 -> yes")]
    [['01', 'yes']]
    """
    enforce(sum(map(text.count, f"{_SEPARATORS} ")), MAX_CELLS, field="The file", things="cells")
    text = _EXCEL_SEPARATOR.sub("", _KET.sub(r"0b\1", text))
    matches = list(islice(_ROW.finditer(text), MAX_ROWS + 1))
    if len(matches) > MAX_ROWS:
        enforce(len(matches), MAX_MARKED_STATES, field="The file", things="rows")
    # Titles have commas of their own, so the last rows tell the separator.
    ending = "".join(match[0] for match in matches[len(matches) // 2 :])
    separator = max(_SEPARATORS, key=lambda each: (ending.count(each), text.count(each)))
    if separator == "," and re.search(r"[;\t][01],0+(?![\d,])", ending):  # A decimal comma.
        separator = max(";\t", key=ending.count)

    rows = []
    line, position = 1, 0
    for match in matches:
        line, position = line + text.count("\n", position, match.start()), match.start()
        if not _RULE.fullmatch(match[0]) and any(cells := _cells(line, match[0], separator)):
            rows.append(Row(line, cells))
    return rows


def words_of(cell: str) -> list[str]:
    """Splits a cell at spaces, and at a colon or an arrow between input and output."""
    return [bare(word) for word in _ARROW.sub(" ", cell).split()]


def bare(field: str) -> str:
    """Drops the quotes with which people keep a spreadsheet from eating zeros, and brackets."""
    return field.strip().removeprefix('="').strip("\"'[]").strip()


def _cells(line: int, source: str, separator: str) -> list[str]:
    if commented := _COMMENTED_NUMBERS.match(source):
        source = commented[1]
    try:
        fields = next(csv.reader([source], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise Cell(line, source).error("invalid_file", "is too long for a cell") from None
    cells = [bare(field) for field in fields]
    if len(cells) > 1 or cells[0].isdigit():
        return cells
    words = words_of(source)
    values = all(NUMBER.fullmatch(word) or truth_value(word) is not None for word in words)
    return words if values and len(words) > 1 else cells
