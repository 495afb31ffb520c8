"""The way into the planner: a request and a backend's description in, a plan out."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from rmn_search.backends.protocol import Kind
from rmn_search.backends.simulators import Description, PlaneSimulator, SimulatedDevice, Simulator
from rmn_search.planner.counting import wrong_count_warnings
from rmn_search.planner.device_terms import with_device_terms
from rmn_search.planner.on_plane import plan_on_plane
from rmn_search.planner.plan import Initial, Plan, Search, Stage
from rmn_search.planner.record import CountSource, PlanRecord
from rmn_search.request import JobSpec, oracle_of
from rmn_search.schedules import Schedule


def search_of(spec: JobSpec, marked_count: int | None) -> Search:
    """Returns the part of a request that the planner needs, with the oracle parsed."""
    return Search(
        oracle_of(spec),
        marked_count,
        spec.method,
        max_queries=spec.max_queries,
        sweep=spec.sweep,
        oracle_synthesis="structure" if spec.blind else spec.oracle_synthesis,
        shots=spec.shots,
        dry_run=spec.dry_run,
        blind=spec.blind,
        initial_state=spec.initial_state,
        initial_success=spec.initial_success,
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
) -> PlanRecord:
    """Collects the facts and warnings of a plan, from which its results will be built.

    Args:
        marked_count, source: What `find_marked_count` returned.
        backend_kind: None if it is not known what will run the circuits.
        packages: The SDK distributions whose versions the result should state.
    """
    oracle = oracle_of(spec)
    warnings = (
        *oracle.warnings,
        *wrong_count_warnings(spec, plan),
        *plan.schedule.warnings,
        *plan.warnings,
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
        device_map=plan.device_map,
        round_outline=plan.round_outline,
    )


_version = cache(version)
