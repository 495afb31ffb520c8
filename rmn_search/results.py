"""Results that show themselves, in a terminal or a notebook."""

from service.documents import result


class Result(result.Result):
    """A finished job: the result document of the HTTP API."""


class Comparison:
    """Results side by side."""
