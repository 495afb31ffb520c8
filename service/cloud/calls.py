"""The calls to a provider. They run in child processes, and touch no database.

Each takes the `account` in which the job was sent, or None for the one that is set up now.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from rmn_search.analysis.error_scale import scale_likelihood
from rmn_search.analysis.partial import partial_result
from rmn_search.analysis.result import Result
from rmn_search.backends.cloud.access import stand_in_error_scale
from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.cloud.protocol import CloudAdapter, CloudDevice, Found, Quote, Usage
from rmn_search.backends.protocol import Outcome, Progress, State
from rmn_search.backends.registry import open_account, open_cloud_adapter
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
class Prepared:
    """A job that is ready to be sent: its current price, its account, and its request."""

    quote: Quote
    account: str | None
    payload: Any


@dataclass(frozen=True)
class SentJob:
    """What `collect` needs to know about how a job reached its provider.

    Attributes:
        unverified: A person attached the provider job, and it lacks our submission key.
        stopped_by: Why the rest of a job of several parts was not sent, if there is a known reason.
    """

    job_id: str
    provider_job_id: str
    account: str | None = None
    unverified: bool = False
    stopped_by: str | None = None


@dataclass(frozen=True)
class EndedJob:
    """How a provider's job ended, with its result if it has one, and its usage so far.

    Attributes:
        scale_likelihood: What the result says about the device's error scale, if anything.
    """

    progress: Progress
    result: Result | None
    usage: Usage
    scale_likelihood: tuple[float, ...] | None = None


def list_devices(provider: str) -> list[CloudDevice]:
    return open_account(provider).list_devices()


def prepare(key: str, spec: JobSpec, plan: StoredPlan, account: str | None = None) -> Prepared:
    """Checks a job against the current state of its device, prices it, and builds its request.

    Building can take minutes, so it comes before the time for sending starts to run.
    """
    adapter = open_cloud_adapter(spec.backend, account)
    adapter.check_available()
    submission = submission_for(key, spec, plan)
    quote = adapter.quote(submission)
    if refusal := reason_not_to_pay(spec, plan.record, quote):
        raise refusal
    return Prepared(quote, adapter.account(), adapter.build(submission))


def send(
    key: str,
    spec: JobSpec,
    plan: StoredPlan,
    prepared: Prepared,
    send_by: float,
    first_sent: datetime | None,
) -> str:
    """Submits a job, and returns the provider's id for it.

    A request that is refused for its credentials made no job. It is repeated once, with the
    credentials read afresh.

    Args:
        key, send_by, first_sent: As in `Submission`.
    """
    adapter, began = open_cloud_adapter(spec.backend, prepared.account), datetime.now(UTC)
    submission = replace(
        submission_for(key, spec, plan),
        send_by=send_by,
        first_sent=first_sent,
        payload=prepared.payload,
    )
    try:
        return adapter.submit(submission)
    except ProviderError as error:
        if error.code != "bad_credentials" or not (error.not_sent or error.accepted):
            raise
        accepted = error.accepted
    try:
        return adapter.submit(
            replace(submission, first_sent=first_sent or began) if accepted else submission
        )
    except ProviderError as error:
        if accepted and error.not_sent:  # The parts from the first request are still there.
            error.not_sent, error.accepted = False, accepted
        raise


def find(backend: str, key: str, since: datetime, account: str | None = None) -> Found:
    return open_cloud_adapter(backend, account).find(key, since)


def key_of(backend: str, provider_job_id: str, account: str | None = None) -> str | None:
    return open_cloud_adapter(backend, account).key_of(provider_job_id)


def stop(backend: str, provider_job_ids: tuple[str, ...], account: str | None = None) -> None:
    """Cancels each of these provider jobs that has not ended."""
    adapter = open_cloud_adapter(backend, account)
    for provider_job_id in provider_job_ids:
        if adapter.poll(provider_job_id).state not in ENDED:
            adapter.cancel(provider_job_id)


def poll(
    backend: str, provider_job_ids: tuple[str, ...], cancel: bool, account: str | None = None
) -> tuple[str, Progress]:
    """Polls every copy of a job, and returns the id and state of the copy that is furthest along.

    The other copies are cancelled. With `cancel`, that one is cancelled too.
    """
    adapter = open_cloud_adapter(backend, account)
    copies = {each: adapter.poll(each) for each in provider_job_ids}
    kept = min(copies, key=lambda each: _PREFERENCE.index(copies[each].state))
    for each, progress in copies.items():
        if (cancel or each != kept) and progress.state not in ENDED:
            adapter.cancel(each)
    return kept, copies[kept]


def collect(sent: SentJob, progress: Progress, spec: JobSpec, plan: PlanRecord) -> EndedJob:
    """Fetches the counts and the usage of a provider job that has ended, and builds the result.

    Args:
        progress: The final state that `poll` returned.
    """
    adapter, theirs = open_cloud_adapter(spec.backend, sent.account), sent.provider_job_id
    used = _usage_so_far(adapter, theirs)
    if progress.state != "succeeded":
        return EndedJob(progress, None, used)
    outcome = adapter.fetch(theirs, plan.physical_qubits or (), spec.shots)
    if not any(outcome.counts):
        reasons = " ".join(dict.fromkeys(outcome.failures.values()))
        return EndedJob(Progress("failed", reasons or progress.message), None, used)
    outcome = _with_every_stage(outcome, plan, sent)
    warnings = list(outcome.warnings)
    if shots := {sum(counts.values()) for counts in outcome.counts} - {0, spec.shots}:
        warnings.append(f"The provider returned {max(shots):,} shots, not {spec.shots:,}.")
    if sent.unverified:
        warnings.append(
            f"{theirs} was attached by hand and lacks this job's key, so nothing shows that it ran "
            "this circuit."
        )
    simulated = stand_in_error_scale() if plan.rehearsal else None
    if simulated is not None:
        noise = f"{simulated:g} times the device's calibrated noise" if simulated else "no noise"
        warnings.append(f"The stand-in simulated {noise}.")
    outcome = replace(
        outcome,
        usage=used.report,
        warnings=tuple(warnings),
        noiseless=plan.rehearsal and not simulated,
    )
    result = partial_result(sent.job_id, spec, plan, outcome)
    likelihood = None if sent.unverified else scale_likelihood(plan, result)
    result = result.model_copy(update={"provider_job_id": theirs})
    return EndedJob(progress, result, used, likelihood)


def usage(backend: str, provider_job_id: str, account: str | None = None) -> Usage:
    return open_cloud_adapter(backend, account).usage(provider_job_id)


def _usage_so_far(adapter: CloudAdapter, provider_job_id: str) -> Usage:
    try:
        return adapter.usage(provider_job_id)
    except ProviderError:  # No reason to hold back a result.
        return Usage(final=False)


def _with_every_stage(outcome: Outcome, plan: PlanRecord, sent: SentJob) -> Outcome:
    """Gives each stage without shots a failure. Raises if the counts are of other circuits."""
    unsent = len(plan.stages) - len(outcome.counts)
    widths = (len(bits) for counts in outcome.counts for bits in counts)
    if unsent < 0 or (unsent and sent.unverified) or min(widths) < len(plan.variables):
        raise ProviderError(
            "provider_error",
            f"The result of {sent.provider_job_id} does not fit this job's circuits.",
        )
    counts = (*outcome.counts, *[{}] * unsent)
    reason = sent.stopped_by or "The provider returned no shots for it."
    failures = {at: outcome.failures.get(at, reason) for at, each in enumerate(counts) if not each}
    return replace(outcome, counts=counts, failures=failures)
