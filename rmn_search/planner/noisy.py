"""From a counted problem to the native circuits that are most likely to solve it on a device."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rmn_search.backends.protocol import (
    Choice,
    CircuitCost,
    Plan,
    Search,
    Stage,
    is_planned_for_noise,
)
from rmn_search.compiler.construction import Construction, constructions, rough_gates
from rmn_search.compiler.error_model import circuit_loss
from rmn_search.compiler.lowering import Native
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.routing import largest_region
from rmn_search.devices.circuits import device_circuit
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError
from rmn_search.planner.candidates import Chooser, Option
from rmn_search.planner.limits import NoisySimulator, refusal
from rmn_search.planner.prediction import Estimate, estimate
from rmn_search.schedules import Auto, Schedule

# Routing a round is the slow part, and one this long is past all hope on any device.
_MAX_ROUND_GATES = 20_000


def plan_on_device(search: Search, device: Device, simulator: NoisySimulator | None = None) -> Plan:
    """Chooses the schedule, construction and placement, and builds native circuits.

    Args:
        simulator: What will run the circuits, if the device is a model. A dry run need not fit it.

    Raises:
        SearchError: Before the circuits are built, if the job is too large.
    """
    chooser = Chooser(search, _estimates(search, device))
    choices: list[Option] = []
    if isinstance(search.method, Auto):
        choices, warnings = chooser.auto(simulator)
        option = choices[0]
    elif is_planned_for_noise(search.method):
        option, warnings = chooser.rmn_to_its_peak()
    else:
        option, warnings = chooser.as_asked()

    cost, stages = option.cost, option.stages(search)
    if reason := refusal(cost, stages, search.shots, None if search.dry_run else simulator):
        raise SearchError("too_large_for_backend", f"backend: {reason}")
    if reason := refusal(cost, stages, search.shots, simulator):
        warnings.append(f"A real run would be refused. {reason}")
    return replace(
        _build(option, stages),
        choices=tuple(map(_choice, choices)),
        simulation_seconds=simulator.seconds(cost, stages, search.shots) if simulator else None,
        warnings=tuple(warnings),
    )


def _estimates(search: Search, device: Device) -> list[Estimate]:
    qubits, room = search.oracle.qubits, largest_region(device)
    if qubits > room:
        raise SearchError(
            "too_large_for_backend",
            f"backend: {device.name} has {room} working qubits that are connected, and this job "
            f"needs {qubits}. Use a larger device or a noiseless simulator.",
        )
    oracles = oracle_circuits(
        search.oracle,
        synthesis=search.oracle_synthesis,
        max_ancillas=room - qubits,
        marked_count=search.marked_count,
    )
    fewest = min(map(rough_gates, oracles))
    if fewest > _MAX_ROUND_GATES:
        raise SearchError(
            "too_large_for_backend",
            f"backend: one query of this oracle needs about {fewest:,} two-qubit gates on a "
            f"device, and the limit is {_MAX_ROUND_GATES:,}. Use a noiseless simulator.",
        )
    return [
        estimate(construction)
        for oracle in oracles
        if rough_gates(oracle) <= min(3 * fewest, _MAX_ROUND_GATES)
        for construction in constructions(oracle, device)
    ]


def _choice(option: Option) -> Choice:
    built, schedule = option.cost.construction, option.schedule
    assert schedule.ideal is not None
    return Choice(
        schedule.method,
        schedule.queries,
        built.name,
        built.synthesis,
        _labels(built),
        schedule.ideal,
        option.predicted,
    )


def _build(option: Option, prefixes: Sequence[Schedule]) -> Plan:
    built = option.cost.construction
    circuits, stages = [], []
    for prefix in prefixes:
        gates = built.gates(prefix.rounds)
        circuits.append(device_circuit(gates, built.qubits, built.device))
        predicted = option.path[prefix.queries] if option.path else None
        stages.append(Stage(prefix.iterations, prefix.queries, prefix.ideal, predicted))
    return Plan(
        option.schedule,
        tuple(stages),
        tuple(circuits),
        _circuit_cost(gates, circuits[-1].depth(), built),
        physical_qubits=_labels(built),
        readout_errors=tuple(built.device.qubits[index].readout for index in built.search),
    )


def _circuit_cost(gates: list[Native], depth: int, built: Construction) -> CircuitCost:
    loss = circuit_loss(gates, built.device, built.search)
    return CircuitCost(
        qubits=len(built.qubits),
        two_qubit_gates=sum(len(gate.qubits) == 2 for gate in gates),
        wider_gates=0,
        depth=depth,
        oracle_synthesis=built.synthesis,
        construction=built.name,
        gates=dict(Counter(gate.name for gate in gates)),
        expected_errors={**loss._asdict(), "readout": built.readout_errors},
    )


def _labels(built: Construction) -> tuple[str, ...]:
    return tuple(built.device.qubits[index].label for index in built.qubits)
