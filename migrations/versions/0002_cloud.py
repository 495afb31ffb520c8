"""Where cloud jobs stand, and what was sent at what cost."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    job = sa.ForeignKey("jobs.id", ondelete="CASCADE", name="fk_cloud_jobs_job_id")
    op.create_table(
        "cloud_jobs",
        sa.Column("job_id", sa.Text, job, nullable=False),
        sa.Column("rehearsal", sa.Boolean, nullable=False),
        sa.Column("phase", sa.Text, nullable=False),
        sa.Column("turn", sa.Integer, nullable=False),
        sa.Column("sends", sa.Integer, nullable=False),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("resend_requested", sa.Boolean, nullable=False),
        sa.Column("maybe_twice", sa.Boolean, nullable=False),
        sa.Column("unverified", sa.Boolean, nullable=False),
        sa.Column("first_sent_at", TIME),
        sa.Column("last_sent_at", TIME),
        sa.Column("replay_until", TIME),
        sa.Column("changed_at", TIME, nullable=False),
        sa.Column("troubled_since", TIME),
        sa.Column("note", sa.Text),
        sa.Column("usage", sa.JSON),
        sa.PrimaryKeyConstraint("job_id", name="pk_cloud_jobs"),
    )
    op.create_table(
        "cloud_sends",
        sa.Column("serial", sa.BigInteger().with_variant(sa.Integer, "sqlite"), nullable=False),
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("provider", sa.Text, nullable=False),
        sa.Column("rehearsal", sa.Boolean, nullable=False),
        sa.Column("at", TIME, nullable=False),
        sa.Column("usd", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("serial", name="pk_cloud_sends"),
    )
    op.create_index("ix_cloud_sends_job_id", "cloud_sends", ["job_id"])
    op.create_index("ix_cloud_sends_at", "cloud_sends", ["at"])
