"""The workflow of a job of several steps, which holds no worker while a step runs.

It is enqueued when the job is accepted, and whenever a step's status changes. It keeps nothing
between runs, so any run may be repeated, or overlap with another.
"""

from dbos import DBOS

from rmn_search.service.parents import stepping
from rmn_search.service.storage.database import transact_patiently
from rmn_search.service.storage.queues import ADVANCE_WORKFLOW, QUICK
from rmn_search.service.worker.runtime import runtime
from rmn_search.service.worker.workflows import MAX_RECOVERIES, failing_alone
from rmn_search.steps import next_move


@DBOS.workflow(name=ADVANCE_WORKFLOW, max_recovery_attempts=MAX_RECOVERIES)
async def advance(job_id: str) -> None:
    await _take_next_step(job_id)


@DBOS.step(name="next_step")
async def _take_next_step(job_id: str) -> None:
    engine, limit = runtime().engine, runtime().settings.time_limit
    async with failing_alone(job_id):
        due = await transact_patiently(engine, stepping.load_if_due, job_id)
        if due is None:
            return
        spec, steps = due
        too_slow = f"Choosing the next step took over {limit:g} s. Use a smaller problem."
        pool = runtime().pools[QUICK]
        move = await pool.run(next_move, job_id, spec, steps, seconds=limit, too_slow=too_slow)
        await transact_patiently(engine, stepping.make_move, job_id, len(steps), move)
