"""Figures as text, and the table that holds them."""

from typing import NamedTuple

from rmn_search.analysis.result import Success

# By the head of a table's first column.
_TABLE_TITLES = {
    "iterations": "The sweep in figures",
    "auto weighed": "What auto weighed",
    "rung": "The ladder",
    "step": "The steps",
}


class Table(NamedTuple):
    """The first column names a row, and the others hold figures."""

    head: list[str]
    rows: list[list[str]]

    @property
    def title(self) -> str:
        return _TABLE_TITLES.get(self.head[0], self.head[0].capitalize())


def percent(share: float | None) -> str:
    """Never rounds to 0% or 100%.

    >>> [percent(share) for share in (1, 1 - 1e-12, 0.99951, 0.0625, 3e-9, 0, None)]
    ['100%', '>99.99%', '99.95%', '6.25%', '3e-07%', '0%', '–']
    """
    if share is None:
        return "–"
    if 0.9999 < share < 1:
        return ">99.99%"
    return f"{100 * share:.2g}%" if 0 < share < 1e-3 else f"{round(100 * share, 2):g}%"


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def interval(success: Success) -> str:
    return "–" if success.low is None else f"{percent(success.low)[:-1]}–{percent(success.high)}"
