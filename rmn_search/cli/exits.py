"""The exit codes, which scripts rely on."""

from rmn_search.cli.advice import with_commands
from rmn_search.errors import SearchError

NO_RESULT = 1
REFUSED = 2  # Typer's own code for a mistake in the arguments.
BELOW_MIN_SUCCESS = 3
UNAVAILABLE = 4


def exit_code(error: SearchError) -> int:
    from rmn_search.client.connection import PASSING

    return UNAVAILABLE if error.code in PASSING else REFUSED


def complain(error: SearchError) -> None:
    from rich.text import Text

    from rmn_search.display import terminal

    detail = with_commands(error.detail)
    terminal.show(Text.assemble(("error: ", "bold red"), terminal.plain(detail)), stderr=True)
