"""The workflow of a cloud job: a chain of short polls.

Each poll does what the job's send state calls for, and enqueues the next. A poll may run twice,
even at the same time, so only `sending.claim` decides who sends.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Concatenate, ParamSpec, TypeVar, TypeVarTuple

from dbos import DBOS
from sqlalchemy.orm import Session

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.cloud.errors import TRANSIENT, ProviderError
from rmn_search.backends.cloud.protocol import Found
from rmn_search.backends.registry import check_set_up, provider_of
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.cloud import calls, following, polls, sending
from rmn_search.service.processes import ProcessPool
from rmn_search.service.settings import Settings
from rmn_search.service.storage import jobs
from rmn_search.service.storage.cloud_tables import CloudRow
from rmn_search.service.storage.database import transact_patiently
from rmn_search.service.storage.plans import StoredPlan
from rmn_search.service.storage.queues import CLOUD_COMPILE_QUEUES, CLOUD_QUEUES, POLL_WORKFLOW
from rmn_search.service.worker.runtime import runtime
from rmn_search.service.worker.workflows import MAX_RECOVERIES, compile_once

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")
Args = TypeVarTuple("Args")

# On top of its requests, a call may have to start a process, import an SDK and decode a result.
_LOCAL_SECONDS = 300.0
_LONGEST_PAUSE = 20.0


def cloud_pools(settings: Settings) -> dict[str, ProcessPool]:
    """Returns a process pool for each cloud queue, so that one slow provider delays no other."""
    by_provider = {
        name: ProcessPool(settings, settings.cloud_slots) for name in CLOUD_QUEUES.values()
    }
    return by_provider | {name: ProcessPool(settings, 1) for name in CLOUD_COMPILE_QUEUES.values()}


def register_cloud_queues() -> None:
    # Checking once a second keeps an idle service idle. It also limits a worker to 16 polls a
    # second for each provider.
    for name in (*CLOUD_COMPILE_QUEUES.values(), *CLOUD_QUEUES.values()):
        DBOS.register_queue(name, worker_concurrency=16, polling_interval_sec=1.0)


def give_up_workflow(session: Session, job_id: str, error: SearchError) -> None:
    """Fails a job whose workflow broke. If a provider may hold the job, polls it again instead."""
    row = polls.lock(session, job_id)
    if row is None or row.send_state == "compiling":
        jobs.fail(session, job_id, error)
    else:
        queues, settings = runtime().queues, runtime().settings
        polls.schedule_next_poll(session, queues, settings, job_id, row.poll_number, at_least=0)


@DBOS.workflow(name=POLL_WORKFLOW, max_recovery_attempts=MAX_RECOVERIES)
async def poll(job_id: str, poll_number: int, queue: str) -> None:
    if queue in CLOUD_COMPILE_QUEUES.values():
        await _compile(job_id, poll_number, queue)
    else:
        await _contact_provider(job_id, poll_number, queue)


@DBOS.step(name="cloud_compile", preemptible=True)
async def _compile(job_id: str, poll_number: int, queue: str) -> None:
    await _run_poll(job_id, poll_number, queue)


@DBOS.step(name="cloud_attend")
async def _contact_provider(job_id: str, poll_number: int, queue: str) -> None:
    # The slot is held for the whole poll, so that a claim never waits for a free process.
    async with _slots(queue):
        if pause := await _run_poll(job_id, poll_number, queue):
            await asyncio.sleep(min(pause, _LONGEST_PAUSE))  # The provider's other jobs wait too.


async def _run_poll(job_id: str, poll_number: int, queue: str) -> float:
    """Does one poll, and returns the seconds that the provider asks us to wait."""
    settings, pause = runtime().settings, 0.0
    row = await _transact(polls.load_due, job_id, poll_number)
    if row is None:
        return pause
    try:
        # A poll that is run again after a crash may find the job moved on to another queue.
        if queue == polls.queue_for(row):
            check_provider(row)
            await _ACTIONS[row.send_state](row)
    except SearchError as error:
        log.warning("%s", error.detail, extra={"job_id": job_id, "code": error.code})
        await _transact(sending.record_error, settings, job_id, error)
        if isinstance(error, ProviderError) and error.code == "provider_rate_limited":
            pause = error.retry_after or 1.0
    except Exception as bug:
        log.exception("cloud job hit an unexpected error", extra={"job_id": job_id})
        detail = f"It met an unexpected {type(bug).__name__}. The worker's log has more."
        await _transact(
            sending.record_error, settings, job_id, SearchError("internal_error", detail)
        )
    await _transact(
        polls.schedule_next_poll, runtime().queues, settings, job_id, poll_number, pause
    )
    return pause


def check_provider(row: CloudRow) -> None:
    """Raises unless the worker is set up for the job's provider, stand-in or real as it began."""
    if row.rehearsal != (stand_in_url() is not None):
        kind = "a rehearsal" if row.rehearsal else "for the real provider"
        raise SearchError(
            "provider_not_set_up",
            f"This job is {kind}, and the worker's RMN_SEARCH_CLOUD says otherwise. Give the API "
            "and every worker the same value.",
        )
    check_set_up(provider_of(row.job.backend))


