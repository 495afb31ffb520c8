"""The tables of cloud jobs. A change here needs a new migration."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import JSON, ForeignKey, Index, Text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from rmn_search.backends.cloud.protocol import KEY_PREFIX
from rmn_search.service.storage.tables import SERIAL, Base, JobRow

# compiling, ready  The provider certainly has no job.
# in_doubt          A send has begun, and the provider may have a job.
# sent              The provider has a job, whose id we know.
# billing           Our job has ended, and the provider's report of its usage is not final.
# abandoned         A person ended our job. If the provider's job turns up, it is cancelled.
# closed            Nothing is left to do.
SendState = Literal["compiling", "ready", "in_doubt", "sent", "billing", "abandoned", "closed"]
UNSENT: tuple[SendState, ...] = ("compiling", "ready")


class CloudRow(Base):
    """Where a job stands with its provider. Change it only under the lock on the job's row."""

    __tablename__ = "cloud_jobs"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    rehearsal: Mapped[bool]
    send_state: Mapped[SendState] = mapped_column("phase", Text)
    # The number of the one poll that is due. A poll with another number does nothing.
    poll_number: Mapped[int] = mapped_column("turn", default=0)
    sends: Mapped[int] = mapped_column(default=0)
    cancel_requested: Mapped[bool] = mapped_column(default=False)
    resend_requested: Mapped[bool] = mapped_column(default=False)
    maybe_twice: Mapped[bool] = mapped_column(default=False)  # The provider may hold a duplicate.
    unverified: Mapped[bool] = mapped_column(default=False)  # Attached to a job without our key.
    first_sent_at: Mapped[datetime | None]
    last_sent_at: Mapped[datetime | None]
    replay_until: Mapped[datetime | None]
    changed_at: Mapped[datetime]
    failing_since: Mapped[datetime | None] = mapped_column("troubled_since")
    note: Mapped[str | None]
    usage: Mapped[dict[str, Any] | None]
    # The IBM instance or Google project that it was sent to, and is looked for in.
    account: Mapped[str | None]
    # The code and detail with which the provider refused a part, after accepting earlier parts.
    refusal: Mapped[dict[str, Any] | None]

    job: Mapped[JobRow] = relationship(lazy="joined", innerjoin=True)

    @property
    def key(self) -> str:
        return KEY_PREFIX + self.job_id


class SendRow(Base):
    """One attempt to send, and what it counts against the budget.

    It has no foreign key, so that deleting a job refunds nothing.
    """

    __tablename__ = "cloud_sends"

    serial: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    job_id: Mapped[str] = mapped_column(index=True)
    owner: Mapped[str]
    provider: Mapped[str]
    rehearsal: Mapped[bool]
    at: Mapped[datetime] = mapped_column(index=True)
    usd: Mapped[float]


class ObservationRow(Base):
    """What one result says about its device's error scale."""

    __tablename__ = "error_observations"
    __table_args__ = (Index(None, "backend", "rehearsal", "at"),)

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    backend: Mapped[str]
    rehearsal: Mapped[bool]
    at: Mapped[datetime]
    likelihood: Mapped[list[float]] = mapped_column(JSON)  # From `scale_likelihood`.
