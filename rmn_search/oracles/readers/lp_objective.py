"""The objective of a CPLEX LP file: a linear sum, with products in `[ … ] / 2`."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from rmn_search.errors import SearchError
from rmn_search.oracles.integers.limits import MAX_RANGE_END
from rmn_search.oracles.readers.linear import weighted_sum
from rmn_search.oracles.readers.reading import Fields, line_error

_NUMBER = r"(?:[0-9]{1,40}+\.?[0-9]{0,40}+|\.[0-9]{1,40}+)(?:[eE][-+]?[0-9]{1,2}+)?+(?![0-9.])"
_NAME = r"[^\s\d.:<>=+*/^\[\]-](?:[^\s:<>=+*^\[\]-]|\[[^\s\[\]]*+\])*+"
_TERM = re.compile(
    rf"\s*+([-+]?)\s*+({_NUMBER})?\s*+(?:({_NAME})\s*+(?:(\^\s*+2(?![0-9.]))|\*\s*+({_NAME}))?)?\s*+"
)
_OPENING = re.compile(r"\s*+([-+]?)\s*+\[")
_CLOSING = re.compile(r"\]\s*+/\s*+2(?![0-9.])\s*+")


class Term(NamedTuple):
    """A coefficient times up to two variables."""

    weight: Fraction
    names: tuple[str, ...]


def read_terms(text: str, start: int, end: int) -> list[Term]:
    """Returns the terms of the objective that lies between two positions of a file.

    >>> text = "0.5 x - [ 4 x * y ] / 2 + 1"
    >>> [(float(weight), names) for weight, names in read_terms(text, 0, len(text))]
    [(0.5, ('x',)), (-2.0, ('x', 'y')), (1.0, ())]
    """
    return list(_terms(text, start, end))


def objective_fields(sense: str, terms: Sequence[Term], names: Mapping[str, str]) -> Fields:
    """Returns the fields of the `constraints` form for an objective; none if it is a constant."""
    if not any(term.weight and term.names for term in terms):
        return {}
    divisor = math.lcm(*(term.weight.denominator for term in terms))
    if divisor > MAX_RANGE_END:
        raise SearchError(
            "invalid_file",
            "The objective's coefficients have too many decimals. Scale them to whole numbers.",
        )
    total = weighted_sum(
        (int(weight * divisor), " * ".join(map(names.__getitem__, factors)) or "1")
        for weight, factors in terms
    )
    return {sense: total} | ({"objective_divisor": divisor} if divisor > 1 else {})


def _terms(text: str, position: int, end: int) -> Iterator[Term]:
    in_brackets: Fraction | None = None  # The factor on the terms within the open bracket.
    needs_sign = False
    while position < end:
        opening = None if in_brackets else _OPENING.match(text, position, end)
        if opening and (opening[1] or not needs_sign):
            in_brackets, needs_sign = Fraction(f"{opening[1]}1/2"), False
            position = opening.end()
        elif in_brackets and (closing := _CLOSING.match(text, position, end)):
            in_brackets, needs_sign, position = None, True, closing.end()
        else:
            term = _TERM.match(text, position, end)
            assert term is not None, "every part is optional"
            sign, number, first, squared, second = term.groups()
            names = tuple(filter(None, (first, squared and first, second)))
            misplaced = (len(names) == 2) != bool(in_brackets)
            if not (number or first) or (needs_sign and not sign) or misplaced:
                raise _unreadable(text, position, end)
            # Writers print 0.1 to 17 digits, and those beyond the 15th are noise.
            size = number if not number or number.isdigit() else f"{float(number):.15g}"
            yield Term(Fraction(f"{sign}{size or 1}") * (in_brackets or 1), names)
            needs_sign, position = True, term.end()
    if in_brackets:
        raise _unreadable(text, text.rfind("[", 0, end), end)


def _unreadable(text: str, position: int, end: int) -> SearchError:
    rest = text[position:end].lstrip()
    return line_error(
        text.count("\n", 0, end - len(rest)) + 1,
        rest.partition("\n")[0],
        "expected a sum in the objective, such as `2 x - y + [ 4 x * y + y ^ 2 ] / 2`, and then "
        "`Subject To` on a line of its own",
    )
