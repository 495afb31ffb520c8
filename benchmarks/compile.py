"""The size of compiled RMN circuits, and the time to compile them beside Qiskit's level 3.

python -m benchmarks.compile
"""

import itertools
from collections.abc import Sequence

from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime.fake_provider import FakeFez

from benchmarks.report import median_seconds, report
from rmn_search.backends.registry import open_adapter
from rmn_search.devices.device import Coupler, Device, Qubit
from rmn_search.oracles import read_oracle
from rmn_search.planner.on_device import plan_on_device
from rmn_search.planner.plan import Plan, Search
from rmn_search.schedules import Rmn, Round

BITS = "110100101101"


def all_to_all(qubits: int = 24) -> Device:
    """A made-up device with only CZ, which is harder than any that Braket offers."""
    return Device(
        "all-to-all",
        "r",
        {index: Qubit(str(index), 2e-4, (0.005, 0.005)) for index in range(qubits)},
        tuple(Coupler(pair, "cz", 5e-3) for pair in itertools.combinations(range(qubits), 2)),
    )


def compile_rmn(bits: str, device: Device) -> Plan:
    oracle = read_oracle({"type": "marked", "states": [bits]})
    return plan_on_device(Search(oracle, 1, Rmn(epsilon=1e-10)), device)


def gates_per_block(qubits: int, device: Device) -> float:
    plan = compile_rmn(BITS[:qubits], device)
    return plan.stats.two_qubit_gates / (2 * plan.schedule.queries)


def mcp_circuit(bits: str, rounds: Sequence[Round]) -> QuantumCircuit:
    qubits = list(range(len(bits)))
    zeros = [qubit for qubit in qubits if bits[qubit] == "0"]
    circuit = QuantumCircuit(len(bits))
    circuit.h(qubits)
    for beta, alpha in rounds:
        circuit.x(zeros)
        circuit.mcp(beta, qubits[:-1], qubits[-1])
        circuit.x(zeros)
        circuit.h(qubits)
        circuit.x(qubits)
        circuit.mcp(alpha, qubits[:-1], qubits[-1])
        circuit.x(qubits)
        circuit.h(qubits)
    circuit.measure_all()
    return circuit


def main() -> None:
    fez = open_adapter("ibm:fake_fez").device
    willow = open_adapter("cirq:virtual_willow_pink").device
    sizes = range(4, 13)
    print("| Two-qubit gates per block |", " | ".join(f"n = {n}" for n in sizes), "|")
    print("|---" * (len(sizes) + 1) + "|")
    for device, slope, offset in [(fez, 7, 13), (willow, 6, 10), (all_to_all(), 6, 10)]:
        counts = [gates_per_block(n, device) for n in sizes]
        met = all(count <= slope * n - offset for n, count in zip(sizes, counts, strict=True))
        target = f"target {slope}n − {offset}: {'met' if met else 'MISSED'}"
        print(f"| {device.name} ({target}) |", " | ".join(f"{c:.1f}" for c in counts), "|")

    # Warm: the device has been placed on before, but each call has a marked state of its own.
    states = (format(state, "010b") for state in itertools.count(300))
    circuit = mcp_circuit(BITS[:10], compile_rmn(BITS[:10], fez).schedule.rounds)
    target = FakeFez().target
    ours, qiskit = median_seconds(
        lambda: compile_rmn(next(states), fez),
        lambda: transpile(circuit, target=target, optimization_level=3, seed_transpiler=1),
        repeats=3,
    )
    report("Compile 10-qubit RMN for fake_fez, against Qiskit level 3", ours, qiskit, at_most=0.2)


if __name__ == "__main__":
    main()
