"""A worker: it takes jobs from the queues for as long as it runs."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from dbos import DBOS, DBOSClient, error
from sqlalchemy import Engine

from rmn_search.backends.cloud.access import cloud_mode
from rmn_search.service.processes import ProcessPool
from rmn_search.service.settings import Settings
from rmn_search.service.storage import heartbeats
from rmn_search.service.storage.database import OUTAGES, transact
from rmn_search.service.storage.outages import describe_outage
from rmn_search.service.storage.queues import (
    APPLICATION,
    APPLICATION_VERSION,
    HEAVY,
    QUICK,
    queues_of,
)
from rmn_search.service.worker import maintenance
from rmn_search.service.worker.cloud import cloud_pools, register_cloud_queues
from rmn_search.service.worker.runtime import Runtime, runtime, set_runtime

log = logging.getLogger(__name__)


@contextmanager
def running_worker(
    settings: Settings, engine: Engine, quick_pool: ProcessPool | None = None
) -> Iterator[None]:
    """Runs a worker in background threads. On exit it drains, then leaves the rest to others.

    Args:
        quick_pool: The pool for small jobs, if its one child has been started ahead.
    """
    worker_id = uuid.uuid4().hex
    quick_pool = quick_pool or ProcessPool(settings, 1)
    pools = {QUICK: quick_pool, HEAVY: ProcessPool(settings, settings.slots)}
    pools |= cloud_pools(settings)
    set_runtime(Runtime(settings, engine, queues_of(engine), pools))
    heartbeat = _Heartbeat(engine, worker_id, settings.heartbeat_timeout)

    def keep_up() -> None:
        if heartbeat.steady():
            maintenance.take_over_from_dead_workers(worker_id)
        maintenance.fail_abandoned_jobs()
        maintenance.delete_old_records()
        maintenance.pace_queues()

    with ExitStack() as stack:
        stack.enter_context(heartbeats.process_lock(engine, worker_id))
        heartbeat.beat()
        stack.callback(_leave, engine, worker_id)
        stack.enter_context(_repeating(heartbeat.beat, heartbeat.interval))
        for each in pools.values():
            stack.callback(each.close)
        _launch(settings, engine, worker_id)
        stack.callback(DBOS.destroy, workflow_completion_timeout_sec=settings.drain_time)
        stack.enter_context(_repeating(keep_up, heartbeat.interval))
        log.info("worker started", extra={"worker_id": worker_id})
        yield
        log.info("worker draining", extra={"worker_id": worker_id})


def _launch(settings: Settings, engine: Engine, worker_id: str) -> None:
    DBOS(
        config={
            "name": APPLICATION,
            "application_version": APPLICATION_VERSION,
            "executor_id": worker_id,
            # The engine connects. The URL only names the dialect, and so needs no password.
            "system_database_url": str(engine.url.set(query={})),
            "system_database_engine": engine,
            "run_migrations": False,
            # Stopping waits for this thread's sleep, by default a second. It has nothing to poll.
            "notification_listener_polling_interval_sec": 0.05,
            "log_level": "ERROR" if settings.log_level == "ERROR" else "WARNING",
        }
    )
    logging.getLogger("dbos").addFilter(_is_news)
    if cloud_mode() == "off":  # It could only fail the cloud jobs that another worker can run.
        DBOS.listen_queues([QUICK, HEAVY])
    # Before the launch, since a running DBOS looks for new queues only once a second.
    client = DBOSClient(system_database_engine=engine, application_name=APPLICATION)
    # The quick queue admits several jobs for its one child, which works while the others store.
    for name, jobs in ((QUICK, 4), (HEAVY, settings.slots)):
        client.register_queue(
            name, worker_concurrency=jobs, polling_interval_sec=maintenance.BUSY_POLL_SECONDS[name]
        )
    DBOS.launch()
    register_cloud_queues()


def _is_news(record: logging.LogRecord) -> bool:
    """DBOS logs each cancellation as an error, with a traceback."""
    cause = record.exc_info[1] if record.exc_info else None
    return not isinstance(cause, error.DBOSAwaitedWorkflowCancelledError)


class _Heartbeat:
    """This worker's heartbeat."""

    def __init__(self, engine: Engine, worker_id: str, timeout: float) -> None:
        self.interval = min(2.0, timeout / 4)
        self._engine, self._worker_id, self._timeout = engine, worker_id, timeout
        self._last_beat = time.monotonic()
        self._steady_from = 0.0

    def beat(self) -> None:
        transact(self._engine, heartbeats.beat, self._worker_id)
        if self._lapsed():
            self._steady_from = time.monotonic() + self._timeout
        self._last_beat = time.monotonic()

    def steady(self) -> bool:
        """False after an outage, until the other workers have had time to beat again too."""
        return not self._lapsed() and time.monotonic() >= self._steady_from

    def _lapsed(self) -> bool:
        return time.monotonic() - self._last_beat > self._timeout


@contextmanager
def _repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    stop = threading.Event()

    def loop() -> None:
        while not stop.is_set():
            try:
                action()
            except OUTAGES as outage:
                log.warning("%s", describe_outage(outage))
            except Exception:
                log.exception("background work failed")
            stop.wait(seconds)

    thread = threading.Thread(target=loop, name=action.__name__, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(timeout=5)  # It may be waiting out an outage.


def _leave(engine: Engine, worker_id: str) -> None:
    with suppress(*OUTAGES):  # Then the heartbeat ages instead.
        runtime().queues.hand_back(worker_id)
        transact(engine, heartbeats.leave, worker_id)
