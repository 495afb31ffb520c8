"""A local job's durable steps.

A step may run more than once, so each is safe to repeat. Jobs in flight outlive a release: keep
the names, arguments and order of steps, or put the change under `DBOS.patch`.
"""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from dbos import DBOS, SetWorkflowID
from sqlalchemy.orm import Session

from rmn_common.errors import SearchError
from service import jobs, pipeline
from service.database import transact_patiently
from service.documents.job import Status
from service.documents.result import Result
from service.documents.spec import JobSpec
from service.engine.queues import HEAVY, JOB_WORKFLOW, QUICK
from service.engine.runtime import runtime
from service.plans import StoredPlan

log = logging.getLogger(__name__)

# A job's own crash kills only a child. This bounds one that somehow takes its worker with it.
MAX_RECOVERIES = 10

_QUICK_SECONDS = 1.0


@DBOS.workflow(name=JOB_WORKFLOW, max_recovery_attempts=MAX_RECOVERIES)
async def run_job(job_id: str, queue: str) -> None:
    simulate_on = await _compile(job_id, queue)
    if simulate_on == queue:
        await _simulate(job_id, queue)
    elif simulate_on is not None:
        with SetWorkflowID(f"{job_id}:simulate"):
            await DBOS.enqueue_workflow_async(simulate_on, _simulate_job, job_id, simulate_on)


@DBOS.workflow(name="simulate", max_recovery_attempts=MAX_RECOVERIES)
async def _simulate_job(job_id: str, queue: str) -> None:
    await _simulate(job_id, queue)


@DBOS.step(name="compile", preemptible=True)
async def _compile(job_id: str, queue: str) -> str | None:
    """Returns the queue to simulate on, or None if the job has ended."""
    async with failing_alone(job_id):
        if plan := await compile_once(job_id, queue):
            seconds = plan.simulation_seconds
            if queue == QUICK and seconds is not None and seconds <= _QUICK_SECONDS:
                return QUICK
            if queue == QUICK:
                await transact_patiently(runtime().engine, _requeue, job_id)
            return HEAVY
    return None


@DBOS.step(name="simulate", preemptible=True)
async def _simulate(job_id: str, queue: str) -> None:
    engine, limit = runtime().engine, runtime().settings.time_limit
    async with failing_alone(job_id):
        spec, plan = await transact_patiently(engine, _begin, job_id, "running")
        if spec is None or plan is None:
            return
        result = (
            await runtime()
            .children[queue]
            .run(
                pipeline.simulate,
                job_id,
                spec,
                plan,
                seconds=limit,
                too_slow=_too_slow("Simulating"),
            )
        )
        await transact_patiently(engine, jobs.succeed, result)


async def compile_once(job_id: str, queue: str) -> StoredPlan | None:
    """Gives the job's plan, compiling it unless it is stored. None if there is nothing to run."""
    settings, engine, children = runtime().settings, runtime().engine, runtime().children[queue]
    spec, plan = await transact_patiently(engine, _begin, job_id, "compiling")
    if spec is None or plan is not None:
        return plan
    marked_count, source = await children.run(
        pipeline.count,
        spec,
        seconds=settings.count_time_limit,
        too_slow=f"Counting the solutions took over {settings.count_time_limit:g} s. Give "
        "marked_count if you know it, or use the method fixed_point with a min_marked_count.",
    )
    plan = await children.run(
        pipeline.compile_job,
        job_id,
        spec,
        marked_count,
        source,
        seconds=settings.time_limit,
        too_slow=_too_slow("Compiling"),
    )
    return await transact_patiently(engine, _store, job_id, plan)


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


def _begin(
    session: Session, job_id: str, status: Status
) -> tuple[JobSpec | None, StoredPlan | None]:
    """Moves a job on and loads it. Gives nothing for one that has ended."""
    jobs.move(session, job_id, status, only_from=("queued", "compiling"))
    if jobs.load_status(session, job_id) not in jobs.UNDER_WAY:
        return None, None
    return jobs.load_spec(session, job_id), jobs.load_plan(session, job_id)


def _store(session: Session, job_id: str, compiled: StoredPlan) -> StoredPlan | None:
    plan = jobs.store_plan(session, job_id, compiled)
    if plan is None:
        return None
    preview = Result.model_validate(plan.preview)
    if preview.dry_run or preview.marked_count == 0:
        jobs.succeed(session, preview)
        return None
    return plan


def _requeue(session: Session, job_id: str) -> None:
    message = "Compiled, and waiting for a simulation slot."
    jobs.move(session, job_id, "queued", only_from=("compiling",), message=message)


def _too_slow(activity: str) -> str:
    return (
        f"{activity} took over {runtime().settings.time_limit:g} s. Use fewer queries or shots, or "
        "plane:simulator, or have the operator raise RMN_SEARCH_TIME_LIMIT."
    )
