"""The commands that look at stored jobs and experiments."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmn_search.cli import advice, exits
from rmn_search.cli import options as o
from rmn_search.errors import SearchError, excerpt

if TYPE_CHECKING:
    from rich.text import Text

    from rmn_search.client import Client
    from rmn_search.results import Comparison
    from rmn_search.service.schemas.experiment import ExperimentSummary
    from rmn_search.service.schemas.job import Job

_STATUS_STYLES = {"succeeded": "green", "failed": "red", "cancelled": "dim"}

JobIds = Annotated[
    list[str] | None, typer.Argument(metavar="ID...", help="Ids, or their first characters.")
]
StatusFilter = Annotated[str | None, typer.Option(metavar="NAME", help="Only in this state.")]
Limit = Annotated[int, typer.Option(min=1, metavar="N", help="The most to list.")]
OutputFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, print it.")
]


def jobs(
    status: StatusFilter = None,
    backend: o.BackendFilter = None,
    tag: o.TagFilter = None,
    parent: Annotated[str | None, typer.Option(metavar="ID", help="List this job's steps.")] = None,
    experiment: Annotated[
        str | None, typer.Option(metavar="ID", help="List this experiment's jobs.")
    ] = None,
    limit: Limit = 20,
    url: o.Url = None,
    as_json: o.Json = False,
) -> None:
    """List jobs, newest first."""
    from rmn_search.cli import finding, output, session
    from rmn_search.display import terminal
    from rmn_search.display.figures import percent

    filters: dict[str, Any] = {"status": status, "backend": backend, "tag": tag}
    with session.connect(url, worker=False) as client:
        if parent is not None:
            filters["parent"] = finding.find_job(client, parent)
        if experiment is not None:
            filters["experiment"] = finding.find_experiment(client, experiment)
        found = client.jobs(**filters, limit=limit)
        none = "No jobs."
        if not (found or parent or experiment) and finding.recent_experiments(client, 1):
            none = "No jobs outside experiments, which `rmn-search experiments` lists."
    if as_json:
        output.print_json_list(found)
        return
    rows = [
        (
            job.id[:8],
            f"{job.created_at.astimezone():%b %d %H:%M}",
            _status(job.status),
            _short_backend(job),
            job.requested_method or job.method,
            "dry run" if job.dry_run else percent(job.measured),
            job.name or "",
        )
        for job in found
    ]
    head = ["id", "created", "status", "backend", "method", "measured", "name"]
    wide = terminal.table(head, rows, right=[5])
    undated = terminal.table(head[:1] + head[2:], [row[:1] + row[2:] for row in rows], right=[4])
    terminal.show(terminal.Fitting(wide, undated) if rows else none)


def experiments(
    status: StatusFilter = None,
    tag: o.TagFilter = None,
    limit: Limit = 20,
    url: o.Url = None,
    as_json: o.Json = False,
) -> None:
    """List experiments, newest first."""
    from rmn_search.cli import output, session
    from rmn_search.display import terminal

    filters: dict[str, Any] = {"status": status, "tag": tag}
    with session.connect(url, worker=False) as client:
        found = client.experiments.list(**filters, limit=limit)
    if as_json:
        output.print_json_list(found)
        return
    rows = [
        (
            each.id[:8],
            f"{each.created_at.astimezone():%b %d %H:%M}",
            _status(each.status),
            f"{each.job_statuses.get('succeeded', 0):,} of {each.total_jobs:,}",
            " ".join(filter(None, (each.name, "(dry run)" if each.dry_run else None))),
        )
        for each in found
    ]
    table = terminal.table(["id", "created", "status", "results", "name"], rows, right=[3])
    terminal.show(table if rows else "No experiments.")


def show(
    ids: JobIds = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for it to end.")] = False,
    url: o.Url = None,
    as_json: o.Json = False,
    plot: o.Plot = None,
    min_success: o.MinSuccess = None,
) -> None:
    """Show a job or an experiment (by default the newest), or several jobs side by side."""
    from rmn_search.cli import output, session

    with session.connect(url, worker=False) as client:
        found, named = _jobs_or_experiment(client, ids or [_newest_id(client)])
        if named:
            experiment = client.experiments.get(named)
            if wait:
                experiment = session.see_experiment_through(client, url, experiment)
            output.show_experiment(experiment, as_json, plot, min_success)
            return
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


def cancel(
    job_id: Annotated[str, typer.Argument(metavar="ID", help="An id, or its first characters.")],
    url: o.Url = None,
    as_json: o.Json = False,
) -> None:
    """Cancel a job, or what is left of an experiment."""
    from rmn_search.cli import output, session

    stopped: Job | ExperimentSummary
    with session.connect(url, worker=False) as client:
        # It takes a worker to pass a cancellation on to a provider.
        found, experiment = _jobs_or_experiment(client, [job_id])
        if experiment:
            stopped = client.experiments.cancel(experiment)
            if stopped.status == "cancelling" and not url:
                stopped = session.see_experiment_through(client, url, stopped)
        else:
            stopped = client.cancel(found[0])
            if stopped.status == "cancelling" and not url:
                [stopped] = session.see_through(client, url, [stopped])
    if as_json:
        output.print_json(stopped.model_dump_json(indent=2))
    else:
        print(f"{_title(stopped)} is {stopped.status}.")


def delete(
    ids: Annotated[
        list[str], typer.Argument(metavar="ID...", help="Ids, or their first characters.")
    ],
    url: o.Url = None,
) -> None:
    """Delete finished jobs or experiments, with their results."""
    from rmn_search.cli import finding, session
    from rmn_search.service.schemas.job import FINAL, Job

    with session.connect(url, worker=False) as client:
        found = {each.id: each for each in (finding.find(client, text) for text in ids)}
        for each in found.values():
            if isinstance(each, Job) and (whole := each.experiment_id or each.parent_id):
                raise SearchError(
                    "job_has_parent",
                    f"{_title(each)} is part of {whole}, so nothing was deleted. Delete the whole "
                    f"with `rmn-search delete {whole[:8]}`.",
                )
            if each.status not in FINAL:
                raise SearchError(
                    "job_not_finished",
                    f"{_title(each)} is {each.status}, so nothing was deleted. Wait for it to end, "
                    f"or stop it with `rmn-search cancel {each.id[:8]}`.",
                )
        for each in found.values():
            if isinstance(each, Job):
                client.delete(each)
            else:
                client.experiments.delete(each)
            print(f"{_title(each)} is deleted.")


def circuit(
    job_id: Annotated[
        str | None, typer.Argument(metavar="ID", help="A job's id, or its first characters.")
    ] = None,
    format: Annotated[
        str,
        typer.Option(metavar="qasm3|provider", help="OpenQASM 3, or the format of the job's SDK."),
    ] = "qasm3",
    iterations: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Of a sweep or a ladder: the circuit this long."),
    ] = None,
    output: OutputFile = None,
    url: o.Url = None,
) -> None:
    """Print the circuit of a job (by default the newest), exactly as it ran."""
    from rmn_search.cli import finding, session
    from rmn_search.files import write_file

    if format not in ("qasm3", "provider"):
        raise SearchError(
            "invalid_request", f"--format: give qasm3 or provider, not {excerpt(format)}."
        )
    with session.connect(url, worker=False) as client:
        job = _newest(client) if job_id is None else finding.find_job(client, job_id)
        text = client.circuit(
            job, "qasm3" if format == "qasm3" else "provider", iterations=iterations
        )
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
    """Write stored results as CSV or JSON Lines: of some jobs, of an experiment, or all."""
    from rmn_search.cli import session

    choices: dict[str, Any] = {"format": format, "table": table, "backend": backend, "tag": tag}
    with session.connect(url, worker=False) as client:
        chosen, experiment = _jobs_or_experiment(client, ids or [])
        file = output or sys.stdout.buffer
        client.export(file, jobs=chosen or None, experiment=experiment, **choices)


def _jobs_or_experiment(
    client: Client, ids: list[str]
) -> tuple[list[Job], ExperimentSummary | None]:
    """Returns the jobs with these ids, or else the experiment with the only id."""
    from rmn_search.cli import finding
    from rmn_search.service.schemas.job import Job

    found = [finding.find(client, text) for text in ids]
    experiment = next((each for each in found if not isinstance(each, Job)), None)
    if experiment and len(found) > 1:
        raise SearchError(
            "invalid_request", f"{experiment.id} is an experiment. Give its id alone."
        )
    return [each for each in found if isinstance(each, Job)], experiment


def _newest_id(client: Client) -> str:
    """Returns the id of the newest job or experiment."""
    from rmn_search.cli import finding

    candidates: list[Job | ExperimentSummary] = [*finding.recent_experiments(client, 1)]
    candidates += client.jobs(limit=1) if candidates else [_newest(client)]
    return max(candidates, key=lambda each: each.created_at).id


def _title(subject: Job | ExperimentSummary) -> str:
    from rmn_search.service.schemas.job import Job

    return f"{'Job' if isinstance(subject, Job) else 'Experiment'} {subject.id}"


def _status(status: str) -> Text:
    from rmn_search.display import terminal

    return terminal.plain(status, _STATUS_STYLES.get(status, "yellow"))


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
        method = job.requested_method or job.method
        label = f"{job.id[:8]} {job.name or f'{method} on {job.backend}'}"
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
