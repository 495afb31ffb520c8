"""What the readers have in common: their errors, their warnings and their variables' names."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_NAME_LENGTH, MAX_VARIABLES, enforce

# The fields of an oracle form, as they are sent.
Fields = dict[str, Any]

_INDEX = "(?:0|[1-9][0-9]*+)"
_NAME = re.compile(rf"(\w++)(?:\[{_INDEX}(?:,{_INDEX})*+\])*+")
_FUNCTIONS = ("abs", "min", "max", "sum", "all_different")
_OPERATOR_WORDS = ("and", "or", "not", "xor", "implies", "iff", "true", "false")


def line_error(line: int, text: str, problem: str, code: str = "invalid_file") -> SearchError:
    """Reports a problem with a line of the file.

    >>> print(line_error(3, "e 1", "an edge needs two vertices"))
    The file, line 3, 'e 1': an edge needs two vertices.
    """
    return SearchError(code, f"The file, line {line}, {excerpt(text.strip())}: {problem}.")


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields the number and the stripped text of each line that is not blank."""
    line, position = 1, 0
    for match in re.finditer(r"\S.*", text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        yield line, match[0].rstrip()


def with_warnings(fields: Fields, warnings: Iterable[str]) -> Fields:
    """Adds warnings to an oracle's fields, from where they reach the result."""
    added = list(warnings)
    return fields | {"warnings": [*fields.get("warnings", ()), *added]} if added else fields


def listed(names: Sequence[object], limit: int = 4) -> str:
    """Quotes the first few names for a message.

    >>> listed(["a", "b", "c"], limit=2)
    "'a', 'b' and 1 more"
    """
    shown = ", ".join(excerpt(name, limit=40) for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def identifiers(names: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Maps a file's names to distinct ones that formulas can use, and warns of any that changed.

    >>> identifiers(["a", "x(1,2)", "x_1_2", "in"])[0]
    {'a': 'a', 'x(1,2)': 'x_1_2_', 'x_1_2': 'x_1_2', 'in': 'in_'}
    """
    enforce(len(names), MAX_VARIABLES, field="The file", things="variables")
    taken = set(filter(_is_usable, names))
    renamed = {}
    for name in names:
        enforce(len(name), MAX_NAME_LENGTH, field=f"The name {excerpt(name)}", things="characters")
        new = name
        if not _is_usable(name):
            new = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
            new = new if new[:1].isalpha() else f"v{new}"
            while new in taken or not _is_usable(new):
                new += "_"
            taken.add(new)
        renamed[name] = new
    changed = [name for name in names if renamed[name] != name]
    if not changed:
        return renamed, []
    return renamed, [
        f"The names {listed(changed)} cannot stand in a formula, so the result calls them "
        f"{listed([renamed[name] for name in changed])}."
    ]


def _is_usable(name: str) -> bool:
    """Tells whether both an expression and a constraint would read a name as it stands."""
    match = _NAME.fullmatch(name)
    if not match or not unicodedata.is_normalized("NFKC", name):
        return False
    stem = match[1]
    reserved = keyword.iskeyword(stem) or stem in _FUNCTIONS or stem.lower() in _OPERATOR_WORDS
    return stem.isidentifier() and not reserved
