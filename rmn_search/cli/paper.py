"""The commands that need no service: a schedule's angles, and the paper's experiments."""

from pathlib import Path
from typing import Annotated

import typer

from rmn_search.cli import options as o


def schedule(
    qubits: Annotated[int, typer.Option(metavar="N", help="The number of variables.")],
    marked_count: Annotated[
        int | None, typer.Option(metavar="M", help="The number of solutions. By default, 1.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{o.METHODS}.")] = "rmn",
    max_queries: Annotated[
        int | None, typer.Option(metavar="K", help="The longest schedule allowed.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Plan a method's angles for a problem of this size."""
    from rmn_search.display import terminal
    from rmn_search.schedules import make_schedule, read_method
    from rmn_search.service.schemas.schedule import schedule_document

    chosen = read_method(o.method(method))
    if marked_count is None and chosen.needs_count:
        marked_count = 1
    planned = make_schedule(qubits, marked_count, chosen, max_queries=max_queries)
    if as_json:
        print(schedule_document(planned).model_dump_json())
        return
    terminal.show(terminal.schedule_report(planned))


def reproduce(
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the plots and tables go.")
    ] = Path("reproduction"),
) -> None:
    """Redo the paper's five experiments, as plots and CSV."""
    from rmn_search import reproduce as experiments

    for path in experiments.reproduce(output):
        print(path)
