"""The `rmn-search` command. A command imports what it needs when it runs, so `--help` is quick."""

import atexit
import codecs
import gc
import io
import sys
from typing import Annotated

import typer

from rmn_search.cli import backends, cloud, exits, keys, operate, paper, search, stored
from rmn_search.cli.help import Command, Group
from rmn_search.errors import SearchError

app = typer.Typer(
    cls=Group,
    help="Quantum search with Riemannian modified Newton schedules.",
    epilog="Try: rmn-search run --expression 'a & ~b & (c | d)'",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
_LOOKALIKES = {"━": "=", "╸": "-", "–": "-", "−": "-", "·": "-"}
_PANELS = {
    "Search": (search.run, search.compare, search.experiment, backends.backends),
    "Stored jobs and experiments": (
        stored.jobs,
        stored.experiments,
        stored.show,
        stored.circuit,
        stored.export,
        stored.cancel,
        stored.delete,
    ),
    "Cloud": (cloud.doctor, cloud.stand_ins, cloud.resolve),
    "The method": (paper.schedule, paper.reproduce),
    "The service": (operate.serve, operate.worker),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=panel)(command)
app.add_typer(keys.app, name="keys", rich_help_panel="The service")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rmn-search {version('rmn-search')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    """Stands in for what a legacy code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_LOOKALIKES.get(character, "?") for character in missing), error.end


def main() -> None:
    # Starting is mostly importing, which makes many objects and no garbage. Collecting less often,
    # and not at all at exit, saves a fifth of a command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("lookalike", _lookalike)
        sys.stdout.reconfigure(errors="lookalike")
    try:
        app(prog_name="rmn-search")
    except SearchError as error:
        exits.complain(error)
        sys.exit(exits.exit_code(error))
