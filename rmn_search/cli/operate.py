"""The commands that run the service."""

from typing import Annotated

import typer


def serve(
    host: Annotated[str, typer.Option(help="Any but loopback needs an API key.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave the jobs to `rmn-search worker`.")
    ] = False,
) -> None:
    """Run the API and a worker, on SQLite unless RMN_SEARCH_DATABASE_URL says otherwise."""
    from rmn_search.service import server
    from rmn_search.service.settings import load_settings

    server.serve(
        load_settings(),
        host,
        port,
        worker=not no_worker,
        on_ready=lambda url: print(f"rmn-search is serving on {url}", flush=True),
    )


def worker(
    check: Annotated[
        bool,
        typer.Option("--check", help="Start nothing; exit 0 if this host has a live worker."),
    ] = False,
) -> None:
    """Run a worker alone, against the same database."""
    from rmn_search.service import server
    from rmn_search.service.settings import load_settings

    if not check:
        server.work(load_settings())
    elif not server.host_has_worker(load_settings()):
        typer.echo("No worker on this host has a heartbeat.", err=True)
        raise typer.Exit(1)
