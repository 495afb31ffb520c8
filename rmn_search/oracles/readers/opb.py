"""Pseudo-Boolean constraints in the OPB format of the PB competitions, products included."""

import re
from collections.abc import Iterator

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_LINEAR_TOKENS, MAX_VARIABLES, enforce
from rmn_search.oracles.oracle import numbered_variables
from rmn_search.oracles.readers.linear import weighted_sum
from rmn_search.oracles.readers.reading import Fields, identifiers, line_error, with_warnings
from rmn_search.oracles.text import tidy

_NAME = r"[^\W\d]\w*+(?:\[\w++\])*+"
_INTEGER = r"[0-9]{1,100}+(?![0-9.])"
_TERM = re.compile(rf"\s*+([-+]?)\s*+({_INTEGER})((?:\s*+\*?\s*+~?{_NAME})++)")
_LITERAL = re.compile(rf"(~?)({_NAME})")
_COMPARISON = re.compile(rf"\s*+(>=|<=|=|≥|≤)\s*+([-+]?{_INTEGER})\s*+")
_OBJECTIVE = re.compile(r"(min|max) *:", re.IGNORECASE)
_COMMENT = re.compile(r"(?:^|(?<=;)) *+\*.*", re.MULTILINE)
_HEADER = re.compile(r"#variable *= *([0-9]{1,18}) +#constraint *= *([0-9]{1,18})", re.IGNORECASE)
# Comments that some solvers obey.
_DIRECTIVE = re.compile(r"^ *+\* *+(?:xor|ind|project|assume|arc|p +show) +[-~x0-9 ]++$", re.M)
_SYMBOLS = {"=": "==", "≥": ">=", "≤": "<="}

# A coefficient, and the factors that it multiplies: each a `~` or nothing, and a name.
_Term = tuple[int, list[tuple[str, str]]]


def read_opb(text: str) -> Fields:
    """Returns a `constraints` oracle on Boolean variables.

    >>> read_opb("+2 x1 -1 ~x2 >= 1 ;")["constraints"]
    ['sum([2 * x1, -1 * (1 - x2)]) >= 1']
    """
    text = tidy(text)
    header = _HEADER.search(text)
    body = _COMMENT.sub("", text)
    _, tokens = re.subn(r"\w+", "", body, count=MAX_LINEAR_TOKENS + 1)
    enforce(tokens, MAX_LINEAR_TOKENS, field="The file", things="names and numbers")

    rows, sense = [], None
    objective: list[_Term] = []
    for line, statement in _statements(body):
        if goal := _OBJECTIVE.match(statement):
            if sense:
                raise line_error(line, statement, "this is a second objective. Keep one")
            sense = f"{goal[1].lower()}imize"
            objective, rest = _terms(statement, goal.end())
            if rest.strip():
                raise _not_a_constraint(line, statement)
            continue
        terms, rest = _terms(statement, 0)
        if not (comparison := _COMPARISON.fullmatch(rest)):
            raise _not_a_constraint(line, statement)
        rows.append((terms, _SYMBOLS.get(comparison[1], comparison[1]), int(comparison[2])))
    if header and int(header[2]) != len(rows):
        raise SearchError(
            "invalid_file",
            f"The file's header promises {int(header[2]):,} constraints, but the file holds "
            f"{len(rows):,}. It may be cut short; if not, correct the header.",
        )

    every_term = [*objective, *(term for terms, _, _ in rows for term in terms)]
    used = list(dict.fromkeys(name for _, factors in every_term for _, name in factors))
    names, warnings = identifiers(_variables(used, int(header[1]) if header else None))
    constraints = [f"{_sum(terms, names)} {symbol} {bound}" for terms, symbol, bound in rows]
    if directive := _DIRECTIVE.search(text):
        warnings.append(f"Lines such as {excerpt(directive[0])} are comments here, and ignored.")
    goals = {sense: _sum(objective, names)} if sense and any(w for w, _ in objective) else {}
    fields = {
        "type": "constraints",
        "variables": dict.fromkeys(names.values(), "bool"),
        "constraints": constraints or ([] if goals else ["True"]),
    }
    return with_warnings(fields | goals, warnings)


def _statements(body: str) -> Iterator[tuple[int, str]]:
    """Yields each statement without its semicolon, and the line on which it starts."""
    line, position = 1, 0
    for match in re.finditer(r"([^;\s][^;]*+)(;?)", body):
        line, position = line + body.count("\n", position, match.start()), match.start()
        if re.match(r"soft *:|\[ *\d", match[1]):
            problem = "this is WBO, whose soft constraints are not read. Keep only the hard ones"
            raise line_error(line, match[1], problem, "unsupported_format")
        if not match[2]:
            raise line_error(line, match[1], "the `;` is missing. The file may be cut short")
        yield line, match[1]


def _terms(statement: str, position: int) -> tuple[list[_Term], str]:
    """Returns the terms from a position on, and the text that follows them."""
    terms = []
    while term := _TERM.match(statement, position):
        terms.append((int(term[1] + term[2]), _LITERAL.findall(term[3])))
        position = term.end()
    return terms, statement[position:]


def _variables(used: list[str], declared: int | None) -> list[str]:
    """Returns x1 to xN, used or not; or other names in order of first appearance."""
    if all(re.fullmatch("[xX][1-9][0-9]{0,17}", name) for name in used):
        highest = max((int(name[1:]) for name in used), default=0)
        enforce(max(highest, declared or 0), MAX_VARIABLES, field="The file", things="variables")
        numbered = list(numbered_variables(max(highest, declared or 0)))
        if len({name[0] for name in used}) > 1:
            raise SearchError("invalid_file", "The file has both x and X. Write all names alike.")
        used = [name.upper() for name in numbered] if used and used[0][0] == "X" else numbered
    if declared not in (None, len(used)):
        raise SearchError(
            "invalid_file",
            f"The file's header declares {declared:,} variables, but the file has {len(used):,}. "
            "Correct one or the other.",
        )
    if not used:
        raise SearchError("invalid_file", "The file has no variables, and so nothing to search.")
    return used


def _sum(terms: list[_Term], names: dict[str, str]) -> str:
    return weighted_sum((weight, _product(factors, names)) for weight, factors in terms)


def _product(factors: list[tuple[str, str]], names: dict[str, str]) -> str:
    return " * ".join(f"(1 - {names[name]})" if tilde else names[name] for tilde, name in factors)


def _not_a_constraint(line: int, statement: str) -> SearchError:
    return line_error(
        line,
        statement,
        "a constraint has a whole coefficient before each variable, then >=, <= or = and a whole "
        "number, as in `+1 x1 -2 ~x2 >= 1 ;`. Start a comment with `*`",
    )
