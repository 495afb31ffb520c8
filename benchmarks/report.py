"""Timing and reporting for the benchmarks."""

import statistics
import time
from collections.abc import Callable


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def median_seconds(*actions: Callable[[], object], repeats: int = 5) -> list[float]:
    """Times the actions in turn after one warm-up, so that a busy spell slows them all alike."""
    rounds = [[seconds(action) for action in actions] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def report(
    name: str,
    ours: float,
    peer: float,
    *,
    unit: str = "s",
    at_most: float = float("inf"),
    at_least: float = 0.0,
) -> None:
    """Prints one comparison, and whether the ratio of ours to the peer's meets its target."""
    ratio = ours / peer
    target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}"
    verdict = "met" if at_least <= ratio <= at_most else "MISSED"
    print(
        f"{name}: {ours:.4g} {unit} against {peer:.4g} {unit}, "
        f"ratio {ratio:.3g} (target {target}: {verdict})",
        flush=True,
    )
