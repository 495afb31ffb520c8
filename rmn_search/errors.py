"""The one error type that reaches users."""


class SearchError(Exception):
    """A failure that the caller can act on.

    Attributes:
        code: A stable snake_case name for programs to match on. Never rename one.
        detail: The field, the line, the offending text and the fix, for a person.
    """

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)  # Both, so that it survives pickling out of a child process.
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


def excerpt(text: object, limit: int = 60) -> str:
    r"""Quotes a user's text for a message: escaped, on one line, and cut short.

    >>> print(excerpt("a\nb"))
    'a\nb'
    >>> print(excerpt("0123456789", limit=4))
    '0123'…
    """
    whole = str(text)
    return repr(whole[:limit]) + ("…" if len(whole) > limit else "")
