"""Files, turned into the fields of a job."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.collector import collector_paused
from rmn_search.oracles.decoding import check_western, decoded, unpacked
from rmn_search.oracles.limits import MAX_MODEL_CHARACTERS, enforce
from rmn_search.oracles.readers.documents import read_json, read_toml
from rmn_search.oracles.readers.foreign import refuse_by_content
from rmn_search.oracles.readers.graph import read_graph
from rmn_search.oracles.readers.kinds import kind_of
from rmn_search.oracles.readers.lp import read_lp
from rmn_search.oracles.readers.opb import read_opb
from rmn_search.oracles.readers.pla import read_pla
from rmn_search.oracles.readers.reading import Fields, with_warnings
from rmn_search.oracles.readers.rows import text_rows
from rmn_search.oracles.readers.table import read_table
from rmn_search.oracles.readers.workbook import ZIP_MAGIC, workbook_rows
from rmn_search.oracles.text import plain_lines

_TABLE_OPTIONS = ("qubits", "base", "output_column")
_DOCUMENT_OPTIONS = ("qubits", "variables", "search_qubits", "flag_qubit")
_OPTIONS = {
    "dimacs": (),
    "qasm": ("search_qubits", "flag_qubit"),
    "expression": ("variables",),
    "truth_table": _TABLE_OPTIONS,
    "marked": _TABLE_OPTIONS,
    "xlsx": (*_TABLE_OPTIONS, "sheet"),
    "pla": ("output_column",),
    "opb": (),
    "lp": (),
    "graph": ("colours",),
    "json": _DOCUMENT_OPTIONS,
    "toml": _DOCUMENT_OPTIONS,
}
# The kinds whose letters may be names, each with what starts a comment.
_COMMENTS = {"expression": "#", "toml": "#", "pla": "#", "lp": r"\\", "opb": r"\*", "json": "(?!)"}


@collector_paused()
def read_file(
    data: bytes,
    filename: str,
    *,
    type: str | None = None,
    qubits: int | None = None,
    base: int | None = None,
    variables: Sequence[str] | None = None,
    search_qubits: Sequence[int] | None = None,
    flag_qubit: int | None = None,
    encoding: str | None = None,
    output_column: str | int | None = None,
    sheet: str | None = None,
    colours: int | None = None,
) -> dict[str, Any]:
    r"""Returns `{"oracle": ...}`, or all the fields of a job file. `read_oracle` checks the rest.

    What the result should say about the reading is in the oracle's `warnings`.

    >>> read_file(b"state\r\n0110\r\n", "Marked.CSV")
    {'oracle': {'type': 'marked', 'states': ['0110']}}

    Args:
        type: The kind of file, where its content and name should not decide.
        base: 2 or 10, for a list of states that could be in either.
        encoding: For text that is neither Unicode nor Windows-1252.
        output_column: The output of a truth table or a PLA, by name or by number from 1;
            or "none" if every row of a table is a solution.
        sheet: The name of a workbook's sheet.
        colours: The number of colours for a graph.

    The other options are the oracle's fields of the same names.
    """
    given = {
        "qubits": qubits,
        "base": base,
        "variables": None if variables is None else list(variables),
        "search_qubits": None if search_qubits is None else list(search_qubits),
        "flag_qubit": flag_qubit,
        "output_column": None if output_column is None else str(output_column),
        "sheet": sheet,
        "colours": colours,
    }
    options = {name: value for name, value in given.items() if value is not None}
    kind = str(type).lower() if type else None
    data = unpacked(data)
    if data.startswith(ZIP_MAGIC) or kind == "xlsx":
        return {"oracle": _workbook(data, kind, options)}
    if data.startswith(b"aig "):  # Binary AIGER is not text.
        refuse_by_content(data[:100].decode("latin-1"))

    text, assumed = decoded(data, encoding)
    text = plain_lines(text)
    if not text.strip():
        raise _invalid("The file is empty.")
    kind = kind or kind_of(text, filename)
    if kind == "constraints":
        kind = "json" if text.lstrip().startswith("{") else "toml"
    _check_options(kind, options)
    if kind in ("opb", "lp", "graph", "toml"):
        enforce(len(text), MAX_MODEL_CHARACTERS, field=f"The {kind} file", things="characters")
    if assumed and kind in _COMMENTS:
        check_western(re.sub(f"{_COMMENTS[kind]}.*", "", text))
    if kind in ("json", "toml"):
        job = read_json(text) if kind == "json" else read_toml(text)
        return job | {"oracle": job["oracle"] | options}
    return {"oracle": _oracle(kind, text, options)}


def _oracle(kind: str, text: str, options: dict[str, Any]) -> Fields:
    match kind:
        case "marked":
            return read_table(text_rows(text), **options)
        case "truth_table":
            table = re.sub("#.*", "", text)
            if not options and not re.search(r"[^01 \t\n]", table):
                return {"type": kind, "table": table}
            return read_table(text_rows(text), has_output=True, **options)
        case "pla":
            return read_pla(text, **options)
        case "opb":
            return read_opb(text)
        case "lp":
            return read_lp(text)
        case "graph":
            return read_graph(text, **options)
        case _:
            return {"type": kind, "text": text, **options}


def _workbook(data: bytes, kind: str | None, options: dict[str, Any]) -> Fields:
    if kind not in (None, "xlsx", "marked", "truth_table"):
        raise _invalid(f"type is {excerpt(kind)}, but the file is a workbook or a zip archive.")
    _check_options("xlsx", options)
    rows, warnings = workbook_rows(data, options.pop("sheet", None))
    return with_warnings(read_table(rows, has_output=kind == "truth_table", **options), warnings)


def _check_options(kind: str, options: dict[str, Any]) -> None:
    if kind not in _OPTIONS:
        raise _invalid(f"type is {excerpt(kind)}. Choose from {', '.join(_OPTIONS)}.")
    for name in options:
        if name not in _OPTIONS[kind]:
            raise _invalid(
                f"The file reads as {kind}, to which `{name}` does not apply. Leave that out, or "
                "give the file's `type`."
            )
    for name in ("qubits", "colours"):
        if name in options and not isinstance(options[name], Integral):
            raise _invalid(f"{name} is {excerpt(options[name])}. Give a whole number.")
    if options.get("base", 2) not in (2, 10):
        raise _invalid("base must be 2 or 10.")
    if options.get("qubits", 1) < 1:
        raise _invalid("qubits must be at least 1.")


def _invalid(detail: str) -> SearchError:
    return SearchError("invalid_file", detail)
