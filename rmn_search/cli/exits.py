"""The exit codes, which scripts rely on."""

from rmn_search.errors import SearchError

NO_RESULT = 1
REFUSED = 2  # Typer's own code for a mistake in the arguments.
BELOW_MIN_SUCCESS = 3
UNAVAILABLE = 4

# The service speaks to callers of its HTTP API.
_COMMANDS = {"GET /backends": "`rmn-search backends`", "GET /jobs ": "`rmn-search jobs` "}


def exit_code(error: SearchError) -> int:
    from rmn_search.client.connection import PASSING

    return UNAVAILABLE if error.code in PASSING else REFUSED


def complain(error: SearchError) -> None:
    from rich.text import Text

    from rmn_search.display import terminal

    detail = error.detail
    for route, command in _COMMANDS.items():
        detail = detail.replace(route, command)
    terminal.show(Text.assemble(("error: ", "bold red"), terminal.plain(detail)), stderr=True)
