"""Results as Matplotlib figures. None uses pyplot, so none needs a display or stays in memory."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rmn_search.analysis.result import Result, Success, SweepPoint
from rmn_search.display import comparisons, steps, wording
from rmn_search.display.figures import percent
from rmn_search.schedules import Schedule
from rmn_search.schedules.figure import FAINT, IDEAL, MEASURED, PREDICTED, SOFT, Plot
from rmn_search.schedules.plots import draw_convergence, draw_sphere

# The colour, marker and line of each figure that is worked out and not measured.
_EXPECTED = {
    "predicted": (PREDICTED, "D", "--"),
    "ideal": (IDEAL, "|", "-"),
    "classical": (SOFT, "x", ":"),
}
_LABEL_LENGTH = 48
_ERROR_SOURCES = {
    "two_qubit": ("two-qubit gates", "#b35806"),
    "one_qubit": ("one-qubit gates", "#f1a340"),
    "idle": ("idle qubits", "#998ec3"),
    "readout": ("readout", "#542788"),
}


def result_plot(result: Result) -> Plot:
    if result.optimum:
        return with_backend(steps_plot(result), result)
    rates = wording.rates(result)
    rows = max(len(wording.outcomes(result)), len(rates))
    layout = [["outcomes", "rates"] if result.counts else ["rates", "rates"]]
    heights = [max(1.3 + 0.26 * rows, 3.2 if steps.is_ladder(result) else 0)]
    if result.sweep and rates:
        layout.append(["sweep", "sweep"])
        heights.append(3)
    figure = Plot(figsize=(9, sum(heights)), layout="constrained")
    panels = figure.subplot_mosaic(layout, height_ratios=heights)  # type: ignore[arg-type]
    where = wording.where(result)
    figure.suptitle(
        literal(f"{result.requested_method or result.schedule.method} on {where}", 100),
        fontsize="medium",
    )
    if result.counts:
        _outcomes(panels["outcomes"], result)
    if steps.is_ladder(result) and result.shots:
        _ladder_or_steps(panels["rates"], result)
        return _tidy(figure)
    if not rates:
        why = "has no solutions" if result.marked_count == 0 else "was neither counted nor run"
        panels["rates"].text(0.5, 0.5, f"The problem {why}.", ha="center", va="center")
        panels["rates"].set_axis_off()
        return figure
    _rates(panels["rates"], rates, result.success)
    if result.sweep:
        _sweep(panels["sweep"], result.sweep)
    return _tidy(figure)


def steps_plot(result: Result) -> Plot:
    figure = Plot(figsize=(6, 3.6), layout="constrained")
    _ladder_or_steps(figure.subplots(), result)
    return _tidy(figure)


def _ladder_or_steps(panel: Axes, result: Result) -> None:
    """Draws an optimisation's best value against its work, or else a ladder's hits by rung."""
    if result.optimum and result.step_summaries:
        work = list(accumulate(step.total_queries for step in result.step_summaries))
        found = [step.best for step in result.step_summaries]
        so_far = [s.better_than if s.best is None else s.best for s in result.step_summaries]
        panel.step(work, _floats(so_far), where="post", color=MEASURED)
        panel.plot(work, _floats(found), "o", color=MEASURED)
        panel.set(xlabel="queries and checks so far", ylabel="best value found")
        panel.set_xlim(left=0)
        whole = all(isinstance(value, int | None) for value in found)
        panel.yaxis.set_major_locator(MaxNLocator(6, integer=whole, min_n_ticks=1))
        return
    points = [point for point in result.sweep or () if point.shots]
    rates = [point.success for point in points]
    panel.bar(
        [f"{point.queries:,}" for point in points],
        _column(rates, "measured"),
        yerr=_error_bars(rates),
        color=MEASURED,
        capsize=2,
    )
    panel.set(xlabel="queries of each rung", ylabel="measured share of hits", ylim=(0, 1.03))
    panel.tick_params("x", labelrotation=90 if len(points) > 8 else 0)
    panel.yaxis.set_major_formatter(PercentFormatter(1))


def _floats(values: Iterable[float | None]) -> list[float]:
    return [float("nan") if value is None else value for value in values]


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
            color=MEASURED,
            alpha=0.55,
            capsize=3,
            label="measured, with its 95% interval",
        )
    for name, (color, marker, _) in _EXPECTED.items():
        size = 16 if marker == "|" else 6
        style = {"color": color, "markersize": size, "markeredgewidth": 2, "label": name}
        success.plot(_column(rates, name), range(len(rates)), marker, **style)
    _rows(success, comparisons.comparison_labels(results))
    success.set(xlabel="chance of success", xlim=(0, 1.03))
    success.xaxis.set_major_formatter(PercentFormatter(1))
    queries = [result.schedule.queries for result in results.values()]
    cost.bar_label(cost.barh(range(len(queries)), queries, 0.6, color=FAINT), padding=3)
    cost.set(xlabel="oracle queries", xticks=[], xmargin=0.25)
    if len(set(map(wording.where, results.values()))) == 1:
        figure.suptitle(literal(comparisons.comparison_backends(results), 120), fontsize="medium")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return _tidy(figure)


def sphere_plot(schedule: Schedule) -> Plot:
    figure = Plot(figsize=(5, 4.4), layout="constrained")
    draw_sphere(figure, schedule)
    return figure


def convergence_plot(schedule: Schedule, success: Success) -> Plot:
    """Draws a schedule's ideal convergence, with what was predicted and measured at its end."""
    figure = Plot(figsize=(5, 4.4), layout="constrained")
    panel, end = draw_convergence(figure, schedule), [schedule.queries]
    if success.predicted is not None and success.predicted != success.ideal:
        panel.plot(end, [success.predicted], "D", ms=5, color=PREDICTED, label="predicted")
    if success.measured is not None:
        errors = _error_bars([success])
        panel.errorbar(end, [success.measured], errors, fmt="o", ms=5, c=MEASURED, label="measured")
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    return figure


