"""DIMACS CNF, as it is found in the wild.

The text is handled whole, by regular expressions and NumPy, so that a limit is enforced before
any work is done clause by clause. Blanking keeps the line breaks, and so the line numbers.
"""

import re
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictStr

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.forms.form import Form
from rmn_search.oracles.formula import FormulaBuilder
from rmn_search.oracles.limits import MAX_CLAUSES, MAX_VARIABLES, enforce
from rmn_search.oracles.oracle import Oracle, numbered_variables
from rmn_search.oracles.text import error_at, line_at, tidy

_DIALECTS = {
    "wcnf": "weighted CNF (MaxSAT)",
    "gcnf": "group-oriented CNF",
    "inccnf": "incremental CNF",
    "knf": "CNF with cardinality constraints",
    "cnf+": "CNF with cardinality constraints",
    "xnf": "XNF, whose clauses are made of parities",
    "dnf": "DIMACS DNF",
    "sat": "the DIMACS SAT formula format",
}
_LINE_DIALECTS = {
    "a": "quantified CNF (QDIMACS)",
    "e": "quantified CNF (QDIMACS)",
    "h": "weighted CNF (MaxSAT)",
    "w": "weighted CNF",
    "k": "CNF with cardinality constraints",
}
# Comments that change what a model counter would answer.
_DIRECTIVES = {
    r"c +(?:ind|p +show)(?: ++\d++)++ *$": "Projection lines (`c ind`, `c p show`) are ignored: "
    "every variable is searched and counted.",
    r"c +p +weight ": "Literal weights (`c p weight`) are ignored: every solution counts once.",
}
_COMMENT = re.compile(r"[cC](?<![^ \n0-9][cC])[^\n]*")
_NOT_A_COMMENT = re.compile(r"^ *+[^cC\n]", re.MULTILINE)
_HEADER_OR_CLAUSE = re.compile(
    r"^ *+(?:p |x? *+-?\d[-\d ]*+(?:c.*)?$)", re.MULTILINE | re.IGNORECASE
)
_HEADER = re.compile(r"p +x?cnf +(\d{1,18}) +(\d{1,18})(?: +c.*)?", re.IGNORECASE | re.ASCII)
_XOR_MARK = re.compile(r"^( *+)[xX](?= *+-?\d)", re.MULTILINE)
_NOT_A_LITERAL = re.compile(r"[^ \n0-9-]|-(?![1-9])|-(?<=\d-)")


class DimacsSpec(Form):
    """A formula in conjunctive normal form, with any XOR clauses, as a DIMACS file."""

    type: Literal["dimacs"]
    text: StrictStr = Field(
        description="The file's text. Variable 1 is the leftmost bit.",
        examples=["p cnf 3 2\n1 -2 0\n2 3 0\n"],
    )

    def read(self, *, blind: bool = False) -> Oracle:
        text = tidy(self.text)
        warnings = [
            warning
            for pattern, warning in _DIRECTIVES.items()
            if re.search(pattern, text, re.MULTILINE)
        ]
        header, width, promised = _header(text)
        if title := _NOT_A_COMMENT.search(text, 0, header):
            skipped = excerpt(line_at(text, title.start()))
            warnings.append(f"Text above the header is read as a comment: {skipped}.")
        body = _without_trailer(_clauses_only(text, header))
        # Most clauses end like this, so most excess is seen before a number is read.
        enforce(body.count(" 0\n"), MAX_CLAUSES, field="oracle.text", things="clauses")
        xor_offsets = (
            [mark.end(1) for mark in _XOR_MARK.finditer(body)] if "x" in body.lower() else []
        )
        enforce(len(xor_offsets), MAX_CLAUSES, field="oracle.text", things="clauses")
        numbers = _XOR_MARK.sub(r"\1 ", body) if xor_offsets else body
        literals = _literals(numbers, width)
        xor_starts = _xor_starts(body, numbers, xor_offsets, literals)
        if literals.size and literals[-1]:
            literals = np.append(literals, 0)
            warnings.append("The last clause has no final 0; the end of the file closes it.")
        ends = np.flatnonzero(literals == 0)
        enforce(len(ends), MAX_CLAUSES, field="oracle.text", things="clauses")
        _check_clause_count(len(ends), promised)

        builder = FormulaBuilder(width)
        falsified = (-literals).tolist()
        clauses = [
            builder.parity(-literal for literal in falsified[start + 1 : end])
            if start + 1 in xor_starts
            else -builder.all_of(falsified[start + 1 : end])
            for start, end in pairwise([-1, *ends.tolist()])
        ]
        formula = builder.build(builder.all_of(clauses))
        return Oracle(numbered_variables(width), formula, tuple(warnings))


