"""Results as text, with bars."""

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.console import Console, ConsoleOptions, Group, RenderableType, group
from rich.text import Text

from rmn_search.analysis.result import Result
from rmn_search.display import comparisons, experiments, wording
from rmn_search.display.columns import Bar, Column, Table
from rmn_search.display.figures import percent
from rmn_search.schedules import Schedule

if TYPE_CHECKING:
    from rmn_search.service.schemas.experiment import Experiment

_BAR = 16
_SCHEDULE_ROWS = 25
_COLORS = {"measured": "green", "predicted": "yellow", "ideal": "blue"}
# Wide enough that no line is wrapped, so that grep finds it whole.
_UNWRAPPED = 4000
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Fitting:
    """The wide form where it fits the terminal unwrapped, and otherwise the narrow."""

    wide: Table
    narrow: Table

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Table]:
        yield self.wide if self.wide.width <= options.max_width else self.narrow


def plain(text: object, style: str = "") -> Text:
    """Makes a text harmless: neither Rich's markup nor a terminal's escapes mean anything in it."""
    return Text(_CONTROL.sub("�", str(text)), style)


def show(renderable: RenderableType, *, stderr: bool = False) -> None:
    console = Console(stderr=stderr)
    if console.is_terminal:
        console.print(renderable)
    else:
        print(as_text(renderable), file=console.file)


def as_text(renderable: RenderableType) -> str:
    file = io.StringIO()
    Console(file=file, width=_UNWRAPPED, color_system=None, force_jupyter=False).print(renderable)
    return "\n".join(line.rstrip() for line in file.getvalue().splitlines())


def table(
    head: Sequence[str], rows: Iterable[Sequence[str | Text]], right: Iterable[int] = ()
) -> Table:
    """Lays out rows, with the columns numbered in `right` aligned right. Blank heads are hidden."""
    cells = [[plain(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    figures = set(right)
    return Table(
        tuple(
            Column(plain(name, "dim"), tuple(row[index] for row in cells), index in figures)
            for index, name in enumerate(head)
        )
    )


def fact_table(facts: Mapping[str, str]) -> Table:
    return table(["", ""], [(plain(name, "dim"), text) for name, text in facts.items()])


def warnings(texts: Iterable[str]) -> Group:
    return Group(*(Text.assemble(("warning: ", "yellow"), plain(text)) for text in texts))


@group()
def result_report(result: Result) -> Iterator[RenderableType]:
    yield plain(wording.headline(result), "bold")
    if result.counts and not result.optimum:
        yield from ("", _histogram(result))
    if rates := wording.rates(result):
        rows = [
            (name, _bar(value, _COLORS.get(name)), percent(value), plain(note, "dim"))
            for name, value, note in rates
        ]
        yield from ("", table(["success", "", "", ""], rows, right=[2]))
    for head, lines in wording.detail_tables(result):
        yield from ("", table(head, lines, right=range(1, len(head))))
    yield from ("", fact_table(wording.facts(result)), warnings(result.warnings))


@group()
def comparison_report(
    results: Mapping[str, Result], failures: Mapping[str, Exception]
) -> Iterator[RenderableType]:
    if results:
        yield from _comparison_figures(results)
    yield warnings(comparisons.comparison_notes(results, failures))


def _comparison_figures(results: Mapping[str, Result]) -> Iterator[RenderableType]:
    head, rows = comparisons.comparison_table(results)
    ran = any(result.shots for result in results.values())
    name = "measured" if ran else "predicted"
    shares = [getattr(result.success, name) for result in results.values()]
    bars = [
        (row[0], _bar(share or 0, _COLORS[name], 24), percent(share))
        for row, share in zip(rows, shares, strict=True)
    ]
    yield table(["", f"{name} success", ""], bars, right=[2])
    yield from ("", table(head, rows, right=range(1, len(head))))
    yield from ("", plain(comparisons.comparison_backends(results), "dim"))


@group()
def experiment_report(
    experiment: "Experiment", reword: Callable[[str], str] = str
) -> Iterator[RenderableType]:
    """Yields an experiment's tables, and its notes as `reword` changes them."""
    yield plain(experiments.headline(experiment), "bold")
    for place, (head, rows) in experiments.tables(experiment).items():
        yield from ("", plain(f"On {place}"), table(head, rows, right=range(1, len(head))))
    yield from ("", fact_table(experiments.facts(experiment)))
    yield warnings(map(reword, experiments.notes(experiment)))


@group()
def schedule_report(schedule: Schedule) -> Iterator[RenderableType]:
    yield plain(wording.length(schedule), "bold")
    rows: list[Sequence[str | Text]] = []
    step = math.ceil(len(schedule.errors) / _SCHEDULE_ROWS) or 1
    for index in sorted(range(len(schedule.errors) - 1, -1, -step)):
        error = schedule.errors[index]
        ideal = (_bar(1 - error, _COLORS["ideal"]), percent(1 - error), f"{error:.2e}")
        rows.append((f"{index + 1:,}", f"{schedule.query_counts[index]:,}", *ideal))
    if rows:
        head = ["iteration", "queries", "ideal success", "", "1 − q"]
        yield from ("", table(head, rows, right=[0, 1, 3, 4]))
    yield from ("", plain("--json gives the angles.", "dim"), warnings(schedule.warnings))


def _histogram(result: Result) -> Table:
    shown = wording.outcomes(result)
    rows: list[Sequence[str | Text]] = [
        (
            plain(each.label, "bold" if each.is_solution else ""),
            _bar(each.shots / shown[0].shots, "green" if each.is_solution else None),
            f"{each.shots:,}",
            plain(each.verdict, "green" if each.is_solution else "dim"),
        )
        for each in shown
    ]
    if others := len(result.counts) - len(shown):
        shots = result.shots - sum(each.shots for each in shown)
        rows.append((plain(f"{others:,} more", "dim"), "", plain(f"{shots:,}", "dim"), ""))
    return table(["outcome", "", "shots", ""], rows, right=[2])


def _bar(share: float, color: str | None, width: int = _BAR) -> Bar:
    halves = round(2 * width * share)
    bar = "━" * (halves // 2) + "╸" * (halves % 2)
    return Bar(bar.ljust(width), color or "dim")
