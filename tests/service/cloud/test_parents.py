"""Counting, optimising and experiments through each provider's stand-in, with kills and caps."""

import subprocess
import sys
import time

import psutil
import pytest

from tests.deployment import Deployment, eventually
from tests.reference import ROOT
from tests.service.test_experiments import ended, start
from tests.stand_ins import DEVICES, GRID, PROVIDERS, cloud_settings, scripted_stand_ins, soon

# Only 110 is a solution.
FORMULA = {"type": "expression", "text": "a & b & ~c"}
BEST_IS_SIX = {
    "type": "constraints",
    "variables": {"x": [0, 7]},
    "constraints": ["x != 7"],
    "maximize": "x",
}
TWO_STATES = {"type": "random_marked", "qubits": 3, "samples": 2}
# Braket's fee for a task, and the price of a shot on its stand-in's grid.
TASK, SHOT = 0.30, 0.0015

TRANSACTIONS = ("make_move", "_store", "claim", "record_sent", "record_end")
EVERY_POINT = [f"{when}:{name}" for name in TRANSACTIONS for when in ("before", "after")]


@pytest.fixture(scope="module")
def api(stand_ins, tmp_path_factory):
    settings = cloud_settings(stand_ins, cloud_timeout=5)
    with Deployment(tmp_path_factory.mktemp("parents"), **settings) as deployment:
        client = deployment.serve()
        client.deployment = deployment
        yield client


def start_all_three(api, provider):
    """Returns the ids of a count, an optimisation and an experiment. Google has no prices."""
    fields = {
        "backend": DEVICES[provider],
        "seed": 1,
        "max_cost": None if provider == "cirq" else 99,
    }
    return (
        api.submit(FORMULA, blind=True, method="grover", shots=50, **fields),
        api.submit(BEST_IS_SIX, **fields),
        start(api, oracle=TWO_STATES, method="grover", shots=50, **fields)["id"],
    )


def check_all_three(api, counted, optimised, experiment):
    """Checks the answers, and returns the ids of the jobs that went to the provider."""
    count, best = api.result(counted), api.result(optimised)
    assert (count["count_estimate"]["value"], count["solutions"][0]["bits"]) == (1, "110")
    assert best["optimum"]["assignment"] == {"x": 6}
    assert count["rehearsal"] and best["rehearsal"]
    assert count["cut_short"] is best["cut_short"] is None
    table = ended(api, {"id": experiment})
    (row,) = table["rows"]
    assert row["rehearsal"] and row["shots"] == 100 and row["success"]["measured"] > 0.5
    return [*count["steps"], *best["steps"], *table["jobs"]]


def charged(deployment, parent):
    total = "SELECT coalesce(sum(usd), 0) FROM cloud_sends JOIN jobs ON jobs.id = job_id"
    return deployment.sql(f"{total} WHERE :id IN (parent_id, experiment_id)", id=parent)[0][0]


def assert_one_provider_job_each(api, store, job_ids):
    ours = [api.job(each)["provider_job_id"] for each in job_ids]
    assert sorted(ours) == sorted(store.jobs)


def test_all_three_run_through_every_stand_in(api, stand_ins):
    started = {provider: start_all_three(api, provider) for provider in PROVIDERS}
    for provider, parents in started.items():
        sent = check_all_three(api, *parents)
        assert_one_provider_job_each(api, stand_ins.stores[provider], sent)


def test_a_dry_run_gives_the_most_that_a_real_run_costs(api, stand_ins):
    store, cases = stand_ins.stores["braket"], [(FORMULA, {"blind": True}), (BEST_IS_SIX, {})]
    held = len(store.jobs)
    count, best = (api.search(o, backend=GRID, dry_run=True, **more) for o, more in cases)
    assert len(store.jobs) == held
    # A ladder of 0, 1 and 2 queries is one task.
    assert count["estimate"]["max_usd"] == pytest.approx(2 * TASK + (3 * 100 + 1000) * SHOT)
    assert best["estimate"]["max_usd"] == pytest.approx(20 * (TASK + 3 * 16 * SHOT))
    real = api.search(FORMULA, backend=GRID, blind=True)
    assert charged(api.deployment, real["job_id"]) == pytest.approx(count["estimate"]["max_usd"])


