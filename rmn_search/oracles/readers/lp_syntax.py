"""Checking a CPLEX LP file, and rewriting it in the plain spelling that HiGHS reads faithfully.

HiGHS names no line in its errors, and passes over much that it does not understand: it drops a
constant on the left of a constraint, and takes text that is no model for an empty one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_LINEAR_TOKENS, MAX_VARIABLES, enforce
from rmn_search.oracles.readers.lp_objective import Term, read_terms
from rmn_search.oracles.readers.reading import line_error
from rmn_search.oracles.text import line_at, tidy

_SECTIONS = {
    "min": r"m(?:in|ax)(?:imi[sz]e|imum)?",
    "st": r"subject +to|such +that|s\.?t\.?",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|integers?",
    "binary": r"bin(?:ary|aries)?",
    "semi": r"semi-continuous|semis?",
    "other": r"sos[12]?|lazy +constraints|user +cuts|general +constraints|pwlobj",
    "end": r"end",
}
# A keyword counts only at the start of a line, and not as the label or first term of a constraint.
_KEYWORD = "|".join(f"(?P<{name}>{_SECTIONS[name]})" for name in reversed(_SECTIONS))
_TOKEN = re.compile(
    rf"""^\ *+(?:{_KEYWORD.replace(" +", "[ ]+")})(?=\s|\Z)(?!\ *+[:<>=])
    | (?P<N> (?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)? )
    | (?P<C> <=|>=|=<|=>|[<>=] )
    | (?P<S> [-+] )
    | (?P<L> [^\s:<>=+-]{{1,255}}+\ *+: )
    | (?P<I> inf(?:inity)?(?![^\s<>=]) )
    | (?P<F> free(?!\S) )
    | (?P<V> [^\s\d.:<>=+*/^\[\]-][^\s:<>=+*^-]*+ )
    | (?P<Q> \S )""",
    re.MULTILINE | re.IGNORECASE | re.VERBOSE,
)
# Each section's statement, in the letters of the token's groups, and what to say if it fails.
_STATEMENTS = {
    "st": (
        re.compile(r"L?(?:S?N?V(?:SN?V)*+)?CS?N"),
        "a constraint is a sum of variables with their coefficients, a comparison and a number, as "
        "in `c1: 2 x - y <= 3`. For products or conditions, use the `constraints` form",
    ),
    "bounds": (
        re.compile(r"S?[NI]CV(?:CS?[NI])?|VCS?[NI]|VF"),
        "a bound is like `0 <= x <= 7`, `x <= 7` or `x = 7`",
    ),
    "general": (re.compile("V"), "expected the names of variables"),
    "binary": (re.compile("V"), "expected the names of variables"),
}
_COMPARISONS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">="}
_EXACT_DIGITS = 12  # Well within a float's, so that HiGHS may add coefficients up.


@dataclass(frozen=True)
class PlainLp:
    """A model whose variable `names[i]` is called x{i}, with no objective and no labels.

    Attributes:
        binary: The names that the text lists as general integers, and that are also 0 or 1.
        sense, objective: The file's own objective, as `minimize` or `maximize` and its terms.
    """

    text: str
    names: tuple[str, ...]
    binary: frozenset[str]
    sense: str
    objective: tuple[Term, ...]
    warnings: tuple[str, ...]


def plain_lp(source: str) -> PlainLp:
    text = re.sub(r"\\.*", "", tidy(source))
    _, count = re.subn(r"[^\s:<>=+-]++", "", text, count=MAX_LINEAR_TOKENS + 1)
    enforce(count, MAX_LINEAR_TOKENS, field="The file", things="names and numbers")
    sections = _sections(text)
    objective = _objective(text, sections.pop("min"))
    tokens = [token for section in sections.values() for token in section]
    tokens.sort(key=re.Match.start)
    mentioned = [name for term in objective for name in term.names]
    mentioned += [token[0] for token in tokens if token.lastgroup == "V"]
    names = tuple(dict.fromkeys(mentioned))
    enforce(len(names), MAX_VARIABLES, field="The file", things="variables")
    numbers = {name: f"x{index}" for index, name in enumerate(names)}

    lines = ["min", " + ".join(f"1 {name}" for name in numbers.values())]
    for section in _STATEMENTS:
        statements = list(_statements(text, section, sections.get(section, [])))
        if section in ("st", "bounds"):
            lines += [section, *(_written(text, section, each, numbers) for each in statements)]
    binary = frozenset(token[0] for token in sections.get("binary", []))
    integers = binary | {token[0] for token in sections.get("general", [])}
    lines += ["general", *(numbers[name] for name in names if name in integers)]
    strict = any(token[0] in ("<", ">") for token in tokens)
    warning = "In an LP file, < and > mean <= and >=, and they were read so."
    sense = f"{text.lstrip()[:3].lower()}imize"
    text = "\n".join([*lines, "end\n"])
    return PlainLp(text, names, binary, sense, objective, (warning,) if strict else ())


def _objective(text: str, tokens: list[re.Match[str]]) -> tuple[Term, ...]:
    if tokens and tokens[0].lastgroup == "L":
        tokens = tokens[1:]
    return tuple(read_terms(text, tokens[0].start(), tokens[-1].end())) if tokens else ()


def _sections(text: str) -> dict[str, list[re.Match[str]]]:
    """Returns the tokens of each section, without its keyword."""
    sections: dict[str, list[re.Match[str]]] = {}
    current = None
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup or ""
        if current is None and kind != "min":
            problem = (
                "expected `Minimize` or `Maximize`, with which a CPLEX LP file starts. A comment "
                "starts with `\\`. lp_solve's own format is not read"
            )
            raise _error(text, token, problem)
        if current == "end":
            raise _error(text, token, "this follows `End`. Send one model a job")
        if kind == "other" or (current == "semi" and kind not in _SECTIONS):
            problem = (
                "only linear constraints on integer variables are read. Leave this section out"
            )
            raise _error(text, token, problem, "unsupported_format")
        if kind in sections:
            problem = "this starts a section that came before. Join the two, or rename the variable"
            raise _error(text, token, problem)
        if kind in _SECTIONS:
            current = kind
            sections[kind] = []
        else:
            sections[current or ""].append(token)
    if current != "end":
        raise SearchError("invalid_file", "The LP file has no `End`. It may be cut short.")
    return sections


def _statements(
    text: str, section: str, tokens: list[re.Match[str]]
) -> Iterator[list[re.Match[str]]]:
    pattern, problem = _STATEMENTS[section]
    kinds = "".join(token.lastgroup or "" for token in tokens)
    position = 0
    while position < len(tokens):
        statement = pattern.match(kinds, position)
        end = statement.end() if statement else position
        # Otherwise `x >= 1 + y >= 2` would pass for two constraints.
        runs_on = (
            section in ("st", "bounds")
            and position < end < len(tokens)
            and kinds[end] != "L"
            and "\n" not in text[tokens[end - 1].end() : tokens[end].start()]
        )
        if end == position or runs_on:
            raise _error(text, tokens[position], problem)
        yield tokens[position:end]
        position = end


def _written(text: str, section: str, tokens: list[re.Match[str]], names: dict[str, str]) -> str:
    kinds = "".join(token.lastgroup or "" for token in tokens)
    words = []
    for token, kind in zip(tokens, kinds, strict=True):
        if kind == "N":
            words.append(_number(text, token, is_bound=section == "bounds"))
        elif kind != "L":
            words.append(names[token[0]] if kind == "V" else _COMPARISONS.get(token[0], token[0]))
    if kinds.count("C") == 2 and words.count("<=") != 2:
        raise _error(text, tokens[0], _STATEMENTS["bounds"][1])
    return " ".join(["0 x0", *words] if section == "st" and "V" not in kinds else words).lower()


def _number(text: str, token: re.Match[str], *, is_bound: bool) -> str:
    if len(token[0]) < 40 and not re.search(r"[eE][-+]?[0-9]{4}", token[0]):
        value = Decimal(token[0])
        if is_bound and value >= 10**20:
            return "inf"
        # Writers print 0.1 to 17 digits, and those beyond the 15th are noise.
        value = Decimal(f"{value:.15g}").normalize()
        digits = len(value.as_tuple().digits)
        if not value or (digits <= _EXACT_DIGITS and Decimal("1e-6") <= value < 10**_EXACT_DIGITS):
            return f"{value:f}"
    raise _error(
        text,
        token,
        f"{excerpt(token[0])} cannot be read exactly. Scale the constraint to whole numbers of up "
        f"to {_EXACT_DIGITS} digits, or use the `constraints` form",
    )


def _error(
    text: str, token: re.Match[str], problem: str, code: str = "invalid_file"
) -> SearchError:
    line = text.count("\n", 0, token.start()) + 1
    return line_error(line, line_at(text, token.start()), problem, code)
