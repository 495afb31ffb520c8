"""The commands that manage API keys. They act on the database, not through the API."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from rmn_search.cli.help import Command, Group

if TYPE_CHECKING:
    from sqlalchemy import Engine

app = typer.Typer(cls=Group, help="Create, list and revoke API keys.", no_args_is_help=True)

_MAX_LIMIT = 1_000_000_000


@app.command(cls=Command)
def create(
    name: Annotated[str, typer.Argument(help="Whose it is, or what it is for.")],
    may_spend: Annotated[
        bool, typer.Option("--may-spend", help="Allow jobs on paid devices.")
    ] = False,
    requests_per_minute: Annotated[int, typer.Option(min=1, max=_MAX_LIMIT)] = 3000,
    max_queued: Annotated[
        int, typer.Option(min=1, max=_MAX_LIMIT, help="The most unfinished jobs at a time.")
    ] = 1000,
    adopt: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Take over that key's jobs; with `local`, those submitted before there were keys.",
        ),
    ] = None,
) -> None:
    """Print a new key, once. From the first key on, every request needs one."""
    from rmn_search.service.storage.database import transact
    from rmn_search.service.storage.keys import create_key
    from rmn_search.service.storage.tables import NO_KEY

    key, secret = transact(
        _database(),
        create_key,
        name,
        may_spend=may_spend,
        requests_per_minute=requests_per_minute,
        max_queued=max_queued,
        adopt=NO_KEY if adopt == "local" else adopt,
    )
    typer.echo(f"Created key {key.id}. Keep the line below: it is not stored.", err=True)
    typer.echo(secret)


@app.command("list", cls=Command)
def show() -> None:
    """List the keys, without their secrets."""
    from rmn_search.display import terminal
    from rmn_search.service.storage.database import transact
    from rmn_search.service.storage.keys import list_keys

    rows = [
        (
            key.id,
            key.name,
            "yes" if key.may_spend else "no",
            str(key.requests_per_minute),
            str(key.max_queued),
            f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "active",
        )
        for key in transact(_database(), list_keys)
    ]
    head = ["id", "name", "may spend", "requests/min", "max queued", "state"]
    terminal.show(terminal.table(head, rows, right=[3, 4]))


@app.command(cls=Command)
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Stop a key from working, at once. Its jobs stay, and run on."""
    from rmn_search.service.storage.database import transact
    from rmn_search.service.storage.keys import revoke_key

    key = transact(_database(), revoke_key, key_id)
    typer.echo(f"Revoked key {key.id} ({key.name}).")


def _database() -> Engine:
    from rmn_search.service.settings import load_settings
    from rmn_search.service.storage.database import open_database

    return open_database(load_settings())
