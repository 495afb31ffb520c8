"""One figure for each experiment, drawn from the rows of its table."""

from collections import defaultdict
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmn_search.reproduce.experiments import ENSEMBLE_RUNS, Row


def agreement(rows: list[Row]) -> Figure:
    figure, [panels] = _figure("The plane against full matrices, 4 qubits", 1, 2)
    for panel, (method, run) in zip(panels, _by(rows, "method").items(), strict=True):
        for name in "qxy":
            panel.plot(_column(run, "iteration"), _column(run, f"{name}_difference"), label=name)
        panel.set_yscale("symlog", linthresh=1e-16)  # Some differences are exactly 0.
        panel.set(title=method, xlabel="iteration", ylabel="absolute difference", ylim=(0, 1e-11))
        panel.legend()
    return figure


def convergence(rows: list[Row]) -> Figure:
    figure, (upper, lower) = _figure("Convergence with one marked state", 2, 3)
    for above, below, (qubits, runs) in zip(upper, lower, _by(rows, "qubits").items(), strict=True):
        _curves(above, runs, "gradient_norm")
        _curves(below, runs, "error")
        above.set(title=f"{qubits} qubits", ylabel="gradient norm")
        below.set(ylabel="1 − q")
    return figure


def marked_items(rows: list[Row]) -> Figure:
    figure, (upper, lower) = _figure("Convergence with M marked states, 10 qubits", 2, 3)
    groups = _by(rows, "marked_count").items()
    for panel, (count, runs) in zip([*upper, *lower], groups, strict=True):
        _curves(panel, runs, "error")
        panel.set(title=f"M = {count}", ylabel="1 − q", ylim=(1e-16, 5))
    return figure


def scaling(rows: list[Row]) -> Figure:
    figure, [(left, right)] = _figure("Scaling from 2 to 28 qubits, ε = 1e-6", 1, 2)
    runs = _by(rows, "method")
    left.plot(_column(runs["rmn"], "sqrt_size"), _column(runs["rmn"], "iterations"), ".-")
    left.set(xlabel="√N", ylabel="iterations of rmn")
    for method, run in runs.items():
        ratios = [row["queries"] / row["fewest_queries"] for row in run]
        right.plot(_column(run, "qubits"), ratios, ".-", label=method)
    right.set(xlabel="qubits", ylabel="queries / fewest possible", ylim=(0, 9))
    right.legend(fontsize="small", loc="upper center")
    return figure


def damping(rows: list[Row]) -> Figure:
    figure, grid = _figure("Damping and the line search", 2, 4)
    for panels, (qubits, table) in zip(grid, _by(rows, "qubits").items(), strict=True):
        for panel, (name, cells) in zip(panels, _by(table, "figure").items(), strict=True):
            deltas = [f"{delta:.0e}" for delta in _column(cells, "delta")]
            low, high = _column(cells, "low"), _column(cells, "high")
            panel.vlines(deltas, low, high, "0.8", linewidth=8, label=f"{ENSEMBLE_RUNS} runs")
            panel.plot(deltas, _column(cells, "ours"), "o", label="ours")
            panel.plot(deltas, _column(cells, "paper"), "x", label="paper")
            panel.set(title=f"{qubits} qubits", xlabel="δ", ylabel=name.replace("_", " "))
            panel.margins(x=0.15)
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _figure(title: str, rows: int, columns: int) -> tuple[Figure, list[list[Axes]]]:
    figure = Figure(figsize=(9.5, 1 + 2.3 * rows), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, squeeze=False).tolist()


def _curves(panel: Axes, rows: list[Row], column: str) -> None:
    for method, run in _by(rows, "method").items():
        label = method if run[0]["converges"] else f"{method} (stalls)"
        panel.semilogy(_column(run, "iteration"), _column(run, column), label=label)
    panel.set(xlabel="iteration")
    panel.legend(fontsize="x-small")


def _by(rows: list[Row], key: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def _column(rows: list[Row], key: str) -> list[float]:
    return [row[key] for row in rows]
