"""The way into the planner: a request and a backend's description in, a plan out."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from rmn_search.backends.protocol import Kind
from rmn_search.backends.simulators import Description, PlaneSimulator, SimulatedDevice, Simulator
from rmn_search.devices.error_scale import ErrorScale
from rmn_search.planner.counting import wrong_count_warnings
from rmn_search.planner.device_terms import with_device_terms
from rmn_search.planner.on_plane import plan_on_plane
from rmn_search.planner.plan import Initial, Plan, Search, Stage
from rmn_search.planner.record import CountSource, PlanRecord
from rmn_search.request import DEFAULT_MAX_STEPS, JobSpec, oracle_of
from rmn_search.schedules import Schedule

UNUSED_MAX_STEPS = "max_steps has no effect, because the problem has no objective."


def search_of(spec: JobSpec, marked_count: int | None, scale: ErrorScale | None = None) -> Search:
    """Returns the part of a request that the planner needs, with the oracle parsed."""
    return Search(
        oracle_of(spec),
        marked_count,
        spec.method,
        max_queries=spec.max_queries,
        sweep=spec.sweep,
        oracle_synthesis=spec.synthesis,
        shots=spec.shots,
        dry_run=spec.dry_run,
        error_scale=scale.value if scale else None,
        blind=spec.blind,
        initial_state=spec.initial_state,
        initial_success=spec.initial_success,
        ladder_growth=spec.ladder_growth,
        preferred_qubits=spec.preferred_qubits,
    )


def plan_search(search: Search, backend: Description) -> Plan:
    """Chooses the schedule, and builds circuits that the backend runs as they are.

    Args:
        search: A problem with at least one solution, or with an unknown number of them.
        backend: What an adapter's `describe` returned.

    Raises:
        SearchError: Before the circuits are built, if the search is too large for the backend.
    """
    if isinstance(backend, PlaneSimulator):
        return plan_on_plane(search)
    # These load Qiskit, which the plane simulator and the service's main process do without.
    from rmn_search.planner.on_device import plan_on_device
    from rmn_search.planner.on_simulator import plan_on_simulator

    if isinstance(backend, Simulator):
        return plan_on_simulator(search, backend)
    if isinstance(backend, SimulatedDevice):
        device, simulator = backend.device, backend.simulator
        return with_device_terms(plan_on_device(search, device, simulator), device)
    return with_device_terms(plan_on_device(search, backend), backend)


def plan_without_solutions(spec: JobSpec) -> Plan:
    """Returns the plan that runs nothing, for a problem that was counted and has no solution."""
    nothing = Schedule(spec.method.name, (), (), (), initial_error=1.0, warnings=())
    warning = "The problem has no solutions, so nothing was run."
    return Plan(
        nothing,
        (Stage(0, 0, ideal=0.0, predicted=0.0),),
        Initial("uniform", 0.0, None),
        warnings=(warning,),
    )


def record_plan(
    plan: Plan,
    spec: JobSpec,
    *,
    marked_count: int | None,
    source: CountSource,
    backend_kind: Kind | None,
    packages: Sequence[str],
    scale: ErrorScale | None,
) -> PlanRecord:
    """Collects the facts and warnings of a plan, from which its results will be built.

    Args:
        marked_count, source: What `find_marked_count` returned.
        backend_kind: None if it is not known what will run the circuits.
        packages: The SDK distributions whose versions the result should state.
        scale: The one that `search_of` was given.
    """
    oracle = oracle_of(spec)
    warnings = (
        *oracle.warnings,
        *wrong_count_warnings(spec, plan),
        *plan.schedule.warnings,
        *plan.warnings,
        *_unused_field_warnings(spec, plan),
    )
    return PlanRecord(
        backend_kind=backend_kind,
        variables=oracle.variables,
        marked_count=marked_count,
        marked_count_source=source,
        method=plan.schedule.method,
        stages=plan.stages,
        stats=plan.stats,
        physical_qubits=plan.physical_qubits,
        readout_errors=plan.readout_errors,
        choices=plan.choices,
        initial=plan.initial,
        warnings=tuple(dict.fromkeys(warnings)),
        versions={package: _version(package) for package in ("rmn-search", *packages)},
        error_scale=scale,
        device_map=plan.device_map,
        round_outline=plan.round_outline,
        refusal=plan.refusal,
    )


def _unused_field_warnings(spec: JobSpec, plan: Plan) -> list[str]:
    unused = {
        "ladder_shots has no effect, because the job has only one step.": spec.ladder_shots,
        UNUSED_MAX_STEPS: spec.max_steps != DEFAULT_MAX_STEPS,
        "preferred_qubits has no effect, because nothing was placed on a device.": (
            spec.preferred_qubits and not plan.physical_qubits
        ),
    }
    return [warning for warning, applies in unused.items() if applies]


_version = cache(version)
