"""The slow parts of a job. They run in child processes, and touch no database."""

import importlib
from contextlib import suppress
from dataclasses import replace

from rmn_search.analysis.measured import measured_result
from rmn_search.analysis.result import Result
from rmn_search.backends.registry import find_backend, open_adapter
from rmn_search.devices.device import Device
from rmn_search.devices.error_scale import ErrorScale
from rmn_search.errors import SearchError
from rmn_search.planner.planning import plan_search, plan_without_solutions, record_plan, search_of
from rmn_search.planner.record import CountSource
from rmn_search.request import JobSpec
from rmn_search.service.cloud.quoting import settle_options, with_quote
from rmn_search.service.processes import report_progress
from rmn_search.service.storage.plans import (
    StoredPlan,
    pack_circuits,
    pack_schedule,
    submission_for,
)

# What planning and storing import only when they first need it.
_FOR_CIRCUITS = ("qiskit.qpy", "rmn_search.planner.on_device", "rmn_search.planner.on_simulator")


def load_backend(name: str) -> None:
    """Imports what a job on a local backend needs, and loads the backend's model."""
    has_circuits = find_backend(name).kind != "plane"
    for module in _FOR_CIRCUITS if has_circuits else ():
        importlib.import_module(module)
    with suppress(SearchError):  # Compiling reports it, if the job needs the backend at all.
        open_adapter(name).describe()


def compile_job(
    job_id: str,
    spec: JobSpec,
    marked_count: int | None,
    source: CountSource,
    error_scale: ErrorScale | None = None,
) -> StoredPlan:
    """Plans a job for its backend as the backend is now, and packs the plan for the database.

    Args:
        marked_count, source: What `find_marked_count` returned.
        error_scale: For a cloud backend, what has been learnt about its errors.
    """
    kind, packages = find_backend(spec.backend).kind, tuple[str, ...]()
    options = scale = None
    if marked_count == 0:
        plan = plan_without_solutions(spec)
    else:
        adapter = open_adapter(spec.backend)
        options = settle_options(spec) if kind == "cloud" else None
        backend = adapter.describe(options or {})
        scale = error_scale if isinstance(backend, Device) else None
        plan = plan_search(search_of(spec, marked_count, scale), backend)
        packages = adapter.packages
    record = record_plan(
        plan,
        spec,
        marked_count=marked_count,
        source=source,
        backend_kind=kind,
        packages=packages,
        scale=scale,
    )
    record = replace(record, provider_options=options)
    stored = StoredPlan(
        record, pack_schedule(plan.schedule), pack_circuits(plan.circuits), plan.simulation_seconds
    )
    return with_quote(job_id, spec, stored) if kind == "cloud" else stored


def simulate(job_id: str, spec: JobSpec, plan: StoredPlan) -> Result:
    """Runs a compiled job on a local backend, and returns its result."""
    adapter = open_adapter(spec.backend)
    submission = replace(submission_for(job_id, spec, plan), on_progress=report_progress)
    outcome = adapter.fetch(adapter.submit(submission))
    return measured_result(job_id, spec, plan.record, outcome)
