"""The five experiments. Each is a list of cases, and a case computes some rows of its table."""

import cmath
import math
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from rmn_search.errors import SearchError
from rmn_search.reproduce.full_matrix import FullSearch
from rmn_search.schedules import Method, Rga, Rmn, Schedule, fewest_queries, make_schedule
from rmn_search.schedules.five_factors import FIVE_FACTORS
from rmn_search.schedules.line_search import armijo
from rmn_search.schedules.methods.method import DEFAULT_EPSILON
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point

Row = dict[str, Any]
Case = Callable[[], list[Row]]

ENSEMBLE_RUNS = 200
DAMPING_FIGURES = ("iterations", "mean_backtracks", "max_backtracks", "full_step_percent")
# The paper's table of line-search counts, by qubits and δ.
PAPER_DAMPING = {
    (10, 1e-2): (42, 0.69, 4, 55),
    (10, 1e-3): (42, 1.19, 6, 38),
    (10, 1e-4): (38, 1.74, 7, 45),
    (10, 1e-5): (37, 3.00, 11, 32),
    (15, 1e-2): (305, 1.51, 10, 38),
    (15, 1e-3): (292, 3.28, 14, 25),
    (15, 1e-4): (278, 3.59, 14, 24),
    (15, 1e-5): (272, 4.65, 17, 25),
}


def agreement() -> list[Case]:
    """The plane against full matrices, at 4 qubits, each choosing its own steps."""
    search = FullSearch.of(4, {11})

    def compare(method: str) -> list[Row]:
        advance = search.rga_step if method == "rga" else search.rmn_step
        unitary, rows = search.identity, []
        ours = plane_iterates(make_schedule(4, 1, method), Plane(16, 1))
        for iteration, (q, x, y) in enumerate(ours, start=1):
            unitary = advance(unitary)
            full_x, full_y = search.coordinates(unitary)
            rows.append(
                {
                    "method": method,
                    "iteration": iteration,
                    "q_difference": abs(q - search.cost(unitary)),
                    "x_difference": abs(x - full_x),
                    "y_difference": abs(y - full_y),
                }
            )
        return rows

    return [partial(compare, "rga"), partial(compare, "rmn")]


def plane_iterates(schedule: Schedule, plane: Plane) -> Iterator[tuple[float, float, float]]:
    """The paper's q, x and y after each iteration, from a schedule's stored rounds."""
    path = list(plane.path(schedule.rounds))
    z = complex(1)
    for error, queries in zip(schedule.errors, schedule.query_counts, strict=True):
        marked, unmarked = path[queries]
        # The stored rounds put off each iteration's last oracle phase until the next.
        last_oracle = cmath.rect(1, cmath.phase(z) + math.pi / 2)
        z = last_oracle * marked * unmarked.conjugate() / (plane.sin * plane.cos)
        yield 1 - error, z.real, z.imag


def convergence() -> list[Case]:
    """RGA and RMN at 5, 10 and 15 qubits, with the paper's step for RGA and with the proven one."""
    methods = {"rmn": Rmn(), "rga": Rga(), "rga, step 0.5": Rga(step=0.5)}
    return [
        partial(_curve, qubits, 1, label, method)
        for qubits in (5, 10, 15)
        for label, method in methods.items()
    ]


def marked_items() -> list[Case]:
    """RGA and RMN at 10 qubits with several solutions, down to the error that the paper reaches."""
    return [
        partial(_curve, 10, marked_count, method.name, method)
        for marked_count in (1, 2, 4, 16, 32, 64)
        for method in (Rmn(epsilon=1e-14), Rga(epsilon=1e-14))
    ]


def _curve(qubits: int, marked_count: int, label: str, method: Method) -> list[Row]:
    try:
        schedule, converges = method.plan(qubits, marked_count), True
    except SearchError as error:
        if error.code != "no_convergence":
            raise
        # Show how it stalls: the part of the run that still gains.
        schedule, converges = method.plan(qubits, marked_count, max_queries=1000), False
    return [
        {
            "qubits": qubits,
            "marked_count": marked_count,
            "method": label,
            "converges": converges,
            "iteration": iteration,
            "error": error,
            "gradient_norm": math.sqrt(2 * error * (1 - error)),
        }
        for iteration, error in enumerate((1 - marked_count / 2**qubits, *schedule.errors))
    ]


def scaling() -> list[Case]:
    """RMN from 2 to 28 qubits at ε = 1e-6, as in the paper and with each of our two options."""
    methods = {
        "rmn": Rmn(epsilon=1e-6),
        "rmn, exact line search": Rmn(epsilon=1e-6, line_search="exact"),
        "rmn, Grover start": Rmn(epsilon=1e-6, start="grover"),
    }

    def measure(qubits: int) -> list[Row]:
        schedules = {label: method.plan(qubits, 1) for label, method in methods.items()}
        return [
            {
                "qubits": qubits,
                "sqrt_size": math.sqrt(2**qubits),
                "method": label,
                "iterations": schedule.iterations,
                "queries": schedule.queries,
                "fewest_queries": fewest_queries(qubits, 1),
            }
            for label, schedule in schedules.items()
        ]

    return [partial(measure, qubits) for qubits in range(2, 29)]


def damping() -> list[Case]:
    """The line-search table, over an ensemble, since the last bit of M/N changes a run."""
    return [partial(_ensemble, qubits, delta) for qubits, delta in PAPER_DAMPING]


def _ensemble(qubits: int, delta: float) -> list[Row]:
    # Run k starts from M/N = 2⁻ⁿ·(1 + k·2⁻⁵²), so run 0 is the schedule that users get.
    planes = [Plane(2 ** (qubits + 52), 2**52 + k) for k in range(ENSEMBLE_RUNS)]
    runs = [
        (len(run), statistics.fmean(run), max(run), 100 * run.count(0) / len(run))
        for run in (backtrack_counts(plane, Rmn(delta=delta)) for plane in planes)
    ]
    return [
        {
            "qubits": qubits,
            "delta": delta,
            "figure": figure,
            "paper": paper,
            "ours": values[0],
            "low": min(values),
            "median": statistics.median(values),
            "high": max(values),
        }
        for figure, paper, *values in zip(
            DAMPING_FIGURES, PAPER_DAMPING[qubits, delta], *runs, strict=True
        )
    ]


def backtrack_counts(plane: Plane, method: Rmn) -> list[int]:
    """How many times Armijo's line search reduces the step, in each iteration."""
    point, counts = Point.of(plane.sin, plane.cos), []
    while point.error > DEFAULT_EPSILON:
        angle, backtracks = armijo(plane, point, delta=method.delta, c=method.c, rho=method.rho)
        _, point = FIVE_FACTORS.retract(plane, point, angle)
        counts.append(backtracks)
    return counts
