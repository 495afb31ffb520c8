"""The schema's history, for Alembic. A released migration is never edited."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from rmn_search.errors import SearchError


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def upgrade(connection: Connection) -> None:
    """Brings the schema up to date, within the connection's transaction."""
    config = alembic_config(connection)
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise SearchError(
            "database_too_new",
            f"The database has schema {current}, written by a newer rmn-search; this one knows "
            f"schemas up to {max(known)}. Upgrade rmn-search. Nothing was changed.",
        )
    command.upgrade(config, "head")
