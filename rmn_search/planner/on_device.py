"""Plans for a device, real or modelled: the native circuits most likely to find a solution."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rmn_search.backends.simulators import NoisySimulator
from rmn_search.compiler.construction import Construction, constructions, estimate_two_qubit_gates
from rmn_search.compiler.error_model import expected_errors
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.regions import largest_region
from rmn_search.devices.circuits import NativeGate, device_circuit
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError
from rmn_search.planner.auto import choose_auto
from rmn_search.planner.candidates import Candidate, CandidateMaker
from rmn_search.planner.limits import why_too_many_gates
from rmn_search.planner.named_methods import choose_as_asked, choose_rmn_peak
from rmn_search.planner.plan import (
    ERROR_SCALES,
    Choice,
    CircuitStats,
    Plan,
    Search,
    Stage,
    is_planned_for_noise,
)
from rmn_search.planner.resources import Resources, estimate_resources
from rmn_search.planner.simulation_limits import simulation_seconds, why_too_large_to_simulate
from rmn_search.schedules import Auto, Schedule

# Routing is the slow part of compiling, and a round this long gives only noise on any device.
_MAX_ROUND_GATES = 20_000


def plan_on_device(search: Search, device: Device, simulator: NoisySimulator | None = None) -> Plan:
    """Chooses the schedule, construction and placement, and builds native circuits.

    Args:
        simulator: What will run the circuits, if the device is a model. A dry run need not fit it.

    Raises:
        SearchError: Before the circuits are built, if the job is too large.
    """
    maker = CandidateMaker(search, _compile_constructions(search, device))
    choices: list[Candidate] = []
    if isinstance(search.method, Auto):
        choices, warnings = choose_auto(maker, simulator)
        chosen = choices[0]
    elif is_planned_for_noise(search.method):
        chosen, warnings = choose_rmn_peak(maker)
    else:
        chosen, warnings = choose_as_asked(maker)

    resources, stages, seconds = chosen.resources, chosen.stages(search), None
    if reason := why_too_many_gates(resources, stages):
        raise SearchError("too_large_for_backend", f"backend: {reason}")
    if simulator:
        seconds = simulation_seconds(resources, stages, search.shots, simulator)
        reason = why_too_large_to_simulate(resources, stages, search.shots, simulator)
        if reason and not search.dry_run:
            raise SearchError("too_large_for_backend", f"backend: {reason}")
        if reason and not choices:  # `auto` has said what a real run would do.
            warnings.append(f"A real run would be refused. {reason}")
    if not device.has_calibration:
        warnings.append(
            f"{device.name} has no calibration data. The circuit with the fewest gates was "
            "chosen, and the predicted success assumes no noise."
        )
    return replace(
        _build(chosen, stages, _at_each_error_scale(maker, chosen)),
        choices=tuple(map(_choice, choices)),
        simulation_seconds=seconds,
        warnings=tuple(warnings),
    )


def _compile_constructions(search: Search, device: Device) -> list[Resources]:
    """Has the compiler place each promising form of the oracle, and estimates their resources."""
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
    fewest = min(map(estimate_two_qubit_gates, oracles))
    if fewest > _MAX_ROUND_GATES:
        raise SearchError(
            "too_large_for_backend",
            f"backend: one query of this oracle needs about {fewest:,} two-qubit gates on a "
            f"device, and the limit is {_MAX_ROUND_GATES:,}. Use a noiseless simulator.",
        )
    return [
        replace(estimate_resources(construction), error_scale=search.error_scale or 1.0)
        for oracle in oracles
        if estimate_two_qubit_gates(oracle) <= min(3 * fewest, _MAX_ROUND_GATES)
        for construction in constructions(oracle, device)
    ]


def _at_each_error_scale(maker: CandidateMaker, chosen: Candidate) -> list[Candidate]:
    if maker.search.error_scale is None or not chosen.success:
        return []
    scaled = (replace(chosen.resources, error_scale=scale) for scale in ERROR_SCALES)
    return [maker.candidate(chosen.schedule, resources) for resources in scaled]


def _choice(candidate: Candidate) -> Choice:
    built, schedule = candidate.resources.construction, candidate.schedule
    assert schedule.ideal is not None
    return Choice(
        schedule.method,
        schedule.queries,
        built.name,
        built.synthesis,
        _labels(built),
        schedule.ideal,
        candidate.predicted,
    )


def _build(
    candidate: Candidate, prefixes: Sequence[Schedule], by_scale: Sequence[Candidate]
) -> Plan:
    built = candidate.resources.construction
    circuits, stages = [], []
    for prefix in prefixes:
        gates = built.gates(prefix.rounds)
        circuits.append(device_circuit(gates, built.qubits, built.device))
        predicted = candidate.success[prefix.queries] if candidate.success else None
        scaled = tuple(each.success[prefix.queries] for each in by_scale)
        stages.append(Stage(prefix.iterations, prefix.queries, prefix.ideal, predicted, scaled))
    return Plan(
        candidate.schedule,
        tuple(stages),
        tuple(circuits),
        _circuit_stats(gates, circuits[-1].depth(), built),
        physical_qubits=_labels(built),
        readout_errors=tuple(built.device.qubits[index].readout for index in built.search),
    )


def _circuit_stats(gates: list[NativeGate], depth: int, built: Construction) -> CircuitStats:
    errors = expected_errors(gates, built.device, built.search)
    return CircuitStats(
        qubits=len(built.qubits),
        two_qubit_gates=sum(len(gate.qubits) == 2 for gate in gates),
        wider_gates=0,
        depth=depth,
        oracle_synthesis=built.synthesis,
        construction=built.name,
        gates=dict(Counter(gate.name for gate in gates)),
        expected_errors={**errors._asdict(), "readout": built.readout_errors},
    )


def _labels(built: Construction) -> tuple[str, ...]:
    return tuple(built.device.qubits[index].label for index in built.qubits)
