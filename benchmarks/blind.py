"""Blind searches on noisy device models, beside a clause-by-clause circuit from Qiskit or Cirq.

python -m benchmarks.blind [BACKEND ...]     gates and success
python -m benchmarks.blind --speed           the time to compile and to simulate
"""

import argparse
from collections.abc import Iterator
from functools import partial

import cirq
from qiskit import QuantumCircuit, transpile
from scipy.stats import fisher_exact

from benchmarks.blind_peers import cirq_search, qiskit_circuit
from benchmarks.formulas import FIXED, INTEGER_PROBLEMS, fixed_problem, random_formula
from benchmarks.noise import with_error
from benchmarks.peer_compilers import compiled_by_qiskit
from benchmarks.report import median_seconds, report, seconds
from rmn_search.analysis.expected import classical_success
from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import Counts
from rmn_search.backends.registry import open_adapter
from rmn_search.bits import big_endian_state
from rmn_search.oracles import Oracle, check_states, count_solutions
from rmn_search.planner.plan import Plan, Search
from rmn_search.planner.planning import plan_search
from rmn_search.schedules import Auto, Grover, make_schedule

BACKENDS = ["ibm:fake_pittsburgh", "ibm:fake_fez", "ibm:fake_berlin", "cirq:virtual_willow_pink"]
# On the first backend: the most gates in one round, and the least success.
TARGETS = {
    "sudoku2x2": (45, 0.88),
    "committee": (145, 0.88),
    "sat4": (150, 0.65),
    "sat5": (280, 0.55),
    "triangle": (280, 0.65),
    "sat6": (450, 0.50),
    "sat8": (1050, 0),
}
# Each formula's variables, clauses and seed.
SEEDED = [(4, 8, 101), (5, 9, 102), (6, 10, 103)]
_SHOTS, _PEER_SHOTS = 2000, 400
# Each further qubit doubles the time to simulate the peer's circuit.
_MAX_PEER_QUBITS = 17


def problems(backend: str) -> Iterator[tuple[str, Oracle]]:
    fixed = FIXED if backend == BACKENDS[0] else []
    yield from ((name, fixed_problem(name)) for name in (*fixed, *INTEGER_PROBLEMS))
    yield from ((f"3-SAT {n}, {m}", random_formula(n, m, seed)) for n, m, seed in SEEDED)


def blind_plan(adapter: LocalAdapter, oracle: Oracle, count: int, **settings: object) -> Plan:
    search = Search(oracle, count, oracle_synthesis="structure", blind=True, **settings)
    return plan_search(search, adapter.describe())


def one_round(adapter: LocalAdapter, oracle: Oracle, count: int) -> Plan:
    return blind_plan(adapter, oracle, count, method=Grover(), max_queries=1, dry_run=True)


def hits(oracle: Oracle, counts: Counts) -> int:
    passed = check_states(oracle, [big_endian_state(bits[: oracle.qubits]) for bits in counts])
    return sum(count for count, ok in zip(counts.values(), passed, strict=True) if ok)


def peer_circuit(
    adapter: LocalAdapter, oracle: Oracle, rounds: int
) -> QuantumCircuit | cirq.Circuit:
    if adapter.name.startswith("ibm:"):
        return compiled_by_qiskit(qiskit_circuit(oracle.rule, rounds), adapter.noise.target)
    return cirq_search(oracle.rule, adapter.device, rounds)


def size(circuit: QuantumCircuit | cirq.Circuit) -> tuple[int, int]:
    """Returns a native circuit's two-qubit gates, and the qubits that it uses."""
    operations = circuit.data if isinstance(circuit, QuantumCircuit) else circuit.all_operations()
    places = [each.qubits for each in operations]
    return sum(len(each) == 2 for each in places), len({q for each in places for q in each})


def run_peer(adapter: LocalAdapter, oracle: Oracle, count: int) -> tuple[int, int, float | None]:
    """Returns the gates and qubits of one round, and the success, if it can be simulated.

    Rounds are added for as long as they raise the success by more than shot noise.
    """
    first = peer_circuit(adapter, oracle, 1)
    runs, last = [], count / 2**oracle.qubits
    for rounds in range(1, max(make_schedule(oracle.qubits, count, "grover").queries, 1) + 1):
        circuit = first if rounds == 1 else peer_circuit(adapter, oracle, rounds)
        if size(circuit)[1] > _MAX_PEER_QUBITS:
            break
        runs.append(hits(oracle, adapter.sample(circuit, _PEER_SHOTS, rounds)) / _PEER_SHOTS)
        if runs[-1] < last + 0.05:
            break
        last = runs[-1]
    return *size(first), max(runs, default=None)


