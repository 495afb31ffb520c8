"""Telling a text file's kind from its content, or else from its name."""

import re

from rmn_search.oracles.readers.foreign import refuse_by_content, refuse_by_extension
from rmn_search.oracles.readers.truth_values import has_truth_words

_EXTENSIONS = {
    **dict.fromkeys(("cnf", "dimacs", "wcnf", "xcnf", "qdimacs"), "dimacs"),
    **dict.fromkeys(("qasm", "qasm2", "qasm3"), "qasm"),
    **dict.fromkeys(("csv", "tsv"), "marked"),
    **dict.fromkeys(("opb", "wbo"), "opb"),
    **dict.fromkeys(("col", "clq"), "graph"),
    "expr": "expression",
    "table": "truth_table",
    **{name: name for name in ("json", "toml", "pla", "lp")},
}
# What no other kind of file holds, and so outranks a name.
_SIGNATURES = {
    kind: re.compile(pattern, re.MULTILINE)
    for kind, pattern in {
        "json": r'\A\s*+\{\s*+"',
        "graph": r"(?i)^[ \t]*+p[ \t]+(?:edges?|col)[ \t]+\d",
        "dimacs": r"(?i)^[ \t]*+p[ \t]+[a-z+]+[ \t]+\d",
        "toml": r"^(?:\[(?:variables|oracle)\] *$|constraints *= *\[)",
        "qasm": r"^[ \t]*+(?:OPENQASM +\d|qreg +\w+ *\[|qubit *\[\d+\] *\w+ *;)",
        "pla": r"(?i)^[ \t]*+\.i[ \t]+\d",
        "opb": r"^[ \t]*+\*[ \t]*+#variable *=",
    }.items()
}
# What decides only where the name says nothing.
_HINTS = {
    "lp": re.compile(r"^[ \t]*+(?:subject +to|such +that|s\.t\.|st)\s*$", re.M | re.IGNORECASE),
    "opb": re.compile(r"\d[ \t]++~?x\d++[ \t]*+[<>]?=[ \t]*+[-+]?\d++[ \t]*+;"),
}
_ROW_WITH_A_STATE = re.compile(
    r"""(?:^|[,;\t])[ "'=\[|]*+(?:0[bx])?\d[\da-f .]*+[\]"'>⟩ ]*+(?:$|[,;\t#]|\| *\d)""",
    re.MULTILINE | re.IGNORECASE,
)
_INPUT_AND_WORD = re.compile(r"^ *+[01]{2,}+(?: *+(?:[-=]>|[→:=|]) *+| ++)\w++ *+$", re.MULTILINE)
_COMMENT_OR_INDEX = re.compile(r"#.*|(?<=\w)\[[\d,]++\]")
_OPERATOR = re.compile("[&~^∧∨¬⊕↔]|→(?! *[01] *$)", re.MULTILINE)


def kind_of(text: str, filename: str) -> str:
    r"""Returns the kind of file, and refuses by name a format that is known and not read.

    >>> kind_of(".i 2\n.o 1\n01 1", "download.txt"), kind_of("a & b", "")
    ('pla', 'expression')
    """
    start = text[: 2**20]
    for kind, signature in _SIGNATURES.items():
        if signature.search(start):
            return kind
    refuse_by_content(start)
    extension = filename.strip().lower().removesuffix(".gz").rpartition(".")[2]
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    if "." in filename:
        refuse_by_extension(extension)
    for kind, hint in _HINTS.items():
        if hint.search(start):
            return kind
    return "marked" if _is_table(_COMMENT_OR_INDEX.sub("", start)) else "expression"


def _is_table(start: str) -> bool:
    if rows := _ROW_WITH_A_STATE.search(start) or _INPUT_AND_WORD.search(start):
        return not _OPERATOR.search(start, rows.start())
    last_cells = re.split("[,;\t]", start.rstrip().rpartition("\n")[2])
    return has_truth_words([cell.strip() for cell in last_cells])
