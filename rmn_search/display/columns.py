"""A table of text that fits a terminal of any width, and never cuts a cell.

As the terminal narrows, the table wraps its prose, then drops its bars, then continues in further
blocks that each repeat the rows' labels. At last it gives every cell a line of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.text import Text

_GAP = "  "
# Prose is wrapped to no less than this beside bars, and to no less than that without them.
_COMFORTABLE, _NARROWEST = 30, 16
# A longer word, such as an id, may continue on the next line. No figure is as long.
_LONGEST_WORD = 24


class Bar(Text):
    """A cell that only draws the figure in the next column."""


@dataclass(frozen=True)
class Column:
    """A head and its cells. Figures are aligned right, and never wrapped."""

    head: Text
    cells: tuple[Text, ...]
    holds_figures: bool = False

    @property
    def holds_bars(self) -> bool:
        return any(isinstance(cell, Bar) for cell in self.cells)

    @property
    def width(self) -> int:
        texts = (self.head, *self.cells)
        return max(cell_len(line) for text in texts for line in text.plain.split("\n"))

    def least_width(self, prose: int) -> int:
        """Returns the width that the column needs, if prose is wrapped to `prose` characters."""
        if self.holds_figures or self.holds_bars:
            return self.width
        words = [cell_len(word) for cell in self.cells for word in cell.plain.split()]
        return min(self.width, max(prose, min(max(words, default=0), _LONGEST_WORD)))


@dataclass(frozen=True)
class Table:
    """Columns, of which the first labels the rows."""

    columns: tuple[Column, ...]

    @property
    def width(self) -> int:
        """The width at which nothing is wrapped."""
        return _total([column.width for column in self.columns])

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        room = options.max_width
        if widths := _widths(self.columns, room, _COMFORTABLE):
            yield from _lines(console, self.columns, widths)
            return
        columns = _without_bars(self.columns)
        blocks = [(block, _widths(block, room, _NARROWEST)) for block in _blocks(columns, room)]
        if not all(widths for _, widths in blocks):
            yield from _stacked(console, columns, room)
            return
        for position, (block, widths) in enumerate(blocks):
            if position:
                yield Text()
            yield from _lines(console, block, widths)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _widths(columns: Sequence[Column], room: int, prose: int) -> list[int]:
    """Narrows the widest prose until the columns fit. Returns nothing if they cannot."""
    least = [column.least_width(prose) for column in columns]
    if _total(least) > room:
        return []
    widths = [min(column.width, room) for column in columns]
    while _total(widths) > room:
        spare = [index for index, width in enumerate(widths) if width > least[index]]
        widths[max(spare, key=widths.__getitem__)] -= 1
    return widths


def _without_bars(columns: Sequence[Column]) -> list[Column]:
    """Drops the bars and the blank columns. A bar's head moves to the figure that it draws."""
    kept = [columns[0]]
    for before, column in pairwise(columns):
        if before.holds_bars and not column.head:
            kept.append(replace(column, head=before.head))
        elif column.width and not column.holds_bars:
            kept.append(column)
    return kept


def _blocks(columns: Sequence[Column], room: int) -> list[list[Column]]:
    """Splits the columns into blocks that fit, each of which begins with the labels."""
    labels, *others = columns
    blocks = [[labels]]
    for column in others:
        if len(blocks[-1]) > 1 and not _widths([*blocks[-1], column], room, _NARROWEST):
            blocks.append([labels])
        blocks[-1].append(column)
    return blocks


def _lines(console: Console, columns: Sequence[Column], widths: Sequence[int]) -> Iterator[Text]:
    rows = list(zip(*(column.cells for column in columns), strict=True))
    if any(column.head for column in columns):
        rows.insert(0, tuple(column.head for column in columns))
    for row in rows:
        wrapped = [_wrapped(console, *each) for each in zip(row, widths, strict=True)]
        for pieces in zip_longest(*wrapped):
            cells = [piece or Text() for piece in pieces]
            for cell, column, width in zip(cells, columns, widths, strict=True):
                cell.align("right" if column.holds_figures else "left", width)
            line = Text(_GAP).join(cells)
            line.rstrip()
            yield line


def _stacked(console: Console, columns: Sequence[Column], room: int) -> Iterator[Text]:
    """Yields each row's label, with the row's other cells indented below it."""
    for row in zip(*(column.cells for column in columns), strict=True):
        for position, (cell, column) in enumerate(zip(row, columns, strict=True)):
            indent = _GAP if position else ""
            if cell:
                text = Text(" ").join([column.head, cell]) if column.head else cell
                for line in _wrapped(console, text, room - len(indent)):
                    yield Text(indent) + line


def _wrapped(console: Console, text: Text, width: int) -> list[Text]:
    lines = list(text.wrap(console, max(1, width), overflow="fold"))
    for line in lines:
        line.rstrip()
    return lines
