"""Tidying users' text, and finding places in it."""

from rmn_search.errors import SearchError, excerpt

_ODD_SPACES = "\t\v\f\x85\xa0\u2028\u2029\u202f\u3000\ufeff" + "".join(
    map(chr, range(0x2000, 0x200C))
)


def plain_lines(text: str) -> str:
    r"""Makes every line end "\n", and drops a byte-order mark and the Ctrl-Z that DOS ends with."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def tidy(text: str) -> str:
    r"""Returns plain lines in which every kind of space is " ".

    >>> tidy("\ufeffa\tb\r\nc\r")
    'a b\nc\n'
    """
    text = plain_lines(text)
    for space in _ODD_SPACES:  # Many times faster than one pass of a regular expression.
        text = text.replace(space, " ")
    return text


def line_at(text: str, offset: int) -> str:
    """Returns the line that holds an offset, without spaces around it."""
    end = text.find("\n", offset)
    return text[text.rfind("\n", 0, offset) + 1 : end if end >= 0 else None].strip()


def error_at(text: str, offset: int, problem: str, code: str = "invalid_oracle") -> SearchError:
    r"""Reports a problem with the line that it is on, from a little before it if that is long.

    >>> print(error_at("a &\n& b", 4, "expected a variable"))
    oracle.text, line 2, '& b': expected a variable.
    """
    line = text.count("\n", 0, offset) + 1
    column = offset - text.rfind("\n", 0, offset)
    if column <= 50:
        place = f"line {line}, {excerpt(line_at(text, offset))}"
    else:
        place = f"line {line}, column {column}, …{excerpt(line_at(text[offset - 30 :], 0))}"
    return SearchError(code, f"oracle.text, {place}: {problem}.")
