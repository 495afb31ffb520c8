"""The service under more workers, more stored jobs, waiting clients, long use and an experiment.

Run as `python -m benchmarks.scale [NAME ...]`, with names from `main`; all by default.
"""

import os
import random
import signal
import socket
import statistics
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import get_context

import psutil
from sqlalchemy import insert, select, text

from benchmarks.report import median_seconds, report, seconds
from rmn_search.request import JobSpec
from rmn_search.service.settings import Settings
from rmn_search.service.storage.database import open_database
from rmn_search.service.storage.tables import EventRow, JobRow, ResultRow, TagRow
from rmn_search.steps.experiment import ExperimentSpec, experiment_jobs
from tests.deployment import (
    Api,
    Deployment,
    Postgres,
    busiest_child,
    eventually,
    free_port,
    is_gone,
)
from tests.jobs import LONG, MARKED, PLANE
from tests.steps.running import run_one

CPU_BOUND = {
    "oracle": MARKED | {"states": ["10" * 8]},
    "backend": "ibm:simulator",
    "method": "exact",
    "seed": 1,
}
BATCH = 6


@contextmanager
def deployed(postgres: Postgres | None, **settings: object) -> Iterator[Deployment]:
    url = postgres.new_database() if postgres else None
    with tempfile.TemporaryDirectory() as folder, Deployment(folder, url, **settings) as deployment:
        yield deployment


def workers(postgres: Postgres | None, label: str) -> None:
    def batch(api: Api, other: Deployment) -> None:
        with _suspended(other):  # Its polling would slow only the pair, which has no core to spare.
            for job_id in [api.submit(**CPU_BOUND) for _ in range(BATCH)]:
                api.result(job_id)

    def bare_batch(pool: ProcessPoolExecutor) -> None:
        with _suspended(single), _suspended(double):
            list(pool.map(_bare_job, map(str, range(BATCH))))

    def staffed(deployment: Deployment, count: int) -> Api:
        api = deployment.serve("--no-worker")
        for _ in range(count):
            deployment.start("worker")
        eventually(lambda: api.get("/health").json()["workers"] == count)
        return api

    settings = {"slots": 1, "heartbeat_timeout": 600}
    with (
        deployed(postgres, **settings) as single,
        deployed(postgres, **settings) as double,
        _bare_pool(1) as bare_one,
        _bare_pool(2) as bare_two,
    ):
        one, two = staffed(single, 1), staffed(double, 2)
        times = median_seconds(
            lambda: batch(two, single),
            lambda: batch(one, double),
            lambda: bare_batch(bare_two),
            lambda: bare_batch(bare_one),
        )
    rates = [BATCH / each for each in times]
    report(f"{label}: two workers against one", *rates[:2], unit="jobs/s", at_least=1.6)
    print(f"With no service, two processes against one: ratio {rates[2] / rates[3]:.3g}")


def _bare_pool(size: int) -> ProcessPoolExecutor:
    """Shows what a second core is worth on this machine, which on a shared host is not double."""
    one_thread = ("OMP_NUM_THREADS", "1")  # As a deployment's children have.
    return ProcessPoolExecutor(size, get_context("spawn"), os.putenv, one_thread)


def _bare_job(job_id: str) -> None:
    run_one(job_id, JobSpec.model_validate(CPU_BOUND))


@contextmanager
def _suspended(deployment: Deployment) -> Iterator[None]:
    with ExitStack() as stack:
        for process in deployment.processes:
            process.send_signal(signal.SIGSTOP)
            stack.callback(process.send_signal, signal.SIGCONT)
        yield


def cancel(postgres: Postgres | None, label: str) -> None:
    def until_stopped() -> float:
        job_id = api.submit(**LONG)
        api.reaches(job_id, "running")
        child = busiest_child(api.process)
        time.sleep(rng.uniform(0, 1))  # The worker looks for cancellations once a second.
        start = time.perf_counter()
        api.post(f"/jobs/{job_id}/cancel").raise_for_status()
        eventually(lambda: is_gone(child), interval=0.005)
        return time.perf_counter() - start

    rng = random.Random(1)
    with deployed(postgres, slots=1) as deployment:
        api = deployment.serve()
        slowest = max(until_stopped() for _ in range(10))
    report(f"{label}: slowest of 10 cancellations against the promise", slowest, 2, at_most=1)


def stored(postgres: Postgres | None, label: str) -> None:
    with deployed(postgres) as small, deployed(postgres) as large:
        filled = [_filled(large, 100_000), _filled(small, 1000)]
        for name, path in (
            ("list", "/jobs"),
            ("list by status", "/jobs?status=succeeded"),
            ("list by a rare status", "/jobs?status=failed"),
            ("list by backend", f"/jobs?backend={PLANE}"),
            ("list by a common tag", "/jobs?tag=all"),
            ("list by a rare tag", "/jobs?tag=first"),
            ("list a far page", "/jobs?cursor=500"),
            ("fetch a result", "/jobs/{}/result"),
        ):
            calls = [
                lambda api=api, url=path.format(job_id): api.get(url).raise_for_status()  # noqa: B008
                for api, job_id in filled
            ]
            times = median_seconds(*calls, repeats=40)
            report(f"{label}: {name}, 100,000 jobs against 1,000", *times, at_most=2)


