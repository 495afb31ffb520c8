"""A cloud job's account and refusal, and what results say about a device's error scale."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("cloud_jobs", sa.Column("account", sa.Text))
    op.add_column("cloud_jobs", sa.Column("refusal", sa.JSON(none_as_null=True)))
    op.create_table(
        "error_observations",
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("backend", sa.Text, nullable=False),
        sa.Column("rehearsal", sa.Boolean, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("likelihood", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_error_observations"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_error_observations_job_id", ondelete="CASCADE"
        ),
    )
    op.create_index(
        "ix_error_observations_backend_rehearsal_at",
        "error_observations",
        ["backend", "rehearsal", "at"],
    )
