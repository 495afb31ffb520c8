"""Finds a stored job or experiment by its id, or by the id's first characters."""

from contextlib import suppress

from rmn_search.client import Client
from rmn_search.errors import SearchError, excerpt
from rmn_search.service.schemas.experiment import ExperimentSummary
from rmn_search.service.schemas.job import Job

# The first characters are looked for among this many of the newest jobs and experiments,
_RECENT = 1000
# and then among the jobs of this many of the newest experiments.
_OPENED = 10
_ID_LENGTH = 36


def find(client: Client, text: str) -> Job | ExperimentSummary:
    """Returns the job or the experiment with this id, or the only one whose id begins so."""
    if not 0 < len(text) < _ID_LENGTH:
        return _by_id(client, text)
    start = text.lower()
    experiments = recent_experiments(client, _RECENT)
    found = [each.id for each in experiments if each.id.startswith(start)]
    found += _ids_from(start, client.jobs(limit=_RECENT))
    for experiment in () if found else experiments[:_OPENED]:
        found += _ids_from(start, client.jobs(experiment=experiment, limit=None))
    if len(found) == 1:
        return _by_id(client, found[0])
    how_many = f"{len(found)} recent jobs have" if found else "No recent job has"
    raise SearchError(
        "job_not_found",
        f"{how_many} an id that begins with {excerpt(text)}. Give the whole id; "
        "`rmn-search jobs` and `rmn-search experiments` list them.",
    )


def find_job(client: Client, text: str) -> Job:
    if isinstance(found := find(client, text), Job):
        return found
    raise SearchError(
        "job_not_found",
        f"{found.id} is an experiment. Give the id of one of its jobs, which "
        f"`rmn-search jobs --experiment {found.id[:8]}` lists.",
    )


def find_experiment(client: Client, text: str) -> ExperimentSummary:
    if isinstance(found := find(client, text), ExperimentSummary):
        return found
    raise SearchError(
        "experiment_not_found", f"{found.id} is a job. `rmn-search experiments` lists experiments."
    )


def recent_experiments(client: Client, limit: int) -> list[ExperimentSummary]:
    """Returns the newest experiments. A service of release 0.1.0 has no such route, and so none."""
    try:
        return client.experiments.list(limit=limit)
    except SearchError as error:
        if error.code != "not_found":
            raise
        return []


def _ids_from(start: str, jobs: list[Job]) -> list[str]:
    """Returns the ids of the jobs and of their steps that begin with `start`."""
    return [each for job in jobs for each in (job.id, *(job.steps or ())) if each.startswith(start)]


def _by_id(client: Client, its_id: str) -> Job | ExperimentSummary:
    try:
        return client.job(its_id)
    except SearchError as error:
        if error.code == "job_not_found":
            with suppress(SearchError):
                return client.experiments.get(its_id)
        raise
