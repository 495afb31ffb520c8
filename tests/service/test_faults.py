"""No job is lost to a killed process, a crashed child or a database outage."""

import signal
from contextlib import suppress

import psutil
import pytest

from benchmarks.faults import fault_run
from rmn_search.service.worker.workflows import MAX_RECOVERIES
from tests.deployment import Deployment, Postgres, busiest_child, eventually, is_gone
from tests.jobs import LONG, MARKED, PLANE, assert_problem

# A few seconds of simulation.
BRIEF = {"oracle": "10" * 10, "backend": "ibm:simulator", "max_queries": 12, "seed": 1}


def test_a_restart_after_kill_9_finishes_the_job_and_keeps_the_rest(deployment):
    deployment.configure(heartbeat_timeout=3600)  # So only the file lock can tell that it died.
    api = deployment.serve()
    earlier = api.search(backend=PLANE, method="grover", max_queries=1)
    job_id = api.submit(**BRIEF)
    api.reaches(job_id, "running")
    schedule = api.get(f"/jobs/{job_id}/schedule").json()
    children = psutil.Process(api.process.pid).children()
    deployment.kill(api.process)
    assert deployment.sql("SELECT status FROM jobs WHERE id = :id", id=job_id) == [("running",)]
    eventually(lambda: all(map(is_gone, children)))

    api = deployment.serve()
    assert api.result(job_id)["counts"] == api.search(**BRIEF)["counts"]
    assert api.get(f"/jobs/{job_id}/schedule").json() == schedule
    assert api.result(earlier["job_id"]) == earlier


@pytest.mark.parametrize(
    "any_deployment", ["sqlite", pytest.param("postgresql", marks=pytest.mark.long)], indirect=True
)
def test_sigterm_drains_and_hands_over_what_takes_too_long(any_deployment):
    any_deployment.configure(heartbeat_timeout=3600, drain_time=120)
    api = any_deployment.serve("--no-worker")
    worker = any_deployment.start("worker")
    drained = api.submit(**BRIEF)
    api.reaches(drained, "running")
    worker.terminate()
    eventually(lambda: "worker draining" in any_deployment.log())
    assert worker.wait(120) == 0
    assert api.job(drained)["status"] == "succeeded"
    assert api.get("/health").json()["workers"] == 0

    any_deployment.configure(drain_time=0)
    worker = any_deployment.start("worker")
    cut_short = api.submit(**BRIEF)
    api.reaches(cut_short, "running")
    worker.terminate()
    assert worker.wait(60) == 0
    assert api.job(cut_short)["status"] == "running"
    # A clean stop is not counted among the deaths after which a job is given up.
    table = "workflow_status" if "sqlite" in any_deployment.database_url else "dbos.workflow_status"
    waiting = f"SELECT queue_name, recovery_attempts FROM {table} WHERE status = 'ENQUEUED'"
    assert any_deployment.sql(waiting) == [("heavy", 0)]
    any_deployment.start("worker")
    assert api.result(cut_short)["counts"] == api.result(drained)["counts"]


def test_a_frozen_worker_is_replaced_and_changes_nothing_when_it_thaws(postgres, tmp_path):
    with Deployment(tmp_path, postgres.new_database(), heartbeat_timeout=2) as deployment:
        api = deployment.serve("--no-worker")
        frozen = deployment.start("worker")
        job_id = api.submit(**BRIEF)
        api.reaches(job_id, "running")
        frozen.send_signal(signal.SIGSTOP)
        other = deployment.start("worker")
        result = api.result(job_id)
        job = api.job(job_id)
        assert "job taken over" in deployment.log()

        deployment.kill(other)
        frozen.send_signal(signal.SIGCONT)
        assert api.search(**BRIEF)["counts"] == result["counts"]
        assert (api.job(job_id), api.result(job_id)) == (job, result)


