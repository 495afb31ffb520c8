"""From a counted problem to the circuits that a noiseless gate-level simulator runs."""

from qiskit import QuantumCircuit

from rmn_search.backends.protocol import CircuitCost, Plan, Search
from rmn_search.backends.simulators import Simulator
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.oracle_circuit import Synthesis
from rmn_search.compiler.wide import gates_per_round, wide_circuit
from rmn_search.planner.stages import noiseless_stages
from rmn_search.schedules import make_schedule


def plan_on_simulator(search: Search, simulator: Simulator) -> Plan:
    """Builds the circuits with whichever form of the oracle simulates fastest.

    Raises:
        SearchError: Before building them, if they are too large for the simulator.
    """
    qubits = search.oracle.qubits
    simulator.check_size(qubits=qubits, gates=0)
    schedule = make_schedule(
        qubits, search.marked_count, search.method, max_queries=search.max_queries
    )
    stages = noiseless_stages(schedule, search.sweep)
    candidates = oracle_circuits(
        search.oracle,
        synthesis=search.oracle_synthesis,
        max_ancillas=simulator.max_qubits - qubits,
        marked_count=search.marked_count,
    )
    oracle = min(
        candidates, key=lambda each: simulator.seconds(each.qubits, gates=gates_per_round(each))
    )
    gates = gates_per_round(oracle) * sum(stage.queries for stage in stages)
    simulator.check_size(qubits=oracle.qubits, gates=gates)
    circuits = tuple(wide_circuit(oracle, schedule.rounds[: stage.queries]) for stage in stages)
    return Plan(
        schedule,
        stages,
        circuits,
        circuit_cost(circuits[-1], oracle.synthesis),
        simulation_seconds=simulator.seconds(oracle.qubits, gates=gates),
    )


def circuit_cost(circuit: QuantumCircuit, synthesis: Synthesis) -> CircuitCost:
    # One pass for both figures, since `circuit.depth` alone takes as long as building the circuit.
    widths, layer_of = [], dict.fromkeys(circuit.qubits, 0)
    for instruction in circuit.data:
        qubits = instruction.qubits
        widths.append(len(qubits))
        layer_of.update(dict.fromkeys(qubits, 1 + max(map(layer_of.__getitem__, qubits))))
    return CircuitCost(
        qubits=circuit.num_qubits,
        two_qubit_gates=widths.count(2),
        wider_gates=sum(width > 2 for width in widths),
        depth=max(layer_of.values()),
        oracle_synthesis=synthesis,
    )
