"""A local job's durable steps.

A step may run more than once, so each is safe to repeat. Jobs in flight outlive a release: keep
the names, arguments and order of steps, or put the change under `DBOS.patch`.
"""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar, TypeVarTuple

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID
from sqlalchemy.orm import Session

from rmn_search.analysis.expected import expected_result
from rmn_search.analysis.result import Result
from rmn_search.errors import SearchError
from rmn_search.planner.counting import find_marked_count
from rmn_search.request import JobSpec
from rmn_search.service.cloud.error_scales import scale_for_job
from rmn_search.service.processes import WarmUp
from rmn_search.service.storage import jobs
from rmn_search.service.storage.database import transact_patiently
from rmn_search.service.storage.plans import StoredPlan
from rmn_search.service.storage.queues import HEAVY, JOB_WORKFLOW, QUICK
from rmn_search.service.worker import computing
from rmn_search.service.worker.runtime import runtime

log = logging.getLogger(__name__)

T = TypeVar("T")
Args = TypeVarTuple("Args")

# A job's own crash kills only a child. This bounds one that somehow takes its worker with it.
MAX_RECOVERIES = 10

# The longest simulation that is started on the quick queue, by the planner's guess.
_QUICK_SECONDS = 1.0


class _NotQuickError(Exception):
    """The job belongs on the heavy queue."""


@DBOS.workflow(name=JOB_WORKFLOW, max_recovery_attempts=MAX_RECOVERIES)
async def run_job(job_id: str, queue: str, priority: int = 0) -> None:
    """Each step gives the queue on which the job goes on, or None once it has ended."""
    onward = await _compile(job_id, queue)
    if onward == queue:
        onward = await _simulate(job_id, queue)
    if onward is not None:
        with SetWorkflowID(f"{job_id}:{onward}"), SetEnqueueOptions(priority=priority or None):
            await DBOS.enqueue_workflow_async(onward, run_job, job_id, onward)


@DBOS.step(name="compile", preemptible=True)
async def _compile(job_id: str, queue: str) -> str | None:
    async with failing_alone(job_id):
        try:
            plan = await compile_once(job_id, queue)
        except _NotQuickError:
            return await _move_to_heavy(job_id)
        if plan is not None:
            seconds = plan.simulation_seconds
            quick = seconds is not None and seconds <= _QUICK_SECONDS
            return queue if quick or queue == HEAVY else await _move_to_heavy(job_id)
    return None


@DBOS.step(name="simulate", preemptible=True)
async def _simulate(job_id: str, queue: str) -> str | None:
    engine, limit = runtime().engine, runtime().settings.time_limit
    async with failing_alone(job_id):
        spec, plan = await transact_patiently(engine, _begin_running, job_id)
        if spec is None or plan is None:
            return None
        try:
            result = await _compute(
                queue,
                spec,
                limit,
                _too_slow("Simulating"),
                computing.simulate,
                job_id,
                spec,
                plan,
                on_progress=lambda done: transact_patiently(
                    engine, jobs.note_progress, job_id, done
                ),
            )
        except _NotQuickError:
            return await _move_to_heavy(job_id)
        await transact_patiently(engine, _finish, result)
    return None


async def compile_once(job_id: str, queue: str) -> StoredPlan | None:
    """Returns the job's plan, compiling it unless it is stored. None if there is nothing to run."""
    settings, engine = runtime().settings, runtime().engine
    spec, plan = await transact_patiently(engine, _begin_compiling, job_id)
    if spec is None or plan is not None:
        return plan
    too_slow = (
        f"Counting the solutions took over {settings.count_time_limit:g} s. Give marked_count if "
        "you know it, or use the method fixed_point with a min_marked_count."
    )
    count = await _compute(
        queue, spec, settings.count_time_limit, too_slow, find_marked_count, spec
    )
    too_slow = _too_slow("Compiling")
    is_local = queue in (QUICK, HEAVY)
    scale = None if is_local else await transact_patiently(engine, scale_for_job, job_id)
    plan = await _compute(
        queue,
        spec,
        settings.time_limit,
        too_slow,
        computing.compile_job,
        job_id,
        spec,
        *count,
        scale,
    )
    return await transact_patiently(engine, _store, job_id, spec, plan)


async def _compute(
    queue: str,
    spec: JobSpec,
    limit: float,
    too_slow: str,
    function: Callable[[*Args], T],
    *args: *Args,
    on_progress: Callable[[float], Awaitable[object]] | None = None,
) -> T:
    """Calls a function in the queue's pool. The quick queue gives up early.

    Loading an SDK does not count against the quick limit. If it did, a child that was killed while
    loading would be replaced by one that had to load it again.
    """
    warm_up = WarmUp(computing.load_backend, spec.backend) if queue == QUICK else None
    seconds = min(limit, runtime().settings.quick_time_limit) if queue == QUICK else limit
    try:
        pool = runtime().pools[queue]
        return await pool.run(
            function,
            *args,
            seconds=seconds,
            too_slow=too_slow,
            warm_up=warm_up,
            on_progress=on_progress,
        )
    except SearchError as error:
        if error.code == "time_limit" and seconds < limit:
            raise _NotQuickError from None
        raise


async def _move_to_heavy(job_id: str) -> str:
    message = "Waiting for a slot for long jobs."
    await transact_patiently(runtime().engine, jobs.move, job_id, "queued", message=message)
    return HEAVY


@asynccontextmanager
async def failing_alone(job_id: str) -> AsyncIterator[None]:
    """Turns an error into the job's failure, and carries on."""
    try:
        yield
    except SearchError as error:
        await transact_patiently(runtime().engine, jobs.fail, job_id, error)
    except Exception as bug:
        log.exception("job hit an unexpected error", extra={"job_id": job_id})
        detail = f"An unexpected {type(bug).__name__} stopped the job. The worker's log has more."
        failure = SearchError("internal_error", detail)
        await transact_patiently(runtime().engine, jobs.fail, job_id, failure)


def _begin_compiling(session: Session, job_id: str) -> tuple[JobSpec | None, StoredPlan | None]:
    spec, plan = _load(session, job_id)
    if plan is None:
        jobs.move(session, job_id, "compiling", only_from=("queued",))
    return spec, plan


def _begin_running(session: Session, job_id: str) -> tuple[JobSpec | None, StoredPlan | None]:
    jobs.move(session, job_id, "running")
    return _load(session, job_id)


def _load(session: Session, job_id: str) -> tuple[JobSpec | None, StoredPlan | None]:
    """Returns nothing for a job that has ended."""
    if jobs.load_status(session, job_id) not in jobs.UNDER_WAY:
        return None, None
    return jobs.load_spec(session, job_id), jobs.load_plan(session, job_id)


def _store(session: Session, job_id: str, spec: JobSpec, compiled: StoredPlan) -> StoredPlan | None:
    plan = jobs.store_plan(session, job_id, compiled)
    if plan is None:
        return None
    if spec.dry_run or plan.record.marked_count == 0:
        jobs.succeed(session, expected_result(job_id, spec, plan.record))
        return None
    return plan


def _finish(session: Session, result: Result) -> None:
    jobs.note_progress(session, result.job_id, 1)
    jobs.succeed(session, result)


def _too_slow(activity: str) -> str:
    return (
        f"{activity} took over {runtime().settings.time_limit:g} s. Use fewer queries or shots, or "
        "plane:simulator, or have the operator raise RMN_SEARCH_TIME_LIMIT."
    )