@pytest.mark.fresh_interpreters
def test_a_job_that_crashes_or_exhausts_memory_fails_alone(deployment):
    deployment.configure(slots=1, memory_limit_gb=0.9)
    api = deployment.serve()

    job_id = api.submit(**LONG)
    api.reaches(job_id, "running")
    for _ in range(2):
        child = busiest_child(api.process)
        child.send_signal(signal.SIGSEGV)
        eventually(lambda child=child: is_gone(child))
    assert api.ended(job_id)["error"]["code"] == "crashed"

    job = api.ended(api.submit("1" * 26, backend="ibm:simulator", max_queries=0))
    assert job["error"]["code"] == "out_of_memory"

    job_id = api.submit(**LONG)
    api.reaches(job_id, "running")
    child = busiest_child(api.process)
    api.post(f"/jobs/{job_id}/cancel")
    eventually(lambda: is_gone(child))

    for idle in psutil.Process(api.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if "resource_tracker" not in " ".join(idle.cmdline()):
                idle.kill()
    assert api.search(backend=PLANE)["hits"] == api.search("1" * 21, backend=PLANE)["hits"] == 1000


def test_a_job_that_hangs_meets_the_time_limit(deployment):
    deployment.configure(count_time_limit=0.001)
    api = deployment.serve()
    # Counting the ways in which 12 pigeons do not fit 11 holes takes solvers far too long.
    holes = [[11 * pigeon + hole + 1 for hole in range(11)] for pigeon in range(12)]
    apart = [[-a[h], -b[h]] for a in holes for b in holes if a < b for h in range(11)]
    clauses = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in holes + apart)
    oracle = {"type": "dimacs", "text": f"p cnf 132 {len(holes + apart)}\n{clauses}"}
    error = api.ended(api.submit(oracle, backend=PLANE))["error"]
    assert error["code"] == "time_limit"
    assert "marked_count" in error["detail"]
    assert "fixed_point" in error["detail"]


def test_a_small_job_that_proves_slow_makes_way(deployment):
    deployment.configure(quick_time_limit=0.001)
    api = deployment.serve()
    job_id = api.submit(backend="ibm:fake_fez")  # Placing it takes several tenths of a second.
    assert api.result(job_id)["hits"] > 300
    statuses = [event["status"] for event in api.job(job_id)["history"]]
    assert statuses == ["queued", "compiling", "queued", "compiling", "running", "succeeded"]


def test_a_job_that_keeps_killing_its_worker_is_given_up(deployment):
    api = deployment.serve()
    job_id = api.submit(**LONG)
    api.reaches(job_id, "running")
    deployment.kill(api.process)
    deployment.sql(
        "UPDATE workflow_status SET recovery_attempts = :deaths WHERE status = 'PENDING'",
        deaths=MAX_RECOVERIES + 1,
    )
    error = deployment.serve().ended(job_id)["error"]
    assert (error["code"], "given up" in error["detail"]) == ("crashed", True)


@pytest.fixture
def own_postgres(postgres):
    """A server that a test may crash. The shared one is asked for only so as to skip alike."""
    with Postgres() as server:
        yield server


def test_a_database_outage_gives_503_and_then_passes(own_postgres, tmp_path):
    with Deployment(tmp_path, own_postgres.new_database()) as deployment:
        api = deployment.serve()
        job_id = api.submit(**BRIEF)
        api.reaches(job_id, "running")
        own_postgres.crash()
        for response in (api.get("/health"), api.post("/jobs", json={"oracle": MARKED})):
            assert_problem(response, 503, "database_unavailable")
            assert response.headers["retry-after"]
        own_postgres.start()
        assert api.result(job_id)["shots"] == 1000
        assert api.search(backend=PLANE)["hits"] == 1000
        assert "database-password" not in deployment.log()


def test_a_small_fault_run_on_postgresql(own_postgres, tmp_path):
    with Deployment(tmp_path, own_postgres.new_database()) as deployment:
        struck = fault_run(deployment, own_postgres, jobs=40, kills=4)
    assert struck["worker killed"] == struck["serve killed"] == 2
    assert struck["PostgreSQL crashed"] == 1


def test_a_small_fault_run_on_sqlite(deployment):
    assert fault_run(deployment, None, jobs=30, kills=2)["serve killed"] == 2
