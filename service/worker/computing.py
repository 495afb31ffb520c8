"""The slow parts of a job. They run in child processes, and touch no database."""

from rmn_search.analysis.measured import measured_result
from rmn_search.analysis.result import Result
from rmn_search.backends.registry import find_backend, open_adapter
from rmn_search.planner.planning import plan_search, plan_without_solutions, record_plan, search_of
from rmn_search.planner.record import CountSource
from rmn_search.request import JobSpec, provider_options
from rmn_search.service.cloud.quoting import with_quote
from rmn_search.service.storage.plans import (
    StoredPlan,
    pack_circuits,
    pack_schedule,
    submission_for,
)


def compile_job(
    job_id: str, spec: JobSpec, marked_count: int | None, source: CountSource
) -> StoredPlan:
    """Plans a job for its backend as the backend is now, and packs the plan for the database.

    Args:
        marked_count, source: What `find_marked_count` returned.
    """
    kind, packages = find_backend(spec.backend).kind, tuple[str, ...]()
    if marked_count == 0:
        plan = plan_without_solutions(spec)
    else:
        adapter = open_adapter(spec.backend)
        plan = plan_search(search_of(spec, marked_count), adapter.describe(provider_options(spec)))
        packages = adapter.packages
    record = record_plan(
        plan, spec, marked_count=marked_count, source=source, backend_kind=kind, packages=packages
    )
    stored = StoredPlan(
        record, pack_schedule(plan.schedule), pack_circuits(plan.circuits), plan.simulation_seconds
    )
    return with_quote(job_id, spec, stored) if kind == "cloud" else stored


def simulate(job_id: str, spec: JobSpec, plan: StoredPlan) -> Result:
    """Runs a compiled job on a local backend, and returns its result."""
    adapter = open_adapter(spec.backend)
    outcome = adapter.fetch(adapter.submit(submission_for(job_id, spec, plan)))
    return measured_result(job_id, spec, plan.record, outcome)
