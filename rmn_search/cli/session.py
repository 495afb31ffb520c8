"""What the commands that talk to a service share: reaching it, and following its jobs."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rich.console import Console
from rich.status import Status

from rmn_search.cli.starting import tidy_on_sigterm
from rmn_search.client import Client, OnUpdate
from rmn_search.client.embedded import LoadingService
from rmn_search.display import terminal, wording
from rmn_search.errors import SearchError, excerpt
from rmn_search.service.schemas.job import FINAL, Job

# A job's first characters are looked for among this many of the newest.
_RECENT = 1000
_ID_LENGTH = 36


@contextmanager
def connect(
    url: str | None, *, worker: bool, cloud: bool = True, loading: LoadingService | None = None
) -> Iterator[Client]:
    """Reaches the service at `url`, or else starts one on the database that `serve` would use.

    Args:
        loading: That service, if `head_start` has started it already.
    """
    with tidy_on_sigterm(), Client(url) if url else _start(worker, cloud, loading) as client:
        yield client


def find_job(client: Client, text: str) -> Job:
    """Returns the job with this id, or the one whose id begins so."""
    if not 0 < len(text) < _ID_LENGTH:
        return client.job(text)
    found = [job for job in client.jobs(limit=_RECENT) if job.id.startswith(text.lower())]
    if len(found) == 1:
        return found[0]
    how_many = f"{len(found)} recent jobs have" if found else "No recent job has"
    raise SearchError(
        "job_not_found",
        f"{how_many} an id that begins with {excerpt(text)}. Give the whole id; "
        "`rmn-search jobs` lists them.",
    )


def see_through(client: Client, url: str | None, jobs: list[Job]) -> list[Job]:
    """Waits for stored jobs. With no URL there may be no worker, so it starts one for them."""
    under_way = [job for job in jobs if job.status not in FINAL]
    with ExitStack() as stack:
        if under_way and not url:
            cloud = any(job.cloud for job in under_way)
            client = stack.enter_context(connect(url, worker=True, cloud=cloud))
        on_update = stack.enter_context(following(client, url, own=False))
        return [client.wait(job, on_update=on_update) for job in jobs]


@contextmanager
def following(client: Client, url: str | None, *, own: bool) -> Iterator[OnUpdate]:
    """Shows the progress of the jobs that are reported to it and, after Ctrl-C, their fate.

    Args:
        own: This command submitted the jobs.
    """
    jobs: dict[str, Job] = {}
    console = Console(stderr=True)
    status = Status("Submitting" if own else "Waiting", console=console)

    def on_update(job: Job) -> None:
        changed = job.id not in jobs or jobs[job.id].status != job.status
        jobs[job.id] = job
        ended = sum(each.status in FINAL for each in jobs.values())
        tally = f" ({ended} of {len(jobs)} done)" if len(jobs) > 1 else ""
        status.update(terminal.plain(f"{_progress(job)}{tally}"))
        # A log should show what a long wait is for, and the id to come back with.
        if changed and job.status == "submitted" and not console.is_terminal:
            terminal.show(terminal.plain(_progress(job)), stderr=True)

    try:
        with status:
            yield on_update
    except KeyboardInterrupt:
        if not jobs:
            _say("Interrupted. If the job was accepted, `rmn-search jobs` lists it.")
        for job in jobs.values():
            _say(_fate(client, job, url, own))
        raise
    except SearchError as error:
        if error.code == "service_unreachable":
            for job in jobs.values():
                _say(f"Job {job.id} is stored. `rmn-search show {job.id} --wait` picks it up.")
        raise


def _start(worker: bool, cloud: bool, loading: LoadingService | None) -> Client:
    with Status("Starting the service", console=Console(stderr=True)):
        if loading:  # If it dies it will not come back, so there is little to wait for.
            return Client(loading.open(cloud=cloud), retry_seconds=5)
        # Merely looking should not leave an empty database behind.
        return Client.embedded(
            "" if worker or _has_database() else None, worker=worker, cloud=cloud
        )


def _has_database() -> bool:
    from rmn_search.service.settings import Settings

    default = Settings.model_fields["database_url"].default.get_secret_value()
    return bool(os.environ.get("RMN_SEARCH_DATABASE_URL")) or Path(default.split("///")[1]).exists()


def _progress(job: Job) -> str:
    message = wording.job_note(job)
    said = f"Job {job.id[:8]} on {job.backend}: {job.status}"
    return f"{said}, {message}" if message else said


def _fate(client: Client, job: Job, url: str | None, own: bool) -> str:
    follow = f"Follow it with `rmn-search show {job.id[:8]} --wait`"
    advice = f"{follow}, or stop it with `rmn-search cancel {job.id[:8]}`"
    advice += ", at the same URL." if url else "."
    try:
        job = client.job(job)
        at_provider = job.cloud and job.status not in ("queued", "compiling")
        if job.status not in FINAL and own and not url and not at_provider:
            # Or the next command would run it, or pay for it, unasked.
            job = client.cancel(job)
    except SearchError as error:
        return f"Job {job.id} was last {job.status}. {error.detail}"
    if job.status == "cancelled":
        return f"Job {job.id} was cancelled."
    if job.status in FINAL:
        return f"Job {job.id} has {job.status}."
    if url or (job.status in ("submitted", "running") and job.cloud):
        return f"Job {job.id} is {job.status}, and goes on. {advice}"
    return f"Job {job.id} is {job.status}, and goes on when a service next runs here. {advice}"


def _say(text: str) -> None:
    terminal.show(terminal.plain(text), stderr=True)
