"""A private service for one client.

It is a process of its own, so that the job engine's singleton, its signal handlers and its spawned
children never touch a notebook, or a script with no `__main__` guard.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.errors import SearchError

_SERVICE = "rmn_search.service.embedded"
_STOP_SECONDS = 15


@dataclass(frozen=True)
class LoadingService:
    """A service's process that is loading its code, and has not yet opened the database."""

    process: subprocess.Popen[bytes]
    log_path: Path

    def open(self, *, cloud: bool) -> str:
        """Lets the service open its database and take jobs, and returns its URL."""
        assert self.process.stdin and self.process.stdout
        env = {"RMN_SEARCH_CLOUD": os.environ.get("RMN_SEARCH_CLOUD", "") if cloud else "off"}
        with suppress(OSError):  # It has ended, and its reply or its log says why.
            os.write(self.process.stdin.fileno(), f"{json.dumps(env)}\n".encode())
        if not (line := self.process.stdout.readline()):
            cause = self.log_path.read_text(errors="replace")[-2000:].strip()
            raise SearchError("service_unreachable", f"The embedded service did not start. {cause}")
        reply = json.loads(line)
        if "url" not in reply:
            raise SearchError(**reply)
        return reply["url"]


@contextmanager
def embedded_service(database_url: str | None, *, worker: bool, cloud: bool) -> Iterator[str]:
    """Returns the URL of a service that ends with the block, or with this process."""
    with loading_service(database_url, worker=worker) as service:
        yield service.open(cloud=cloud)


@contextmanager
def loading_service(
    database_url: str | None, *, worker: bool, warm: str | None = None
) -> Iterator[LoadingService]:
    """Starts a service's process and returns at once, so that the caller can work meanwhile.

    Args:
        database_url: None for a temporary database; empty for the one that `serve` would use.
        warm: A backend for the worker to load meanwhile; empty for the default backend.
    """
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rmn-search-"))
        env = {"RMN_SEARCH_LOG_FORMAT": "text", **os.environ, "RMN_SEARCH_DRAIN_TIME": "0"}
        env["RMN_SEARCH_CLOUD"] = "off"  # Until `open` says otherwise.
        if database_url is None:
            database_url = f"sqlite:///{Path(folder) / 'rmn-search.db'}"
            # A paid job would be lost with the database, and so would the record of spending.
            if stand_in_url() is None:
                env["RMN_SEARCH_PAID_DEVICES"] = "false"
        if database_url:
            env["RMN_SEARCH_DATABASE_URL"] = database_url
        # Whoever sets a level wants to see the log. Otherwise it is only read after a crash.
        log_path = Path(folder) / "service.log"
        log = stack.enter_context(log_path.open("w"))
        arguments = json.dumps({"folder": folder, "worker": worker, "warm": warm})
        process = subprocess.Popen(
            # -P, or the user's own modules, such as a `numpy.py`, would be imported.
            [sys.executable, "-P", "-m", _SERVICE, arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if env.get("RMN_SEARCH_LOG_LEVEL") else log,
            env=env,
            start_new_session=True,  # Ctrl-C is for the client, which still needs the service.
        )
        stack.enter_context(process)
        stack.callback(_stop, process)
        yield LoadingService(process, log_path)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()  # Which loses no job.