def test_one_cap_holds_for_everything_below_a_parent(api):
    ladder, search = TASK + 3 * 100 * SHOT, TASK + 1000 * SHOT
    counted = api.submit(FORMULA, backend=GRID, blind=True, max_cost=search + 0.01)
    five = TWO_STATES | {"samples": 5}
    table = start(api, oracle=five, backend=GRID, method="grover", max_cost=2.5 * search)
    nested = start(
        api, oracle=FORMULA, backend=GRID, blind=True, methods=["rmn", "grover"], max_cost=3.5
    )

    result = api.result(counted)
    assert result["cut_short"] == "failed_step" and "has used $0.75 of" in result["warnings"][0]
    assert result["solutions"][0]["bits"] == "110" and result["count_estimate"]["value"] == 1
    assert charged(api.deployment, counted) == pytest.approx(ladder)
    table = ended(api, table)
    assert [each["error"]["code"] for each in table["failures"]] == ["max_cost_exceeded"] * 3
    assert table["charged_usd"] == pytest.approx(2 * search)
    nested = ended(api, nested)
    assert nested["charged_usd"] == pytest.approx(2 * ladder + search)
    assert [each["error"]["code"] for each in nested["failures"]] == ["failed_step"]
    assert sorted(row["shots"] for row in nested["rows"]) == [0, 1000]


def test_a_job_waits_for_room_that_another_jobs_bill_will_leave(api):
    # IBM is told to stop at 10 s, so each counts as $16 until it is billed for about 2 s.
    body = {"oracle": TWO_STATES, "backend": DEVICES["ibm"], "method": "grover", "max_cost": 25}
    table = ended(api, start(api, **body))
    assert table["estimate"]["max_usd"] > 25 and table["job_statuses"] == {"succeeded": 2}


def test_a_cancellation_reaches_the_provider_and_no_step_follows(api, stand_ins):
    store = stand_ins.stores["braket"]
    script = store.script(state="queued")
    parent = api.submit(FORMULA, backend=GRID, blind=True, ladder_shots=script.shots)
    (step,) = soon(lambda: api.job(parent)["steps"])
    api.reaches(step, "submitted")
    assert api.post(f"/jobs/{parent}/cancel").json()["status"] == "cancelling"
    assert api.ended(parent)["status"] == "cancelled" and api.job(parent)["steps"] == [step]
    assert [job.state for job in store.held(script)] == ["cancelled"]


def test_a_last_step_that_a_cancellation_cannot_stop_still_gives_the_result(api, stand_ins):
    script = stand_ins.stores["braket"].script(state="running", ignores_cancel=True)
    parent = api.submit(FORMULA, backend=GRID, blind=True, shots=script.shots)
    soon(lambda: stand_ins.stores["braket"].held(script))
    api.reaches(api.job(parent)["steps"][1], "running")
    assert api.post(f"/jobs/{parent}/cancel").json()["status"] == "cancelling"
    script.state = None
    assert api.result(parent)["shots"] == script.shots


def test_jobs_in_doubt_under_a_cap_are_listed_and_never_wait_for_each_other(api, stand_ins):
    script = stand_ins.stores["ibm"].script(sends=[["drop"]] * 2)
    body = {"oracle": TWO_STATES, "backend": DEVICES["ibm"], "shots": script.shots}
    table = start(api, **body, method="grover", max_cost=40)

    def both_need_attention():
        listed = api.get("/jobs", params={"status": "needs_attention"}).json()["items"]
        return {job["id"] for job in listed} >= set(table["jobs"])

    soon(both_need_attention)
    assert api.get(f"/experiments/{table['id']}").json()["status"] == "needs_attention"
    for job_id in table["jobs"]:
        api.post(f"/jobs/{job_id}/resend").raise_for_status()
    # Each send in doubt still counts $16, so neither resend fits, and one must say so.
    refusal = "has used $32.00 of its $40.00"
    soon(lambda: any(refusal in (api.job(each)["cloud"]["note"] or "") for each in table["jobs"]))
    assert stand_ins.stores["ibm"].sends[script.shots] == 2


