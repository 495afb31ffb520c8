"""The client's calls for experiments."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, Unpack

from rmn_search.client.connection import PASSING, Connection
from rmn_search.client.resuming import attempt_at, say_resumed
from rmn_search.client.routes import await_end, newest, path_of, submit_once
from rmn_search.display.progress import notebook_experiment_progress
from rmn_search.errors import SearchError
from rmn_search.inputs.experiment_fields import experiment_fields
from rmn_search.inputs.fields import JobOptions, MethodLike
from rmn_search.results import Experiment
from rmn_search.service.schemas.experiment import ExperimentSummary
from rmn_search.service.schemas.job import FINAL, Status

# An experiment, its entry in a list, or its id.
ExperimentRef = ExperimentSummary | str
OnExperimentUpdate = Callable[[Experiment], object]

# Each answer pools the whole table anew, so a large experiment is asked for less often.
_JOBS_PER_SECOND_OF_WAITING = 400
_PAGE = 100


class Experiments:
    """The steps of `Client.experiment`, and the stored experiments. It is `client.experiments`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def submit(
        self,
        oracles: object,
        *,
        methods: Sequence[MethodLike] = (),
        backends: Sequence[str] = (),
        idempotency_key: str | None = None,
        **options: Unpack[JobOptions],
    ) -> Experiment:
        """Queues an experiment and returns at once. The arguments are `Client.experiment`'s."""
        body = experiment_fields(oracles, methods, backends, options)
        return submit_once(self._connection, Experiment, "experiment", body, idempotency_key)

    def get(self, experiment: ExperimentRef) -> Experiment:
        """Returns an experiment with its table as it stands now."""
        return self._connection.document(Experiment, "GET", _path(experiment))

    def wait(
        self,
        experiment: ExperimentRef,
        *,
        timeout: float | None = None,
        on_update: OnExperimentUpdate | None = None,
    ) -> Experiment:
        """Returns the experiment once each of its jobs has ended or needs attention.

        Args:
            timeout: In seconds. After it, the error `wait_timeout` is raised and the jobs go on.
            on_update: Called with the experiment every second or few. Without it, a notebook shows
                a progress bar.
        """

        def ask(seconds: float) -> Experiment:
            path = _path(experiment)
            return self._connection.document(Experiment, "GET", path, params={"wait": seconds})

        with nullcontext(on_update) if on_update else notebook_experiment_progress() as show:
            if show and isinstance(experiment, Experiment):
                show(experiment)
            return await_end(
                ask,
                "Experiment",
                timeout=timeout,
                show=show,
                pause=1 if show else 10,
                least_pause=lambda state: state.total_jobs / _JOBS_PER_SECOND_OF_WAITING,
            )

    def cancel(self, experiment: ExperimentRef) -> Experiment:
        """Cancels the jobs that have not ended. The results so far stay in the table."""
        return self._connection.document(Experiment, "POST", f"{_path(experiment)}/cancel")

    def delete(self, experiment: ExperimentRef) -> None:
        """Removes a finished experiment, with its jobs and their results."""
        self._connection.send("DELETE", _path(experiment))

    def list(
        self, *, status: Status | None = None, tag: str | None = None, limit: int | None = 50
    ) -> list[ExperimentSummary]:
        """Returns the newest experiments that match, without tables; with `limit=None`, all."""
        return newest(self._connection, "experiment", {"status": status, "tag": tag}, limit, _PAGE)


def run_experiment(
    connection: Connection,
    body: Mapping[str, Any],
    idempotency_key: str | None,
    on_update: OnExperimentUpdate | None,
) -> Experiment:
    """Submits an experiment, or picks up an interrupted one on a cloud backend, and waits."""
    backends = body.get("backends") or [body.get("backend")]
    while True:
        with attempt_at({"experiment": body}, backends, idempotency_key) as attempt:
            try:
                experiment = submit_once(connection, Experiment, "experiment", body, attempt.key)
            except SearchError as error:
                attempt.settled = not attempt.resumed and error.code not in PASSING
                raise
            if attempt.resumed and experiment.status in ("cancelling", "cancelled"):
                attempt.settled = True  # It was given up since, so this is a new request.
                continue
            if attempt.resumed:
                say_resumed(f"experiment, {experiment.id}")
            experiment = Experiments(connection).wait(experiment, on_update=on_update)
            attempt.settled = experiment.status in FINAL
            return experiment


def experiment_id(experiment: ExperimentRef) -> str:
    return experiment.id if isinstance(experiment, ExperimentSummary) else experiment


def _path(experiment: ExperimentRef) -> str:
    return path_of("experiment", experiment_id(experiment))