def table(backend: str) -> None:
    adapter = open_adapter(backend)
    peer, tolerance = ("Qiskit", 0.04) if backend.startswith("ibm:") else ("Cirq", 0.07)
    head = ["Problem", "Gates", f"{peer}'s", "Guess", "Initial", "Queries", "Classical"]
    head += ["Predicted", "`auto`"]
    print(f"\n`{backend}`\n\n|", " | ".join([*head, peer, "Targets"]), "|")
    print("|---" * (len(head) + 2) + "|")
    for name, oracle in problems(backend):
        count = count_solutions(oracle)
        gates = one_round(adapter, oracle, count).stats.two_qubit_gates
        plan = blind_plan(adapter, oracle, count, method=Auto())
        counts = adapter.sample(adapter.translate(plan.circuits[0]), _SHOTS, 1)
        success, predicted = hits(oracle, counts) / _SHOTS, plan.stages[0].predicted
        their_gates, their_qubits, theirs = run_peer(adapter, oracle, count)
        most, least = TARGETS.get(name, (their_gates, 0))
        met = {
            "gates": gates <= most and gates < their_gates,
            "success": success >= max(least, theirs or 0),
            "prediction": abs(predicted - success) <= tolerance,
        }
        cells = [
            name,
            gates,
            their_gates,
            f"{count / 2**oracle.qubits:.3f}",
            f"{plan.initial.success:.3f}",
            plan.schedule.queries,
            f"{classical_success(plan.initial.states, count, plan.schedule.queries):.3f}",
            f"{predicted:.3f}",
            with_error(success, _SHOTS),
            f"{their_qubits} qubits" if theirs is None else with_error(theirs, _PEER_SHOTS),
            ", ".join(f"{what} MISSED" for what in met if not met[what]) or "met",
        ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def compile_times() -> None:
    adapter = open_adapter(BACKENDS[0])
    level_3 = partial(transpile, target=adapter.noise.target, optimization_level=3)
    for name in FIXED:
        oracle = fixed_problem(name)
        ours, theirs = median_seconds(
            partial(one_round, adapter, oracle, count_solutions(oracle)),
            partial(level_3, qiskit_circuit(oracle.rule, 1), seed_transpiler=1),
            repeats=3,
        )
        report(f"Compiling one round of {name}, beside Qiskit's level 3", ours, theirs, at_most=1)


def simulation_time(aer_shots: int) -> None:
    """Times 1,000 shots of sat8. Aer runs fewer, and its time beyond its set-up is scaled."""
    adapter, oracle, shots = open_adapter(BACKENDS[0]), fixed_problem("sat8"), 1000
    (circuit,) = blind_plan(adapter, oracle, count_solutions(oracle), method=Auto()).circuits
    counts: list[Counts] = []

    def on_aer(shots: int) -> None:
        counts.append(adapter.sample_on_aer(circuit, shots, 1, "statevector"))

    ours = seconds(lambda: counts.append(adapter.sample(circuit, shots, 1)))
    one, many = seconds(partial(on_aer, 1)), seconds(partial(on_aer, aer_shots))
    theirs = one + (many - one) * (shots - 1) / (aer_shots - 1)
    report(f"1,000 shots on {size(circuit)[1]} qubits, beside Aer", ours, theirs, at_most=1 / 8)
    for what, tally in {
        "solutions": partial(hits, oracle),
        "clean": partial(_clean, oracle),
    }.items():
        a, b = tally(counts[0]), tally(counts[-1])
        p_value = fisher_exact([[a, shots - a], [b, aer_shots - b]]).pvalue
        print(f"{what}: {a} of {shots}, and {b} of {aer_shots} on Aer (p = {p_value:.2f})")


def _clean(oracle: Oracle, counts: Counts) -> int:
    """Returns the shots whose ancillas all read zero."""
    return sum(count for bits, count in counts.items() if "1" not in bits[oracle.qubits :])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("backends", nargs="*", default=BACKENDS)
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--aer-shots", type=int, default=200, metavar="SHOTS")
    arguments = parser.parse_args()
    if arguments.speed:
        compile_times()
        simulation_time(arguments.aer_shots)
    else:
        for backend in arguments.backends:
            table(backend)


if __name__ == "__main__":
    main()
