"""Permission to spend, the daily budget, a parent's cap, and the rate limit on sends."""

from datetime import timedelta

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from rmn_search.backends.cloud.money import dollars, expected_and_most
from rmn_search.backends.cloud.protocol import Quote
from rmn_search.backends.registry import provider_of
from rmn_search.errors import SearchError
from rmn_search.service.settings import Settings
from rmn_search.service.storage.cloud_tables import CloudRow, SendRow
from rmn_search.service.storage.tables import NO_KEY, ExperimentRow, JobRow, KeyRow, ParentRow, now

_LEDGER_LOCK = 0x726D6E24  # "rmn$"


def check_permission(settings: Settings, *, may_spend: bool) -> None:
    """Raises unless paid devices are on and the caller's API key may spend."""
    if not settings.paid_devices:
        raise SearchError(
            "paid_devices_off",
            "backend: cloud devices can cost money, and are off. Use dry_run for an estimate, or "
            "have the operator set RMN_SEARCH_PAID_DEVICES=true. Client.embedded also needs a "
            "database that lasts, such as sqlite:///jobs.db.",
        )
    if not may_spend:
        raise SearchError(
            "may_not_spend",
            "backend: this API key may not use paid devices. Use dry_run for an estimate, or ask "
            "the operator for a key that may.",
        )


def owner_may_spend(session: Session, owner: str) -> bool:
    """Returns whether a job's API key may spend now. It may have been revoked since the POST."""
    if owner == NO_KEY:
        return True
    key = session.get(KeyRow, owner)
    return key is not None and key.may_spend and key.revoked_at is None


def lock_ledger(session: Session) -> None:
    """Locks the record of spending until the transaction ends, so that workers cannot overspend.

    On SQLite the transaction's first write has locked the whole database already.
    """
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(_LEDGER_LOCK)))


def spent(session: Session, *, rehearsal: bool) -> float:
    """Returns the dollars of the last 24 hours. Rehearsals have a budget of their own."""
    total = select(func.coalesce(func.sum(SendRow.usd), 0.0)).where(
        SendRow.rehearsal == rehearsal, SendRow.at > now() - timedelta(days=1)
    )
    return session.execute(total).scalar_one()


def check_budget(session: Session, settings: Settings, row: CloudRow, quote: Quote) -> None:
    """Raises if the most that a job can cost would exceed the budget for the last 24 hours."""
    usd = quote.max_usd or 0.0
    left = max(settings.daily_budget - spent(session, rehearsal=row.rehearsal), 0)
    if round(usd, 6) > round(left, 6):
        raise SearchError(
            "budget_exceeded",
            f"The job costs {expected_and_most(quote.usd, usd)}, and {dollars(left)} is left of "
            f"the {dollars(settings.daily_budget)} for any 24 hours. Use fewer shots, try later, "
            "or have the operator raise RMN_SEARCH_DAILY_BUDGET.",
        )


def must_wait_for_bills(session: Session, row: CloudRow, quote: Quote) -> bool:
    """Checks a job against the `max_cost` of its parent and of its experiment.

    A job that has been sent counts with the most that it can cost, until its bill is known.

    Returns:
        True if the job does not fit now, but may once the open bills are known.

    Raises:
        SearchError: If the job does not fit, and no bill is open.
    """
    job, usd = row.job, quote.max_usd or 0.0
    parent = session.get(ParentRow, job.parent_id) if job.parent_id else None
    experiment_cap = select(ExperimentRow.max_cost).where(ExperimentRow.id == job.experiment_id)
    caps = [
        ("search", JobRow.parent_id == job.parent_id, parent.max_cost if parent else None),
        (
            "experiment",
            JobRow.experiment_id == job.experiment_id,
            session.scalar(experiment_cap) if job.experiment_id else None,
        ),
    ]
    for whole, below, cap in caps:
        if cap is None or round((so_far := charged(session, below)) + usd, 6) <= cap:
            continue
        # A job that is to be sent again may itself be waiting here.
        in_doubt = (CloudRow.send_state == "in_doubt") & ~CloudRow.resend_requested
        unbilled = CloudRow.send_state.in_(("sent", "billing")) | in_doubt
        others = select(CloudRow.job_id).join(JobRow).where(below, unbilled, JobRow.id != job.id)
        if session.scalar(others.limit(1)):
            return True
        raise SearchError(
            "max_cost_exceeded",
            f"max_cost: this job costs {expected_and_most(quote.usd, usd)}, and the {whole} has "
            f"used {dollars(so_far)} of its {dollars(cap)}. A dry run gives the most that the "
            "whole can cost.",
        )
    return False


def charged(session: Session, chosen_jobs: ColumnElement[bool]) -> float:
    """Returns the dollars that these jobs have cost, or can cost if their bills are open."""
    total = select(func.coalesce(func.sum(SendRow.usd), 0.0))
    return session.execute(
        total.join(JobRow, JobRow.id == SendRow.job_id).where(chosen_jobs)
    ).scalar_one()


def is_too_soon(session: Session, settings: Settings, row: CloudRow) -> bool:
    """Whether another send now would pass the provider's rate limit.

    An experiment leaves a fifth of the limit to single jobs, so that those never wait behind it.
    """
    provider = provider_of(row.job.backend)
    lately = select(func.count()).where(
        SendRow.provider == provider,
        SendRow.rehearsal == row.rehearsal,
        SendRow.at > now() - timedelta(minutes=1),
    )
    limit = settings.sends_per_minute[provider]
    if row.job.experiment_id:
        limit = max(limit * 4 // 5, 1)
    return session.execute(lately).scalar_one() >= limit


def record_send(session: Session, row: CloudRow, usd: float) -> None:
    session.add(
        SendRow(
            job_id=row.job_id,
            owner=row.job.owner,
            provider=provider_of(row.job.backend),
            rehearsal=row.rehearsal,
            at=now(),
            usd=usd,
        )
    )


def correct_charge(session: Session, row: CloudRow, usd: float) -> None:
    """Replaces the job's latest charge. Earlier charges stay, as those sends may have run too."""
    charges = select(SendRow).where(SendRow.job_id == row.job_id, SendRow.usd > 0)
    if latest := session.scalar(charges.order_by(SendRow.serial.desc()).limit(1)):
        latest.usd = usd
