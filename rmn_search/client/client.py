"""The Python client."""

import io
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal, Self, Unpack
from weakref import finalize

from rmn_search.client.comparing import run_comparison
from rmn_search.client.connection import Connection
from rmn_search.client.embedded import embedded_service
from rmn_search.client.experiments import (
    ExperimentRef,
    Experiments,
    OnExperimentUpdate,
    experiment_id,
    run_experiment,
)
from rmn_search.client.routes import await_end, newest, path_of, submit_once
from rmn_search.display.pictures import OF_THE_SCHEDULE, Outlines, PictureName, draw_picture
from rmn_search.display.progress import notebook_progress
from rmn_search.display.wording import job_note
from rmn_search.errors import SearchError
from rmn_search.files import write_file
from rmn_search.inputs.experiment_fields import experiment_fields
from rmn_search.inputs.fields import JobOptions, MethodLike, job_fields, variants
from rmn_search.results import Comparison, Experiment, Result
from rmn_search.service.schemas.job import FINAL, Job, Status
from rmn_search.service.schemas.schedule import ScheduleDocument
from rmn_search.service.schemas.system import BackendEntry, BackendList

if TYPE_CHECKING:
    from rmn_search.schedules.figure import Plot

DEFAULT_URL = "http://127.0.0.1:8000"

# A job, its result or its id.
JobRef = Job | Result | str
OnUpdate = Callable[[Job], object]

_PAGE = 200


