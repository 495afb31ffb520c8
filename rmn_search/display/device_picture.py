"""A device's map, coloured by error, with a search's qubits marked."""

import math
import re
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from rmn_search.display.plots import literal
from rmn_search.planner.outlines import DeviceMap
from rmn_search.schedules.figure import FAINT, IDEAL, MEASURED, SOFT, Plot

Points = NDArray[np.float64]

# On a larger lattice, the chosen qubits are named in a close-up beside the map.
_MAX_QUBITS_WITHOUT_CLOSE_UP = 30
_MAX_NAMED_QUBITS = 40
_NAME_LENGTH = 12
# Half of a typical name's width and height, where neighbouring qubits are 1 apart.
_NAME_REACH = np.array([0.68, 0.17])
# Where a name may go, as a direction from its qubit and the name's alignment there.
_SIDES = {
    (0, 1): ("center", "bottom"),
    (0, -1): ("center", "top"),
    (1, 0): ("left", "center"),
    (-1, 0): ("right", "center"),
}
_LAYOUT_STEPS = 200
_COLORS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.12, 1, 64)))
# The name, colour and marker of the outline around a chosen qubit.
_SEARCH, _ANCILLA = ("search qubit", MEASURED, "o"), ("ancilla", IDEAL, "s")


def device_plot(device: DeviceMap, variables: Sequence[str]) -> Plot:
    """Draws each qubit in the colour of its readout error, and each coupler in its gate's."""
    places, everything = qubit_places(device), range(len(device.labels))
    large = len(everything) > _MAX_QUBITS_WITHOUT_CLOSE_UP and not device.dense
    figure = Plot(figsize=(11, 4.9) if large else (7, 4.9), layout="constrained")
    readout = _scale(device.readout_errors)
    gate = _scale([error for _, _, error in device.couplers])
    panels = figure.subplots(1, 1 + large, squeeze=False, width_ratios=[5, 4][: 1 + large])[0]
    views = [everything, _surroundings(device)] if large else [everything]
    for panel, qubits in zip(panels, views, strict=True):
        size = _draw_view(panel, device, places, qubits, readout, gate)
        _mark_chosen(panel, device, places, len(variables), size)
    if len(device.chosen) <= _MAX_NAMED_QUBITS:
        _name_chosen(panels[-1], device, places, variables, size)
    if large:
        panels[0].set_title("the whole device", fontsize="medium", color=SOFT)
        panels[1].set_title("the chosen qubits, close up", fontsize="medium", color=SOFT)
    for scale, name in (gate, "lines: two-qubit gate error"), (readout, "dots: readout error"):
        if scale:
            _color_bar(figure, list(panels), scale, name)
    _legend(figure, device, has_ancillas=len(device.chosen) > len(variables))
    return figure


def qubit_places(device: DeviceMap) -> Points:
    """Returns a point for each qubit, with neighbours about 1 apart.

    Providers publish no coordinates, except in names such as Google's `4_7`.
    """
    count = len(device.labels)
    cells = [re.fullmatch(r"(\d+)_(\d+)", label) for label in device.labels]
    if all(cells):
        return np.array([(int(cell[2]), -int(cell[1])) for cell in cells if cell], dtype=float)
    if not device.dense and count > 2:
        return _by_distance(count, [(first, second) for first, second, _ in device.couplers])
    # The chosen qubits are spread around a ring, so that their names and couplers stay apart.
    slots = [rank * count // len(device.chosen) for rank in range(len(device.chosen))]
    free = iter(sorted(set(range(count)).difference(slots)))
    slot_of = dict(zip(device.chosen, slots, strict=True))
    ring = np.array([slot_of[each] if each in slot_of else next(free) for each in range(count)])
    angles = math.tau * ring / count
    return max(count / math.tau, 1) * np.column_stack([np.sin(angles), np.cos(angles)])


def _by_distance(count: int, pairs: Sequence[tuple[int, int]]) -> Points:
    """Places a graph so that distances on the page match those along its edges.

    This is classical multidimensional scaling, refined by stress majorisation.
    """
    edges = np.zeros((count, count))
    for pair in pairs:
        edges[pair] = 1
    wanted = shortest_path(edges, directed=False)
    apart = np.isinf(wanted)
    wanted[apart] = wanted[~apart].max() / 2 + 2
    centre = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centre @ wanted**2 @ centre / 2)
    places = vectors[:, :-3:-1] * np.sqrt(abs(values[:-3:-1]))
    places += np.random.default_rng(0).normal(scale=0.01, size=places.shape)  # Parts any twins.

    def laplacian(weights: Points) -> Points:
        return np.diag(weights.sum(axis=1)) - weights

    weights = 1 / np.maximum(wanted, 1) ** 2
    inverse = np.linalg.pinv(laplacian(weights), rcond=1e-10, hermitian=True)
    for _ in range(_LAYOUT_STEPS):
        actual = np.linalg.norm(places[:, None] - places, axis=-1)
        places = inverse @ (laplacian(weights * wanted / np.maximum(actual, 1e-9)) @ places)
    return places


def _surroundings(device: DeviceMap) -> list[int]:
    """Returns the chosen qubits and their neighbours."""
    chosen = set(device.chosen)
    touching = (pair for *pair, _ in device.couplers if not chosen.isdisjoint(pair))
    return sorted(chosen.union(*touching))


