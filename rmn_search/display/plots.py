"""Results as Matplotlib figures. None uses pyplot, so none needs a display or stays in memory."""

import io
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rmn_search.analysis.result import Result, Success, SweepPoint
from rmn_search.display import wording

_MEASURED, _OTHER = "#0d9485", "#a8b1bd"
# The colour, marker and line of each figure that is worked out and not measured.
_EXPECTED = {
    "predicted": ("#d9820b", "D", "--"),
    "ideal": ("#5b5bd6", "|", "-"),
    "classical": ("#6b7685", "x", ":"),
}
_LABEL_LENGTH = 48


class Plot(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def image(self, format: str) -> bytes:
        data = io.BytesIO()
        self.savefig(data, format=format, dpi=150)
        return data.getvalue()

    def _repr_png_(self) -> bytes:
        return self.image("png")


def result_plot(result: Result) -> Plot:
    rates = wording.rates(result)
    rows = max(len(wording.outcomes(result)), len(rates))
    layout = [["outcomes", "rates"] if result.counts else ["rates", "rates"]]
    heights = [1.3 + 0.26 * rows]
    if result.sweep and rates:
        layout.append(["sweep", "sweep"])
        heights.append(3)
    figure = Plot(figsize=(9, sum(heights)), layout="constrained")
    panels = figure.subplot_mosaic(layout, height_ratios=heights)  # type: ignore[arg-type]
    where = wording.where(result)
    figure.suptitle(_literal(f"{result.schedule.method} on {where}", 100), fontsize="medium")
    if result.counts:
        _outcomes(panels["outcomes"], result)
    if not rates:
        why = "has no solutions" if result.marked_count == 0 else "was neither counted nor run"
        panels["rates"].text(0.5, 0.5, f"The problem {why}.", ha="center", va="center")
        panels["rates"].set_axis_off()
        return figure
    _rates(panels["rates"], rates, result.success)
    if result.sweep:
        _sweep(panels["sweep"], result.sweep)
    return _tidy(figure)


def comparison_plot(results: Mapping[str, Result]) -> Plot:
    figure = Plot(figsize=(9, 1.6 + 0.4 * len(results)), layout="constrained")
    success, cost = figure.subplots(1, 2, sharey=True, width_ratios=[3, 1])
    rates = [result.success for result in results.values()]
    if ran := {row: each for row, each in enumerate(rates) if each.measured is not None}:
        success.barh(
            list(ran),
            _column(list(ran.values()), "measured"),
            0.6,
            xerr=_error_bars(list(ran.values())),
            color=_MEASURED,
            alpha=0.55,
            capsize=3,
            label="measured, with its 95% interval",
        )
    for name, (color, marker, _) in _EXPECTED.items():
        size = 16 if marker == "|" else 6
        style = {"color": color, "markersize": size, "markeredgewidth": 2, "label": name}
        success.plot(_column(rates, name), range(len(rates)), marker, **style)
    _rows(success, wording.comparison_labels(results))
    success.set(xlabel="chance of success", xlim=(0, 1.03))
    success.xaxis.set_major_formatter(PercentFormatter(1))
    queries = [result.schedule.queries for result in results.values()]
    cost.bar_label(cost.barh(range(len(queries)), queries, 0.6, color=_OTHER), padding=3)
    cost.set(xlabel="oracle queries", xticks=[], xmargin=0.25)
    if len(set(map(wording.where, results.values()))) == 1:
        figure.suptitle(_literal(wording.comparison_backends(results), 120), fontsize="medium")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return _tidy(figure)


def _outcomes(panel: Axes, result: Result) -> None:
    shown = wording.outcomes(result)
    colors = [_MEASURED if each.is_solution else _OTHER for each in shown]
    bars = panel.barh(range(len(shown)), [each.shots for each in shown], 0.7, color=colors)
    panel.bar_label(bars, padding=3)
    _rows(panel, [each.label for each in shown], family="monospace")
    panel.set_ylim(max(len(shown), 4) - 0.5, -0.5)
    panel.set(xlabel=f"shots ({len(shown)} of {len(result.counts):,} outcomes)", xmargin=0.18)
    kinds = {"verified solution": _MEASURED, "not a solution": _OTHER}
    handles = [Patch(color=color, label=name) for name, color in kinds.items() if color in colors]
    panel.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def _rates(panel: Axes, rates: Sequence[wording.Rate], success: Success) -> None:
    for row, (name, value, _) in enumerate(rates):
        errors = _error_bars([success]) if name == "measured" else None
        color = _MEASURED if errors else _EXPECTED.get(name, (_OTHER,))[0]
        bar = panel.barh(row, value, 0.7, xerr=errors, color=color, capsize=3)
        panel.bar_label(bar, [wording.percent(value)], padding=4)
    _rows(panel, [rate.name for rate in rates])
    panel.set(xlabel="chance of success", xlim=(0, 1.28), xticks=[0, 0.5, 1])
    panel.xaxis.set_major_formatter(PercentFormatter(1))


def _sweep(panel: Axes, points: Sequence[SweepPoint]) -> None:
    queries, rates = [point.queries for point in points], [point.success for point in points]
    for name, (color, _, line) in _EXPECTED.items():
        panel.plot(queries, _column(rates, name), line, color=color, label=name)
    if ran := {
        q: each for q, each in zip(queries, rates, strict=True) if each.measured is not None
    }:
        measured, errors = _column([*ran.values()], "measured"), _error_bars([*ran.values()])
        panel.errorbar([*ran], measured, errors, fmt="o", ms=4, c=_MEASURED, label="measured")
    panel.set(xlabel="oracle queries", ylabel="chance of success", ylim=(0, 1.03))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)


def _column(rates: Sequence[Success], name: str) -> list[float]:
    values = (getattr(each, name) for each in rates)
    return [float("nan") if value is None else value for value in values]


def _error_bars(rates: Sequence[Success]) -> list[list[float]]:
    measured = _column(rates, "measured")
    return [
        [abs(end - value) for end, value in zip(_column(rates, side), measured, strict=True)]
        for side in ("low", "high")
    ]


def _rows(panel: Axes, labels: Sequence[str], family: str = "sans-serif") -> None:
    texts = [_literal(label, _LABEL_LENGTH) for label in labels]
    panel.set_yticks(range(len(labels)), texts, family=family)
    panel.set_ylim(max(len(labels), 1) - 0.5, -0.5)


def _literal(text: str, length: int) -> str:
    """Shortens a text in the middle, and keeps it from being read as mathematics."""
    if len(text) > length:
        text = f"{text[: length // 2]}…{text[1 - length // 2 :]}"
    return text.replace("$", r"\$")


def _tidy(figure: Plot) -> Plot:
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure
