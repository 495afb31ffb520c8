"""Requests that wait for a job or an experiment to end. All of them share one transaction."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Engine, select
from sqlalchemy.orm import Session

from rmn_search.service.schemas.experiment import ExperimentSummary
from rmn_search.service.schemas.job import FINAL, Job
from rmn_search.service.storage.database import OUTAGES, transact
from rmn_search.service.storage.jobs import UNDER_WAY
from rmn_search.service.storage.tables import JobRow, now


class Waiting:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._waiters: dict[asyncio.Event, Job | ExperimentSummary] = {}
        self._watcher: asyncio.Task[None] | None = None
        self._arrival = asyncio.Event()
        self._closed = False

    async def until_ended(self, job: Job | ExperimentSummary, seconds: float) -> None:
        """Returns when the job or experiment ends, the time is up, or the service stops."""
        if self._closed:
            return
        ended = asyncio.Event()
        self._waiters[ended] = job
        self._arrival.set()
        if self._watcher is None or self._watcher.done():
            self._watcher = asyncio.create_task(self._watch())
        try:
            await _wait(ended, seconds)
        finally:
            del self._waiters[ended]

    def close(self) -> None:
        """Lets every waiting request answer now, so that none holds up a shutdown."""
        self._closed = True
        for ended in self._waiters:
            ended.set()

    async def _watch(self) -> None:
        while self._waiters:
            # Often while a job is young, since small ones take milliseconds; less often for a
            # crowd, whose query costs more.
            self._arrival.clear()
            age = now() - max(job.created_at for job in self._waiters.values())
            await asyncio.sleep(0.008 + 0.0002 * len(self._waiters))
            await _wait(self._arrival, min(age.total_seconds() / 30, 0.25))
            with suppress(*OUTAGES):
                waiters = dict(self._waiters)
                awaited = list(waiters.values())
                running = await asyncio.to_thread(transact, self._engine, _under_way, awaited)
                for ended, job in waiters.items():
                    if job.id not in running:
                        ended.set()


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        await asyncio.wait_for(event.wait(), seconds)


def _under_way(session: Session, awaited: Sequence[Job | ExperimentSummary]) -> set[str]:
    job_ids = {each.id for each in awaited if isinstance(each, Job)}
    statuses = session.execute(select(JobRow.id, JobRow.status).where(JobRow.id.in_(job_ids)))
    running = {job_id for job_id, status in statuses if status not in FINAL}
    for experiment_id in {each.id for each in awaited} - job_ids:
        unfinished = (JobRow.experiment_id == experiment_id, JobRow.status.in_(UNDER_WAY))
        if session.scalar(select(JobRow.id).where(*unfinished).limit(1)):
            running.add(experiment_id)
    return running