def _scale(errors: Sequence[float | None]) -> ScalarMappable | None:
    """Returns the colours for these errors, or None if the device reports none."""
    known = [error for error in errors if error]
    if not known:
        return None
    return ScalarMappable(LogNorm(min(known) / 1.1, max(known) * 1.1), _COLORS)


def _color(scale: ScalarMappable | None, error: float) -> tuple[float, float, float, float]:
    return to_rgba(tuple(scale.to_rgba(np.array([error]))[0]) if scale and error else FAINT)


def _draw_view(
    panel: Axes,
    device: DeviceMap,
    places: Points,
    qubits: Sequence[int],
    readout: ScalarMappable | None,
    gate: ScalarMappable | None,
) -> float:
    """Draws some qubits and the couplers between them, and returns a dot's width in points."""
    low, high = places[qubits].min(axis=0) - 0.7, places[qubits].max(axis=0) + 0.7
    size = min(125 / max(high - low), 20)
    shown = [each for each in device.couplers if each[0] in qubits and each[1] in qubits]
    width = 1.5 if device.dense else size / 3.5
    lines = LineCollection(
        [places[[first, second]] for first, second, _ in shown],
        colors=[SOFT if error is None else _color(gate, error) for *_, error in shown],
        linewidths=[0.8 if error is None else width for *_, error in shown],
        linestyles=[":" if error is None else "-" for *_, error in shown] or "-",
        zorder=1,
    )
    panel.add_collection(lines)
    errors = {qubit: device.readout_errors[qubit] for qubit in qubits}
    colors = {qubit: _color(readout, each) for qubit, each in errors.items() if each is not None}
    x, y = places[list(colors)].T
    panel.scatter(x, y, s=size**2, c=to_rgba_array(list(colors.values())), ec=SOFT, lw=0.4)
    broken = [qubit for qubit in qubits if qubit not in colors]
    panel.plot(*places[broken].T, "x", color=SOFT, ms=0.8 * size)
    panel.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    panel.set_axis_off()
    return size


def _mark_chosen(panel: Axes, device: DeviceMap, places: Points, search: int, size: float) -> None:
    groups = (device.chosen[:search], _SEARCH), (device.chosen[search:], _ANCILLA)
    for qubits, (name, color, marker) in groups:
        points, width = places[list(qubits)].T, max(size / 8, 1.6)
        panel.plot(*points, marker, ms=size + 4, mfc="none", mec=color, mew=width, label=name)


def _name_chosen(
    panel: Axes, device: DeviceMap, places: Points, variables: Sequence[str], size: float
) -> None:
    """Writes beside each chosen qubit its variable, if it has one, and the provider's name.

    Each name takes the side that is clearest of other qubits and of earlier names.
    """
    taken = list(places)
    for rank, qubit in enumerate(device.chosen):
        text = literal(device.labels[qubit], _NAME_LENGTH)
        if is_search := rank < len(variables):
            text = f"{literal(variables[rank], _NAME_LENGTH)}: {text}"
        others = np.delete(taken, qubit, axis=0)
        centres = {side: places[qubit] + side * (_NAME_REACH + 0.25) for side in _SIDES}
        room = {side: _clearance(centre, others) for side, centre in centres.items()}
        side = max(room, key=room.__getitem__)
        taken.append(centres[side])
        panel.annotate(
            text,
            tuple(places[qubit]),
            tuple(np.multiply(side, size / 2 + 5)),
            textcoords="offset points",
            ha=_SIDES[side][0],
            va=_SIDES[side][1],
            color=MEASURED if is_search else IDEAL,
            fontsize=9 if size > 10 else 7,
            fontweight="bold",
            bbox={"facecolor": "white", "alpha": 0.85, "pad": 0.8, "lw": 0},
        )


def _clearance(centre: Points, others: Points) -> float:
    """Returns how far a name is from the nearest of these points, as a share of enough room."""
    return float((abs(others - centre) / (2 * _NAME_REACH)).max(axis=1).min(initial=1.0))


def _color_bar(figure: Plot, panels: list[Axes], scale: ScalarMappable, name: str) -> None:
    bar = figure.colorbar(scale, ax=panels, label=name, shrink=0.75, aspect=30, pad=0.02)
    assert scale.norm.vmin and scale.norm.vmax
    ticks = {
        float(f"{each:.2g}") for each in np.geomspace(scale.norm.vmin, scale.norm.vmax, 9)[1::2]
    }
    bar.set_ticks(sorted(ticks), labels=[f"{100 * each:g}%" for each in sorted(ticks)])
    bar.ax.yaxis.set_minor_locator(NullLocator())


def _legend(figure: Plot, device: DeviceMap, *, has_ancillas: bool) -> None:
    handles = [
        Line2D([], [], ls="", marker=marker, ms=10, mfc="none", mec=color, mew=2, label=name)
        for name, color, marker in [_SEARCH, _ANCILLA][: 1 + has_ancillas]
    ]
    if None in device.readout_errors or any(error is None for *_, error in device.couplers):
        handles.append(Line2D([], [], ls=":", marker="x", color=SOFT, label="out of use"))
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
