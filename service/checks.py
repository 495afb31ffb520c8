"""The checks that a request must pass before it becomes a job."""

from rmn_search.backends.registry import check_set_up, find_backend, provider_of
from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from rmn_search.planner.feasibility import check_request
from rmn_search.request import PROVIDER_OPTIONS, JobSpec, oracle_of, requested_method
from rmn_search.service.cloud.spending import check_permission
from rmn_search.service.settings import Settings
from rmn_search.service.storage.keys import Caller
from rmn_search.steps.experiment import ExperimentSpec, experiment_jobs


def check_backend(spec: JobSpec, caller: Caller, settings: Settings) -> None:
    """Refuses a backend that this caller cannot use here. Asks no provider."""
    cloud = find_backend(spec.backend).kind == "cloud"
    for field, (provider, whose) in PROVIDER_OPTIONS.items():
        if getattr(spec, field) and not (cloud and provider_of(spec.backend) == provider):
            raise SearchError(
                "invalid_request",
                f"{field}: {spec.backend} is not one of {whose} cloud devices. Remove this field.",
            )
    if cloud:
        check_set_up(provider_of(spec.backend))
        if not spec.dry_run:
            check_permission(settings, may_spend=caller.may_spend)


def check_spec(spec: JobSpec) -> int:
    """Parses the problem, refuses a request that must fail, and returns the number of variables."""
    backend, oracle = find_backend(spec.backend), read_oracle(spec.oracle, blind=spec.blind)
    check_request(spec, oracle, backend.kind)
    return oracle.qubits


def check_experiment(spec: ExperimentSpec) -> list[tuple[JobSpec, int]]:
    """Returns an experiment's jobs, each with its number of variables, unless one must fail."""
    checked, jobs_a_problem = [], len(spec.methods) * len(spec.backends)
    for position, job in enumerate(experiment_jobs(spec)):
        kind, where = find_backend(job.backend).kind, f"Problem {position // jobs_a_problem + 1}"
        try:
            oracle = oracle_of(job)
            where += f", with {requested_method(job)} on {job.backend}"
            check_request(job, oracle, kind)
        except SearchError as error:
            raise SearchError(error.code, f"{where}: {error.detail}") from None
        checked.append((job, oracle.qubits))
    return checked