def _filled(deployment: Deployment, jobs: int) -> tuple[Api, str]:
    """Runs one job, and stores copies of it. Returns the API, with no worker, and that job's id."""
    api = deployment.serve()
    first = api.search(backend=PLANE, tags=["first"])["job_id"]
    deployment.kill(api.process)
    ids = {serial: str(uuid.uuid4()) for serial in range(2, jobs + 1)}
    with open_database(Settings(database_url=deployment.database_url)).begin() as connection:

        def originals(model: type) -> list[dict]:
            return [dict(row) for row in connection.execute(select(model.__table__)).mappings()]

        (job,), (result,), events = map(originals, (JobRow, ResultRow, EventRow))
        for event in events:
            del event["serial"]
        for model, rows in (
            (JobRow, [job | {"serial": serial, "id": ids[serial]} for serial in ids]),
            (TagRow, [{"job_serial": serial, "tag": "all"} for serial in ids]),
            (ResultRow, [result | {"job_id": job_id} for job_id in ids.values()]),
            (EventRow, [each | {"job_id": job_id} for job_id in ids.values() for each in events]),
        ):
            connection.execute(insert(model), rows)
        if connection.dialect.name == "postgresql":
            connection.execute(text("ANALYZE"))  # As autovacuum would have by then.
    return deployment.serve("--no-worker"), first


def waiting(postgres: Postgres | None, label: str) -> None:
    with deployed(postgres) as deployment, ExitStack() as stack:
        api = deployment.serve("--no-worker")
        jobs = [api.submit(backend=PLANE) for _ in range(500)]

        def other_request() -> None:
            api.get(f"/jobs/{api.submit(backend=PLANE)}").raise_for_status()

        (alone,) = median_seconds(other_request, repeats=100)
        clients = []
        for job_id in jobs:
            client = stack.enter_context(socket.create_connection(("127.0.0.1", api.base_url.port)))
            request = f"GET /jobs/{job_id}/result?wait=60 HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"
            client.sendall(request.encode())
            clients.append(client)
        time.sleep(5)
        (crowded,) = median_seconds(other_request, repeats=100)
        deployment.start("worker")
        assert all(client.recv(12) == b"HTTP/1.1 200" for client in clients)
    report(
        f"{label}: submit and fetch, 500 clients waiting against none", crowded, alone, at_most=2
    )


def idle(postgres: Postgres | None, label: str) -> None:
    # So that the cloud queues are polled too. With no cloud job, nothing calls this address.
    with deployed(postgres, cloud=f"http://127.0.0.1:{free_port()}") as deployment:
        api = deployment.serve()
        api.search(**CPU_BOUND)
        time.sleep(18)  # Until it has slowed its polling.
        family = _family(api)
        before, start = [sum(each.cpu_times()[:2]) for each in family], time.perf_counter()
        time.sleep(12)
        used = sum(sum(each.cpu_times()[:2]) for each in family) - sum(before)
    report(
        f"{label}: idle CPU time against the clock", used, time.perf_counter() - start, at_most=0.1
    )


def memory(postgres: Postgres | None, label: str) -> None:
    def search(index: int) -> None:
        backend = (PLANE, "ibm:simulator", "cirq:simulator")[index % 3]
        assert api.search(format(index % 64, "06b"), backend=backend)["hits"] == 1000

    with deployed(postgres) as deployment, ThreadPoolExecutor(4) as clients:
        api = deployment.serve()
        sizes = []
        for jobs in (300, 2000):
            list(clients.map(search, range(jobs)))
            sizes.append(sum(each.memory_info().rss for each in _family(api)) / 2**20)
    report(f"{label}: memory after 2,000 more jobs", *sizes[::-1], unit="MiB", at_most=1.1)


def experiment(postgres: Postgres | None, label: str) -> None:
    problems = {"type": "random_marked", "qubits": 10, "samples": 1000}
    request = {"oracle": problems, "backend": PLANE, "shots": 100}
    jobs = [each.model_dump(mode="json") for each in experiment_jobs(ExperimentSpec(**request))]

    def singly() -> None:
        ids = [ours.submit(**job) for job in jobs]
        eventually(lambda: ours.job(ids[-1], wait=60)["finished_at"], 900)
        eventually(lambda: not deployment.sql("SELECT 1 FROM jobs WHERE finished_at IS NULL"))

    def as_one() -> None:
        path = ours.post("/experiments", json=request).headers["Location"]
        table = eventually(
            lambda: (got := ours.get(f"{path}?wait=60").json())["finished_at"] and got, 900
        )
        assert table["job_statuses"] == {"succeeded": len(jobs)}

    def other_keys_job() -> float:
        time.sleep(0.5)
        return seconds(lambda: theirs.search(backend=PLANE))

    with deployed(postgres) as deployment, ThreadPoolExecutor(1) as background:
        keys = [deployment.create_key(name, "--requests-per-minute", "100000") for name in "ab"]
        ours = deployment.serve(key=keys[0])
        theirs = Api(ours.url, keys[1])
        alone = statistics.median(other_keys_job() for _ in range(5))
        times = [seconds(each) for each in (as_one, singly, singly, as_one)]
        running, beside = background.submit(as_one), []
        while not running.done():
            beside.append(other_keys_job())
    together, apart = (times[0] + times[3]) / 2, (times[1] + times[2]) / 2
    report(f"{label}: 1,000 jobs as an experiment against singly", together, apart, at_most=1.2)
    print(
        f"{label}: another key's job takes {alone:.2f} s alone. Beside the experiment, "
        f"{len(beside)} took a median of {statistics.median(beside):.2f} s and at most "
        f"{max(beside):.2f} s"
    )


def _family(api: Api) -> list[psutil.Process]:
    service = psutil.Process(api.process.pid)
    return [service, *service.children()]


def main(names: list[str]) -> None:
    with Postgres() as postgres:
        for benchmark in (workers, cancel, stored, waiting, idle, memory, experiment):
            if benchmark.__name__ in names or not names:
                benchmark(None, "SQLite")
                benchmark(postgres, "PostgreSQL")


if __name__ == "__main__":
    main(sys.argv[1:])
