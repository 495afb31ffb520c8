"""The processes that an operator starts: the API, a worker, or both."""

import logging
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack

import uvicorn

from rmn_search.errors import SearchError, excerpt
from rmn_search.service.api.access import is_loopback
from rmn_search.service.api.app import create_app
from rmn_search.service.api.context import Context
from rmn_search.service.logs import configure_logging
from rmn_search.service.processes import ProcessPool
from rmn_search.service.settings import Settings
from rmn_search.service.storage.database import open_database, transact
from rmn_search.service.storage.heartbeats import live_workers
from rmn_search.service.storage.keys import keys_exist
from rmn_search.service.worker.worker import running_worker

log = logging.getLogger(__name__)


def serve(
    settings: Settings,
    host: str,
    port: int,
    *,
    worker: bool = True,
    on_ready: Callable[[str], object] = lambda url: None,
    quick_pool: ProcessPool | None = None,
) -> None:
    """Answers requests until SIGTERM or SIGINT. Port 0 takes any free one.

    Args:
        on_ready: Called with the service's URL once it accepts connections.
        quick_pool: See `running_worker`.
    """
    configure_logging(settings)
    stop = _stop_on_signals()
    engine = open_database(settings)
    if not is_loopback(host) and not transact(engine, keys_exist):
        raise SearchError(
            "no_api_keys",
            f"With no API keys, anyone who reached {excerpt(host)} could run jobs. "
            "Run `rmn-search keys create NAME` first, or leave --host at 127.0.0.1.",
        )
    with ExitStack() as stack:
        # Closing the last connection folds SQLite's log into the one file that people copy.
        stack.callback(engine.dispose)
        listener = stack.enter_context(_listen(host, port))
        context = Context(settings, engine)
        stack.callback(context.pool.close)
        stack.callback(context.discovery.pool.close)
        if worker:
            stack.enter_context(running_worker(settings, engine, quick_pool))
        address = f"[{host}]" if ":" in host else host
        url = f"http://{address}:{listener.getsockname()[1]}"
        log.info("serving on %s", url)
        on_ready(url)
        _Server(context, stop).run([listener])


def work(settings: Settings) -> None:
    """Runs a worker alone until SIGTERM or SIGINT."""
    configure_logging(settings)
    stop = _stop_on_signals()
    with running_worker(settings, open_database(settings)):
        stop.wait()


def host_has_worker(settings: Settings) -> bool:
    workers = transact(open_database(settings), live_workers, settings.heartbeat_timeout)
    return socket.gethostname() in workers.values()


class _Server(uvicorn.Server):
    def __init__(self, context: Context, stop: threading.Event) -> None:
        config = uvicorn.Config(
            create_app(context),
            log_config=None,
            access_log=False,
            lifespan="off",
            timeout_graceful_shutdown=5,
        )
        super().__init__(config)
        self._context, self._stop = context, stop

    async def on_tick(self, counter: int) -> bool:
        # A signal may have come before uvicorn put its own handlers in place.
        return await super().on_tick(counter) or self._stop.is_set()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._context.waiting.close()
        await super().shutdown(sockets)


def _stop_on_signals() -> threading.Event:
    """The first signal asks for a drain. A second ends the process, which loses no job either."""
    stop = threading.Event()
    signals = (signal.SIGINT, signal.SIGTERM)

    def drain(*_: object) -> None:
        stop.set()
        for number in signals:
            signal.signal(number, signal.SIG_DFL)

    for number in signals:
        signal.signal(number, drain)
    return stop


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise SearchError(
            "cannot_listen", f"Cannot listen on port {port}: {error}. Try another --port or --host."
        ) from None
    # Otherwise a reply's body waits 40 ms for the client to acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
