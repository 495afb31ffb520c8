"""Plans for a noiseless simulator that runs gates."""

from qiskit import QuantumCircuit, transpile

from rmn_search.backends.cloud.checks import check_limit
from rmn_search.backends.simulators import Simulator
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.oracle_circuit import Synthesis
from rmn_search.compiler.simulator_circuit import gates_per_round, simulator_circuit
from rmn_search.planner.ladder import cut_warnings, longest_that_fits
from rmn_search.planner.outlines import outline_round
from rmn_search.planner.plan import CircuitStats, Plan, Search
from rmn_search.planner.stages import noiseless_stages
from rmn_search.planner.starts import plan_without_noise
from rmn_search.schedules import Schedule

# More would not fit in a Braket task even before they are decomposed.
_MAX_GATES_TO_DECOMPOSE = 250_000


def plan_on_simulator(search: Search, simulator: Simulator) -> Plan:
    """Builds the circuits with whichever form of the oracle simulates fastest.

    Raises:
        SearchError: Before building them, if they are too large for the simulator.
    """
    qubits = search.oracle.qubits
    simulator.check_size(qubits=qubits, gates=0)
    start, schedule = plan_without_noise(search)
    state = start.state
    candidates = oracle_circuits(
        state.oracle,
        synthesis=search.oracle_synthesis,
        max_ancillas=simulator.max_qubits - state.active,
        marked_count=search.marked_count,
        unprepared=state.unprepared,
    )
    oracle = min(
        candidates,
        key=lambda each: simulator.seconds(each.qubits, gates=gates_per_round(each, state)),
    )
    width, round_gates = max(oracle.qubits, qubits), gates_per_round(oracle, state)

    def total_gates(schedule: Schedule) -> int:
        preparing = 0 if state.name == "uniform" else len(state.gates)
        stages = noiseless_stages(schedule, search)
        return sum(preparing + round_gates * stage.queries for stage in stages)

    whole = schedule
    if search.ladder_growth:
        schedule = longest_that_fits(
            whole, lambda each: simulator.fits(qubits=width, gates=total_gates(each))
        )
    stages, gates = noiseless_stages(schedule, search), total_gates(schedule)
    simulator.check_size(qubits=width, gates=gates)
    circuits = tuple(
        simulator_circuit(oracle, schedule.rounds[: stage.queries], state) for stage in stages
    )
    if simulator.basis_gates:
        circuits = _decomposed(circuits, simulator)
    return Plan(
        schedule,
        stages,
        start.summary,
        circuits,
        _circuit_stats(circuits[-1], oracle.synthesis),
        simulation_seconds=simulator.seconds(width, gates=gates),
        warnings=(
            *start.warnings(search, schedule),
            *cut_warnings(whole, schedule, f"within the limits of {simulator.name}"),
        ),
        round_outline=outline_round(oracle, state),
    )


def _decomposed(
    circuits: tuple[QuantumCircuit, ...], simulator: Simulator
) -> tuple[QuantumCircuit, ...]:
    """Rewrites multi-controlled gates in the basis gates of a simulator that lacks them."""
    gates = max(len(circuit.data) for circuit in circuits)
    check_limit(simulator.name, "gates", gates, _MAX_GATES_TO_DECOMPOSE, "Use a local simulator.")
    basis = list(simulator.basis_gates)
    return tuple(
        transpile(circuit, basis_gates=basis, optimization_level=1, seed_transpiler=0)
        for circuit in circuits
    )


def _circuit_stats(circuit: QuantumCircuit, synthesis: Synthesis) -> CircuitStats:
    # One pass for both figures, since `circuit.depth` alone takes as long as building the circuit.
    widths, layer_of = [], dict.fromkeys(circuit.qubits, 0)
    for instruction in circuit.data:
        qubits = instruction.qubits
        widths.append(len(qubits))
        layer_of.update(dict.fromkeys(qubits, 1 + max(map(layer_of.__getitem__, qubits))))
    return CircuitStats(
        qubits=circuit.num_qubits,
        two_qubit_gates=widths.count(2),
        wider_gates=sum(width > 2 for width in widths),
        depth=max(layer_of.values()),
        oracle_synthesis=synthesis,
    )
