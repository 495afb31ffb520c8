"""API keys. Only a hash of each secret is stored."""

import hashlib
import secrets
from dataclasses import dataclass

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from rmn_search.errors import SearchError, excerpt
from rmn_search.service.storage.tables import NO_KEY, ExperimentRow, JobRow, KeyRow, now


@dataclass(frozen=True)
class Caller:
    """Who is asking, and their limits."""

    owner: str
    may_spend: bool
    requests_per_minute: int | None = None
    max_queued: int | None = None


# With no keys only this machine's users get in, and they are the operator.
LOCAL_CALLER = Caller(NO_KEY, may_spend=True)


def create_key(
    session: Session,
    name: str,
    *,
    may_spend: bool,
    requests_per_minute: int,
    max_queued: int,
    adopt: str | None = None,
) -> tuple[KeyRow, str]:
    """Makes a key. Returns it with its secret, which cannot be had again.

    Args:
        adopt: The id of a key whose jobs pass to the new one; `NO_KEY` for those made with none.
    """
    if not name.isprintable() or not 0 < len(name) <= 200:
        raise SearchError("invalid_key_name", "A key's name is 1 to 200 printable characters.")
    key_id = secrets.token_hex(4)
    secret = f"rmn_{key_id}_{secrets.token_urlsafe(32)}"
    key = KeyRow(
        id=key_id,
        name=name,
        secret_hash=_hash(secret),
        may_spend=may_spend,
        requests_per_minute=requests_per_minute,
        max_queued=max_queued,
        created_at=now(),
    )
    session.add(key)
    if adopt is not None:
        owner = adopt and _find_key(session, adopt).id
        for table in (JobRow, ExperimentRow):
            session.execute(update(table).where(table.owner == owner).values(owner=key_id))
    return key, secret


def revoke_key(session: Session, key_id: str) -> KeyRow:
    key = _find_key(session, key_id)
    key.revoked_at = key.revoked_at or now()
    return key


def list_keys(session: Session) -> list[KeyRow]:
    return list(session.scalars(select(KeyRow).order_by(KeyRow.created_at)))


def keys_exist(session: Session) -> bool:
    """Counts revoked keys too: revoking the last one must not open the service."""
    return session.scalar(select(KeyRow.id).limit(1)) is not None


def identify(session: Session, secret: str | None) -> Caller:
    if not keys_exist(session):
        return LOCAL_CALLER
    if secret is None:
        raise SearchError(
            "unauthorized", "This service needs an API key. Send `Authorization: Bearer KEY`."
        )
    key = session.scalar(select(KeyRow).where(KeyRow.secret_hash == _hash(secret)))
    if key is None or key.revoked_at:
        raise SearchError(
            "unauthorized", "The API key is unknown or revoked. Ask the operator for a new one."
        )
    return Caller(key.id, key.may_spend, key.requests_per_minute, key.max_queued)


def _find_key(session: Session, key_id: str) -> KeyRow:
    key = session.get(KeyRow, key_id)
    if key is None:
        # Cut short, in case it is a whole secret given by mistake.
        raise SearchError(
            "key_not_found",
            f"No key has the id {excerpt(key_id, limit=12)}. `rmn-search keys list` shows the ids.",
        )
    return key


def _hash(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
