"""Fits the prediction's constants to the SDKs' noise models, and prints them.

python -m scripts.fit_prediction            the three shares, on five of IBM's models
python -m scripts.fit_prediction --google   the gain of coherent errors, on Google's

Everything is seeded. The devices in the IBM fit are not those of the benchmarks.
"""

import argparse
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

from rmn_search.backends.google import device as google_device
from rmn_search.backends.registry import open_adapter
from rmn_search.bits import big_endian_bitstring
from rmn_search.compiler import error_model
from rmn_search.compiler.construction import Construction, constructions
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.devices.circuits import device_circuit
from rmn_search.oracles import read_oracle
from rmn_search.planner import prediction
from rmn_search.planner.resources import estimate_resources
from rmn_search.schedules import Round, make_schedule

IBM = [f"ibm:fake_{name}" for name in ("torino", "miami", "brisbane", "boston", "kolkata")]
GOOGLE = [f"cirq:virtual_{name}" for name in ("willow_pink", "weber", "rainbow")]


class Run(NamedTuple):
    """One circuit, and the success that the noise model gave it."""

    construction: Construction
    rounds: Sequence[Round]
    solutions: prediction.Solutions
    measured: float

    def residual(self) -> float:
        resources = estimate_resources(self.construction)
        return (
            prediction.predict_success(resources, self.rounds, self.solutions)[-1] - self.measured
        )


def measure(backend: str, circuits: int, *, max_variables: int, shots: int) -> Iterator[Run]:
    """Simulates searches for random states, with random methods, lengths and constructions."""
    adapter, draw = open_adapter(backend), random.Random(backend)
    for index in range(circuits):
        qubits = 2 + index % (max_variables - 1)
        count = draw.choice([1, 1, 2, 3]) if qubits > 2 else 1
        states = [
            big_endian_bitstring(n, width=qubits) for n in draw.sample(range(2**qubits), count)
        ]
        oracle = read_oracle({"type": "marked", "states": states})
        (table,) = oracle_circuits(oracle, synthesis="table", max_ancillas=0, marked_count=count)
        narrow = [each for each in constructions(table, adapter.device) if len(each.qubits) <= 9]
        built = draw.choice(narrow)
        method = draw.choice(["grover", "exact", "rmn"])
        rounds = make_schedule(qubits, count, method, max_queries=draw.randint(2, 8)).rounds
        circuit = device_circuit(built.gates(rounds), built.qubits, built.device)
        counts = adapter.sample(adapter.translate(circuit), shots, index)
        hits = sum(shots for bits, shots in counts.items() if bits[:qubits] in states)
        solutions = prediction.describe_solutions(oracle, count, may_solve=True)
        yield Run(built, rounds, solutions, hits / shots)


def report(title: str, constants: dict[str, float], residuals: Sequence[float]) -> None:
    values = ", ".join(f"{name} = {value:.2f}" for name, value in constants.items())
    rms, worst = np.sqrt(np.mean(np.square(residuals))), np.max(np.abs(residuals))
    print(f"{title}: {values}. Over {len(residuals)} circuits, RMS {rms:.4f}, worst {worst:.3f}.")


def fit_shares() -> None:
    # Aer's density matrix serves all shots at once, so these rates are exact to about 0.001.
    runs = [run for name in IBM for run in measure(name, 48, max_variables=6, shots=200_000)]
    owners = {"HARMFUL_SHARE": prediction, "PHASE_ERROR_SHARE": prediction}
    owners["ANCILLA_EXPOSURE"] = error_model
    in_source = {name: getattr(module, name) for name, module in owners.items()}

    def residuals(values: Sequence[float]) -> list[float]:
        for (name, module), value in zip(owners.items(), values, strict=True):
            setattr(module, name, value)
        return [run.residual() for run in runs]

    report("In the source", in_source, residuals(list(in_source.values())))
    fit = least_squares(residuals, [0.5] * 3, bounds=(0, 1), xtol=1e-3)
    report("Fitted", dict(zip(owners, fit.x, strict=True)), fit.fun)


def fit_coherent_gain() -> None:
    from cirq_google.engine import virtual_engine_factory as factory

    runs = {name: list(measure(name, 12, max_variables=4, shots=1000)) for name in GOOGLE}

    def residuals(gain: float) -> Iterator[float]:
        for name, each in runs.items():
            processor = name.removeprefix("cirq:virtual_")
            grid = factory.create_device_from_processor_id(processor)
            calibration = factory.load_median_device_calibration(processor)
            with patch.object(google_device, "COHERENT_GAIN", gain):
                device = google_device.device_from_processor(name, grid, calibration)
            for run in each:
                yield run._replace(construction=replace(run.construction, device=device)).residual()

    by_gain = {gain: list(residuals(gain)) for gain in (1.0, 2.0, 3.0, 4.0, 5.0)}
    for gain, each in by_gain.items():
        report("Tried", {"COHERENT_GAIN": gain}, each)
    best = min(by_gain, key=lambda gain: np.square(by_gain[gain]).sum())
    report("Fitted", {"COHERENT_GAIN": best}, by_gain[best])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--google", action="store_true")
    (fit_coherent_gain if parser.parse_args().google else fit_shares)()


if __name__ == "__main__":
    main()
