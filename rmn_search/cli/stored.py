"""The commands that look at stored jobs."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmn_search.cli import advice, exits
from rmn_search.cli import options as o
from rmn_search.display.figures import percent
from rmn_search.errors import SearchError, excerpt

if TYPE_CHECKING:
    from rmn_search.client import Client
    from rmn_search.results import Comparison
    from rmn_search.service.schemas.job import Job

_STATUS_STYLES = {"succeeded": "green", "failed": "red", "cancelled": "dim"}

JobIds = Annotated[
    list[str] | None, typer.Argument(metavar="ID...", help="Ids, or their first characters.")
]
OutputFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, print it.")
]


def jobs(
    status: Annotated[str | None, typer.Option(metavar="NAME", help="Only in this state.")] = None,
    backend: o.BackendFilter = None,
    tag: o.TagFilter = None,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="The most to list.")] = 20,
    url: o.Url = None,
    as_json: o.Json = False,
) -> None:
    """List jobs, newest first."""
    from rmn_search.cli import output, session
    from rmn_search.display import terminal

    filters: dict[str, Any] = {"status": status, "backend": backend, "tag": tag}
    with session.connect(url, worker=False) as client:
        found = client.jobs(**filters, limit=limit)
    if as_json:
        output.print_json_list(found)
        return
    rows = [
        (
            job.id[:8],
            f"{job.created_at.astimezone():%b %d %H:%M}",
            terminal.plain(job.status, _STATUS_STYLES.get(job.status, "yellow")),
            _short_backend(job),
            job.method,
            "dry run" if job.dry_run else percent(job.measured),
            job.name or "",
        )
        for job in found
    ]
    head = ["id", "created", "status", "backend", "method", "measured", "name"]
    wide = terminal.table(head, rows, right=[5])
    undated = terminal.table(head[:1] + head[2:], [row[:1] + row[2:] for row in rows], right=[4])
    terminal.show(terminal.Fitting(wide, undated) if rows else "No jobs.")


def show(
    ids: JobIds = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the job to end.")] = False,
    url: o.Url = None,
    as_json: o.Json = False,
    plot: o.Plot = None,
    min_success: o.MinSuccess = None,
) -> None:
    """Show a job (by default the newest), or several side by side."""
    from rmn_search.cli import output, session

    with session.connect(url, worker=False) as client:
        found = [session.find_job(client, text) for text in ids] if ids else [_newest(client)]
        if wait:
            found = session.see_through(client, url, found)
        if len(found) > 1:
            output.show_comparison(_side_by_side(client, found), as_json, plot, min_success)
        elif found[0].status == "succeeded":
            output.show_result(client.result(found[0]), as_json, plot, min_success)
        else:
            _show_state(found[0], as_json)
            output.advise(found[0])
            raise typer.Exit(exits.NO_RESULT)


def cancel(job_id: o.JobId, url: o.Url = None, as_json: o.Json = False) -> None:
    """Cancel a job."""
    from rmn_search.cli import output, session

    with session.connect(url, worker=False) as client:
        job = client.cancel(session.find_job(client, job_id))
        if job.status == "cancelling" and not url:
            [job] = session.see_through(client, url, [job])  # It takes a worker to pass that on.
    if as_json:
        output.print_json(job.model_dump_json(indent=2))
    else:
        print(f"Job {job.id} is {job.status}.")


def delete(
    ids: Annotated[
        list[str], typer.Argument(metavar="ID...", help="Ids, or their first characters.")
    ],
    url: o.Url = None,
) -> None:
    """Delete finished jobs, with their results."""
    from rmn_search.cli import session
    from rmn_search.service.schemas.job import FINAL

    with session.connect(url, worker=False) as client:
        found = {job.id: job for job in (session.find_job(client, text) for text in ids)}
        for job in found.values():
            if job.status not in FINAL:
                raise SearchError(
                    "job_not_finished",
                    f"Job {job.id} is {job.status}, so nothing was deleted. Wait for it to end, or "
                    f"stop it with `rmn-search cancel {job.id[:8]}`.",
                )
        for job in found.values():
            client.delete(job)
            print(f"Job {job.id} is deleted.")


def circuit(
    job_id: Annotated[
        str | None, typer.Argument(metavar="ID", help="A job's id, or its first characters.")
    ] = None,
    format: Annotated[
        str,
        typer.Option(metavar="qasm3|provider", help="OpenQASM 3, or the format of the job's SDK."),
    ] = "qasm3",
    output: OutputFile = None,
    url: o.Url = None,
) -> None:
    """Print the circuit of a job (by default the newest), exactly as it ran."""
    from rmn_search.cli import session
    from rmn_search.files import write_file

    if format not in ("qasm3", "provider"):
        raise SearchError(
            "invalid_request", f"--format: give qasm3 or provider, not {excerpt(format)}."
        )
    with session.connect(url, worker=False) as client:
        job = _newest(client) if job_id is None else session.find_job(client, job_id)
        text = client.circuit(job, "qasm3" if format == "qasm3" else "provider")
    content = text.removesuffix("\n").encode() + b"\n"
    if output:
        write_file(output, [content])
    else:
        typer.echo(content, nl=False)


def export(
    ids: JobIds = None,
    output: OutputFile = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="csv|jsonl", help="By default as the file's name says, or CSV."),
    ] = None,
    table: Annotated[
        str,
        typer.Option(
            metavar="results|counts|sweep",
            help="In CSV, a row for each job, each outcome, or each point of a sweep.",
        ),
    ] = "results",
    backend: o.BackendFilter = None,
    tag: o.TagFilter = None,
    url: o.Url = None,
) -> None:
    """Write stored results (by default all) as CSV or JSON Lines."""
    from rmn_search.cli import session

    choices: dict[str, Any] = {"format": format, "table": table, "backend": backend, "tag": tag}
    with session.connect(url, worker=False) as client:
        chosen = [session.find_job(client, text) for text in ids or ()]
        client.export(output or sys.stdout.buffer, jobs=chosen or None, **choices)


def _newest(client: Client) -> Job:
    if not (newest := client.jobs(limit=1)):
        raise SearchError("job_not_found", "There are no jobs yet. Try `rmn-search run`.")
    return newest[0]


def _short_backend(job: Job) -> str:
    """A Braket device's whole ARN would crowd out the rest of a row."""
    name = re.sub(":arn:.*/", ":…/", job.backend)
    return f"{name} (stand-in)" if job.cloud and job.cloud.rehearsal else name


