"""The costly parts of a job. They run in child processes, and touch no database."""

from dataclasses import asdict, replace
from functools import lru_cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Literal

from rmn_search.analysis.measured import measured_result, preview_result
from rmn_search.analysis.result import CountSource, Result, stages_of
from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.protocol import Plan, Search, Stage, Submission
from rmn_search.backends.registry import is_cloud, open_adapter, open_cloud_adapter
from rmn_search.oracles import Oracle, count_solutions, read_oracle
from rmn_search.request import JobSpec
from rmn_search.schedules import Schedule, make_schedule
from rmn_search.service.cloud.objections import objection
from rmn_search.service.schemas.cloud import Estimate
from rmn_search.service.schemas.schedule import ScheduleSpec, schedule_document
from rmn_search.service.storage.plans import (
    StoredPlan,
    pack_circuits,
    pack_schedule,
    unpack_circuits,
    unpack_schedule,
)

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def count(spec: JobSpec) -> tuple[int | None, CountSource]:
    """Finds the number of solutions, with no classical solving where there is another way."""
    if spec.marked_count is not None:
        return spec.marked_count, "given"
    oracle = oracle_of(spec)
    if oracle.listed_count is not None:
        return oracle.listed_count, "listed"
    if not spec.method.needs_count:
        return None, "not_counted"
    return count_solutions(oracle), "counted"


def compile_job(
    job_id: str, spec: JobSpec, marked_count: int | None, source: CountSource
) -> StoredPlan:
    oracle = oracle_of(spec)
    packages = ["rmn-search"]
    if marked_count == 0:
        nothing = Schedule(spec.method.name, (), (), (), initial_error=1.0, warnings=())
        warning = "The problem has no solutions, so nothing was run."
        plan = Plan(nothing, (Stage(0, 0, ideal=0.0, predicted=0.0),), warnings=(warning,))
    else:
        adapter = open_adapter(spec.backend)
        packages += adapter.packages
        plan = adapter.compile(
            Search(
                oracle,
                marked_count,
                spec.method,
                max_queries=spec.max_queries,
                sweep=spec.sweep,
                oracle_synthesis=spec.oracle_synthesis,
                shots=spec.shots,
                dry_run=spec.dry_run,
                options=_provider_options(spec),
            )
        )
    doubts = _doubts_about_count(spec, oracle, plan)
    warnings = (*oracle.warnings, *doubts, *plan.schedule.warnings, *plan.warnings)
    plan = replace(plan, warnings=warnings)
    versions = {package: _version(package) for package in packages}
    preview = preview_result(job_id, spec, oracle, plan, marked_count, source, versions)
    if is_cloud(spec.backend):
        preview = _with_cloud_terms(preview, spec, plan)
    return StoredPlan(
        preview.model_dump(mode="json"),
        pack_schedule(plan.schedule),
        pack_circuits(plan.circuits),
        plan.simulation_seconds,
    )


def _doubts_about_count(spec: JobSpec, oracle: Oracle, plan: Plan) -> list[str]:
    """Questions a given count before anything is run, where the solutions are known anyway."""
    tabulated = plan.cost is not None and plan.cost.oracle_synthesis == "table"
    if spec.marked_count is None or (oracle.listed_count is None and not tabulated):
        return []
    true_count = count_solutions(oracle)
    if true_count == spec.marked_count:
        return []
    return [
        f"marked_count is {spec.marked_count}, but the problem's true count is {true_count}. The "
        "schedule and the ideal and predicted success rest on the wrong one. Leave it out."
    ]


def submission_for(key: str, spec: JobSpec, plan: StoredPlan) -> Submission:
    preview = Result.model_validate(plan.preview)
    schedule, circuits = unpack_schedule(plan.schedule), unpack_circuits(plan.circuits)
    return _submission(key, spec, preview, schedule, circuits)


def _submission(
    key: str,
    spec: JobSpec,
    preview: Result,
    schedule: Schedule,
    circuits: "tuple[QuantumCircuit, ...]",
) -> Submission:
    return Submission(
        key,
        oracle_of(spec),
        rounds=tuple(schedule.rounds[: stage.queries] for stage in stages_of(preview)),
        circuits=circuits,
        shots=spec.shots,
        seed=preview.seed,
        options=_provider_options(spec),
    )


def simulate(job_id: str, spec: JobSpec, plan: StoredPlan) -> Result:
    """Runs a compiled job on a local backend."""
    adapter = open_adapter(spec.backend)
    outcome = adapter.fetch(adapter.submit(submission_for(job_id, spec, plan)))
    return measured_result(spec, Result.model_validate(plan.preview), oracle_of(spec), outcome)


def export_circuit(
    backend: str, circuits: bytes, stage: int, form: Literal["qasm3", "provider"]
) -> str:
    from rmn_search.devices.qasm import to_qasm3

    circuit = unpack_circuits(circuits)[stage]
    return to_qasm3(circuit) if form == "qasm3" else open_adapter(backend).export(circuit)


def plan_schedule(spec: ScheduleSpec) -> str:
    """Gives a schedule as JSON, since encoding a long one would hold up the API."""
    schedule = make_schedule(
        spec.qubits, spec.marked_count, spec.method, max_queries=spec.max_queries
    )
    return schedule_document(schedule).model_dump_json()


def export_schedule(packed: bytes) -> str:
    return schedule_document(unpack_schedule(packed)).model_dump_json()


def _with_cloud_terms(preview: Result, spec: JobSpec, plan: Plan) -> Result:
    """Checks the device's limits, and adds the price and what else a payer should know."""
    rehearsal, estimate, warnings = stand_in_url() is not None, None, list(preview.warnings)
    if rehearsal:
        warnings.insert(0, "This is a rehearsal on a noiseless stand-in. No real device took part.")
    if any(_provider_options(spec).values()):
        warnings.append("The prediction and the stored circuit leave out what ibm_options adds.")
    if plan.circuits:
        submission = _submission(preview.job_id, spec, preview, plan.schedule, plan.circuits)
        quote = open_cloud_adapter(spec.backend).quote(submission)
        estimate = Estimate(**asdict(quote))
        if spec.dry_run and (refusal := objection(spec, preview, quote)):
            warnings.append(f"A real run would be refused. {refusal.detail}")
    terms = {"rehearsal": rehearsal, "estimate": estimate, "warnings": warnings}
    return preview.model_copy(update=terms)


def _provider_options(spec: JobSpec) -> dict[str, object]:
    return spec.ibm_options.model_dump() if spec.ibm_options else {}


def oracle_of(spec: JobSpec) -> Oracle:
    return _read_once(spec.oracle)


# Spares a child that takes a job's steps in turn from parsing and solving for each.
_read_once = lru_cache(maxsize=2)(read_oracle)
_version = lru_cache(version)
