"""Plans for a device, real or modelled: the native circuits most likely to find a solution."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from rmn_search.backends.simulators import NoisySimulator
from rmn_search.compiler.construction import Construction
from rmn_search.compiler.error_model import expected_errors
from rmn_search.devices.circuits import NativeGate, device_circuit
from rmn_search.devices.device import Device, restricted
from rmn_search.errors import SearchError
from rmn_search.planner.auto import choose_auto
from rmn_search.planner.candidates import Candidate, CandidateMaker
from rmn_search.planner.compiling import compile_for
from rmn_search.planner.limits import why_too_many_gates
from rmn_search.planner.named_methods import choose_as_asked, choose_ladder, choose_rmn_peak
from rmn_search.planner.outlines import map_device
from rmn_search.planner.plan import (
    ERROR_SCALES,
    Choice,
    CircuitStats,
    Plan,
    Refusal,
    Search,
    Stage,
    is_planned_for_noise,
)
from rmn_search.planner.resources import Resources
from rmn_search.planner.simulation_limits import simulation_seconds, why_too_large_to_simulate
from rmn_search.planner.starts import starts_of
from rmn_search.request import LADDER
from rmn_search.schedules import Auto, Schedule


def plan_on_device(search: Search, device: Device, simulator: NoisySimulator | None = None) -> Plan:
    """Chooses the schedule, construction and placement, and builds native circuits.

    Args:
        simulator: What will run the circuits, if the device is a model. A dry run need not fit it.

    Raises:
        SearchError: Before the circuits are built, if the job is too large.
    """
    if search.preferred_qubits is None:
        return _plan(search, device, device, simulator)
    usable = restricted(device, search.preferred_qubits)
    try:
        return _plan(search, device, usable, simulator)
    except SearchError as error:
        if error.code not in ("too_large_for_backend", "oracle_too_large"):
            raise
    plan = _plan(search, device, device, simulator)
    moved = "The circuit does not fit on preferred_qubits, and was placed on the whole device."
    return replace(plan, warnings=(*plan.warnings, moved))


def _plan(search: Search, whole: Device, device: Device, simulator: NoisySimulator | None) -> Plan:
    """Plans on `device`, which is the `whole` device or a part of it."""
    makers = _compile_each_start(search, device)
    choices, warnings = _choose(makers, None)
    stages, refusal = choices[0].stages(search), None
    if reason := why_too_many_gates(choices[0].resources, stages):
        raise SearchError("too_large_for_backend", f"backend: {reason}")
    if simulator and (reason := _exceeds(choices[0], search, simulator)):
        makers = [_with_narrower(each, choices[0], device, simulator) for each in makers]
        smaller, smaller_warnings = _choose(makers, simulator)
        fits = not _exceeds(smaller[0], search, simulator)
        if search.dry_run:
            predicted = f", predicted at {smaller[0].predicted:.3g}" if smaller[0].success else ""
            instead = f"take a smaller plan{predicted}" if fits else "be refused"
            warnings.append(f"A real run would {instead}. {reason}")
            refusal = None if fits else Refusal("too_large_for_backend", f"backend: {reason}")
        elif not fits:
            raise SearchError("too_large_for_backend", f"backend: {reason}")
        else:
            width = len(choices[0].resources.construction.qubits)
            choices, warnings = smaller, smaller_warnings
            narrower = len(smaller[0].resources.construction.qubits) < width
            if narrower and not isinstance(search.method, Auto):  # `auto` says what it passed over.
                warnings.append(
                    f"The circuit uses fewer qubits than on the device itself. {reason}"
                )
    if not device.has_calibration:
        warnings.append(
            f"{device.name} has no calibration data. The circuit with the fewest gates was "
            "chosen, and the predicted success assumes no noise."
        )

    chosen, stages = choices[0], choices[0].stages(search)
    maker = next(each for each in makers if each.start is chosen.start)
    seconds = None
    if simulator:
        seconds = simulation_seconds(chosen.resources, stages, search.shots, simulator)
    return replace(
        _build(chosen, stages, _at_each_error_scale(maker, chosen)),
        device_map=map_device(whole, chosen.resources.construction.qubits),
        choices=tuple(map(_choice, choices)) if isinstance(search.method, Auto) else (),
        simulation_seconds=seconds,
        refusal=refusal,
        warnings=(*warnings, *chosen.start.warnings(search, chosen.schedule)),
    )


def _compile_each_start(search: Search, device: Device) -> list[CandidateMaker]:
    """Compiles for each initial state. Raises only if the search fits from none of them."""
    makers, errors = [], []
    for start in starts_of(search):
        try:
            makers.append(compile_for(search, start, device))
        except SearchError as error:
            errors.append(error)
    if not makers:
        raise errors[0]
    return makers


def _choose(
    makers: Sequence[CandidateMaker], simulator: NoisySimulator | None
) -> tuple[list[Candidate], list[str]]:
    """Returns the chosen candidate, followed by any runners-up, and the warnings about it."""
    search = makers[0].search
    if isinstance(search.method, Auto):
        return choose_auto(makers, lambda each: _exceeds(each, search, simulator))
    (maker,) = makers
    if simulator:
        fitting = [r for r in maker.resources if len(r.construction.qubits) <= simulator.max_qubits]
        maker = replace(maker, resources=fitting or maker.resources)
    if search.ladder_growth:
        chosen, warnings = choose_ladder(maker, lambda each: _exceeds(each, search, simulator))
    elif is_planned_for_noise(search.method):
        chosen, warnings = choose_rmn_peak(maker)
    else:
        chosen, warnings = choose_as_asked(maker)
    return [chosen], warnings


def _exceeds(candidate: Candidate, search: Search, simulator: NoisySimulator | None) -> str | None:
    resources, stages = candidate.resources, candidate.stages(search)
    if (reason := why_too_many_gates(resources, stages)) or simulator is None:
        return reason
    return why_too_large_to_simulate(resources, stages, search.shots, simulator)


def _with_narrower(
    maker: CandidateMaker, too_large: Candidate, device: Device, simulator: NoisySimulator
) -> CandidateMaker:
    """Adds constructions on fewer qubits, which a simulator may be able to run."""
    least = maker.search.oracle.qubits + 1
    most = min(len(too_large.resources.construction.qubits) - 1, simulator.max_qubits)
    resources = list(maker.resources)
    for qubits in sorted({most, (most + least) // 2, least}):
        if least - 1 <= qubits <= most:
            with suppress(SearchError):
                resources += compile_for(maker.search, maker.start, device, qubits).resources
    return replace(maker, resources=resources)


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
        candidate.start.state.name,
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
        stage = Stage(prefix.iterations, prefix.queries, prefix.ideal, predicted, scaled)
        if prefix.method == LADDER:
            stage = replace(stage, errors=_rung_errors(gates, candidate.resources))
        stages.append(stage)
    return Plan(
        candidate.schedule,
        tuple(stages),
        candidate.start.summary,
        tuple(circuits),
        _circuit_stats(gates, circuits[-1].depth(), built),
        physical_qubits=_labels(built),
        readout_errors=tuple(built.device.qubits[index].readout for index in built.search),
        round_outline=candidate.resources.outline,
    )


def _rung_errors(gates: list[NativeGate], resources: Resources) -> float:
    built = resources.construction
    errors = sum(expected_errors(gates, built.device, built.home)) + built.readout_errors
    return resources.error_scale * errors


def _circuit_stats(gates: list[NativeGate], depth: int, built: Construction) -> CircuitStats:
    errors = expected_errors(gates, built.device, built.home)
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