def _side_by_side(client: Client, found: list[Job]) -> Comparison:
    from rmn_search.results import Comparison

    results, failures = {}, {}
    for job in found:
        label = f"{job.id[:8]} {job.name or f'{job.method} on {job.backend}'}"
        if job.status == "succeeded":
            results[label] = client.result(job)
        else:
            why = f"It failed: {job.error.detail}" if job.error else f"Its status is {job.status}."
            failures[label] = SearchError("no_result", why)
    return Comparison(results, failures)


def _show_state(job: Job, as_json: bool) -> None:
    from rmn_search.cli import output
    from rmn_search.display import terminal

    if as_json:
        output.print_json(job.model_dump_json(indent=2))
        return
    terminal.show(terminal.plain(f"Job {job.id} on {job.backend}: {job.status}\n", "bold"))
    history = [
        (
            f"{event.at.astimezone():%Y-%m-%d %H:%M:%S}",
            event.status,
            advice.with_flags(event.message or ""),
        )
        for event in job.history
    ]
    terminal.show(terminal.table(["", "", ""], history))
    if job.cloud and job.cloud.note and job.cloud.note not in (job.history[-1].message or ""):
        terminal.show(terminal.plain(f"\n{job.cloud.note}", "yellow"))
    if job.error:
        terminal.show(terminal.plain(f"\n{advice.with_flags(job.error.detail)}", "red"))
