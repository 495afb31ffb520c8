"""The calls to a provider. They run in child processes, and touch no database."""

from dataclasses import dataclass, replace
from datetime import datetime

from rmn_search.analysis.measured import measured_result
from rmn_search.analysis.result import Result
from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.cloud.protocol import CloudAdapter, CloudDevice, Found, Quote, Usage
from rmn_search.backends.protocol import Outcome, Progress, State
from rmn_search.backends.registry import open_account, open_cloud_adapter
from rmn_search.errors import SearchError
from rmn_search.planner.record import PlanRecord
from rmn_search.request import JobSpec
from rmn_search.service.cloud.refusals import reason_not_to_pay
from rmn_search.service.storage.plans import StoredPlan, submission_for

ENDED: tuple[State, ...] = ("succeeded", "failed", "cancelled")

# Of two copies of a job, the one to keep comes first.
_PREFERENCE: tuple[State, ...] = (
    "succeeded",
    "running",
    "waiting",
    "unknown",
    "cancelling",
    "failed",
    "cancelled",
)


@dataclass(frozen=True)
class EndedJob:
    """How a provider's job ended, with its result if it has one, and its usage so far."""

    progress: Progress
    result: Result | None
    usage: Usage


def list_devices(provider: str) -> list[CloudDevice]:
    return open_account(provider).list_devices()


def prepare(key: str, spec: JobSpec, plan: StoredPlan) -> Quote:
    """Checks a job against the current state of its device, and returns the current price."""
    adapter = open_cloud_adapter(spec.backend)
    adapter.check_available()
    quote = adapter.quote(submission_for(key, spec, plan))
    if refusal := reason_not_to_pay(spec, plan.record, quote):
        raise refusal
    return quote


def send(
    key: str, spec: JobSpec, plan: StoredPlan, send_by: float, first_sent: datetime | None
) -> str:
    """Submits a job once, and returns the provider's id for it.

    Args:
        key, send_by, first_sent: As in `Submission`.
    """
    submission = replace(submission_for(key, spec, plan), send_by=send_by, first_sent=first_sent)
    return open_cloud_adapter(spec.backend).submit(submission)


def find(backend: str, key: str, since: datetime) -> Found:
    return open_cloud_adapter(backend).find(key, since)


def key_of(backend: str, provider_job_id: str) -> str | None:
    return open_cloud_adapter(backend).key_of(provider_job_id)


def stop(backend: str, provider_job_ids: tuple[str, ...]) -> None:
    """Cancels each of these provider jobs that has not ended."""
    adapter = open_cloud_adapter(backend)
    for provider_job_id in provider_job_ids:
        if adapter.poll(provider_job_id).state not in ENDED:
            adapter.cancel(provider_job_id)


def poll(backend: str, provider_job_ids: tuple[str, ...], cancel: bool) -> tuple[str, Progress]:
    """Polls every copy of a job, and returns the id and state of the copy that is furthest along.

    The other copies are cancelled. With `cancel`, that one is cancelled too.
    """
    adapter = open_cloud_adapter(backend)
    copies = {each: adapter.poll(each) for each in provider_job_ids}
    kept = min(copies, key=lambda each: _PREFERENCE.index(copies[each].state))
    for each, progress in copies.items():
        # A job of several tasks is also `cancelling` when one task has failed.
        unwanted = cancel or each != kept or progress.state == "cancelling"
        if unwanted and progress.state not in ENDED:
            adapter.cancel(each)
    return kept, copies[kept]


def collect(
    job_id: str,
    provider_job_id: str,
    progress: Progress,
    spec: JobSpec,
    plan: PlanRecord,
    cancel_requested: bool,
    unverified: bool,
) -> EndedJob:
    """Fetches the counts and the usage of a provider job that has ended, and builds the result.

    Args:
        progress: The final state that `poll` returned.
        unverified: A person attached the provider job, and it lacks our submission key.
    """
    adapter = open_cloud_adapter(spec.backend)
    used = _usage_so_far(adapter, provider_job_id)
    if progress.state != "succeeded":
        return EndedJob(progress, None, used)
    try:
        outcome = adapter.fetch(provider_job_id, plan.physical_qubits or ())
    except SearchError as error:
        if error.code != "provider_failed":
            raise
        return EndedJob(Progress("failed", error.detail), None, used)
    if not _fits(outcome, plan):
        if cancel_requested:  # Only some of its parts were sent.
            return EndedJob(Progress("cancelled"), None, used)
        raise ProviderError(
            "provider_error", f"The result of {provider_job_id} does not fit this job's circuits."
        )
    warnings = list(outcome.warnings)
    if shots := {sum(counts.values()) for counts in outcome.counts} - {spec.shots}:
        warnings.append(f"The provider returned {max(shots):,} shots, not {spec.shots:,}.")
    if unverified:
        warnings.append(
            f"{provider_job_id} was attached by hand and lacks this job's key, so nothing shows "
            "that it ran this circuit."
        )
    outcome = replace(outcome, usage=used.report, warnings=tuple(warnings))
    result = measured_result(job_id, spec, plan, outcome)
    return EndedJob(progress, result.model_copy(update={"provider_job_id": provider_job_id}), used)


def usage(backend: str, provider_job_id: str) -> Usage:
    return open_cloud_adapter(backend).usage(provider_job_id)


def _usage_so_far(adapter: CloudAdapter, provider_job_id: str) -> Usage:
    try:
        return adapter.usage(provider_job_id)
    except ProviderError:  # No reason to hold back a result.
        return Usage(final=False)


def _fits(outcome: Outcome, plan: PlanRecord) -> bool:
    """Returns whether the outcome has counts of the right width for each of the circuits."""
    widths = [min(map(len, counts), default=0) for counts in outcome.counts]
    return len(widths) == len(plan.stages) and min(widths) >= len(plan.variables)
