"""The `rmn-search` command. A command imports what it needs when it runs, so `--help` is quick."""

import sys

import typer

from rmn_common.errors import SearchError
from rmn_search.cli import keys, operate, paper, search

app = typer.Typer(
    help="Quantum search with Riemannian modified Newton schedules.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(search.run)
app.command()(paper.schedule)
app.command()(paper.reproduce)
app.command()(operate.serve)
app.command()(operate.worker)
app.add_typer(keys.app, name="keys")


def main() -> None:
    try:
        app()
    except SearchError as error:
        print(f"error: {error.detail}", file=sys.stderr)
        sys.exit(2)
