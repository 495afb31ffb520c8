"""Slow imports, full disks, slow providers and a container's limits."""

import asyncio
import os
import resource
import socket
import sqlite3

import psutil
import pytest
from playwright.sync_api import expect
from sqlalchemy import exc, text

from rmn_search.errors import SearchError
from rmn_search.service import container
from rmn_search.service.processes import ProcessPool, WarmUp
from rmn_search.service.settings import Settings
from rmn_search.service.storage import database, outages
from tests.deployment import Deployment, eventually
from tests.jobs import PLANE
from tests.service.test_web import browser, page  # noqa: F401
from tests.slow_sdk import load, use

pytestmark = pytest.mark.fresh_interpreters


def test_each_new_child_loads_outside_the_time_limit():
    async def scenario(pool):
        limits = {"seconds": 1.2, "too_slow": "Too slow.", "warm_up": WarmUp(load, "sdk")}
        first = await pool.run(use, "sdk", **limits)
        with pytest.raises(SearchError, match="Too slow"):
            await pool.run(use, "sdk", 600, **limits)
        assert await pool.run(use, "sdk", **limits) != first

    pool = ProcessPool(Settings(), 1)
    try:
        asyncio.run(scenario(pool))
    finally:
        pool.close()


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """A service with a short quick limit, whose providers accept connections and never answer."""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings = {"quick_time_limit": 2, "cloud": f"http://127.0.0.1:{silent.getsockname()[1]}"}
        with Deployment(tmp_path_factory.mktemp("operation"), **settings) as deployment:
            client = deployment.serve()
            client.deployment = deployment
            yield client


def test_loading_an_sdk_does_not_move_a_small_job_to_the_long_ones(api):
    job = api.ended(api.submit("10", backend="cirq:simulator", method="grover"))
    statuses = [event["status"] for event in job["history"]]
    assert statuses == ["queued", "compiling", "running", "succeeded"]


def test_a_disk_that_takes_no_write_is_named_and_loses_no_job(api):
    request = {"oracle": {"type": "marked", "states": ["10"]}, "backend": PLANE}
    service, unlimited = psutil.Process(api.process.pid), resource.RLIM_INFINITY
    children = service.children()
    for child in children:
        child.suspend()
    job_id = api.submit("10", backend="cirq:simulator")
    api.reaches(job_id, "compiling")
    # The database's write-ahead log is longer than this already, and the service's log is not.
    service.rlimit(resource.RLIMIT_FSIZE, (100_000, unlimited))
    try:
        for child in children:
            child.resume()
        refused, health = api.post("/jobs", json=request), api.get("/health")
        for reply in (refused, health):
            assert (reply.status_code, reply.json()["code"]) == (503, "database_unavailable")
            assert "may be full" in reply.json()["detail"]
        eventually(
            lambda: f'full. A job waits for it.", "job_id": "{job_id}' in api.deployment.log()
        )
    finally:
        service.rlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert api.result(job_id)["hits"] == 1000
    eventually(lambda: api.get("/health").status_code == 200, interval=0.5)


def test_a_full_database_is_called_full(tmp_path, monkeypatch):
    monkeypatch.setattr(outages, "_latest", None)
    engine = database.create_engine(f"sqlite:///{tmp_path / 'full.db'}")

    def overfill(session):
        session.execute(text("PRAGMA max_page_count = 2"))
        session.execute(text("CREATE TABLE big AS SELECT zeroblob(100000)"))

    with pytest.raises(exc.OperationalError) as caught:
        database.transact(engine, overfill)
    engine.dispose()
    assert caught.value.orig.sqlite_errorcode == sqlite3.SQLITE_FULL
    assert "its disk is full" in outages.recent_disk_fault()


def test_postgresqls_full_disk_is_an_outage_with_its_name(postgres):
    engine = database._create_engine(database._parse_url(postgres.new_database()))
    with pytest.raises(database.OUTAGES) as caught, engine.connect() as connection:
        connection.execute(text("DO $$ BEGIN RAISE disk_full; END $$"))
    engine.dispose()
    assert "its disk is full" in outages.describe_outage(caught.value)


def test_the_form_does_not_wait_for_the_providers(api, page):  # noqa: F811
    local = api.get("/backends", params={"cloud": False}).json()["items"]
    assert "cloud" not in {each["kind"] for each in local}
    fez = local[0] | {"name": "ibm:ibm_fez", "kind": "cloud", "price": "$1.60 a QPU second"}
    held = []
    page.route("**/backends", lambda route: held.append(route))
    page.goto(f"{api.url}/#/?backend=ibm:ibm_fez")
    page.get_by_label("Shots", exact=True).fill("123")
    eventually(lambda: page.wait_for_timeout(50) or held)
    held[0].fulfill(json={"items": [*local, fez]})
    expect(page.locator("form")).to_contain_text("Price: $1.60")
    expect(page.locator("optgroup option[value='ibm:ibm_fez']:checked")).to_have_count(1)
    expect(page.get_by_label("Shots", exact=True)).to_have_value("123")


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"cpu.max": "150000 100000", "memory.max": "1000000"}),
        ("0::/a/b", {"a/cpu.max": "2 1", "a/b/cpu.max": "max 1", "a/memory.max": "1000000"}),
        (
            "4:memory:/docker/x\n1:cpu,cpuacct:/docker/x",
            {
                "cpu/cpu.cfs_quota_us": "200000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "1000000",
            },
        ),
    ],
    ids=["v2", "v2 nested", "v1"],
)
def test_limits_are_the_containers_and_not_the_hosts(tmp_path, monkeypatch, groups, files):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    host = (64, psutil.virtual_memory().total)
    assert (container.usable_cores(tmp_path), container.usable_memory(tmp_path)) == host
    under_root = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, content in (under_root | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert (container.usable_cores(tmp_path), container.usable_memory(tmp_path)) == (2, 1_000_000)
