"""Integer constraints: the oracle beside Qiskit's adder, and reading beside smaller input."""

import random
import warnings
from contextlib import suppress
from functools import partial
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import WeightedAdder
from qiskit.providers.fake_provider import GenericBackendV2

from benchmarks.report import median_seconds, report, seconds
from rmn_search import compile_search
from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from tests.oracles.integer_problems import oversized_problems, problem

BASIS = ["cx", "rz", "sx", "x"]
ITEMS = "abcdefgh"


def qiskit_oracle(weights: list[int], target: int) -> QuantumCircuit:
    """Adds the weights, flips the phase where the sum is the target, and undoes the addition."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        adder = WeightedAdder(len(weights), weights)
    total = range(len(weights), len(weights) + adder.num_sum_qubits)
    change = QuantumCircuit(adder.num_qubits)
    for place, qubit in enumerate(total):
        if not target >> place & 1:
            change.x(qubit)
    change.h(total[-1])
    oracle = QuantumCircuit(adder.num_qubits).compose(adder).compose(change)
    oracle.mcx(list(total[:-1]), total[-1])
    oracle = oracle.compose(change.inverse()).compose(adder.inverse())
    return transpile(
        oracle,
        basis_gates=BASIS,
        optimization_level=3,
        seed_transpiler=0,
        qubits_initially_zero=False,
    )


def subset_sum(largest: int) -> None:
    """Sets our whole round, diffusion included, beside Qiskit's oracle, on as many qubits."""
    rng = random.Random(largest)
    weights = [rng.randint(1, largest) for _ in ITEMS]
    target = sum(rng.sample(weights, 4))
    theirs = qiskit_oracle(weights, target)
    total = " + ".join(f"{weight} * {item}" for weight, item in zip(weights, ITEMS, strict=True))
    ours = compile_search(
        problem(dict.fromkeys(ITEMS, "bool"), f"{total} == {target}"),
        GenericBackendV2(theirs.num_qubits, BASIS, seed=0),
        method="grover",
        max_queries=1,
        oracle_synthesis="structure",
    )
    assert ours.schedule.queries == 1
    name = f"Subset sum of 8 weights up to {largest} on {theirs.num_qubits} qubits, all-to-all"
    report(name, ours.circuit.count_ops()["cx"], theirs.count_ops()["cx"], unit="CX", at_most=1)


def random_constraints(count: int) -> dict[str, Any]:
    rng = random.Random(count)
    variables = {f"x{index}": [-3, 4] for index in range(300)}
    texts = ["{} + 2 * {} <= {}".format(*rng.sample(list(variables), 3)) for _ in range(count)]
    return problem(variables, *texts)


def scaling() -> None:
    """A ratio of 1 is linear, and of 10 quadratic."""
    large, small = (partial(read_oracle, random_constraints(count)) for count in (5000, 500))
    whole, tenth = median_seconds(large, small, repeats=3)
    report("Reading 5,000 constraints, against 10 × 500", whole, 10 * tenth, at_most=1.5)


def slowest_refusal() -> None:
    def refuse(spec: dict[str, Any]) -> None:
        with suppress(SearchError):
            read_oracle(spec)

    times = {
        name: seconds(partial(refuse, spec)) for name, (spec, _) in oversized_problems().items()
    }
    name = max(times, key=times.__getitem__)
    report(f"Slowest of {len(times)} refusals past a limit ({name})", times[name], 1, at_most=1)


def main() -> None:
    for largest in (7, 31, 255):
        subset_sum(largest)
    scaling()
    slowest_refusal()


if __name__ == "__main__":
    main()
