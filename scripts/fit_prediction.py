"""Fits the prediction's constants to the SDKs' noise models, and prints them.

python -m scripts.fit_prediction            the shares, on five of IBM's models
python -m scripts.fit_prediction --google   the gain of coherent errors, on Google's

Everything is seeded. The IBM fit uses neither the devices nor the problems of the benchmarks.
"""

import argparse
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

from benchmarks.formulas import random_formula
from rmn_search.backends.google import device as google_device
from rmn_search.backends.registry import open_adapter
from rmn_search.bits import big_endian_state
from rmn_search.compiler import error_model
from rmn_search.compiler.construction import Construction
from rmn_search.devices.circuits import device_circuit
from rmn_search.oracles import check_states, count_solutions, read_oracle
from rmn_search.planner import prediction
from rmn_search.planner.compiling import compile_for
from rmn_search.planner.plan import Search
from rmn_search.planner.resources import Resources
from rmn_search.planner.starts import starts_of
from rmn_search.schedules import Exact, Grover, Rga, Rmn, Round

IBM = [f"ibm:fake_{name}" for name in ("torino", "miami", "brisbane", "boston", "kolkata")]
GOOGLE = [f"cirq:virtual_{name}" for name in ("willow_pink", "weber", "rainbow")]

# Each constant's module, and its upper bound.
CONSTANTS = {
    "HARMFUL_SHARE": (prediction, 1),
    "PHASE_ERROR_SHARE": (prediction, 1),
    "SPARED_SHARE": (prediction, 3),
    "ANCILLA_EXPOSURE": (error_model, 1),
}


class Run(NamedTuple):
    """One circuit, and the success that the noise model gave it."""

    construction: Construction
    rounds: Sequence[Round]
    solutions: prediction.Solutions
    measured: float


def searches(draw: random.Random, *, short: int, long: int, formulas: int) -> Iterator[Search]:
    """Yields searches for random states, long ones for all zeros or ones, and blind ones."""
    methods = [Grover(), Exact(), Rmn()]
    for index in range(short):
        qubits = 2 + index % 5
        states = draw.sample(range(2**qubits), draw.choice([1, 1, 2, 3]) if qubits > 2 else 1)
        oracle = read_oracle({"type": "marked", "states": states, "qubits": qubits})
        yield Search(oracle, len(states), draw.choice(methods), max_queries=draw.randint(2, 8))
    for index in range(long):
        oracle = read_oracle({"type": "marked", "states": [str(index % 2) * (3 + index // 2 % 3)]})
        yield Search(oracle, 1, Rmn())
    for index in range(formulas):
        variables = draw.choice([4, 4, 5])
        oracle = random_formula(variables, 2 * variables, draw.getrandbits(32))
        yield Search(
            oracle,
            count_solutions(oracle),
            draw.choice(methods),
            max_queries=draw.choice([2, 2, 4] if variables > 4 else [2, 4, 10]),
            oracle_synthesis="structure",
            initial_state="constraints" if index % 2 else "uniform",
        )


def gradual_searches() -> Iterator[Search]:
    """Yields searches of a few qubits by RGA, which takes dozens of small steps."""
    for states in (["01"], ["00", "01"], ["011"], ["010", "011"], ["000", "001", "010", "011"]):
        oracle = read_oracle({"type": "marked", "states": states})
        yield Search(oracle, len(states), Rga(), max_queries=60)


def measure(backend: str, shots: int, **counts: int) -> Iterator[Run]:
    """Simulates each search on a random one of its constructions."""
    adapter, draw = open_adapter(backend), random.Random(backend)
    gradual = gradual_searches() if backend in IBM else ()
    for seed, search in enumerate(chain(searches(draw, **counts), gradual)):
        (start,), oracle = starts_of(search), search.oracle
        maker = compile_for(search, start, adapter.device)
        offered = [each.construction for each in maker.resources]
        built = draw.choice([each for each in offered if len(each.qubits) <= 8] or offered[:1])
        rounds = start.schedule(search.method, search.max_queries).rounds
        circuit = device_circuit(built.gates(rounds), built.qubits, built.device)
        # On a few qubits, Aer's density matrix makes further shots free.
        taken = 25 * shots if backend in IBM and len(built.qubits) <= 7 else shots
        sampled = adapter.sample(adapter.translate(circuit), taken, seed)
        passed = check_states(oracle, [big_endian_state(bits[: oracle.qubits]) for bits in sampled])
        may_solve = search.oracle_synthesis is None
        solutions = prediction.describe_solutions(oracle, start, may_solve=may_solve)
        yield Run(built, rounds, solutions, np.dot(passed, list(sampled.values())) / taken)


def residuals(runs: Sequence[Run]) -> list[float]:
    return [
        prediction.predict_success(Resources(built).for_real_gates(rounds), rounds, solutions)[-1]
        - measured
        for built, rounds, solutions, measured in runs
    ]


def report(title: str, constants: dict[str, float], misses: Sequence[float]) -> None:
    values = ", ".join(f"{name} = {value:.2f}" for name, value in constants.items())
    rms, worst = np.sqrt(np.mean(np.square(misses))), np.max(np.abs(misses))
    print(f"{title}: {values}. Over {len(misses)} circuits, RMS {rms:.4f}, worst {worst:.3f}.")


def ibm_runs() -> list[Run]:
    return [run for name in IBM for run in measure(name, 2000, short=20, long=6, formulas=6)]


def fit_shares(runs: Sequence[Run]) -> None:
    in_source = {name: getattr(module, name) for name, (module, _) in CONSTANTS.items()}

    def misses(values: Sequence[float]) -> list[float]:
        for (name, (module, _)), value in zip(CONSTANTS.items(), values, strict=True):
            setattr(module, name, value)
        return residuals(runs)

    report("In the source", in_source, misses(list(in_source.values())))
    bounds = [bound for _, bound in CONSTANTS.values()]
    fit = least_squares(misses, [0.5] * len(bounds), bounds=(0, bounds), xtol=1e-3, ftol=1e-4)
    report("Fitted", dict(zip(CONSTANTS, fit.x, strict=True)), fit.fun)


def fit_coherent_gain() -> None:
    from cirq_google.engine import virtual_engine_factory as factory

    runs = {name: list(measure(name, 1000, short=8, long=2, formulas=2)) for name in GOOGLE}

    def with_gain(gain: float) -> Iterator[Run]:
        for name, each in runs.items():
            processor = name.removeprefix("cirq:virtual_")
            grid = factory.create_device_from_processor_id(processor)
            calibration = factory.load_median_device_calibration(processor)
            with patch.object(google_device, "COHERENT_GAIN", gain):
                device = google_device.device_from_processor(name, grid, calibration)
            yield from (
                r._replace(construction=replace(r.construction, device=device)) for r in each
            )

    by_gain = {gain: residuals(list(with_gain(gain))) for gain in (1.0, 1.5, 2.0, 2.5, 3.0, 4.0)}
    for gain, each in by_gain.items():
        report("Tried", {"COHERENT_GAIN": gain}, each)
    best = min(by_gain, key=lambda gain: np.square(by_gain[gain]).sum())
    report("Fitted", {"COHERENT_GAIN": best}, by_gain[best])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--google", action="store_true")
    if parser.parse_args().google:
        fit_coherent_gain()
    else:
        fit_shares(ibm_runs())


if __name__ == "__main__":
    main()