def sweep_plot(result: Result) -> Plot:
    figure = Plot(figsize=(5, 3.2), layout="constrained")
    _sweep(figure.subplots(), result.sweep or [], legend_columns=2)
    return _tidy(figure)


def errors_plot(result: Result) -> Plot:
    """Draws the errors predicted in one shot as one bar, divided by their source."""
    assert result.circuit and result.circuit.expected_errors
    scale = result.error_scale.value if result.error_scale else 1
    errors = {name: scale * count for name, count in result.circuit.expected_errors.items()}
    figure = Plot(figsize=(5, 2.2), layout="constrained")
    panel, total, start = figure.subplots(), sum(errors.values()), 0.0
    for source, count in errors.items():
        name, color = _ERROR_SOURCES.get(source, (source, FAINT))
        label = f"{name}: {count:.2g} ({count / total:.0%})"
        panel.barh(0, count, left=start, color=color, edgecolor="white", label=label)
        start += count
    scaled = f", at the error scale {scale:g}" if result.error_scale else ""
    panel.set_title(f"{total:.3g} errors predicted in one shot{scaled}", fontsize="medium")
    panel.set(xlim=(0, total), yticks=[])
    panel.xaxis.set_major_locator(MaxNLocator(5))
    panel.spines["left"].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9, columnspacing=1)
    return _tidy(figure)


def with_backend(figure: Plot, result: Result) -> Plot:
    """Names the backend on a figure, so that a saved copy is never taken for hardware's."""
    kind = f" ({wording.kind(result)})" if wording.kind(result) else ""
    title = literal(result.backend, 34) + kind
    figure.suptitle(title, x=0.01, ha="left", fontsize="small", color=SOFT)
    return figure


def _outcomes(panel: Axes, result: Result) -> None:
    shown = wording.outcomes(result)
    colors = [MEASURED if each.is_solution else FAINT for each in shown]
    bars = panel.barh(range(len(shown)), [each.shots for each in shown], 0.7, color=colors)
    panel.bar_label(bars, padding=3)
    _rows(panel, [each.label for each in shown], family="monospace")
    panel.set_ylim(max(len(shown), 4) - 0.5, -0.5)
    panel.set(xlabel=f"shots ({len(shown)} of {len(result.counts):,} outcomes)", xmargin=0.18)
    kinds = {"verified solution": MEASURED, "not a solution": FAINT}
    handles = [Patch(color=color, label=name) for name, color in kinds.items() if color in colors]
    panel.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def _rates(panel: Axes, rates: Sequence[wording.Rate], success: Success) -> None:
    for row, (name, value, _) in enumerate(rates):
        errors = _error_bars([success]) if name == "measured" else None
        color = MEASURED if errors else _EXPECTED.get(name, (FAINT,))[0]
        bar = panel.barh(row, value, 0.7, xerr=errors, color=color, capsize=3)
        panel.bar_label(bar, [percent(value)], padding=4)
    _rows(panel, [rate.name for rate in rates])
    panel.set(xlabel="chance of success", xlim=(0, 1.28), xticks=[0, 0.5, 1])
    panel.xaxis.set_major_formatter(PercentFormatter(1))


def _sweep(panel: Axes, points: Sequence[SweepPoint], legend_columns: int = 4) -> None:
    queries, rates = [point.queries for point in points], [point.success for point in points]
    for name, (color, _, line) in _EXPECTED.items():
        panel.plot(queries, _column(rates, name), line, color=color, label=name)
    if ran := {
        q: each for q, each in zip(queries, rates, strict=True) if each.measured is not None
    }:
        measured, errors = _column([*ran.values()], "measured"), _error_bars([*ran.values()])
        panel.errorbar([*ran], measured, errors, fmt="o", ms=4, c=MEASURED, label="measured")
    panel.set(xlabel="oracle queries", ylabel="chance of success", ylim=(0, 1.03))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=legend_columns, frameon=False)


def _column(rates: Sequence[Success], name: str) -> list[float]:
    return _floats(getattr(each, name) for each in rates)


def _error_bars(rates: Sequence[Success]) -> list[list[float]]:
    measured = _column(rates, "measured")
    return [
        [abs(end - value) for end, value in zip(_column(rates, side), measured, strict=True)]
        for side in ("low", "high")
    ]


def _rows(panel: Axes, labels: Sequence[str], family: str = "sans-serif") -> None:
    texts = [literal(label, _LABEL_LENGTH) for label in labels]
    panel.set_yticks(range(len(labels)), texts, family=family)
    panel.set_ylim(max(len(labels), 1) - 0.5, -0.5)


def literal(text: str, length: int) -> str:
    """Shortens a text in the middle, and keeps it from being read as mathematics."""
    if len(text) > length:
        text = f"{text[: length // 2]}…{text[1 - length // 2 :]}"
    return text.replace("$", r"\$")


def _tidy(figure: Plot) -> Plot:
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure
