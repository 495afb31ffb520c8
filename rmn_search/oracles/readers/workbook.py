"""The rows of one sheet of an .xlsx workbook, read by openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from copy import copy
from itertools import islice
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import (
    MAX_BODY_BYTES,
    MAX_CELLS,
    MAX_WORKBOOK_ELEMENTS,
    MAX_WORKBOOK_PARTS,
    enforce,
)
from rmn_search.oracles.readers.reading import listed
from rmn_search.oracles.readers.rows import FAILED_FORMULA, MAX_ROWS, Cell, Row, bare

ZIP_MAGIC = b"PK\x03\x04"

_EXACT_DIGITS = 15  # A spreadsheet rounds a number to this many.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(?:row|col) [^<>]*hidden=["'](?:1|true)""")
_COMMENT = re.compile(rf"(?!{FAILED_FORMULA})#")
_KET = re.compile(r"\|([01]+)[>⟩]")


def workbook_rows(data: bytes, sheet: str | None) -> tuple[list[Row], list[str]]:
    """Returns the rows as the sheet shows them, and any warnings.

    Args:
        sheet: The sheet's name, needed if several have content.
    """
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles and charts.
            return _read(data, sheet)
    except SearchError:
        raise
    except Exception as error:  # The zip, XML and workbook layers each have errors of their own.
        raise _damaged() from error


def _read(data: bytes, name: str | None) -> tuple[list[Row], list[str]]:
    from openpyxl import load_workbook

    parts = _checked_parts(data)
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    enforce(len(book.worksheets), MAX_WORKBOOK_PARTS, field="The workbook", things="sheets")
    sheet = _chosen(book.worksheets, name)
    values = list(_filled_rows(sheet))
    if any(map(_FORMULA.search, parts)):
        formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        _check_calculated(formulas[sheet.title], sheet)
    rows = [Row(line, [_shown(line, cell) for cell in cells]) for line, cells in values]
    rows = [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]
    hidden = "The workbook hides or filters some rows or columns. They were read like any other."
    return rows, [hidden] if any(map(_HIDDEN.search, parts)) else []


def _checked_parts(data: bytes) -> list[bytes]:
    """Unpacks the archive within the limits, before any XML is parsed."""
    enforce(data.count(b"PK\x01\x02"), MAX_WORKBOOK_PARTS, field="The workbook", things="parts")
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not any(name.endswith("workbook.xml") for name in archive.namelist()):
        raise SearchError(
            "unsupported_format",
            "The file is a zip archive or a workbook other than .xlsx. Unpack it, or save the "
            "sheet as .xlsx or CSV.",
        )
    entries = archive.infolist()
    size = sum(entry.file_size for entry in entries)
    enforce(size, MAX_BODY_BYTES, field="The workbook", things="bytes, once unpacked,")
    parts = {}
    for entry in entries:
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _damaged()
        # One byte more than is declared, since a reader that asks for all would inflate all.
        with archive.open(_oversized(entry)) as part:
            parts[entry.filename] = part.read(entry.file_size + 1)
        if len(parts[entry.filename]) != entry.file_size:
            raise _damaged()
    xml = [part for name, part in parts.items() if "/media/" not in name or b"<" in part[:9]]
    elements = sum(part.count(b"<") - part.count(b"</") for part in xml)
    enforce(elements, MAX_WORKBOOK_ELEMENTS, field="The workbook", things="XML elements")
    if "xl/styles.xml" in parts:
        _check_styles(parts["xl/styles.xml"])
    return xml


def _oversized(entry: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """Returns a copy of an entry that lets a part show that it is longer than declared."""
    longer = copy(entry)
    longer.file_size += 1
    return longer


def _check_styles(part: bytes) -> None:
    """Refuses a style that refers to no format, which openpyxl would report on standard output."""
    from defusedxml.ElementTree import fromstring

    root = fromstring(part)
    formats = min((len(each) for each in root.iterfind("{*}cellStyleXfs")), default=0)
    for style in root.iterfind("{*}cellStyles/*"):
        if not 0 <= int(style.get("xfId", 0)) < formats:
            raise _damaged()


def _chosen(sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        if name not in titles:
            raise SearchError(
                "invalid_file", f"sheet is {excerpt(name)}, but the workbook has {listed(titles)}."
            )
        return sheets[titles.index(name)]
    filled = list(islice((sheet for sheet in sheets if next(_filled_rows(sheet), None)), 2))
    if len(filled) > 1:
        raise SearchError(
            "ambiguous_file",
            f"The workbook has several sheets: {listed(titles)}. Name one as `sheet`.",
        )
    return (filled or sheets)[0]


def _all_rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Yields each row and its number. The gaps before a far cell count against the limits."""
    sheet.reset_dimensions()  # A wrong declared size would cut the sheet short.
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        count += len(cells)
        enforce(count, MAX_CELLS, field="The sheet", things="cells")
        enforce(line, MAX_ROWS, field="The sheet", things="rows")
        yield line, cells


def _filled_rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    return (row for row in _all_rows(sheet) if any(cell.value is not None for cell in row[1]))


def _check_calculated(formulas: Any, values: Any) -> None:
    for (line, written), (_, results) in zip(_all_rows(formulas), _all_rows(values), strict=True):
        for formula, result in zip(written, results, strict=True):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                raise Cell(line, formula.coordinate).error(
                    "invalid_file",
                    "is a formula that was never calculated. Open the workbook in a spreadsheet "
                    "and save it, or write the values",
                )


def _shown(line: int, cell: Any) -> str:
    """Returns a cell's text. A format such as 0000 shows the leading zeros of a number."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else _KET.sub(r"0b\1", bare(str(value)))
    if abs(value) >= 10**_EXACT_DIGITS:
        raise Cell(line, str(value)).error(
            "invalid_file",
            f"is a number of over {_EXACT_DIGITS} digits, which a spreadsheet rounds. Format the "
            "column as text, and enter it again",
        )
    if value != int(value):
        return str(value)
    padded = re.fullmatch("0+", cell.number_format or "")
    return str(int(value)).zfill(len(padded[0]) if padded else 1)


def _damaged() -> SearchError:
    return SearchError(
        "invalid_file", "The workbook is damaged or cut short. Save it again, as .xlsx or as CSV."
    )
