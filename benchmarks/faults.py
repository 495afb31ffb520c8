"""Submits jobs while the service is killed at random, then checks that none was lost or doubled.

One job in eight has several steps, and an experiment runs beside them.

Run as `python -m benchmarks.faults [JOBS]`.
"""

import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from tests.deployment import Api, Deployment, Postgres, eventually, free_port
from tests.steps.running import run

SHOTS = 100
CLIENTS = 8


def fault_run(
    deployment: Deployment, postgres: Postgres | None, *, jobs: int, kills: int, seed: int = 1
) -> Counter[str]:
    """Runs two APIs and two workers on PostgreSQL, or one process on SQLite.

    Returns:
        How often each kind of fault struck.
    """
    rng = random.Random(seed)
    deployment.configure(heartbeat_timeout=4, slots=1)
    ports = [free_port() for _ in range(2 if postgres else 1)]
    commands = [("serve", "--port", str(port)) for port in ports]
    if postgres:
        commands = [(*each, "--no-worker") for each in commands] + [("worker",)] * 2
    processes = [deployment.start(*command) for command in commands]
    apis = [Api(f"http://127.0.0.1:{port}") for port in ports]

    requests = [_request(index, rng) for index in range(jobs)]
    # Faults strike by progress, not by the clock, so that a slow machine sees the same run.
    moments = sorted(rng.sample(range(1, jobs - CLIENTS), kills))
    victims = [index % len(commands) for index in rng.sample(range(kills), kills)]
    struck: Counter[str] = Counter()

    def supervise_until(finished: int) -> None:
        def reached() -> bool:
            # Restarts the killed, and any that found the database down as it started.
            for index, process in enumerate(processes):
                if process.poll() is not None:
                    processes[index] = deployment.start(*commands[index])
            return sum(each.done() for each in answers) >= finished

        eventually(reached, 600, 0.01)

    with ThreadPoolExecutor(CLIENTS + 1) as clients:
        in_table = jobs // 5
        experiment = clients.submit(_see_experiment_through, apis, in_table)
        answers = [clients.submit(_see_through, apis, request) for request in requests]
        for moment, victim in zip(moments, victims, strict=True):
            supervise_until(moment)
            time.sleep(rng.uniform(0, 0.1))
            deployment.kill(processes[victim])
            struck[f"{commands[victim][0]} killed"] += 1
            if postgres and moment == moments[kills // 2]:
                postgres.crash()
                time.sleep(2)
                postgres.start()
                struck["PostgreSQL crashed"] += 1
        supervise_until(jobs)
        answers.append(experiment)
        supervise_until(jobs + 1)
        *results, table = [each.result() for each in answers]

    for request, result in zip(requests, results, strict=True):
        if request.get("blind"):
            _check_parent(deployment, request, result)
            continue
        assert result.get("counts") == {request["oracle"]["states"][0]: SHOTS}, (request, result)
    stored = deployment.sql(
        "SELECT jobs.id, jobs.status, results.hits FROM jobs "
        "LEFT JOIN results ON results.job_id = jobs.id "
        "LEFT JOIN job_events ON job_events.job_id = jobs.id AND job_events.status = 'succeeded' "
        "WHERE jobs.parent_id IS NULL AND jobs.experiment_id IS NULL"
    )
    assert sorted(stored) == sorted((each["job_id"], "succeeded", each["hits"]) for each in results)
    (row,) = table["rows"]
    assert (table["status"], row["results"], row["hits"]) == (
        "succeeded",
        in_table,
        in_table * SHOTS,
    )
    assert deployment.sql("SELECT count(*) FROM experiments") == [(1,)]
    struck["workflows taken over"] = deployment.log().count("job taken over")
    return struck


def _request(index: int, rng: random.Random) -> dict:
    if index % 8 == 3:
        return _parent_request(index, rng)
    # The widest go through the queue for long work.
    backend, qubits = rng.choices(
        [("plane:simulator", 10), ("ibm:simulator", 8), ("plane:simulator", 22)], [4, 4, 1]
    )[0]
    state = "".join(rng.choices("01", k=qubits))
    oracle = {"type": "marked", "states": [state]}
    return {"oracle": oracle, "backend": backend, "shots": SHOTS, "name": f"job {index}"}


def _parent_request(index: int, rng: random.Random) -> dict:
    """Returns a blind search with one solution or, every other time, an optimisation."""
    answer = rng.randrange(1, 250)
    goal = {"constraints": [f"x == {answer}"]}
    if index % 16 == 3:
        goal = {"constraints": [f"x <= {answer}"], "maximize": "x"}
    oracle = {"type": "constraints", "variables": {"x": [0, 255]}, **goal}
    fields = {"backend": "plane:simulator", "blind": True, "ladder_shots": 32, "seed": index}
    return {"oracle": oracle, **fields, "name": f"job {index}"}


def _check_parent(deployment: Deployment, request: dict, result: dict) -> None:
    """Checks the answer, and that the steps are those of a run that nothing interrupted."""
    answer = int(request["oracle"]["constraints"][0].split()[-1])
    assert [each["assignment"] for each in result["solutions"]] == [{"x": answer}], result
    children = "SELECT id FROM jobs WHERE parent_id = :id ORDER BY serial"
    assert deployment.sql(children, id=result["job_id"]) == [(each,) for each in result["steps"]]
    assert result["total_queries"] == run(**request).total_queries


def _call(apis: list[Api], method: str, path: str, **options: object) -> httpx.Response:
    """Repeats a request through any outage, as a careful client does."""

    def answer() -> list[httpx.Response]:
        with suppress(httpx.TransportError):
            response = random.choice(apis).request(method, path, **options)
            return [] if response.status_code == 503 else [response]
        return []

    return eventually(answer, 300, 0.2)[0]


def _submit(apis: list[Api], path: str, request: dict) -> str:
    accepted = _call(apis, "POST", path, json=request, headers={"Idempotency-Key": request["name"]})
    assert accepted.status_code == 202, accepted.text
    return f"{path}/{accepted.json()['id']}"


def _see_through(apis: list[Api], request: dict) -> dict:
    path = f"{_submit(apis, '/jobs', request)}/result?wait=10"
    return eventually(
        lambda: (got := _call(apis, "GET", path)).status_code != 202 and got.json(), 300
    )


def _see_experiment_through(apis: list[Api], jobs: int) -> dict:
    problems = {"type": "random_marked", "qubits": 10, "samples": jobs}
    request = {"oracle": problems, "backend": "plane:simulator", "shots": SHOTS, "name": "table"}
    path = f"{_submit(apis, '/experiments', request)}?wait=10"
    return eventually(lambda: (got := _call(apis, "GET", path).json())["finished_at"] and got, 3000)


def main(jobs: int) -> None:
    with Postgres() as postgres:
        for name, server in (("PostgreSQL", postgres), ("SQLite", None)):
            url = server.new_database() if server else None
            with tempfile.TemporaryDirectory() as folder, Deployment(folder, url) as deployment:
                struck = fault_run(deployment, server, jobs=jobs, kills=max(4, jobs // 25))
            print(f"{name}: each of {jobs} jobs has exactly one right result; {dict(struck)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
