"""kill -9 at each point of a send, and workers that race for a budget."""

import threading

import psutil
import pytest

from tests.deployment import Deployment
from tests.stand_ins import ANSWER, GRID, PROVIDERS, Scene, cloud_settings, soon


def test_no_crash_loses_a_job_or_sends_it_twice(stand_ins, tmp_path):
    gate = threading.Event()

    def on_each(**script):
        return [
            Scene(api, stand_ins, provider, **{k: v() for k, v in script.items()})
            for provider in PROVIDERS
        ]

    def crash(*scenes):
        nonlocal api
        deployment.kill(api.process)
        gate.set()
        api = deployment.serve()
        gate.clear()
        for scene in scenes:
            scene.api = api

    with Deployment(tmp_path, **cloud_settings(stand_ins)) as deployment:
        api = deployment.serve()

        # A child that dies mid-send must not be given the same call again.
        orphan = Scene(api, stand_ins, "ibm", sends=[["store", gate, "drop"]])
        soon(lambda: orphan.held)
        for child in psutil.Process(api.process.pid).children():
            if any(each.raddr for each in child.net_connections("tcp")):
                child.kill()
        orphan.succeeds_once()

        queued, polled = on_each(state=lambda: "queued"), on_each(state=lambda: "running")
        for scene in queued:
            scene.reaches("submitted")
        accepted = on_each(sends=lambda: [["store", gate, "drop"]])
        soon(lambda: all(scene.held for scene in accepted))
        # These are compiled, but wait behind the sends that hang.
        unsent = on_each()
        ready = "SELECT count(*) FROM cloud_jobs WHERE phase = 'ready'"
        soon(lambda: deployment.sql(ready) == [(3,)])
        crash(*queued, *polled, *accepted, *unsent)
        for scene in (*accepted, *unsent):
            scene.succeeds_once()

        # The intent is recorded, and the request never arrives.
        lost = [Scene(api, stand_ins, p, sends=[[gate, "drop"]]) for p in PROVIDERS]
        soon(lambda: all(scene.sends for scene in lost))
        deployment.configure(cloud_timeout=5)
        for scene in polled:
            scene.script.on_poll = gate
        crash(*queued, *polled, *lost)
        polls = [scene.polls for scene in polled]
        soon(lambda: all(s.polls > n for s, n in zip(polled, polls, strict=True)))
        crash(*queued, *polled, *lost)
        gate.set()

        for scene in (*queued, *polled):
            assert api.job(scene.id)["status"] in ("submitted", "running")
            scene.script.state = None
        for scene in (*queued, *polled, *lost[1:]):
            scene.succeeds_once()
        lost[0].reaches("needs_attention")
        assert (lost[0].provider, lost[0].held) == ("ibm", [])
        once = (orphan, *queued, *polled, *accepted, *unsent, lost[0])
        assert {scene.sends for scene in once} == {1}


def test_twenty_jobs_racing_for_a_budget_that_fits_five_submit_five(stand_ins, postgres, tmp_path):
    store, shots, cost = stand_ins.stores["braket"], 1000, 1.80
    settings = cloud_settings(stand_ins, daily_budget=5 * cost)
    with Deployment(tmp_path, postgres.new_database(), **settings) as deployment:
        api = deployment.serve("--no-worker")

        def submit():
            return api.submit(ANSWER, backend=GRID, shots=shots, method="grover", max_queries=1)

        ids = [submit() for _ in range(20)]
        deployment.start("worker")
        deployment.start("worker")
        ended = [api.ended(job_id) for job_id in ids]
        outcomes = [job["error"]["code"] if job["error"] else job["status"] for job in ended]
        assert sorted(outcomes) == ["budget_exceeded"] * 15 + ["succeeded"] * 5
        assert store.sends[shots] == 5

        for job_id in ids:
            assert api.delete(f"/jobs/{job_id}").status_code == 204
        assert "$0.00 is left of the $9.00" in api.ended(submit())["error"]["detail"]
        assert deployment.sql("SELECT sum(usd) FROM cloud_sends") == [(pytest.approx(5 * cost),)]
