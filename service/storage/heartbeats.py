"""Which workers are alive."""

import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Engine, delete, func, select
from sqlalchemy.orm import Session

from rmn_search.service.storage.database import sqlite_file
from rmn_search.service.storage.tables import UtcDateTime, WorkerRow


def beat(session: Session, worker_id: str) -> None:
    host, time = socket.gethostname(), _database_time(session)
    session.merge(WorkerRow(id=worker_id, host=host, heartbeat_at=time))


def try_writing(session: Session) -> None:
    """Makes a write that leaves nothing behind, to learn whether the database takes writes."""
    probe = uuid.uuid4().hex
    beat(session, probe)
    session.flush()
    leave(session, probe)


def leave(session: Session, worker_id: str) -> None:
    session.execute(delete(WorkerRow).where(WorkerRow.id == worker_id))


def live_workers(session: Session, timeout: float) -> dict[str, str]:
    """Returns the host of each worker that has beaten lately, by its id."""
    # SQLite's clock gives whole seconds, so a beat may look a second older than it is.
    cutoff = _database_time(session) - timedelta(seconds=timeout + 1)
    lately = select(WorkerRow.id, WorkerRow.host).where(WorkerRow.heartbeat_at >= cutoff)
    return dict(session.execute(lately).all())


def forget_dead_workers(session: Session, engine: Engine, timeout: float) -> set[str]:
    """Removes the workers that stopped beating or whose process is gone. Returns the others."""
    known = session.scalars(select(WorkerRow.id)).all()  # First, or a newcomer would seem dead.
    live = set(live_workers(session, timeout))
    for worker_id in known:
        if _process_is_gone(engine, worker_id) or worker_id not in live:
            leave(session, worker_id)
            live.discard(worker_id)
    return live


@contextmanager
def process_lock(engine: Engine, worker_id: str) -> Iterator[None]:
    """On SQLite, holds a file lock that the system releases when this process dies.

    Workers on one file share a machine, so a restart can see at once that its predecessor is dead
    instead of waiting for the heartbeat to age.
    """
    path = _lock_path(engine, worker_id)
    if path is None:
        yield
        return
    with FileLock(path):
        yield
    path.unlink(missing_ok=True)


def _process_is_gone(engine: Engine, worker_id: str) -> bool:
    path = _lock_path(engine, worker_id)
    if path is None:
        return False
    try:
        FileLock(path, blocking=False).acquire().lock.release()
    except Timeout:
        return False
    path.unlink(missing_ok=True)
    return True


def _lock_path(engine: Engine, worker_id: str) -> Path | None:
    database = sqlite_file(engine)
    return Path(f"{database}.{worker_id}.lock") if database else None


def _database_time(session: Session) -> datetime:
    """One clock for all, since the workers' own may disagree."""
    return session.execute(select(func.current_timestamp(type_=UtcDateTime))).scalar_one()
