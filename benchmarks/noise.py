"""Success on noisy device models: the method `auto` beside each provider's own compiler.

python -m benchmarks.noise [BACKEND ...]     the tables
python -m benchmarks.noise --plot FILE       success against queries
"""

import argparse
import math
import random
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from benchmarks.noise_peers import cirq_variants, qiskit_variants
from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import Counts, Submission
from rmn_search.backends.registry import open_adapter
from rmn_search.bits import big_endian_bitstring
from rmn_search.oracles import read_oracle
from rmn_search.planner.plan import Plan, Search
from rmn_search.planner.planning import plan_search
from rmn_search.schedules import Auto, Grover, Method, Rmn, make_schedule

BACKENDS = ["ibm:fake_fez", "ibm:fake_pittsburgh", "ibm:fake_berlin", "cirq:virtual_willow_pink"]
SIZES = range(3, 9)
# From this size a shot is slow to simulate, so a row is one problem with one solution.
LARGE = 7
FEZ_TARGETS = {3: 0.85, 4: 0.68, 5: 0.42, 6: 0.20}


class Run(NamedTuple):
    success: float
    queries: int


def shots_on(adapter: LocalAdapter, qubits: int = 0) -> int:
    """Aer's density matrix makes shots free on a few qubits, while qsim runs each one."""
    return 4000 if adapter.name.startswith("ibm:") and qubits < LARGE else 1000


def problems_on(adapter: LocalAdapter) -> dict[int, int]:
    """By the solutions in a problem, how many problems are averaged. Cirq's take far longer."""
    return {1: 4, 3: 2} if adapter.name.startswith("ibm:") else {1: 2, 3: 1}


def rate(counts: Counts, states: Sequence[str]) -> float:
    hits = sum(count for bits, count in counts.items() if bits[: len(states[0])] in states)
    return hits / sum(counts.values())


def run_ours(
    adapter: LocalAdapter, states: Sequence[str], method: Method, seed: int, sweep: bool = False
) -> tuple[Plan, list[float]]:
    oracle, shots = (
        read_oracle({"type": "marked", "states": states}),
        shots_on(adapter, len(states[0])),
    )
    plan = plan_search(
        Search(oracle, len(states), method, sweep=sweep, shots=shots), adapter.describe()
    )
    rounds = tuple(plan.schedule.rounds[: stage.queries] for stage in plan.stages)
    job = adapter.submit(Submission("benchmark", oracle, rounds, plan.circuits, shots, seed))
    return plan, [rate(counts, states) for counts in adapter.fetch(job).counts]


def run_peer(adapter: LocalAdapter, states: Sequence[str], seed: int) -> Run:
    """Adds rounds to each variant until its success falls, and keeps the best that was measured.

    Keeping the best of several noisy figures flatters the peer a little.
    """
    if adapter.name.startswith("ibm:"):
        variants = qiskit_variants(states, adapter.noise.target)
    else:
        variants = cirq_variants(states, adapter.device)
    textbook = make_schedule(len(states[0]), len(states), "grover").queries
    runs, shots = [], shots_on(adapter, len(states[0]))
    for variant in variants:
        last = len(states) / 2 ** len(states[0])
        for rounds in range(1, textbook + 1):
            success = rate(adapter.sample(variant(rounds), shots, seed), states)
            runs.append(Run(success, rounds))
            if success < last:
                break
            last = success
    return max(runs)


def table(backend: str) -> None:
    adapter = open_adapter(backend)
    peer, tolerance = ("Qiskit", 0.04) if backend.startswith("ibm:") else ("Cirq", 0.07)
    print(f"\n`{backend}`\n")
    print(f"| Qubits | Solutions | `auto` | Predicted | Plan | {peer} | Its rounds | Targets |")
    print("|---" * 8 + "|")
    for solutions, usual in problems_on(adapter).items():
        for qubits in (size for size in SIZES if size < LARGE or solutions == 1):
            count = usual if qubits < LARGE else 1
            draw = random.Random(qubits)
            numbers = draw.sample(range(2**qubits), solutions * count)
            states = [big_endian_bitstring(number, width=qubits) for number in numbers]
            ours, predicted, theirs, plans = [], [], [], set()
            for first in range(count):
                problem, seed = states[first::count], draw.getrandbits(31)
                plan, (success,) = run_ours(adapter, problem, Auto(), seed)
                ours.append(success)
                predicted.append(plan.stages[-1].predicted)
                plans.add(
                    f"{plan.schedule.method} {plan.schedule.queries}, {plan.stats.construction}"
                )
                theirs.append(run_peer(adapter, problem, seed))
            best = fmean(run.success for run in theirs)
            floor = FEZ_TARGETS.get(qubits, 0) if (backend, solutions) == (BACKENDS[0], 1) else 0
            miss = max(abs(a - b) for a, b in zip(ours, predicted, strict=True))
            met = fmean(ours) >= max(best, floor) and miss <= tolerance
            shots = count * shots_on(adapter, qubits)
            cells = [
                qubits,
                solutions,
                with_error(fmean(ours), shots),
                f"{fmean(predicted):.3f} (off by ≤ {miss:.3f})",
                "; ".join(sorted(plans)),
                with_error(best, shots),
                ", ".join(map(str, sorted({run.queries for run in theirs}))),
                "met" if met else "MISSED",
            ]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def with_error(success: float, shots: int) -> str:
    return f"{success:.3f} ± {margin(success, shots):.3f}"


def margin(success: float, shots: int) -> float:
    """Half the 95% interval that shot noise alone gives."""
    return 1.96 * math.sqrt(success * (1 - success) / shots)


def plot(path: str) -> None:
    from matplotlib.figure import Figure

    adapter = open_adapter(BACKENDS[0])
    shots = shots_on(adapter)
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, bits in zip(panels, ["110", "1101", "11010"], strict=True):
        for name, method, colour in [("RMN", Rmn(epsilon=1e-6), "C0"), ("Grover", Grover(), "C1")]:
            plan, measured = run_ours(adapter, [bits], method, seed=1, sweep=True)
            queries = [stage.queries for stage in plan.stages]
            ideal = [stage.ideal for stage in plan.stages]
            predicted = [stage.predicted for stage in plan.stages]
            margins = [margin(success, shots) for success in measured]
            axes.plot(queries, ideal, ":", color=colour, label=f"{name}, ideal")
            axes.plot(queries, predicted, "-", color=colour, label=f"{name}, predicted")
            axes.errorbar(
                queries, measured, margins, fmt="o", ms=4, color=colour, label=f"{name}, measured"
            )
        axes.axhline(2 ** -len(bits), color="grey", linewidth=0.8, label="Random guess")
        axes.set(title=f"{len(bits)} qubits", xlabel="Oracle queries", ylim=(0, 1.03))
        axes.xaxis.get_major_locator().set_params(integer=True)
    panels[0].set_ylabel("Success")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.suptitle(f"One marked state on the noise model {BACKENDS[0]}, {shots:,} shots a point")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("backends", nargs="*", default=BACKENDS)
    parser.add_argument("--plot", metavar="FILE")
    arguments = parser.parse_args()
    if arguments.plot:
        plot(arguments.plot)
    else:
        for backend in arguments.backends:
            table(backend)


if __name__ == "__main__":
    main()
