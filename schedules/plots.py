"""Pictures of a schedule without noise: its path on the Bloch sphere, and its convergence."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import FigureBase
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from rmn_search.errors import SearchError
from rmn_search.schedules.figure import FAINT, IDEAL, SOFT, Plot
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Schedule

Points = NDArray[np.float64]

# With more rounds than this, their arcs would hide the sphere.
_MAX_ROUNDS_WITH_ARCS = 40
_MAX_POINTS = 1000
# A Newton method converges in its last few iterations, so these are never thinned out.
_LAST_POINTS = 20
_SMALLEST_ERROR = 1e-30
_ORACLE, _DIFFUSION = "#d6459a", "#2b95e0"
_AZIMUTH, _ELEVATION = math.radians(-55), math.radians(16)


def schedule_plot(schedule: Schedule) -> Plot:
    """Draws the path and the convergence side by side."""
    figure = Plot(figsize=(10, 4.8), layout="constrained")
    figure.suptitle(f"{schedule.method}, without noise", fontsize="medium")
    halves = figure.add_gridspec(1, 2)
    draw_sphere(figure.add_subfigure(halves[0]), schedule)
    draw_convergence(figure.add_subfigure(halves[1]), schedule)
    return figure


def bloch_path(schedule: Schedule) -> Points:
    """Returns the Bloch vector at the start and after each round. The solutions are at z = 1."""
    marked, unmarked = np.array(list(_plane(schedule).path(schedule.rounds))).T
    return _bloch(marked, unmarked)


def bloch_arcs(schedule: Schedule) -> tuple[Points, Points]:
    """Returns the arcs along which each round's oracle, and then its diffusion, turn the state."""
    plane, shares = _plane(schedule), np.linspace(0, 1, 40)
    marked, unmarked = np.array(list(plane.path(schedule.rounds)))[:-1].T[..., None]
    beta, alpha = np.reshape(schedule.rounds, (-1, 2)).T[..., None]
    oracle = _bloch(marked * np.exp(1j * beta * shares), unmarked + 0 * shares)
    marked = marked * np.exp(1j * beta)
    shift = (np.exp(1j * alpha * shares) - 1) * (plane.sin * marked + plane.cos * unmarked)
    return oracle, _bloch(marked + plane.sin * shift, unmarked + plane.cos * shift)


def draw_sphere(figure: FigureBase, schedule: Schedule) -> None:
    """Draws the state's path on the Bloch sphere of the Grover plane."""
    path = _projected(bloch_path(schedule))
    panel = figure.subplots()
    _draw_globe(panel)
    if 0 < schedule.queries <= _MAX_ROUNDS_WITH_ARCS:
        oracle, diffusion = map(_projected, bloch_arcs(schedule))
        for arcs, color, name in (oracle, _ORACLE, "oracle"), (diffusion, _DIFFUSION, "diffusion"):
            lines = LineCollection(list(arcs), colors=color, lw=1, alpha=0.6, label=name)
            panel.add_collection(lines)
    if schedule.iterations:
        ends = path[np.array(schedule.query_counts)[_thinned(schedule.iterations)]]
        size = 4.5 if len(ends) <= _MAX_ROUNDS_WITH_ARCS else 2
        panel.plot(*ends.T, "o", color=IDEAL, ms=size, label="after an iteration")
    panel.plot(*path[0], "o", color="black", mfc="white", ms=8, label="start")
    panel.plot(*path[-1], "*", color="black", ms=11, label="end")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)


def draw_convergence(figure: FigureBase, schedule: Schedule) -> Axes:
    """Draws the chances of success and of failure by queries, and returns the first's panel."""
    shown = _thinned(len(schedule.errors) + 1)
    errors = np.array([_plane(schedule).initial_error, *schedule.errors])[shown]
    queries = np.array([0, *schedule.query_counts])[shown]
    success, failure = figure.subplots(2, 1, sharex=True)
    line = "o-" if len(shown) <= _MAX_ROUNDS_WITH_ARCS else "-"
    success.plot(queries, 1 - errors, line, color=IDEAL, ms=3.5, label="ideal")
    success.set(ylabel="chance of success", ylim=(0, 1.05))
    success.yaxis.set_major_formatter(PercentFormatter(1))
    # A logarithmic scale has no place for zero, so an arrow at its foot stands for that.
    off_scale = errors < _SMALLEST_ERROR
    foot = errors[~off_scale].min(initial=1) / (100 if off_scale.any() else 3)
    failure.set(yscale="log", ylim=(foot, 2))
    failure.plot(queries, np.maximum(errors, foot), line, color=IDEAL, ms=3.5)
    for place in queries[off_scale][:1]:
        failure.plot(place, foot, "v", color=IDEAL, ms=8, clip_on=False)
        failure.annotate("≈ 0", (place, foot), (0, 9), textcoords="offset points")
    failure.set(xlabel="oracle queries", ylabel="ideal chance of failure")
    failure.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    for panel in (success, failure):
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="y", color=FAINT, alpha=0.3)
    return success


def _plane(schedule: Schedule) -> Plane:
    if schedule.initial_error is None:
        raise SearchError(
            "no_picture", "The number of solutions is unknown, so the schedule's path is too."
        )
    return Plane.from_success(1 - schedule.initial_error)


def _bloch(marked: NDArray[np.complex128], unmarked: NDArray[np.complex128]) -> Points:
    coherence = 2 * marked.conj() * unmarked
    height = abs(marked) ** 2 - abs(unmarked) ** 2
    return np.stack([coherence.real, coherence.imag, height], axis=-1)


def _projected(points: Points) -> Points:
    """Returns where points in space lie on the page, seen from slightly above the equator."""
    sin, cos, tilt = math.sin(_AZIMUTH), math.cos(_AZIMUTH), math.sin(_ELEVATION)
    right, up = (-sin, cos, 0), (-tilt * cos, -tilt * sin, math.cos(_ELEVATION))
    return points @ np.array([right, up]).T


def _draw_globe(panel: Axes) -> None:
    panel.add_patch(Circle((0, 0), 1, facecolor="#f5f6f8", edgecolor=FAINT))
    angles = np.linspace(0, math.pi, 60)
    front = np.array([np.cos(angles), -math.sin(_ELEVATION) * np.sin(angles)])
    panel.plot(*front, color=FAINT, lw=0.8)
    panel.plot(*-front, ":", color=FAINT, lw=0.8)
    panel.plot([0, 0], [-math.cos(_ELEVATION), math.cos(_ELEVATION)], ":", color=FAINT, lw=0.8)
    panel.text(0, 1.05, "solutions", ha="center", va="bottom")
    panel.text(0, -1.05, "non-solutions", ha="center", va="top")
    panel.text(1.03, 0, "50%", va="center", color=SOFT, fontsize="small")
    panel.set(xlim=(-1.2, 1.2), ylim=(-1.16, 1.16), aspect="equal")
    panel.set_axis_off()


def _thinned(count: int) -> NDArray[np.int64]:
    """Returns the indices of as many of `count` points as a picture needs."""
    step = math.ceil(count / _MAX_POINTS)
    return np.union1d(np.arange(0, count, step), np.arange(max(count - _LAST_POINTS, 0), count))
