"""Reading a file as the product does, down to its solutions and warnings."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl

from rmn_search.oracles import list_solutions, read_file, read_oracle

DATA = Path(__file__).parent / "data"


def oracle_of(content, filename, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read_oracle(read_file(data, filename, **options)["oracle"])


def bitstrings(oracle):
    return [f"{state:0{oracle.qubits}b}" for state in list_solutions(oracle, 10_000)]


def points(content, filename, **options):
    """Returns the solutions as tuples of integers, decoded from the ranges that the reader gave."""
    fields = read_file(content.encode(), filename, **options)["oracle"]
    ranges = [(0, 1) if each == "bool" else each for each in fields["variables"].values()]
    pattern = "".join(f"(.{{{(high - low).bit_length()}}})" for low, high in ranges)
    codes = (re.fullmatch(pattern, bits).groups() for bits in bitstrings(read_oracle(fields)))
    return [
        tuple(low + int(f"0{code}", 2) for code, (low, _) in zip(each, ranges, strict=True))
        for each in codes
    ]


def assert_warns(warnings, *patterns):
    """Checks that there is exactly one warning for each pattern, in order."""
    assert len(warnings) == len(patterns), warnings
    for warning, pattern in zip(warnings, patterns, strict=True):
        assert re.search(pattern, warning), warning


def workbook(rows, edit=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def rewritten(data, name, change):
    """Returns a workbook with one of its parts changed."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each.endswith(name) else old.read(each))
    return file.getvalue()
