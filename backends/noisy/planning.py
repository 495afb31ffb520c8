"""From a counted problem to the native circuits that are most likely to solve it on a device."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from backends.noisy.limits import (
    MAX_TWO_QUBIT_GATES,
    NoisySimulator,
    too_large_to_compile,
    too_large_to_simulate,
)
from backends.noisy.prediction import Estimate, estimate, predicted_path
from backends.protocol import Choice, CircuitCost, Plan, Search, Stage
from backends.stages import swept_iterations
from backends.synthesis.circuit import device_circuit
from backends.synthesis.construction import Construction, constructions, rough_gates
from backends.synthesis.device import Device
from backends.synthesis.loss import circuit_loss
from backends.synthesis.lowering import Native
from backends.synthesis.oracle import oracle_circuits
from backends.synthesis.routing import largest_region
from rmn_common.errors import SearchError
from schedules import Auto, Exact, Grover, Method, Rmn, Round, Schedule, make_schedule

_RUNNERS_UP = 5
# Routing a round is the slow part, and one this long is past all hope on any device.
_MAX_ROUND_GATES = 50_000
# No schedule peaks after this many errors are expected.
_HOPELESS_ERRORS = 10.0


@dataclass(frozen=True)
class _Option:
    """A schedule on a construction, with the predicted success after each of its queries."""

    search: Search
    schedule: Schedule
    cost: Estimate
    path: Sequence[float] | None

    @cached_property
    def prefixes(self) -> list[Schedule]:
        lengths = swept_iterations(self.schedule, self.search.sweep)
        return [self.schedule.prefix(length) for length in lengths]

    @property
    def stages(self) -> list[Sequence[Round]]:
        return [prefix.rounds for prefix in self.prefixes]

    @property
    def predicted(self) -> float:
        assert self.path is not None
        return self.path[self.schedule.queries]

    def cut(self, iterations: int) -> "_Option":
        return replace(self, schedule=self.schedule.prefix(iterations))

    def peak(self) -> "_Option":
        """The prefix with the highest predicted success; on a tie, the shortest."""
        assert self.path is not None
        values = [self.path[queries] for queries in (0, *self.schedule.query_counts)]
        return self.cut(values.index(max(values)))


def plan_on_device(search: Search, device: Device, simulator: NoisySimulator | None = None) -> Plan:
    """Chooses the schedule, construction and placement, and builds native circuits.

    Args:
        simulator: What will run the circuits, if the device is a model.

    Raises:
        SearchError: Before the circuits are built, if the job is too large.
    """
    costs = _estimates(search, device)
    choices: list[_Option] = []
    warnings: list[str] = []
    if isinstance(search.method, Auto):
        choices, warnings = _auto(search, costs, simulator)
        option = choices[0]
    elif isinstance(search.method, Rmn) and search.method.epsilon is None:
        option, warnings = _rmn_to_its_peak(search, costs)
    else:
        option, warnings = _as_asked(search, costs)

    refusal = too_large_to_compile(option.cost, option.stages)
    if simulator and not refusal:
        refusal = too_large_to_simulate(option.cost, option.stages, search.shots, simulator)
        if refusal and search.dry_run:
            warnings, refusal = [*warnings, f"A real run would be refused. {refusal}"], None
    if refusal:
        raise SearchError("too_large_for_backend", f"backend: {refusal}")
    return replace(
        _build(option),
        choices=tuple(map(_choice, choices)),
        simulation_seconds=simulator
        and simulator.seconds(option.cost, option.stages, search.shots),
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


def _option(search: Search, schedule: Schedule, cost: Estimate) -> _Option:
    count = search.marked_count
    path = None if count is None else predicted_path(cost, schedule.rounds, count)
    return _Option(search, schedule, cost, path)


def _useful_schedule(search: Search, method: Method, costs: list[Estimate]) -> Schedule:
    """Plans no further than the noise could allow, since a whole schedule may be enormous."""
    one = [Round(math.pi, math.pi)]
    per_round = min(cost.errors(one) - cost.errors([]) for cost in costs)
    horizon = MAX_TWO_QUBIT_GATES // max(min(cost.size(one).two_qubit_gates for cost in costs), 1)
    if per_round * horizon > _HOPELESS_ERRORS:
        horizon = math.ceil(_HOPELESS_ERRORS / per_round)
    horizon = max(horizon, 2, 2 * _last_listed(search))
    asked = search.max_queries
    limit = horizon if asked is None else min(asked, horizon)
    schedule = make_schedule(search.oracle.qubits, search.marked_count, method, max_queries=limit)
    return schedule if limit == asked else replace(schedule, warnings=())


def _last_listed(search: Search) -> int:
    return 0 if isinstance(search.sweep, bool) else max(search.sweep, default=0)


def _least_loss(costs: list[Estimate], schedule: Schedule) -> Estimate:
    return min(costs, key=lambda cost: cost.errors(schedule.rounds))


def _as_asked(search: Search, costs: list[Estimate]) -> tuple[_Option, list[str]]:
    schedule = make_schedule(
        search.oracle.qubits, search.marked_count, search.method, max_queries=search.max_queries
    )
    cost = _least_loss(costs, schedule)
    if schedule.ideal is None or too_large_to_compile(cost, [schedule.rounds]):
        return _Option(search, schedule, cost, None), []
    option = _option(search, schedule, cost)
    peak = option.peak()
    epsilon = getattr(search.method, "epsilon", None)
    misses_epsilon = epsilon is not None and 1 - option.predicted > 2 * (1 - schedule.ideal)
    misses_epsilon = misses_epsilon and 1 - option.predicted > epsilon
    if not (misses_epsilon or option.predicted < max(peak.predicted - 0.02, schedule.ideal / 2)):
        return option, []
    warning = (
        f"Noise will drown {f'epsilon={epsilon:g}' if epsilon else 'this schedule'}: the "
        f"predicted success after {_queries(schedule)} is {option.predicted:.3g}."
    )
    if peak.schedule.queries < schedule.queries:
        warning += f" It peaks at {peak.predicted:.3g} after {_queries(peak.schedule)}."
    return option, [f"{warning} The method auto plans for the noise."]


def _rmn_to_its_peak(search: Search, costs: list[Estimate]) -> tuple[_Option, list[str]]:
    whole = _useful_schedule(search, search.method, costs)
    options = [_option(search, whole, cost) for cost in costs]
    length = max((each.peak() for each in options), key=lambda each: each.predicted).schedule
    option = _option(search, whole, _least_loss(costs, length))
    peak = option.peak()
    where = (
        f"iteration {peak.schedule.iterations} ({_queries(peak.schedule)}), where the predicted "
        f"success under noise peaks at {peak.predicted:.3g}"
    )
    if _last_listed(search) > peak.schedule.iterations:
        return option.cut(_last_listed(search)), [f"The sweep takes RMN on past {where}."]
    return peak, [f"RMN stops at {where}. Give epsilon to set the length yourself."]


def _auto(
    search: Search, costs: list[Estimate], simulator: NoisySimulator | None
) -> tuple[list[_Option], list[str]]:
    """Ranks every prefix of every promising schedule on every construction."""
    schedules = [_useful_schedule(search, method, costs) for method in (Grover(), Exact(), Rmn())]
    options = []
    for cost in costs:
        grover, exact, rmn = (_option(search, schedule, cost) for schedule in schedules)
        options += [grover.cut(length) for length in range(grover.schedule.iterations + 1)]
        # Cut short, the exact schedule is Grover's.
        options += (
            [exact]
            if exact.schedule.rounds != grover.schedule.rounds[: exact.schedule.queries]
            else []
        )
        options += [rmn.cut(length) for length in range(1, rmn.schedule.iterations + 1)]
    options.sort(key=lambda each: (-each.predicted, each.cost.errors(each.schedule.rounds)))
    long_enough = [each for each in options if each.schedule.iterations >= _last_listed(search)]
    options = long_enough or [max(options, key=lambda each: each.schedule.iterations)]

    def refusal(option: _Option) -> str | None:
        return too_large_to_compile(option.cost, option.stages) or (
            simulator and too_large_to_simulate(option.cost, option.stages, search.shots, simulator)
        )

    best, warnings = options[0], []
    if reason := refusal(best):
        # Running no query at all always fits, and is no search.
        fitting = [each for each in options if each.schedule.queries and not refusal(each)]
        if fitting:
            options = fitting
            warnings = [f"auto passed over a plan predicted at {best.predicted:.3g}. {reason}"]
    return _varied(options), warnings


def _varied(ranked: list[_Option]) -> list[_Option]:
    """Keeps the best option of each schedule and shape, so that runners-up really differ."""
    kinds: dict[object, _Option] = {}
    for option in ranked:
        built = option.cost.construction
        shape = (built.name, built.synthesis, len(built.qubits))
        kinds.setdefault((option.schedule.method, option.schedule.queries, shape), option)
    return list(kinds.values())[: 1 + _RUNNERS_UP]


def _choice(option: _Option) -> Choice:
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


def _build(option: _Option) -> Plan:
    built, path = option.cost.construction, option.path
    circuits, stages = [], []
    for prefix in option.prefixes:
        gates = built.gates(prefix.rounds)
        circuits.append(device_circuit(gates, built.qubits, built.device))
        predicted = path[prefix.queries] if path else None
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
    readout = sum(built.device.qubits[index].readout_error for index in built.search)
    return CircuitCost(
        qubits=len(built.qubits),
        two_qubit_gates=sum(len(gate.qubits) == 2 for gate in gates),
        wider_gates=0,
        depth=depth,
        oracle_synthesis=built.synthesis,
        construction=built.name,
        gates=dict(Counter(gate.name for gate in gates)),
        expected_errors={**loss._asdict(), "readout": readout},
    )


def _labels(built: Construction) -> tuple[str, ...]:
    return tuple(built.device.qubits[index].label for index in built.qubits)


def _queries(schedule: Schedule) -> str:
    return f"{schedule.queries:,} {'query' if schedule.queries == 1 else 'queries'}"
