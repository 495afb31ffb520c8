"""Databases as a release leaves them, with finished jobs and jobs in flight.

`python -m tests.releases.snapshot` stores this release's, for every later one to open. Never
change one that has been released.
"""

import gzip
import json
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from importlib.metadata import version
from itertools import product
from pathlib import Path

from tests.conftest import DATABASES  # Importing it also sets the dummy credentials.
from tests.deployment import Deployment, Postgres, postgres_programs
from tests.releases.cloud_jobs import leave_in_flight
from tests.releases.parents import leave_parents_in_flight

FOLDER = Path(__file__).parent

PLANE = "plane:simulator"
FINISHED = [
    {"oracle": "1011", "backend": "ibm:simulator", "sweep": [1], "name": "größe", "tags": ["a"]},
    {"oracle": "110", "backend": "ibm:fake_fez", "method": "auto", "shots": 100},
    {"oracle": {"type": "dimacs", "text": "p cnf 2 2\n1 0\n-1 0"}, "backend": PLANE},
    {"oracle": {"type": "expression", "text": "a & ~b"}, "backend": PLANE, "dry_run": True},
    {"oracle": {"type": "truth_table", "table": "0010"}, "backend": PLANE, "sweep": [99]},
]
# Each finds 110, and the first takes seconds to simulate.
SLOW = {"type": "dimacs", "text": "p cnf 21 3\n1 0\n2 0\n-3 0"}
IN_FLIGHT = [
    {"oracle": SLOW, "backend": "ibm:simulator", "method": "exact"},
    {"oracle": "110", "backend": "ibm:simulator"},
    {"oracle": "110", "backend": PLANE, "method": {"name": "fixed_point", "epsilon": 1e-12}},
]


def take(deployment):
    """Fills a database, kills the worker in mid-job, and returns the snapshot."""
    key = deployment.create_key("snapshot")
    api = deployment.serve("--no-worker", key=key)
    worker = deployment.start("worker")
    replies = {}
    for request in FINISHED:
        job = f"/jobs/{api.ended(api.submit(**request))['id']}"
        paths = [job, *(f"{job}/{part}" for part in ("spec", "result", "schedule", "circuit"))]
        replies |= {path: read(api, path) for path in paths if api.get(path).status_code == 200}

    in_flight = [api.submit(**IN_FLIGHT[0])]
    api.reaches(in_flight[0], "running")
    deployment.kill(worker)
    in_flight += [api.submit(**request) for request in IN_FLIGHT[1:]]
    assert [api.job(each)["status"] for each in in_flight] == ["running", "queued", "queued"]
    deployment.kill(api.process)
    return {"key": key, "replies": replies, "in_flight": in_flight, "sql": _dump(deployment)}


def take_cloud(deployment):
    """Leaves cloud jobs in every state between acceptance and result, and returns the snapshot."""
    key = deployment.create_key("snapshot", "--may-spend")
    return {"key": key, "jobs": leave_in_flight(deployment, key), "sql": _dump(deployment)}


def take_parents(deployment):
    """Leaves searches of several steps and experiments in flight, and returns the snapshot."""
    key = deployment.create_key("snapshot", "--may-spend")
    return {"key": key, **leave_parents_in_flight(deployment, key), "sql": _dump(deployment)}


def restore(snapshot, deployment):
    if path := _sqlite_file(deployment):
        with closing(sqlite3.connect(path)) as database:
            database.executescript(snapshot["sql"])
    else:
        _postgres("psql", deployment, "--set", "ON_ERROR_STOP=1", stdin=snapshot["sql"])


def read(api, path):
    response = api.get(path).raise_for_status()
    return response.text if path.endswith("/circuit") else response.json()


def stored(kind):
    """Gives each release's snapshot of a kind, such as `sqlite` or `sqlite-cloud`, by version."""
    paths = sorted(FOLDER.glob(f"*-{kind}.json.gz"))
    return {
        path.name.partition("-")[0]: json.loads(gzip.decompress(path.read_bytes()))
        for path in paths
    }


def _dump(deployment):
    if path := _sqlite_file(deployment):
        with closing(sqlite3.connect(path)) as database:
            return "\n".join(database.iterdump())
    lines = _postgres("pg_dump", deployment, "--no-owner", "--inserts").splitlines()
    # Not every psql knows the meta-commands that a recent pg_dump adds.
    return "\n".join(line for line in lines if not line.startswith(("\\restrict", "\\unrestrict")))


def _sqlite_file(deployment):
    url = deployment.database_url
    return url.removeprefix("sqlite:///") if url.startswith("sqlite") else None


def _postgres(program, deployment, *arguments, stdin=None):
    command = [postgres_programs() / program, "--dbname", deployment.database_url, *arguments]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, check=True).stdout


def main():
    with Postgres() as postgres:
        for database, (suffix, fill) in product(
            DATABASES, {"": take, "-cloud": take_cloud, "-parents": take_parents}.items()
        ):
            path = FOLDER / f"{version('rmn-search')}-{database}{suffix}.json.gz"
            if path.exists():
                print(f"{path.name} exists, and stays as it is.")
                continue
            url = postgres.new_database() if database == "postgresql" else None
            with tempfile.TemporaryDirectory() as folder, Deployment(folder, url) as deployment:
                path.write_bytes(gzip.compress(json.dumps(fill(deployment)).encode(), mtime=0))


if __name__ == "__main__":
    main()
