"""Remembers the idempotency key of paid work until its results have been delivered.

The key is in a file named by the request's hash, so the same request finds it after an
interruption. The file is locked while it is in use: a second copy of a running request is new work.
"""

import hashlib
import itertools
import logging
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.registry import is_cloud
from rmn_search.errors import SearchError
from rmn_search.files import write_file
from rmn_search.inputs.fields import to_json

log = logging.getLogger(__name__)


@dataclass
class Attempt:
    """A try at a request.

    Attributes:
        resumed: The key is that of an earlier try, which was interrupted.
        settled: Set it once nothing is left to pick up. The key is then forgotten.
    """

    key: str
    resumed: bool = False
    settled: bool = False


@contextmanager
def attempt_at(
    request: Mapping[str, Any], backends: Iterable[object], idempotency_key: str | None
) -> Iterator[Attempt]:
    """Gives the caller's key, or else one that is remembered if any backend is in the cloud."""
    attempt = Attempt(idempotency_key or str(uuid.uuid4()))
    with ExitStack() as stack:
        if not idempotency_key and any(is_cloud(str(name)) for name in backends):
            try:
                attempt = stack.enter_context(_remembered(request, attempt.key))
            except (OSError, RuntimeError, SearchError) as error:  # Such as no home folder.
                log.warning(
                    "Cannot remember this run (%s). Set XDG_STATE_HOME to a folder that can be "
                    "written. If it is interrupted, resume it with the idempotency key %s.",
                    error,
                    attempt.key,
                )
        yield attempt


def say_resumed(what: str) -> None:
    log.warning("Resuming an interrupted %s. What it has paid for is not sent again.", what)


@contextmanager
def _remembered(request: Mapping[str, Any], new_key: str) -> Iterator[Attempt]:
    # A rehearsal must never be picked up in place of a real run.
    named = to_json({"request": request, "rehearsal": stand_in_url() is not None})
    with _claimed(hashlib.sha256(named).hexdigest()) as path:
        if path.exists():
            attempt = Attempt(path.read_text("ascii", "ignore").strip() or new_key, resumed=True)
        else:
            attempt = Attempt(new_key)
        write_file(path, [f"{attempt.key}\n".encode()])
        try:
            yield attempt
        finally:
            if attempt.settled:
                path.unlink(missing_ok=True)


@contextmanager
def _claimed(name: str) -> Iterator[Path]:
    """Locks the first file of this name that no running request holds, and gives its path."""
    from filelock import FileLock, Timeout  # It loads asyncio, which is slow.

    state = Path(os.environ.get("XDG_STATE_HOME", ""))
    folder = (state if state.is_absolute() else Path.home() / ".local/state") / "rmn-search"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for copy in itertools.count(1):
        path = folder / f"{name}-{copy}.key"
        lock = FileLock(path.with_suffix(".lock"))
        try:
            lock.acquire(blocking=False)
        except Timeout:
            continue
        try:
            yield path
        finally:
            with suppress(OSError):  # Windows removes it only on release.
                path.with_suffix(".lock").unlink()
            lock.release()
        return
