"""From a constraint's text to Python's syntax tree. Nothing is compiled or run."""

import ast
import re

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.integers.limits import MAX_VALUE_BITS

_COMMENT = re.compile(r"#[^\n\r]*")
# Found ahead of Python's parser, which would print warnings about some of these.
_STRAY = re.compile(r"""["'\\.\x00\ud800-\udfff]""")
_NUMBER = re.compile(r"\b[0-9]\w*")
_STRAY_HINTS = {
    ".": "only whole numbers and plain names are allowed. Multiply both sides to clear a fraction",
    '"': "a constraint has no text in quotes. Write names bare",
    "'": "a constraint has no text in quotes. Write names bare",
}
_SYNTAX_HINTS = {
    r"=<|=>|->|≤|≥": "Write `<=` or `>=`; for `a implies b`, write `not a or b`",
    r"(?<![=!<>])=(?!=)": "Write `==` for equality",
    r"<>|≠": "Write `!=` for inequality",
    r"&&|\|\||!(?!=)|\b(?:AND|OR|NOT)\b": "Write `and`, `or` and `not`",
    r"[×·−–]": "Write `*` and `-` as on a keyboard",
    r"[;\n]": "Give each constraint as an item of its own",
}


class ConstraintError(Exception):
    """A fault in one constraint, before the constraint's place in the request is added."""

    def __init__(self, problem: str, code: str = "invalid_oracle") -> None:
        super().__init__(problem)
        self.code = code

    def at(self, field: str, text: str) -> SearchError:
        return SearchError(self.code, f"oracle.{field}, {excerpt(text)}: {self}.")


def syntax_tree(text: str) -> ast.expr:
    """Parses one expression.

    Raises:
        ConstraintError: If the text is not an expression of Python over whole numbers.
    """
    text = _COMMENT.sub("", text).strip()
    if not text:
        raise ConstraintError("this is empty. Write a condition such as x + y == 5, or remove it")
    if stray := _STRAY.search(text):
        hint = _STRAY_HINTS.get(stray[0], "remove it")
        raise ConstraintError(f"{excerpt(stray[0])} at character {stray.end():,}: {hint}")
    for number in dict.fromkeys(_NUMBER.findall(text)):
        _check_number(number)
    try:
        return ast.parse(text, mode="eval").body
    except SyntaxError as error:
        if "too many nested" not in error.msg:
            raise ConstraintError(_explain(error, text)) from None
    except (RecursionError, MemoryError):  # The other ways in which Python refuses deep nesting.
        pass
    raise ConstraintError(
        "this is too long or too deeply nested to parse. Write a long sum as sum([…]), or split "
        "the constraint",
        "limit_exceeded",
    )


def _check_number(number: str) -> None:
    if len(number) > 2 * MAX_VALUE_BITS:
        problem = f"{excerpt(number, 20)} has more bits than the limit of {MAX_VALUE_BITS}"
        raise ConstraintError(f"{problem}. Use smaller numbers", "limit_exceeded")
    try:
        int(number, 0)
    except ValueError:
        raise ConstraintError(
            f"{excerpt(number)} is not a whole number. Write numbers with no leading zero or "
            "exponent, and a product with its sign, as in 2 * x"
        ) from None


def _explain(error: SyntaxError, text: str) -> str:
    place = f"near character {error.offset:,}" if error.offset else "at the end"
    if (error.lineno or 1) > 1:
        place = f"on its line {error.lineno:,}"
    hints = (hint for pattern, hint in _SYNTAX_HINTS.items() if re.search(pattern, text))
    hint = next(hints, "Write one expression of Python, such as x + y == 5")
    reason = re.split(r"[.;?] ", error.msg)[0][:100]
    return f"{reason} {place}. {hint}"
