"""How well a blind job estimates its count, and how surely an optimisation finds the optimum.

Run as `python -m benchmarks.steps [counts|knapsack|noise]`. The runs are seeded and not timed.
"""

import math
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from tests.steps.running import run

PLANE = "plane:simulator"
PROBLEMS = Path(__file__).parent / "problems"
# Each problem's number of solutions, which no job is told.
COUNTS = {"committee": 2, "sat4": 2, "sat5": 5}


def problem_with(qubits: int, count: int) -> dict:
    """Returns a problem with exactly `count` solutions, scattered by an odd multiplier."""
    size = 2**qubits
    constraint = f"(x * 5 + 3) % {size} < {count}" if count else "x * 2 == 1"
    return {"type": "constraints", "variables": {"x": [0, size - 1]}, "constraints": [constraint]}


def count_cases(sizes: range) -> Iterator[tuple[int, int]]:
    """Yields numbers of qubits and of solutions, from no solution to over half."""
    for qubits in sizes:
        size = 2**qubits
        counts = {0, 1, 2, 3, 8, 2 ** (qubits // 2) + 1, size // 16, size // 3, size * 5 // 8}
        yield from ((qubits, count) for count in sorted(counts))


def count_run(qubits: int, count: int, seed: int) -> tuple[bool, float | None, float]:
    """Returns whether the interval held the count, RMN's success, and the ladder's queries/√N."""
    result = run(oracle=problem_with(qubits, count), backend=PLANE, blind=True, seed=seed)
    estimate, queries = result.count_estimate, result.step_summaries[0].total_queries
    success = result.success.measured if count else None
    return estimate.low <= count <= estimate.high, success, queries / math.sqrt(2**qubits)


def knapsack(items: int, seed: int) -> tuple[dict, int]:
    """Returns a random knapsack that holds half of the weight, and its optimum by brute force."""
    rng = random.Random(seed)
    weights, values = ([rng.randint(1, 60) for _ in range(items)] for _ in range(2))
    capacity = sum(weights) // 2
    chosen = (np.arange(2**items)[:, None] >> np.arange(items)) & 1
    optimum = int((chosen @ values)[chosen @ weights <= capacity].max())

    def total(factors: list[int]) -> str:
        return " + ".join(f"{factor} * x{item}" for item, factor in enumerate(factors))

    oracle = {
        "type": "constraints",
        "variables": {f"x{item}": "bool" for item in range(items)},
        "constraints": [f"{total(weights)} <= {capacity}"],
        "maximize": total(values),
    }
    return oracle, optimum


def knapsack_run(seed: int) -> tuple[bool, int, float]:
    """Returns whether a 16-item knapsack's optimum was found, the steps, and the queries/√N."""
    oracle, optimum = knapsack(16, seed // 10)
    result = run(oracle=oracle, backend=PLANE, seed=seed)
    return result.optimum.value == optimum, len(result.steps), result.total_queries / 2**8


def report_counts(seeds: int = 20) -> None:
    print(
        "| Qubits | Runs | Interval holds the count | RMN then measures 0.95 | Ladder's queries |"
    )
    print("|---|---|---|---|---|")
    for qubits in range(4, 21, 4):
        cases = count_cases(range(qubits, qubits + 1))
        runs = [count_run(*case, seed) for case in cases for seed in range(seeds)]
        held, successes, queries = zip(*runs, strict=True)
        good = fmean(each >= 0.95 for each in successes if each is not None)
        print(
            f"| {qubits} | {len(runs)} | {fmean(held):.1%} | {good:.1%} | {fmean(queries):.0f}√N |"
        )


def report_knapsack(runs: int = 100) -> None:
    found, steps, queries = zip(*map(knapsack_run, range(runs)), strict=True)
    print(
        f"16-item knapsacks: the optimum in {sum(found)} of {runs} runs, with on average "
        f"{fmean(steps):.1f} steps and {fmean(queries):.1f}√N queries"
    )


def report_noise(seeds: int = 10) -> None:
    print("| Backend | Problem | Method | Interval holds the count | Exact | Success |")
    print("|---|---|---|---|---|---|")
    for backend in ("ibm:fake_pittsburgh", "ibm:fake_fez"):
        for name, count in COUNTS.items():
            oracle = {"type": "expression", "text": (PROBLEMS / f"{name}.expr").read_text()}
            for method in ("rmn", "auto"):
                fields = {"oracle": oracle, "backend": backend, "method": method, "shots": 200}
                results = [run(**fields, blind=True, seed=seed) for seed in range(seeds)]
                estimates = [each.count_estimate for each in results]
                held = sum(each.low <= count <= each.high for each in estimates)
                exact = sum(each.value == count for each in estimates)
                success = fmean(each.success.measured for each in results)
                print(
                    f"| {backend} | {name} | {method} | {held} of {seeds} | {exact} of {seeds} "
                    f"| {success:.2f} |"
                )


if __name__ == "__main__":
    reports = {"counts": report_counts, "knapsack": report_knapsack, "noise": report_noise}
    for chosen_report in sys.argv[1:] or reports:
        reports[chosen_report]()
