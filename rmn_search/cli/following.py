"""Shows the progress of jobs and experiments and, after Ctrl-C, what became of them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.status import Status

from rmn_search.backends.registry import is_cloud
from rmn_search.cli.output import say
from rmn_search.client import Client, OnUpdate
from rmn_search.client.comparing import may_have_been_sent
from rmn_search.client.experiments import OnExperimentUpdate
from rmn_search.display import terminal, wording
from rmn_search.errors import SearchError
from rmn_search.results import Experiment
from rmn_search.service.schemas.job import FINAL, Job

# Where there is no terminal for a bar, an experiment's progress is a line at most this often.
_LOG_SECONDS = 30


@contextmanager
def following_jobs(client: Client, url: str | None, *, own: bool) -> Iterator[OnUpdate]:
    """Shows the progress of the jobs that are reported to it.

    Args:
        own: This command submitted the jobs.
    """
    jobs: dict[str, Job] = {}
    console = Console(stderr=True)
    status = Status("Submitting" if own else "Waiting", console=console)

    def on_update(job: Job) -> None:
        before = jobs.get(job.id)
        changed = not before or (before.status, before.steps) != (job.status, job.steps)
        jobs[job.id] = job
        ended = sum(each.status in FINAL for each in jobs.values())
        tally = f" ({ended} of {len(jobs)} done)" if len(jobs) > 1 else ""
        status.update(terminal.plain(f"{_progress(job)}{tally}"))
        # A log should show what a long wait is for, and the id to come back with.
        on_a_step = job.cloud and job.steps and job.status == "running"
        if changed and (job.status == "submitted" or on_a_step) and not console.is_terminal:
            say(_progress(job))

    try:
        with status:
            yield on_update
    except KeyboardInterrupt:
        if not jobs:
            say("Interrupted. If the job was accepted, `rmn-search jobs` lists it.")
        for job in jobs.values():
            say(_fate(client, job, url, own))
        raise
    except SearchError as error:
        if error.code == "service_unreachable":
            for job in jobs.values():
                say(f"Job {job.id} is stored. `rmn-search show {job.id} --wait` picks it up.")
        raise


@contextmanager
def following_experiment(url: str | None) -> Iterator[OnExperimentUpdate]:
    """Shows a progress bar for the experiment that is reported to it. Ctrl-C cancels nothing."""
    console = Console(stderr=True)
    columns = (BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}"))
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Submitting", total=None)
    latest: Experiment | None = None
    next_line = 0.0

    def on_update(experiment: Experiment) -> None:
        nonlocal latest, next_line
        latest = experiment
        said = f"Experiment {experiment.id[:8]}: {_tally(experiment)}"
        done, total = experiment.finished_jobs, experiment.total_jobs
        bar.update(task, description=said, completed=done, total=total)
        if not console.is_terminal and done < total and time.monotonic() >= next_line:
            next_line = time.monotonic() + _LOG_SECONDS
            say(said)

    try:
        with bar:
            yield on_update
    except KeyboardInterrupt:
        unknown = "Interrupted. If the experiment was accepted, `rmn-search experiments` lists it."
        say(_experiment_fate(latest, url) if latest else unknown)
        raise
    except SearchError as error:
        if latest and error.code == "service_unreachable":
            say(f"Experiment {latest.id} is stored. {_next_steps(latest.id, url)}")
        raise


def _progress(job: Job) -> str:
    message = wording.job_note(job)
    if job.steps and job.status == "running":  # Its history would only give the step's id.
        note = job.cloud.note if job.cloud else None
        message = f"step {len(job.steps)}" + (f", {note}" if note else "")
    said = f"Job {job.id[:8]} on {job.backend}: {job.status}"
    return f"{said}, {message}" if message else said


def _tally(experiment: Experiment) -> str:
    troubles = {"failed": "failed", "cancelled": "cancelled", "needs_attention": "in doubt"}
    counts = experiment.job_statuses.items()
    others = [f"{count:,} {troubles[status]}" for status, count in counts if status in troubles]
    done = f"{experiment.finished_jobs:,} of {experiment.total_jobs:,} jobs have ended"
    return ", ".join([done, *others])


def _fate(client: Client, job: Job, url: str | None, own: bool) -> str:
    try:
        job = client.job(job)
        if job.status not in FINAL and own and not url and not may_have_been_sent(client, job):
            # Or the next command would run it, or pay for it, unasked.
            job = client.cancel(job)
    except SearchError as error:
        return f"Job {job.id} was last {job.status}. {error.detail}"
    if job.status == "cancelled":
        return f"Job {job.id} was cancelled."
    if job.status in FINAL:
        return f"Job {job.id} has {job.status}."
    advice = _next_steps(job.id, url)
    if job.steps and not url:
        return (
            f"Job {job.id} is at step {len(job.steps)}, and keeps what it has measured. Any "
            f"further step is sent when a service next runs here. {advice}"
        )
    if url or (job.status in ("submitted", "running") and job.cloud):
        return f"Job {job.id} is {job.status}, and goes on. {advice}"
    return f"Job {job.id} is {job.status}, and goes on when a service next runs here. {advice}"


def _experiment_fate(experiment: Experiment, url: str | None) -> str:
    said = f"Experiment {experiment.id}: {_tally(experiment)}."
    if url:
        return f"{said} The rest go on. {_next_steps(experiment.id, url)}"
    paid = not experiment.dry_run and any(is_cloud(row.backend) for row in experiment.rows)
    bill = ", which may pay for them" if paid else ""
    return (
        f"{said} The rest stay in the database, and go on when a service next runs here{bill}. "
        + _next_steps(experiment.id, url, "Resume")
    )


def _next_steps(its_id: str, url: str | None, verb: str = "Follow") -> str:
    return (
        f"{verb} it with `rmn-search show {its_id[:8]} --wait`, or stop it with "
        f"`rmn-search cancel {its_id[:8]}`{', at the same URL' if url else ''}."
    )