def test_a_step_in_doubt_is_settled_through_its_parent(api, stand_ins):
    store = stand_ins.stores["ibm"]
    script = store.script(sends=[["drop"]])
    fields = {"backend": DEVICES["ibm"], "method": "grover", "ladder_shots": script.shots}
    parent = api.submit(FORMULA, blind=True, **fields)
    waiting = api.reaches(parent, "needs_attention")
    assert waiting["cloud"]["key"] == f"rmn-{waiting['steps'][0]}"
    assert api.post(f"/jobs/{parent}/resend").json()["status"] == "running"
    assert api.result(parent)["hits"] > 500 and len(store.held(script)) == 1


def run_halting(deployment, api, points, is_over):
    """Kills the worker at each point of each job, until all is over. Returns the halts."""
    log = deployment.folder / "halts"
    log.touch()
    command = [sys.executable, "-m", "tests.halting_worker", log, *points]

    def halted_or_over():
        for (job_id,) in deployment.sql("SELECT id FROM jobs WHERE status = 'needs_attention'"):
            api.post(f"/jobs/{job_id}/resend")  # The kill came between the claim and the send.
        # Other jobs may first reach their own points. A job that is killed in the middle of
        # compiling again and again is rightly given up.
        status, children = log.stat(), psutil.Process(worker.pid).children()
        quiet = time.time() > status.st_mtime + 1 and all(c.status() != "running" for c in children)
        return is_over() or (status.st_size > size and quiet)

    while not is_over():
        size = log.stat().st_size
        with (deployment.folder / "service.log").open("a") as output:
            worker = subprocess.Popen(command, cwd=ROOT, env=deployment.env, stderr=output)
        deployment.processes.append(worker)
        eventually(halted_or_over, 300, 0.3)
        deployment.kill(worker)
    return log.read_text().splitlines()


@pytest.mark.parametrize(
    ("providers", "points"),
    [
        pytest.param(["braket"], ["after:make_move", "before:record_sent"], id="some points"),
        pytest.param(PROVIDERS, EVERY_POINT, id="every point", marks=pytest.mark.long),
    ],
)
def test_no_kill_repeats_a_step_or_passes_the_cap(deployment, providers, points):
    unfinished = "SELECT id FROM jobs WHERE finished_at IS NULL"
    with scripted_stand_ins() as stand_ins:
        deployment.configure(**cloud_settings(stand_ins, cloud_timeout=5, cloud_slots=4))
        api = deployment.serve("--no-worker")
        started = {provider: start_all_three(api, provider) for provider in providers}
        step = TASK + 3 * 16 * SHOT
        capped = api.submit(BEST_IS_SIX, backend=GRID, max_cost=1.5 * step)

        def is_over():
            assert charged(deployment, capped) <= 1.5 * step
            assert all(charged(deployment, each) <= 99 for ids in started.values() for each in ids)
            return not deployment.sql(unfinished)

        halts = run_halting(deployment, api, points, is_over)
        cut_short = api.result(capped)
        assert cut_short["cut_short"] == "failed_step" and len(cut_short["steps"]) == 2
        for provider, parents in started.items():
            sent = check_all_three(api, *parents) + cut_short["steps"][: provider == "braket"]
            assert_one_provider_job_each(api, stand_ins.stores[provider], sent)
            for point in points:
                jobs = parents[:2] if point.endswith("make_move") else sent
                assert all(any(f"{point} {job}" in halt for halt in halts) for job in jobs), point
