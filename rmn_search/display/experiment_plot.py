"""An experiment's success against the size of its problems, as a Matplotlib figure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rmn_search.display.experiments import by_backend
from rmn_search.display.plots import literal
from rmn_search.schedules.figure import SOFT, Plot

if TYPE_CHECKING:
    from rmn_search.service.schemas.experiment import Experiment, Row

_COLUMNS = 2
_MARKERS = "osD^vPX"
# How far apart the methods' points at one size may be drawn, so that none hides another.
_SPREAD = 0.2


def experiment_plot(experiment: Experiment) -> Plot:
    """Draws a panel for each backend, with a line for each method. A dry run's are predicted."""
    groups = by_backend(experiment)
    columns = min(len(groups), _COLUMNS)
    lines = math.ceil(len(groups) / columns)
    figure = Plot(figsize=(2 + 4 * columns, 0.8 + 3.4 * lines), layout="constrained")
    panels = figure.subplots(lines, columns, sharey=True, squeeze=False).ravel()
    methods = list(dict.fromkeys(row.method for row in experiment.rows))
    rate = "predicted" if experiment.dry_run else "measured"
    for panel, (place, rows) in zip(panels, groups.items(), strict=False):
        for index, method in enumerate(methods):
            own = [row for row in rows if row.method == method]
            _draw_method(panel, own, rate, index, len(methods))
        _draw_guess(panel, rows)
        name, opening, kind = place.partition(" (")
        panel.set_title(f"{literal(name, 50)}\n{opening.strip()}{kind}".strip(), fontsize="medium")
        sizes = [row.qubits for row in rows]
        panel.set(xlabel="search qubits", xlim=(min(sizes) - 0.5, max(sizes) + 0.5), ylim=(0, 1.03))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.spines[["top", "right"]].set_visible(False)
    for panel in panels[len(groups) :]:
        panel.set_axis_off()
    for panel in panels[::columns]:
        panel.set_ylabel(f"{rate} success" + ("" if experiment.dry_run else ", with 95% interval"))
    legend: dict[str, Artist] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_method(panel: Axes, rows: Sequence[Row], rate: str, index: int, methods: int) -> None:
    rows = [row for row in rows if getattr(row.success, rate) is not None]
    if not rows:
        return
    shift = _SPREAD * (index - (methods - 1) / 2) / methods
    values = [getattr(row.success, rate) for row in rows]
    errors = [
        [abs(getattr(row.success, end) - value) for row, value in zip(rows, values, strict=True)]
        for end in ("low", "high")
        if rate == "measured"
    ]
    panel.errorbar(
        [row.qubits + shift for row in rows],
        values,
        errors or None,
        marker=_MARKERS[index % len(_MARKERS)],
        markersize=4,
        color=f"C{index}",
        capsize=3,
        label=literal(rows[0].method, 40),
    )


def _draw_guess(panel: Axes, rows: Sequence[Row]) -> None:
    guesses = {row.qubits: guess for row in rows if (guess := row.success.random_guess) is not None}
    if guesses:
        panel.plot([*guesses], [*guesses.values()], ":x", color=SOFT, label="random guess")
