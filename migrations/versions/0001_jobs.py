"""Jobs, their plans and results, API keys and workers."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")
TIME = sa.DateTime(timezone=True)


def _job_id(table: str) -> sa.Column[str]:
    job = sa.ForeignKey("jobs.id", ondelete="CASCADE", name=f"fk_{table}_job_id")
    return sa.Column("job_id", sa.Text, job, nullable=False)


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("serial", SERIAL, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("backend", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("qubits", sa.Integer, nullable=False),
        sa.Column("shots", sa.Integer, nullable=False),
        sa.Column("dry_run", sa.Boolean, nullable=False),
        sa.Column("provider_job_id", sa.Text),
        sa.Column("error", sa.JSON),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_hash", sa.Text, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("finished_at", TIME),
        sa.PrimaryKeyConstraint("serial", name="pk_jobs"),
        sa.UniqueConstraint("id", name="uq_jobs_id"),
        sa.UniqueConstraint("owner", "idempotency_key", name="uq_jobs_owner_idempotency_key"),
        sqlite_autoincrement=True,
    )
    _index("jobs", "owner", "serial")
    _index("jobs", "owner", "backend", "serial")
    _index("jobs", "status", "owner", "serial")
    _index("jobs", "finished_at")

    job_serial = sa.ForeignKey("jobs.serial", ondelete="CASCADE", name="fk_job_tags_job_serial")
    op.create_table(
        "job_tags",
        sa.Column("job_serial", SERIAL, job_serial, nullable=False),
        sa.Column("tag", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("job_serial", "tag", name="pk_job_tags"),
    )
    _index("job_tags", "tag", "job_serial")

    op.create_table(
        "job_events",
        sa.Column("serial", SERIAL, nullable=False),
        _job_id("job_events"),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("at", TIME, nullable=False),
        sa.Column("message", sa.Text),
        sa.PrimaryKeyConstraint("serial", name="pk_job_events"),
    )
    _index("job_events", "job_id")

    op.create_table(
        "job_specs",
        _job_id("job_specs"),
        sa.Column("spec", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_job_specs"),
    )
    op.create_table(
        "job_plans",
        _job_id("job_plans"),
        sa.Column("preview", sa.JSON, nullable=False),
        sa.Column("schedule", sa.LargeBinary, nullable=False),
        sa.Column("circuits", sa.LargeBinary),
        sa.Column("simulation_seconds", sa.Double),
        sa.PrimaryKeyConstraint("job_id", name="pk_job_plans"),
    )
    op.create_table(
        "results",
        _job_id("results"),
        sa.Column("backend", sa.Text, nullable=False),
        sa.Column("rehearsal", sa.Boolean, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("qubits", sa.Integer, nullable=False),
        sa.Column("queries", sa.Integer, nullable=False),
        sa.Column("shots", sa.Integer, nullable=False),
        sa.Column("hits", sa.Integer, nullable=False),
        sa.Column("measured", sa.Double),
        sa.Column("ideal", sa.Double),
        sa.Column("predicted", sa.Double),
        sa.Column("counts", sa.JSON, nullable=False),
        sa.Column("document", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_results"),
    )
    _index("results", "backend", "method", "qubits")

    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("secret_hash", sa.Text, nullable=False),
        sa.Column("may_spend", sa.Boolean, nullable=False),
        sa.Column("requests_per_minute", sa.Integer, nullable=False),
        sa.Column("max_queued", sa.Integer, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("last_submitted_at", TIME),
        sa.Column("revoked_at", TIME),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
        sa.UniqueConstraint("secret_hash", name="uq_api_keys_secret_hash"),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("host", sa.Text, nullable=False),
        sa.Column("heartbeat_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_workers"),
    )