async def _plan(row: CloudRow) -> None:
    await compile_once(row.job_id, polls.queue_for(row))
    await _transact(sending.finish_compiling, row.job_id)


async def _send(row: CloudRow) -> None:
    settings = runtime().settings
    stored = await _transact(_load, row.job_id)
    if stored is None or await _transact(sending.must_wait, settings, row.job_id):
        return
    prepared = await _call(
        row, calls.prepare, row.key, *stored, row.account, local_seconds=settings.time_limit
    )
    quote = prepared.quote
    claim = await _transact(sending.claim, settings, row, quote, prepared.account)
    if claim is None:
        return
    log.info("sending", extra={"job_id": row.job_id, "usd": quote.usd, "max_usd": quote.max_usd})
    try:
        provider_job_id = await _call(
            row, calls.send, row.key, *stored, prepared, claim.send_by, claim.first_sent
        )
    except ProviderError as error:
        if error.not_sent:
            await _transact(sending.record_not_sent, settings, row.job_id, claim, error)
        if not error.accepted or error.code in TRANSIENT:
            raise
        await _keep_or_stop_part(row, error.accepted, error)
    else:
        await _keep_or_stop(row, (provider_job_id,), prepared.account)


async def _resolve_doubt(row: CloudRow) -> None:
    """Looks for a job whose send is in doubt, then follows it, replays it, or records the miss."""
    settings = runtime().settings
    settled = not sending.may_be_in_flight(settings, row)
    found = await _find(row)
    if found.ids and (found.whole or (row.cancel_requested and settled)):
        await _keep_or_stop(row, found.ids, row.account)
    elif row.resend_requested or sending.may_replay(row):
        try:
            await _send(row)
        except ProviderError as error:
            # The device has gone offline since it accepted the first parts.
            if not (found.ids and error.code == "device_unavailable"):
                raise
            await _keep_or_stop_part(row, found.ids[0], error)
    else:
        if found.ids and row.cancel_requested:
            await _call(row, calls.stop, row.job.backend, found.ids, row.account)
        await _transact(sending.record_miss, settings, row, settled=settled)


async def _follow(row: CloudRow) -> None:
    copies, cancel = await _provider_job_ids(row), row.cancel_requested or bool(row.refusal)
    kept, progress = await _call(row, calls.poll, row.job.backend, copies, cancel, row.account)
    if progress.state == "unknown":
        raise ProviderError("provider_error", progress.message or "Its status is unknown.")
    if progress.state not in calls.ENDED:
        await _transact(following.record_progress, row, kept, progress)
    elif stored := await _transact(_load, row.job_id):
        spec, plan = stored
        unverified = row.unverified and kept == row.job.provider_job_id
        stopped_by = "It was cancelled on request." if row.cancel_requested else None
        if row.refusal:
            stopped_by = row.refusal["detail"]
        sent = calls.SentJob(row.job_id, kept, row.account, unverified, stopped_by)
        ending = await _call(row, calls.collect, sent, progress, spec, plan.record)
        await _transact(following.record_end, row, kept, ending)


