"""Berkeley PLA files, as Espresso and ABC write them: a sum of cubes for each output."""

import re
from dataclasses import dataclass

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_PLA_CUBES, MAX_PLA_LITERALS, MAX_VARIABLES, enforce
from rmn_search.oracles.oracle import numbered_variables
from rmn_search.oracles.readers.reading import (
    Fields,
    filled_lines,
    identifiers,
    line_error,
    listed,
    with_warnings,
)
from rmn_search.oracles.text import tidy

_KEYWORDS = (".i", ".o", ".p", ".ilb", ".ob", ".type", ".model")
_TYPES = ("f", "fd", "fr", "fdr", "esop")
_SYNONYMS = str.maketrans("234", "-~1", " |")
_MAX_OUTPUTS = 1_000


@dataclass(frozen=True)
class _Line:
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()[1:]

    def error(self, problem: str, code: str = "invalid_file") -> SearchError:
        return line_error(self.number, self.text, problem, code)


def read_pla(text: str, *, output_column: str | None = None) -> Fields:
    r"""Returns an `expression` oracle that is true where the chosen output is 1.

    >>> read_pla(".i 3\n.o 1\n01- 1\n101 1\n.e")["text"]
    '~x1&x2\n| x1&~x2&x3'

    Args:
        output_column: The output's name, or its number from 1, if there are several.
    """
    header, rows, warnings = _sections(re.sub("#.*", "", tidy(text)))
    inputs, outputs = _count(header, ".i", MAX_VARIABLES), _count(header, ".o", _MAX_OUTPUTS)
    if ".p" in header and header[".p"].words != [str(len(rows))]:
        raise header[".p"].error(
            f"the file holds {len(rows):,} cubes. It may be cut short; if not, correct this line"
        )
    kind = " ".join(header[".type"].words).lower() if ".type" in header else "fd"
    if kind not in _TYPES:
        raise header[".type"].error(f"the types read are {', '.join(_TYPES)}", "unsupported_format")
    names, renaming = identifiers(_names(header, ".ilb", inputs) or numbered_variables(inputs))
    column = inputs + _chosen_output(_names(header, ".ob", outputs), outputs, output_column)

    shape = re.compile(f"[-01]{{{inputs}}}[-01~]{{{outputs}}}")
    cubes: dict[str, list[str]] = {value: [] for value in "01-~"}
    for row in rows:
        cube = row.text.translate(_SYNONYMS)
        if not shape.fullmatch(cube) or not _parts_fit(row.text, inputs):
            raise row.error(
                f"a cube is {inputs} inputs and then {outputs} outputs, each 0, 1 or -, on one line"
            )
        cubes[cube[column]].append(cube[:inputs])
    unsure = cubes["-"] if "d" in kind else []
    literals = sum(inputs - cube.count("-") for cube in (*cubes["1"], *unsure))
    enforce(literals, MAX_PLA_LITERALS, field="The file", things="literals in its cubes")

    variables = list(names.values())
    formula = _sum(cubes["1"], variables, "^" if kind == "esop" else "|")
    if unsure:  # To Espresso, a state in both sets is a don't-care.
        formula = f"({formula})\n& ~({_sum(unsure, variables, '|')})"
    if unsure or kind == "fr":
        warnings.append("States whose output the PLA leaves open (don't care) are not solutions.")
    fields = {"type": "expression", "text": formula, "variables": variables}
    return with_warnings(fields, [*warnings, *renaming])


def _sections(text: str) -> tuple[dict[str, _Line], list[_Line], list[str]]:
    """Returns the keyword lines by their keyword, the cubes' lines, and any warning."""
    header: dict[str, _Line] = {}
    rows: list[_Line] = []
    title, ended = None, False
    for count, (number, content) in enumerate(filled_lines(text)):
        enforce(count - len(_KEYWORDS), MAX_PLA_CUBES, field="The file", things="cubes")
        line, word = _Line(number, content), content.split(maxsplit=1)[0].lower()
        if ended:
            raise line.error("this follows `.e`, which ends the file. Send one PLA a job")
        if word in (".e", ".end"):
            ended = True
        elif word in header:
            raise line.error(f"`{word}` is given twice. Keep one")
        elif word in _KEYWORDS:
            header[word] = line
        elif word.startswith("."):
            problem = f"only {', '.join(_KEYWORDS)} and .e are read. Write the PLA without it"
            raise line.error(problem, "unsupported_format")
        elif header or not content.strip("01234-~| "):
            rows.append(line)
        else:
            title = title or content
    skipped = f"Text above the header is read as a comment: {excerpt(title)}."
    return header, rows, [skipped] if title else []


def _count(header: dict[str, _Line], keyword: str, limit: int) -> int:
    things = "inputs" if keyword == ".i" else "outputs"
    if keyword not in header:
        raise SearchError(
            "invalid_file", f"The PLA lacks the line `{keyword} N`, its number of {things}."
        )
    digits = " ".join(header[keyword].words)
    if not re.fullmatch("[1-9][0-9]{0,17}", digits):
        raise header[keyword].error(f"expected the number of {things}, from 1 up")
    enforce(int(digits), limit, field="The file", things=things)
    return int(digits)


def _names(header: dict[str, _Line], keyword: str, count: int) -> list[str]:
    if keyword not in header:
        return []
    names = header[keyword].words
    if not len(names) == len(set(names)) == count:
        raise header[keyword].error(f"expected {count} different names")
    return names


def _chosen_output(names: list[str], count: int, output: str | None) -> int:
    numbers = [str(number) for number in range(1, count + 1)]
    for choices in (names, numbers):
        if output in choices:
            return choices.index(output)
    if output is None and count == 1:
        return 0
    raise SearchError(
        "ambiguous_file" if output is None else "invalid_file",
        f"The PLA's outputs are {listed(names or numbers, limit=8)}. Give as `output_column` "
        "the one that is 1 on the solutions.",
    )


def _parts_fit(row: str, inputs: int) -> bool:
    """A row in two parts must break after the inputs, or a digit has slipped across."""
    parts = row.replace("|", " ").split()
    return len(parts) != 2 or len(parts[0]) == inputs


def _sum(cubes: list[str], variables: list[str], operator: str) -> str:
    signs = {"0": "~", "1": ""}
    products = (
        "&".join(signs[bit] + name for bit, name in zip(cube, variables, strict=True) if bit != "-")
        for cube in cubes
    )
    return f"\n{operator} ".join(product or "true" for product in products) or "false"