def _header(text: str) -> tuple[int, int, int]:
    """Returns the header's offset, and its numbers of variables and clauses."""
    first = _HEADER_OR_CLAUSE.search(text)
    start = first.start() if first else 0
    line = line_at(text, start)
    header = _HEADER.fullmatch(line)
    if not header:
        words = line.lower().split(maxsplit=2)
        if words[:2] in (["p", "edge"], ["p", "col"]):
            problem = "this is a DIMACS graph. Send it as a file, with its number of `colours`"
            raise error_at(text, start, problem, "unsupported_format")
        if len(words) > 1 and words[0] == "p" and words[1] in _DIALECTS:
            raise _unsupported(text, start, _DIALECTS[words[1]])
        if hard := re.search(r"^h -?\d", text, re.MULTILINE):
            raise _unsupported(text, hard.start(), _LINE_DIALECTS["h"])
        raise error_at(
            text, start, "expected the header `p cnf VARIABLES CLAUSES` before any clause"
        )
    width, promised = int(header[1]), int(header[2])
    enforce(width, MAX_VARIABLES, field="oracle.text", things="variables")
    enforce(promised, MAX_CLAUSES, field="oracle.text", things="clauses")
    if not width:
        raise error_at(text, start, "there are no variables, and so nothing to search")
    return start, width, promised


def _clauses_only(text: str, header: int) -> str:
    """Blanks the header, all that is above it, and the comments."""
    _, line_break, rest = text[header:].partition("\n")
    return "\n" * text.count("\n", 0, header) + line_break + _COMMENT.sub("", rest)


def _without_trailer(body: str) -> str:
    """Drops the `%` and `0` that end SATLIB's files; that 0 is not an empty clause."""
    clauses, percent, trailer = body.partition("%")
    if percent and trailer.strip() not in ("", "0"):
        raise error_at(
            body, len(clauses), "`%` ends the formula, but more follows it. Start comments with `c`"
        )
    return clauses


def _literals(body: str, width: int) -> NDArray[np.int64]:
    if stray := _NOT_A_LITERAL.search(body):
        line = line_at(body, stray.start()).lower()
        if re.match(r"[a-z] *-?\d", line) and line[0] in _LINE_DIALECTS:
            raise _unsupported(body, stray.start(), _LINE_DIALECTS[line[0]])
        if line == "p":
            raise error_at(body, stray.start(), "a second header. Send one formula a job")
        raise error_at(
            body, stray.start(), "a clause is whole numbers with spaces between them, then 0"
        )
    if not body.strip():
        return np.zeros(0, np.int64)
    # A number too long for 64 bits saturates, and so is out of range like any other.
    literals = np.fromstring(body, np.int64, sep=" ")
    outside = (literals > width) | (literals < -width)
    if outside.any():
        start = int(_offsets(body)[outside.argmax()])
        raise error_at(
            body, start, f"the header declares only {width} variables. Correct one or the other"
        )
    return literals


def _offsets(numbers: str) -> NDArray[np.intp]:
    """Returns the offset at which each number starts."""
    blank = np.frombuffer(f" {numbers}".encode(), np.uint8) <= ord(" ")
    return np.flatnonzero(blank[:-1] & ~blank[1:])


def _xor_starts(
    body: str, numbers: str, marks: list[int], literals: NDArray[np.int64]
) -> frozenset[int]:
    """Returns the index of each XOR clause's first literal, from the offset of its `x`."""
    if not marks:
        return frozenset()
    starts = np.searchsorted(_offsets(numbers), marks)
    inside = (starts > 0) & (literals[starts - 1] != 0)
    if inside.any():
        raise error_at(body, marks[inside.argmax()], "the clause before this one lacks its final 0")
    return frozenset(starts.tolist())


def _check_clause_count(found: int, promised: int) -> None:
    if found == promised:
        return
    cause = (
        "The file may be cut short, or a clause may lack its final 0"
        if found < promised
        else "A stray 0 may have split a clause or added an empty one"
    )
    raise SearchError(
        "invalid_oracle",
        f"oracle.text: the header's clause count is {promised:,}, but the file holds {found:,}. "
        f"{cause}. If the clauses are right, correct the header.",
    )


def _unsupported(text: str, offset: int, dialect: str) -> SearchError:
    problem = f"this is {dialect}, which is not read. Send plain CNF, or an `expression`"
    return error_at(text, offset, problem, "unsupported_format")