class Client:
    """Submits searches to a service and reads their results. Every failure is a SearchError.

    Args:
        url: By default RMN_SEARCH_URL, or else http://127.0.0.1:8000.
        api_key: By default RMN_SEARCH_API_KEY.
        retry_seconds: How long to keep trying through an outage or a rate limit.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, retry_seconds: float = 60
    ) -> None:
        url = url or os.environ.get("RMN_SEARCH_URL") or DEFAULT_URL
        api_key = os.environ.get("RMN_SEARCH_API_KEY") if api_key is None else api_key
        self._connection = Connection(url, api_key, retry_seconds)
        self.experiments = Experiments(self._connection)
        self._resources = ExitStack()
        self._resources.callback(self._connection.close)
        finalize(self, self._resources.close)

    @classmethod
    def embedded(
        cls, database_url: str | None = None, *, worker: bool = True, cloud: bool = True
    ) -> Self:
        """Starts a private service, which lasts until this client is closed or Python ends.

        Args:
            database_url: Where to keep the jobs, such as sqlite:///jobs.db. By default, a
                temporary database; if empty, the one that `rmn-search serve` would use.
            worker: False to read stored jobs without running any.
            cloud: False to contact no provider, and leave the database's cloud jobs to others.
        """
        with ExitStack() as stack:
            url = stack.enter_context(embedded_service(database_url, worker=worker, cloud=cloud))
            # A temporary database knows no key, and a service that has died will not come back.
            client = cls(url, "" if database_url is None else None, retry_seconds=5)
            client._resources.push(stack.pop_all())
        return client

    @property
    def url(self) -> str:
        """Where the service is. A browser finds its pages there."""
        return self._connection.url

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def search(
        self,
        oracle: object,
        *,
        idempotency_key: str | None = None,
        on_update: OnUpdate | None = None,
        **options: Unpack[JobOptions],
    ) -> Result:
        """Does `submit`, `wait` and `result` in one."""
        job = self.submit(oracle, idempotency_key=idempotency_key, **options)
        return self.result(self.wait(job, on_update=on_update))

    def compare(
        self,
        oracle: object,
        *,
        methods: Sequence[MethodLike] = (),
        backends: Sequence[str] = (),
        idempotency_key: str | None = None,
        on_update: OnUpdate | None = None,
        **options: Unpack[JobOptions],
    ) -> Comparison:
        """Runs one problem with each method on each backend.

        A run that is refused or fails is listed among the failures, and costs the others nothing.
        If they all fail, the first error is raised.

        Args:
            idempotency_key: A later call with this key returns the same runs. Without one, a
                comparison on a cloud backend that was interrupted is resumed by the same call.
        """
        fields = job_fields(oracle, options)
        runs = {label: fields | own for label, own in variants(methods, backends).items()}
        with _progress(on_update) as show:
            return run_comparison(self, runs, idempotency_key, show)

    def experiment(
        self,
        oracles: object,
        *,
        methods: Sequence[MethodLike] = (),
        backends: Sequence[str] = (),
        idempotency_key: str | None = None,
        on_update: OnExperimentUpdate | None = None,
        **options: Unpack[JobOptions],
    ) -> Experiment:
        """Runs every problem with every method on every backend, and returns the pooled table.

        Jobs with no result are listed in its `failures`. `experiments` has the separate steps.

        Args:
            oracles: A list of problems, each as `submit` takes it, or a single problem.
                `{"type": "random_marked", "qubits": [3, 4], "samples": 5}` stands for five random
                problems of each size.
            idempotency_key: A later call with this key returns the same experiment. Without one,
                an experiment on a cloud backend that was interrupted is resumed by the same call.
            on_update: Called with the experiment every second or few. Without it, a notebook shows
                a progress bar.
            options: They apply to every job, except that `max_cost` caps the whole.
        """
        body = experiment_fields(oracles, methods, backends, options)
        return run_experiment(self._connection, body, idempotency_key, on_update)

    def submit(
        self, oracle: object, *, idempotency_key: str | None = None, **options: Unpack[JobOptions]
    ) -> Job:
        """Queues a search. However often the request has to be sent, it makes one job.

        Args:
            oracle: A path, an expression, a bitstring, a list of states, a file's content, a
                function of a bitstring, a Qiskit, Cirq or Braket circuit or gate, or the body of
                POST /jobs, or just its `oracle`.
            idempotency_key: A later call with this key returns the same job.
        """
        body = job_fields(oracle, options)
        return submit_once(self._connection, Job, "job", body, idempotency_key)

    def job(self, job: JobRef) -> Job:
        """Returns a job as it stands now."""
        return self._connection.document(Job, "GET", _path(job))

    def wait(
        self,
        job: JobRef,
        *,
        timeout: float | None = None,
        on_update: OnUpdate | None = None,
    ) -> Job:
        """Returns the job once it has ended, in whichever way, or needs a person's attention.

        Args:
            timeout: In seconds. After it, the error `wait_timeout` is raised and the job goes on.
            on_update: Called with the job about once a second. Without it, a notebook shows the
                progress of a long wait.
        """

        def ask(seconds: float) -> Job:
            return self._connection.document(Job, "GET", _path(job), params={"wait": seconds})

        with _progress(on_update) as show:
            if show and isinstance(job, Job):
                show(job)
            return await_end(ask, "Job", timeout=timeout, show=show, pause=1 if show else 20)

    def result(self, job: JobRef, *, timeout: float | None = None) -> Result:
        """Waits for a job and gives its result. A failed job raises its own error."""
        if not (isinstance(job, Job) and job.status in FINAL):
            job = self.wait(job, timeout=timeout)
        if job.status == "failed" and job.error:
            raise SearchError(job.error.code, f"Job {job.id} failed: {job.error.detail}")
        if job.status == "needs_attention":
            raise SearchError("needs_attention", f"Job {job.id} needs attention: {job_note(job)}")
        return self._connection.document(Result, "GET", f"{_path(job)}/result")

    def cancel(self, job: JobRef) -> Job:
        return self._connection.document(Job, "POST", f"{_path(job)}/cancel")

    def attach(self, job: JobRef, provider_job_id: str) -> Job:
        """Settles a job that needs attention: the provider has it, under this id."""
        body = {"provider_job_id": provider_job_id}
        return self._connection.document(Job, "POST", f"{_path(job)}/attach", body=body)

    def resend(self, job: JobRef) -> Job:
        """Settles a job that needs attention by sending it again, which may cost twice."""
        return self._connection.document(Job, "POST", f"{_path(job)}/resend", once=True)

    def abandon(self, job: JobRef) -> Job:
        """Settles a job that needs attention by giving it up."""
        return self._connection.document(Job, "POST", f"{_path(job)}/abandon")

    def delete(self, job: JobRef) -> None:
        """Removes a finished job and its result."""
        self._connection.send("DELETE", _path(job))

    def jobs(
        self,
        *,
        status: Status | None = None,
        backend: str | None = None,
        tag: str | None = None,
        parent: JobRef | None = None,
        experiment: ExperimentRef | None = None,
        limit: int | None = 50,
    ) -> list[Job]:
        """Returns the newest jobs that match; with `limit=None`, all of them.

        A job's steps are listed only by `parent`, and an experiment's jobs only by `experiment`.
        """
        filters = {
            "status": status,
            "backend": backend,
            "tag": tag,
            "parent": parent and _id(parent),
            "experiment": experiment and experiment_id(experiment),
        }
        return newest(self._connection, "job", filters, limit, _PAGE)

    def schedule(self, job: JobRef) -> ScheduleDocument:
        """Returns the angles that a job ran."""
        return self._connection.document(ScheduleDocument, "GET", f"{_path(job)}/schedule")

    def plot(self, job: JobRef, picture: PictureName) -> "Plot":
        """Waits for a job, and draws one of its pictures on a Matplotlib figure.

        Args:
            picture: `device`, `circuit`, `errors`, `sphere`, `convergence`, `sweep` or `steps`.

        Raises:
            SearchError: `no_picture`, with the reason, if the job has no such picture.
        """
        result = job if isinstance(job, Result) else self.result(job)
        outlines = self._connection.document(Outlines, "GET", f"{_path(job)}/outlines")
        schedule = self.schedule(job).to_schedule() if picture in OF_THE_SCHEDULE else None
        return draw_picture(picture, result, outlines, schedule)

    def circuit(
        self,
        job: JobRef,
        format: Literal["qasm3", "provider"] = "qasm3",
        *,
        iterations: int | None = None,
    ) -> str:
        """Returns the circuit that a job ran, as OpenQASM 3 or in its provider's own format.

        Args:
            iterations: Chooses one of the circuits of a sweep or a ladder.
        """
        params = {"format": format, "iterations": iterations}
        return self._connection.send("GET", f"{_path(job)}/circuit", params=params).text

    def export(
        self,
        file: str | os.PathLike[str] | BinaryIO,
        *,
        format: Literal["csv", "jsonl"] | None = None,
        table: Literal["results", "counts", "sweep"] = "results",
        backend: str | None = None,
        tag: str | None = None,
        experiment: ExperimentRef | None = None,
        jobs: JobRef | Iterable[JobRef] | None = None,
    ) -> None:
        """Streams stored results into a file, which is replaced only once they have all come.

        Args:
            format: By default JSON Lines for a name that ends in .jsonl, and otherwise CSV.
            table: In CSV, a row for each job, each outcome, or each point of a sweep.
            jobs: Just these, in place of all that pass the filters.
        """
        ids = [_id(jobs)] if isinstance(jobs, JobRef) else list(map(_id, jobs or ()))
        if jobs is not None and not ids:
            raise SearchError("invalid_request", "jobs: it is empty. Leave it out to export all.")
        if isinstance(file, io.TextIOBase):
            raise SearchError("invalid_request", "file: give a path, or a file in binary mode.")
        params: dict[str, object] = {"table": table, "backend": backend, "tag": tag, "job": ids}
        params["experiment"] = experiment and experiment_id(experiment)
        if not isinstance(file, str | os.PathLike):
            file.writelines(self._connection.stream("/export", params | {"format": format}))
            return
        if format is None and Path(file).suffix.lower() in (".jsonl", ".ndjson", ".json"):
            format = "jsonl"
        write_file(file, self._connection.stream("/export", params | {"format": format}))

    def backends(self) -> list[BackendEntry]:
        return self._connection.document(BackendList, "GET", "/backends").items


def _progress(on_update: OnUpdate | None) -> AbstractContextManager[OnUpdate | None]:
    """Gives the caller's own way to show progress, or else a notebook's, or else None."""
    return nullcontext(on_update) if on_update else notebook_progress()


def _id(job: JobRef) -> str:
    return job.id if isinstance(job, Job) else job.job_id if isinstance(job, Result) else job


def _path(job: JobRef) -> str:
    return path_of("job", _id(job))
