"""Jobs of several steps, experiments, and each job's requested method and problem."""

import hashlib
import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_BATCH = 50  # A request can have many megabytes.
# The methods' defaults when these jobs were stored. Any other setting's default was None.
_DEFAULTS = {
    "epsilon": 1e-10,
    "delta": 1e-3,
    "c": 1e-4,
    "rho": 0.5,
    "line_search": "armijo",
    "start": "identity",
    "retraction": 5,
}


def upgrade() -> None:
    for name in ("requested_method", "problem_id", "parent_id"):
        op.add_column("jobs", sa.Column(name, sa.Text))
        op.add_column("results", sa.Column(name, sa.Text))
    op.add_column("jobs", sa.Column("experiment_id", sa.Text))
    op.add_column(
        "jobs", sa.Column("has_steps", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("jobs", sa.Column("priority", sa.Integer, nullable=False, server_default="0"))
    op.add_column("results", sa.Column("marked_count", sa.Double))
    op.add_column("results", sa.Column("digest", sa.JSON(none_as_null=True)))
    op.create_index("ix_jobs_parent_id", "jobs", ["parent_id"])
    op.create_index("ix_jobs_experiment_id_status", "jobs", ["experiment_id", "status"])
    op.create_table(
        "parent_jobs",
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("rehearsal", sa.Boolean, nullable=False),
        sa.Column("max_cost", sa.Double),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_parent_jobs"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_parent_jobs_job_id", ondelete="CASCADE"
        ),
    )
    op.create_table(
        "experiments",
        sa.Column("serial", _SERIAL, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("tags", sa.JSON, nullable=False),
        sa.Column("dry_run", sa.Boolean, nullable=False),
        sa.Column("max_cost", sa.Double),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_hash", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("spec", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("serial", name="pk_experiments"),
        sa.UniqueConstraint("id", name="uq_experiments_id"),
        sa.UniqueConstraint(
            "owner", "idempotency_key", name="uq_experiments_owner_idempotency_key"
        ),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_experiments_owner_serial", "experiments", ["owner", "serial"])
    _describe_stored_jobs()


def _describe_stored_jobs() -> None:
    specs = sa.table("job_specs", sa.column("job_id", sa.Text), sa.column("spec", sa.JSON))
    plans = sa.table("job_plans", sa.column("job_id", sa.Text), sa.column("record", sa.JSON))
    page = (
        sa.select(specs.c.job_id, specs.c.spec, plans.c.record)
        .outerjoin(plans, plans.c.job_id == specs.c.job_id)
        .order_by(specs.c.job_id)
        .limit(_BATCH)
    )
    both = "requested_method = :method, problem_id = :problem"
    connection, last = op.get_bind(), ""
    while rows := connection.execute(page.where(specs.c.job_id > last)).all():
        values = [_description(*row) for row in rows]
        connection.execute(sa.text(f"UPDATE jobs SET {both} WHERE id = :id"), values)
        connection.execute(
            sa.text(f"UPDATE results SET {both}, marked_count = :count WHERE job_id = :id"), values
        )
        last = rows[-1].job_id


def _description(
    job_id: str, spec: dict[str, Any], plan: dict[str, Any] | None
) -> dict[str, object]:
    settings = dict(spec["method"])
    name = settings.pop("name")
    defaults = _DEFAULTS | ({"epsilon": None} if name == "rmn" else {})
    changed = ", ".join(f"{k}={v}" for k, v in settings.items() if v != defaults.get(k))
    fields = {k: v for k, v in spec["oracle"].items() if v is not None and k != "warnings"}
    text = json.dumps(sorted(fields.items()), separators=(",", ":"))
    count = plan["marked_count"] if plan else None
    return {
        "id": job_id,
        "method": f"{name}({changed})" if changed else name,
        "problem": hashlib.sha256(text.encode()).hexdigest()[:16],
        "count": None if count is None else float(count),
    }
