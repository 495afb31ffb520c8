"""What the commands that talk to a service share: reaching it, and waiting for what it stores."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rich.console import Console
from rich.status import Status

from rmn_search.backends.registry import is_cloud
from rmn_search.cli.following import following_experiment, following_jobs
from rmn_search.cli.starting import tidy_on_sigterm
from rmn_search.client import Client
from rmn_search.client.embedded import LoadingService
from rmn_search.results import Experiment
from rmn_search.service.schemas.job import FINAL, Job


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


def see_through(client: Client, url: str | None, jobs: list[Job]) -> list[Job]:
    """Waits for stored jobs. With no URL there may be no worker, so it starts one for them."""
    under_way = [job for job in jobs if job.status not in FINAL]
    with ExitStack() as stack:
        if under_way and not url:
            cloud = any(is_cloud(job.backend) for job in under_way)
            client = stack.enter_context(connect(url, worker=True, cloud=cloud))
        on_update = stack.enter_context(following_jobs(client, url, own=False))
        return [client.wait(job, on_update=on_update) for job in jobs]


def see_experiment_through(client: Client, url: str | None, experiment: Experiment) -> Experiment:
    """Waits for a stored experiment, with a worker of its own if there is no URL."""
    with ExitStack() as stack:
        if experiment.status not in FINAL and not url:
            cloud = any(is_cloud(row.backend) for row in experiment.rows)
            client = stack.enter_context(connect(url, worker=True, cloud=cloud))
        on_update = stack.enter_context(following_experiment(url))
        return client.experiments.wait(experiment, on_update=on_update)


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
