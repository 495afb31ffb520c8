"""Reading and solving problems, beside Qiskit's oracle synthesis and beside smaller input."""

import random
import tempfile
import tracemalloc
from functools import partial
from itertools import count
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import PhaseOracleGate

from benchmarks.report import median_seconds, report
from benchmarks.sized_files import SIZED_FILES
from rmn_search import Client
from rmn_search.oracles import read_file, read_oracle
from tests.deployment import Api, Deployment
from tests.oracles.formulas import dimacs_spec, random_clauses
from tests.oracles.oversized import refusals
from tests.reference import ROOT

CNF = ROOT.parent / "shared" / "cnf"


def qiskit_oracle() -> QuantumCircuit:
    return PhaseOracleGate.from_dimacs_file(str(CNF / "qiskit_quinn.cnf")).definition


def solve(api: Api, clauses: list[list[int]], seed: int) -> None:
    """Renames the variables each time, so that no cache has seen the formula."""
    names = [0, *random.Random(seed).sample(range(1, 21), 20)]
    renamed = [[names[each] if each > 0 else -names[-each] for each in c] for c in clauses]
    job_id = api.submit(dimacs_spec(renamed, 20), backend="plane:simulator")
    assert len(api.get(f"/jobs/{job_id}/result?wait=60").json()["solutions"]) == 8


def against_qiskit() -> None:
    lines = (CNF / "satlib_uf20-01.cnf").read_text().partition("%")[0].splitlines()
    clauses = [[*map(int, line.split()[:-1])] for line in lines if line[0] not in "cp"]
    seeds = count()
    with tempfile.TemporaryDirectory() as folder, Deployment(folder) as deployment:
        api = deployment.serve()
        ours, theirs = median_seconds(
            lambda: solve(api, clauses, next(seeds)), qiskit_oracle, repeats=3
        )
    report(
        "uf20 from POST to solutions, against Qiskit's oracle for quinn", ours, theirs, at_most=1
    )


def peak_megabytes(spec: dict[str, Any]) -> float:
    tracemalloc.start()
    read_oracle(spec)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scaling() -> None:
    """A ratio of 1 is linear, and of 4 quadratic."""
    large, small = (dimacs_spec(random_clauses(1, 1000, size), 1000) for size in (100_000, 25_000))
    name = "Reading 100,000 clauses, against 4 × 25,000"
    whole, quarter = median_seconds(partial(read_oracle, large), partial(read_oracle, small))
    report(name, whole, 4 * quarter, at_most=1.5)
    report(name, peak_megabytes(large), 4 * peak_megabytes(small), unit="MB", at_most=1.5)


def linear_reading() -> None:
    """Reads each format at a size and at ten times that size. A ratio of 1 is linear."""
    for name, (make, size, options) in SIZED_FILES.items():
        large, small = (partial(read, make(each), name, options) for each in (10 * size, size))
        whole, tenth = median_seconds(large, small, repeats=3)
        report(
            f"Reading {10 * size:,} {name}, against 10 × {size:,}", whole, 10 * tenth, at_most=1.5
        )


def read(content: str | bytes, name: str, options: dict[str, Any]) -> None:
    data = content if isinstance(content, bytes) else content.encode()
    read_oracle(read_file(data, name, **options)["oracle"])


def wide_mcx() -> None:
    """Times whole searches. Each marks another state, so that no cache has seen the oracle."""
    roles = {"search_qubits": range(20), "flag_qubit": 20, "backend": "plane:simulator"}
    flips = (index % 20 for index in count())

    def as_object() -> QuantumCircuit:
        circuit, flip = QuantumCircuit(21), next(flips)
        circuit.x(flip)
        circuit.mcx(list(range(20)), 20)
        circuit.x(flip)
        return circuit

    def as_text() -> str:
        flip, qubits = f"x q[{next(flips)}];", ", ".join(f"q[{index}]" for index in range(21))
        return f"OPENQASM 3.0; qubit[21] q; {flip} ctrl(20) @ x {qubits}; {flip}"

    with Client.embedded() as client:
        ours, text = median_seconds(
            lambda: client.search(as_object(), **roles), lambda: client.search(as_text(), **roles)
        )
    report("Searching a 20-control mcx object, against `ctrl(20) @ x`", ours, text, at_most=2)


def slowest_refusal() -> None:
    found = refusals()
    name = max(found, key=lambda each: found[each][1])
    report(f"Slowest of {len(found)} refusals past a limit ({name})", found[name][1], 1, at_most=1)


def main() -> None:
    if CNF.exists():
        against_qiskit()
    else:
        print("Skipped the comparison with Qiskit: it needs the public CNF files in ../shared/cnf.")
    scaling()
    linear_reading()
    wide_mcx()
    slowest_refusal()


if __name__ == "__main__":
    main()
