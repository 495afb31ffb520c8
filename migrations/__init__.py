"""The schema's history, for Alembic. A released migration is never edited.

A migration's file is named after its revision, as in `0002_cloud.py`. That shows whether a database
is up to date without Alembic, which is slow to import.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from rmn_search.errors import SearchError

if TYPE_CHECKING:
    from alembic.config import Config

_FOLDER = Path(__file__).parent


def alembic_config(connection: Connection) -> Config:
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    return config


def revisions() -> list[str]:
    """Returns the revision of every migration, oldest first."""
    return sorted(path.name.partition("_")[0] for path in _FOLDER.glob("versions/[0-9]*.py"))


def upgrade(connection: Connection) -> None:
    """Brings the schema up to date, within the connection's transaction."""
    known, current = revisions(), _current_revision(connection)
    if current == known[-1]:
        return
    if current is not None and current not in known:
        raise SearchError(
            "database_too_new",
            f"The database has schema {current}, written by a newer rmn-search; this one knows "
            f"schemas up to {known[-1]}. Upgrade rmn-search. Nothing was changed.",
        )
    from alembic import command

    command.upgrade(alembic_config(connection), "head")


def _current_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version"))
