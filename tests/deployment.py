"""The real commands as processes, on a database of their own. The benchmarks use this too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
from sqlalchemy import create_engine, text

COMMAND = [sys.executable, "-m", "rmn_search"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(check, seconds=90, interval=0.05):
    """Returns the first true value of `check`. The limit is generous, for busy machines."""
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(interval)
    return value


def busiest_child(process):
    """Waits for the child that is in the middle of a simulation."""

    def simulating():
        children = psutil.Process(process.pid).children()
        with suppress(psutil.NoSuchProcess):
            return next((each for each in children if each.cpu_percent(0.2) > 5), None)

    return eventually(simulating)


def is_gone(child):
    try:
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Api(httpx.Client):
    """Plain HTTP, with shorthands that assert success."""

    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=90, trust_env=False)
        self.url = url

    def submit(self, oracle="1011", **fields):
        """Posts a job, for an oracle or one marked state, and returns its id."""
        if isinstance(oracle, str):
            oracle = {"type": "marked", "states": [oracle]}
        response = self.post("/jobs", json={"oracle": oracle, **fields})
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        response = self.get(f"/jobs/{job_id}", params={"wait": wait})
        assert response.status_code == 200, response.text
        return response.json()

    def reaches(self, job_id, status):
        return eventually(lambda: (job := self.job(job_id))["status"] == status and job)

    def ended(self, job_id):
        return eventually(lambda: (job := self.job(job_id, 10))["finished_at"] and job, 240)

    def result(self, job_id):
        self.ended(job_id)
        response = self.get(f"/jobs/{job_id}/result")
        assert response.status_code == 200, response.text
        return response.json()

    def search(self, oracle="1011", **fields):
        return self.result(self.submit(oracle, **fields))


class Deployment:
    """Keyword arguments are settings: `slots=1` sets RMN_SEARCH_SLOTS."""

    def __init__(self, folder, database_url=None, env=None, **settings):
        self.folder = Path(folder)
        self.database_url = database_url or f"sqlite:///{self.folder / 'test.db'}"
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("RMN_SEARCH_")}
        self.env |= {"OMP_NUM_THREADS": "1", **(env or {})}
        self.configure(database_url=self.database_url, drain_time=0, cloud="off")
        self.configure(**settings)
        self.processes = []
        self._log = self.folder / "service.log"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            self.kill(process)

    def configure(self, **settings):
        self.env |= {f"RMN_SEARCH_{name.upper()}": str(value) for name, value in settings.items()}

    def start(self, *arguments):
        with self._log.open("a") as log:
            process = subprocess.Popen(
                [*COMMAND, *arguments], cwd=self.folder, env=self.env, stdout=log, stderr=log
            )
        self.processes.append(process)
        return process

    def serve(self, *arguments, port=None, key=None):
        """Starts `rmn-search serve`, and returns a client, with its `process`, once it answers."""
        port = port or free_port()
        api = Api(f"http://127.0.0.1:{port}", key)
        api.process = self.start("serve", "--port", str(port), *arguments)
        self.wait_until_healthy(api)
        return api

    def wait_until_healthy(self, api):
        def healthy():
            assert api.process.poll() is None, self.log()
            with suppress(httpx.TransportError):
                return api.get("/health").status_code == 200

        eventually(healthy)

    def run(self, *arguments, check=True):
        done = subprocess.run(
            [*COMMAND, *arguments], cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def create_key(self, name, *options):
        return self.run("keys", "create", name, *options).stdout.strip()

    def kill(self, process):
        """kill -9. Its children follow it by themselves on Linux, but not elsewhere."""
        if process.poll() is not None:
            return
        children = [] if sys.platform == "linux" else psutil.Process(process.pid).children()
        for each in (process, *children):
            with suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()

    def log(self):
        return self._log.read_text()

    def sql(self, statement, **parameters):
        engine = create_engine(self.database_url.replace("postgresql:", "postgresql+psycopg:"))
        try:
            with engine.begin() as connection:
                result = connection.execute(text(statement), parameters)
                return [tuple(row) for row in result] if result.returns_rows else None
        finally:
            engine.dispose()


def postgres_programs():
    """Gives the folder of PostgreSQL's server programs, or None if it is not installed."""
    found = [*map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")))]
    program = found[-1] if found else shutil.which("pg_ctl")
    return Path(program).resolve().parent if program else None


class Postgres:
    """A server of our own on loopback, which a test may stop and start."""

    def __init__(self):
        self.port = free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="rmn-search-postgres-"))
        self._user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
        self._databases = 0

    def __enter__(self):
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "-D", "data", "-U", "rmn", "-A", "trust", "-E", "UTF8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        with suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c timezone=Asia/Tokyo -c max_connections=300"
        self._run("pg_ctl", "start", "-D", "data", "-w", "-l", "log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    def new_database(self):
        self._databases += 1
        name = f"test{self._databases}"
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "rmn", name)
        return f"postgresql://rmn:database-password@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        subprocess.run(
            [postgres_programs() / program, *arguments],
            cwd=self._folder,
            user=self._user,
            check=True,
            capture_output=True,
        )
