"""The exit codes, which scripts rely on."""

from rmn_common.errors import SearchError

NO_RESULT = 1
REFUSED = 2  # Typer's own code for a mistake in the arguments.
BELOW_MIN_SUCCESS = 3
UNAVAILABLE = 4

_OUTAGES = ("service_unreachable", "database_unavailable", "rate_limited", "too_many_queued_jobs")
# The service speaks to callers of its HTTP API.
_COMMANDS = {"GET /backends": "`rmn-search backends`", "GET /jobs ": "`rmn-search jobs` "}


def exit_code(error: SearchError) -> int:
    return UNAVAILABLE if error.code in _OUTAGES else REFUSED


def complain(error: SearchError) -> None:
    from rich.text import Text

    from rmn_search import terminal

    detail = error.detail
    for route, command in _COMMANDS.items():
        detail = detail.replace(route, command)
    terminal.show(Text.assemble(("error: ", "bold red"), terminal.plain(detail)), stderr=True)
