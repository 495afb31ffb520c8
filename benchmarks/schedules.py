"""The RMN planner against a direct NumPy transcription of the paper, and its growth with size."""

import math
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.report import median_seconds, report, seconds
from rmn_search.schedules import make_schedule


def numpy_rmn(qubits: int, epsilon: float = 1e-10) -> list[tuple[float, ...]]:
    """The paper's classical simulation of Algorithm 2, on 2×2 matrices, for one marked state."""
    q = q0 = 2.0**-qubits
    identity, uniform = np.eye(2), np.array([[q0, 1 - q0], [q0, 1 - q0]])

    def oracle(angle: float) -> np.ndarray:
        return np.array([[np.exp(1j * angle), 0], [0, 1]])

    def diffusion(angle: float) -> np.ndarray:
        return identity + (np.exp(1j * angle) - 1) * uniform

    state, angles = np.ones(2, dtype=complex), []
    while 1 - q > epsilon:
        z = state[0] * state[1].conjugate()
        a1, a2 = np.angle(z) + math.pi / 2, np.angle(z) - math.pi / 2
        step = 1 / max(1e-3, 2 * q - 1)
        while True:
            b = step * abs(z) / 2
            trial = (
                oracle(a1) @ diffusion(-b) @ oracle(a2 - a1) @ diffusion(b) @ oracle(-a2) @ state
            )
            q_trial = q0 * abs(trial[0]) ** 2
            if q_trial >= q + 1e-4 * step * 2 * q * (1 - q):
                break
            step /= 2
        state, q = trial, q_trial
        angles.append((a1, a2, b))
    return angles


def peak_bytes(qubits: int) -> int:
    tracemalloc.start()
    make_schedule(qubits, 1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def main() -> None:
    small, large = (make_schedule(qubits, 1) for qubits in (22, 28))
    small_time, large_time = median_seconds(*(partial(make_schedule, n, 1) for n in (22, 28)))
    # The transcription is slow enough to need neither a warm-up nor repeats.
    peer_steps: list[tuple[float, ...]] = []
    peer_time = seconds(lambda: peer_steps.extend(numpy_rmn(28)))
    print(f"28 qubits: {large.iterations} iterations; the transcription takes {len(peer_steps)}")
    report("RMN schedule for 28 qubits, against NumPy 2×2", large_time, peer_time, at_most=0.1)

    sizes = f"{large.queries} rounds against {small.queries}"
    times = 1e6 * large_time / large.queries, 1e6 * small_time / small.queries
    report(f"Time for each round, {sizes}", *times, unit="µs", at_most=1.5)
    memory = peak_bytes(28) / large.queries, peak_bytes(22) / small.queries
    report(f"Peak memory for each round, {sizes}", *memory, unit="B", at_most=1.5)


if __name__ == "__main__":
    main()
