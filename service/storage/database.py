"""Opening and migrating the database, which is SQLite or PostgreSQL."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

import tenacity
from dbos import DBOS
from filelock import FileLock
from sqlalchemy import URL, Engine, create_engine, event, exc, func, make_url, select
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.orm import Session

from rmn_search import migrations
from rmn_search.errors import SearchError
from rmn_search.service.settings import Settings
from rmn_search.service.storage.outages import describe_outage, note_outage
from rmn_search.service.storage.queues import create_engine_tables, job_of

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

# What a database raises that is down, restarting or overloaded, or has ended a stalled transaction.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)

# A process that freezes or is cut off within a transaction would keep its locks, and no other
# could take over its jobs. PostgreSQL ends the transaction after this long.
STALL_SECONDS = 30.0

# About once a minute.
_ATTEMPTS_PER_WARNING = 30

_MIGRATION_LOCK = 0x726D6E  # "rmn"


def open_database(settings: Settings) -> Engine:
    """Connects, and migrates if no other process has."""
    url = _parse_url(settings.database_url.get_secret_value())
    engine = _create_engine(url)
    try:
        with _migration_lock(engine):
            _migrate(engine)
    except (exc.DatabaseError, OSError) as error:
        engine.dispose()
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        # Without the query, which may hold a password too.
        raise SearchError(
            "database_unavailable",
            f"Cannot open the database {url.set(query={})}: {cause}. "
            "Check RMN_SEARCH_DATABASE_URL, and that the database is up.",
        ) from None
    return engine


def sqlite_file(engine: Engine) -> Path | None:
    return Path(str(engine.url.database)) if engine.dialect.name == "sqlite" else None


def transact(
    engine: Engine, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
) -> T:
    """Calls `work` with a session, and commits unless it raises."""
    try:
        with Session(engine, expire_on_commit=False) as session, session.begin():
            return work(session, *args, **kwargs)
    except OUTAGES as error:
        note_outage(error)
        raise


async def transact_patiently(
    engine: Engine, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
) -> T:
    """Does `transact` off the event loop, and repeats it for as long as an outage lasts."""

    def warn(state: tenacity.RetryCallState) -> None:
        error = state.outcome and state.outcome.exception()
        if error and state.attempt_number % _ATTEMPTS_PER_WARNING == 1:
            job = {"job_id": job_of(DBOS.workflow_id)} if DBOS.workflow_id else {}
            log.warning("%s A job waits for it.", describe_outage(error), extra=job)

    retrying = tenacity.AsyncRetrying(
        retry=tenacity.retry_if_exception_type(OUTAGES),
        wait=tenacity.wait_exponential(multiplier=0.1, max=2),
        before_sleep=warn,
    )
    return await retrying(asyncio.to_thread, transact, engine, work, *args, **kwargs)


def _parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unreadable")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return URL.create("sqlite", database=str(Path(url.database).expanduser().resolve()))
    raise SearchError(
        "invalid_setting",
        "RMN_SEARCH_DATABASE_URL: write sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME.",
    )


def _create_engine(url: URL) -> Engine:
    # Parameters stay out of error messages, and so out of the log.
    options = {"pool_size": 10, "max_overflow": 20, "hide_parameters": True}
    if url.get_backend_name() == "postgresql":
        timeouts = {"connect_timeout": 5, "tcp_user_timeout": 30_000}
        engine = create_engine(url, pool_pre_ping=True, connect_args=timeouts, **options)
        event.listen(engine, "connect", _configure_postgresql)
        return engine

    # A transaction takes the write lock at its first write, and waits for it. A deferred one
    # would fail at once if another had written since it first read.
    driver = {"isolation_level": "IMMEDIATE", "timeout": 30}
    engine = create_engine(url, connect_args=driver, **options)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_postgresql(connection: DBAPIConnection, _: object) -> None:
    # Not as a connection option, which poolers refuse.
    connection.cursor().execute(f"SET idle_in_transaction_session_timeout = '{STALL_SECONDS}s'")
    connection.commit()


def _configure_sqlite(connection: DBAPIConnection, _: object) -> None:
    connection.cursor().execute("PRAGMA synchronous=FULL")
    connection.cursor().execute("PRAGMA foreign_keys=ON")


@contextmanager
def _migration_lock(engine: Engine) -> Iterator[None]:
    if path := sqlite_file(engine):
        with FileLock(f"{path}.lock"):
            yield
        return
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        # Tried again and again, because a statement that waited for the lock would in turn hold
        # up the owner's CREATE INDEX CONCURRENTLY.
        until_locked = tenacity.Retrying(
            retry=tenacity.retry_if_result(lambda locked: not locked), wait=tenacity.wait_fixed(0.1)
        )
        until_locked(connection.scalar, select(func.pg_try_advisory_lock(_MIGRATION_LOCK)))
        try:
            yield
        finally:
            connection.execute(select(func.pg_advisory_unlock(_MIGRATION_LOCK)))


def _migrate(engine: Engine) -> None:
    with engine.begin() as connection:
        if sqlite_file(engine):
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            # The driver starts no transaction for DDL, so a crash would leave half a schema.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        migrations.upgrade(connection)
    create_engine_tables(engine)
