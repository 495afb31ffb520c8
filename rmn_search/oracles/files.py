"""Files, turned into the fields of a job."""

import json
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.decoding import check_western, decoded, unpacked
from rmn_search.oracles.limits import MAX_CELLS, enforce
from rmn_search.oracles.state_list import read_states
from rmn_search.oracles.text import plain_lines

_OPTIONS = {
    "dimacs": (),
    "qasm": ("search_qubits", "flag_qubit"),
    "expression": ("variables",),
    "truth_table": (),
    "marked": ("qubits", "base"),
    "json": ("qubits", "variables", "search_qubits", "flag_qubit"),
}
_EXTENSIONS = {
    **dict.fromkeys(("cnf", "dimacs", "wcnf", "xcnf", "qdimacs"), "dimacs"),
    **dict.fromkeys(("qasm", "qasm2", "qasm3"), "qasm"),
    **dict.fromkeys(("csv", "tsv"), "marked"),
    "expr": "expression",
    "table": "truth_table",
    "json": "json",
}
# What no other kind of file holds, and so outranks a name.
_SIGNATURES = {
    "json": re.compile(r'\A\s*+\{\s*+"'),
    "dimacs": re.compile(r"^[ \t]*+p[ \t]+[a-z+]+[ \t]+\d", re.MULTILINE | re.IGNORECASE),
    "qasm": re.compile(
        r"^[ \t]*+(?:OPENQASM +\d|qreg +\w+ *\[|qubit *\[\d+\] *\w+ *;)", re.MULTILINE
    ),
}
_ROW_WITH_A_STATE = re.compile(
    r"""(?:^|[,;\t])[ "'=\[|]*+(?:0[bx])?\d[\da-f .]*+[\]"'>⟩ ]*+(?:$|[,;\t#]|\| *\d\d)""",
    re.MULTILINE | re.IGNORECASE,
)
_COMMENT_OR_INDEX = re.compile(r"#.*|(?<=\w)\[[\d,]++\]")
_OPERATOR = re.compile("[&~^∧∨¬⊕→↔]")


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
) -> dict[str, Any]:
    r"""Returns `{"oracle": ...}`, or all the fields of a JSON job. `read_oracle` checks the rest.

    >>> read_file(b"state\r\n0110\r\n", "Marked.CSV")
    {'oracle': {'type': 'marked', 'states': ['0110']}}

    Args:
        type: An oracle type or "json", where the file's content and name should not decide.
        base: 2 or 10, for a list of states that could be in either.
        encoding: For text that is neither Unicode nor Windows-1252.

    The other options are the oracle's fields of the same names.
    """
    text, assumed = decoded(unpacked(data), encoding)
    text = plain_lines(text)
    if not text.strip():
        raise _invalid("The file is empty.")
    kind = type.lower() if type else _kind(text, filename)
    given = {
        "qubits": qubits,
        "base": base,
        "variables": None if variables is None else list(variables),
        "search_qubits": None if search_qubits is None else list(search_qubits),
        "flag_qubit": flag_qubit,
    }
    options = {name: value for name, value in given.items() if value is not None}
    _check_options(kind, options)
    if assumed and kind in ("expression", "json"):
        check_western(re.sub("#.*", "", text) if kind == "expression" else text)

    match kind:
        case "json":
            return _job(text, options)
        case "marked":
            fields = read_states(text, qubits=qubits, base=base)
        case "truth_table":
            fields = {"table": re.sub("#.*", "", text)}
        case _:
            fields = {"text": text, **options}
    return {"oracle": {"type": kind, **fields}}


def _kind(text: str, filename: str) -> str:
    start = text[: 2**20]
    for kind, signature in _SIGNATURES.items():
        if signature.search(start):
            return kind
    extension = filename.strip().lower().removesuffix(".gz").rpartition(".")[2]
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    start = _COMMENT_OR_INDEX.sub("", start)
    rows = _ROW_WITH_A_STATE.search(start)
    return "marked" if rows and not _OPERATOR.search(start, rows.start()) else "expression"


def _check_options(kind: str, options: dict[str, Any]) -> None:
    if kind not in _OPTIONS:
        raise _invalid(f"type is {excerpt(kind)}. Choose from {', '.join(_OPTIONS)}.")
    for name in options:
        if name not in _OPTIONS[kind]:
            raise _invalid(
                f"The file reads as {kind}, to which `{name}` does not apply. Leave that out, or "
                "give the file's `type`."
            )
    if options.get("base", 2) not in (2, 10):
        raise _invalid("base must be 2 or 10.")
    if options.get("qubits", 1) < 1:
        raise _invalid("qubits must be at least 1.")


def _job(text: str, options: dict[str, Any]) -> dict[str, Any]:
    """Reads a whole job, an oracle alone, or an array of states."""
    enforce(sum(map(text.count, ",[{")), MAX_CELLS, field="The file", things="JSON values")
    try:
        value = json.loads(text, object_pairs_hook=_object, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise _invalid(f"The file is not valid JSON at {place}: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise SearchError(
            "limit_exceeded", "The file's JSON is nested too deeply or has a number too long."
        ) from None
    if isinstance(value, list):
        value = {"type": "marked", "states": value}
    if isinstance(value, dict) and "type" in value and "oracle" not in value:
        value = {"oracle": value}
    if not isinstance(value, dict) or not isinstance(value.get("oracle"), dict):
        raise _invalid('The file\'s JSON is not a job, which starts like {"oracle": {"type": ….')
    return value | {"oracle": value["oracle"] | options}


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise SearchError("ambiguous_file", f"The file gives {excerpt(name)} twice. Keep one.")
        fields[name] = value
    return fields


def _refuse_constant(name: str) -> NoReturn:
    raise _invalid(f"The file has {name}, which is not a JSON number.")


def _invalid(detail: str) -> SearchError:
    return SearchError("invalid_file", detail)