async def _bill(row: CloudRow) -> None:
    assert row.job.provider_job_id is not None
    usage = await _call(row, calls.usage, row.job.backend, row.job.provider_job_id, row.account)
    await _transact(following.record_usage, runtime().settings, row.job_id, usage)


async def _cancel_orphans(row: CloudRow) -> None:
    orphans = (await _find(row)).ids
    await _call(row, calls.stop, row.job.backend, orphans, row.account)
    await _transact(following.record_orphans, runtime().settings, row.job_id, orphans)


_ACTIONS = {
    "compiling": _plan,
    "ready": _send,
    "in_doubt": _resolve_doubt,
    "sent": _follow,
    "billing": _bill,
    "abandoned": _cancel_orphans,
}


async def _find(row: CloudRow) -> Found:
    assert row.first_sent_at is not None
    return await _call(row, calls.find, row.job.backend, row.key, row.first_sent_at, row.account)


async def _provider_job_ids(row: CloudRow) -> tuple[str, ...]:
    """Returns the id of the provider's job, and of any duplicate that has been found."""
    assert row.job.provider_job_id is not None
    ours = (row.job.provider_job_id,)
    if row.refusal and row.sends > 1:  # An earlier send may have made a part that was not listed.
        with suppress(ProviderError):
            return (max([*ours, *(await _find(row)).ids], key=len),)
    elif row.maybe_twice:
        with suppress(ProviderError):  # A listing that fails must not cost us the result.
            if (found := await _find(row)).ids and found.whole:
                # A job with our submission key is surely ours. One attached without it may not be.
                return found.ids if row.unverified else ours + found.ids
    return ours


async def _keep_or_stop(
    row: CloudRow, provider_job_ids: tuple[str, ...], account: str | None
) -> None:
    """Records the provider's jobs as ours, or cancels them if our job has ended."""
    # The id is logged first, so that it is not lost if the database is down.
    log.info(
        "provider has it", extra={"job_id": row.job_id, "provider_job_id": provider_job_ids[0]}
    )
    if not await _transact(sending.record_sent, row.job_id, provider_job_ids):
        await _call(row, calls.stop, row.job.backend, provider_job_ids, account)


async def _keep_or_stop_part(row: CloudRow, provider_job_id: str, refusal: SearchError) -> None:
    """Does the same for the first parts of a job whose next part the provider refused."""
    about = {"job_id": row.job_id, "provider_job_id": provider_job_id, "code": refusal.code}
    log.warning("provider has only a part: %s", refusal.detail, extra=about)
    if not await _transact(sending.record_partly_sent, row.job_id, provider_job_id, refusal):
        await _call(row, calls.stop, row.job.backend, (provider_job_id,), row.account)


async def _call(
    row: CloudRow, function: Callable[[*Args], T], *args: *Args, local_seconds: float = 0.0
) -> T:
    """Calls the provider from a child process. Never retries: a child that died may have sent."""
    pool = runtime().pools[CLOUD_QUEUES[provider_of(row.job.backend)]]
    seconds = 2 * runtime().settings.cloud_timeout + max(local_seconds, _LOCAL_SECONDS)
    try:
        return await pool.run(function, *args, seconds=seconds, too_slow="", attempts=1)
    except SearchError as error:
        if error.code not in ("time_limit", "crashed"):
            raise
        what = "died" if error.code == "crashed" else f"took over {seconds:g} s"
        raise ProviderError(
            "provider_unavailable", f"The process that called the provider {what}."
        ) from None


def _load(session: Session, job_id: str) -> tuple[JobSpec, StoredPlan] | None:
    spec, plan = jobs.load_spec(session, job_id), jobs.load_plan(session, job_id)
    return (spec, plan) if spec and plan else None


async def _transact(
    work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
) -> T:
    return await transact_patiently(runtime().engine, work, *args, **kwargs)


@cache
def _slots(queue: str) -> asyncio.Semaphore:
    return asyncio.Semaphore(runtime().settings.cloud_slots)
