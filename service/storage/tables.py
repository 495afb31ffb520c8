"""The tables. A change here needs a new migration."""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    ColumnElement,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

# SQLite numbers rows only in a column of type INTEGER, which has 64 bits there.
SERIAL = BigInteger().with_variant(Integer, "sqlite")

# The owner of the jobs submitted while there were no API keys.
NO_KEY = ""


def now() -> datetime:
    return datetime.now(UTC)


class UtcDateTime(TypeDecorator[datetime]):
    """A time in UTC. SQLite would drop the zone, and PostgreSQL would answer in its own."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    # Named constraints are the only ones that a later migration can alter on SQLite.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        float: Double,
        datetime: UtcDateTime,
        dict[str, Any]: JSON(none_as_null=True),
    }


class JobRow(Base):
    """What lists and polls need. The bulky parts of a job have tables of their own."""

    __tablename__ = "jobs"
    __table_args__ = (
        UniqueConstraint("owner", "idempotency_key"),
        Index(None, "owner", "serial"),
        Index(None, "owner", "backend", "serial"),
        Index(None, "status", "owner", "serial"),
        Index(None, "experiment_id", "status"),
        {"sqlite_autoincrement": True},
    )

    serial: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    owner: Mapped[str]
    status: Mapped[str]
    name: Mapped[str | None]
    backend: Mapped[str]
    method: Mapped[str]
    qubits: Mapped[int]
    shots: Mapped[int]
    dry_run: Mapped[bool]
    provider_job_id: Mapped[str | None]
    error: Mapped[dict[str, Any] | None]
    idempotency_key: Mapped[str | None]
    request_hash: Mapped[str]
    created_at: Mapped[datetime]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)
    requested_method: Mapped[str | None]
    problem_id: Mapped[str | None]
    # A step has a parent. In an experiment, the steps of its jobs have its id too.
    parent_id: Mapped[str | None] = mapped_column(index=True)
    experiment_id: Mapped[str | None]
    has_steps: Mapped[bool] = mapped_column(server_default=false())
    priority: Mapped[int] = mapped_column(server_default="0")  # The lowest leaves a queue first.

    tags: Mapped[list["TagRow"]] = relationship(passive_deletes=True)
    history: Mapped[list["EventRow"]] = relationship(
        order_by="EventRow.serial", passive_deletes=True
    )
    result: Mapped["ResultRow | None"] = relationship(passive_deletes=True)


def is_unset(column: Mapped[str | None]) -> ColumnElement[bool]:
    """Tests `parent_id` or `experiment_id` for NULL, in a way that both databases plan well.

    For IS NULL, SQLite would use the column's index and then sort every job. For COALESCE,
    PostgreSQL would expect hardly any row to pass.
    """
    return column.is_not(None) == false()


def _job_id(**options: bool) -> Mapped[str]:
    return mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), **options)  # type: ignore[arg-type]


class TagRow(Base):
    __tablename__ = "job_tags"
    __table_args__ = (Index(None, "tag", "job_serial"),)

    # The serial, not the id, so that the index gives a tag's jobs in the order of a listing.
    job_serial: Mapped[int] = mapped_column(
        SERIAL, ForeignKey("jobs.serial", ondelete="CASCADE"), primary_key=True
    )
    tag: Mapped[str] = mapped_column(primary_key=True)


class EventRow(Base):
    __tablename__ = "job_events"

    serial: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    job_id: Mapped[str] = _job_id(index=True)
    status: Mapped[str]
    at: Mapped[datetime]
    message: Mapped[str | None]


class ParentRow(Base):
    """What a job of several steps needs besides. Change it only under the lock on the job's row."""

    __tablename__ = "parent_jobs"

    job_id: Mapped[str] = _job_id(primary_key=True)
    # Fixed on acceptance, so that no worker's settings can turn a rehearsal into a paid run.
    rehearsal: Mapped[bool]
    max_cost: Mapped[float | None]
    cancel_requested: Mapped[bool] = mapped_column(default=False)


class ExperimentRow(Base):
    """An experiment. Its status and its table follow from its jobs, and are not stored."""

    __tablename__ = "experiments"
    __table_args__ = (
        UniqueConstraint("owner", "idempotency_key"),
        Index(None, "owner", "serial"),
        {"sqlite_autoincrement": True},
    )

    serial: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    owner: Mapped[str]
    name: Mapped[str | None]
    tags: Mapped[list[str]] = mapped_column(JSON)
    dry_run: Mapped[bool]
    max_cost: Mapped[float | None]
    cancel_requested: Mapped[bool] = mapped_column(default=False)
    idempotency_key: Mapped[str | None]
    request_hash: Mapped[str]
    created_at: Mapped[datetime]
    spec: Mapped[dict[str, Any]] = mapped_column(deferred=True)  # With its seed filled in.


class SpecRow(Base):
    """The request, with its defaults and its seed filled in."""

    __tablename__ = "job_specs"

    job_id: Mapped[str] = _job_id(primary_key=True)
    spec: Mapped[dict[str, Any]]


class PlanRow(Base):
    """What was compiled. It is stored once and never recomputed, because RMN is chaotic."""

    __tablename__ = "job_plans"

    job_id: Mapped[str] = _job_id(primary_key=True)
    record: Mapped[dict[str, Any]]  # A `PlanRecord`.
    schedule: Mapped[bytes]  # zlib of JSON.
    circuits: Mapped[bytes | None]  # zlib of QPY, which every later Qiskit reads.
    simulation_seconds: Mapped[float | None]


class ResultRow(Base):
    """The result document, with its main figures in columns for plain SQL."""

    __tablename__ = "results"
    __table_args__ = (Index(None, "backend", "method", "qubits"),)

    job_id: Mapped[str] = _job_id(primary_key=True)
    backend: Mapped[str]
    rehearsal: Mapped[bool]  # A stand-in ran it, under the real device's name.
    method: Mapped[str]
    qubits: Mapped[int]
    queries: Mapped[int]
    shots: Mapped[int]
    hits: Mapped[int]
    measured: Mapped[float | None]
    ideal: Mapped[float | None]
    predicted: Mapped[float | None]
    requested_method: Mapped[str | None]
    problem_id: Mapped[str | None]
    marked_count: Mapped[float | None]  # It can be too large for an integer column.
    parent_id: Mapped[str | None]  # A step's figures are in its parent's row too.
    # In an experiment, the few other fields that its table needs from a possibly huge document.
    digest: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    counts: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    document: Mapped[dict[str, Any]] = mapped_column(deferred=True)  # All but the counts.


class KeyRow(Base):
    __tablename__ = "api_keys"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    may_spend: Mapped[bool]
    requests_per_minute: Mapped[int]
    max_queued: Mapped[int]
    created_at: Mapped[datetime]
    last_submitted_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]


class WorkerRow(Base):
    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    host: Mapped[str]
    heartbeat_at: Mapped[datetime]  # By the database's clock.
