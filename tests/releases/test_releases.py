"""What any release stored opens whole in this one, and its jobs in flight finish."""

import pytest

from rmn_search.request import JobSpec, problem_id, requested_method
from tests.releases.cloud_jobs import restore_providers
from tests.releases.snapshot import read, restore, stored
from tests.service.test_experiments import ended
from tests.stand_ins import ANSWER, cloud_settings, scripted_stand_ins, soon


def contains(now, then):
    """A reply may have gained fields, and must have kept every old one."""
    if isinstance(then, dict):
        return all(name in now and contains(now[name], then[name]) for name in then)
    if isinstance(then, list):
        return len(now) == len(then) and all(map(contains, now, then))
    return now == then


@pytest.mark.parametrize("release", stored("sqlite"))
def test_a_released_database_opens(any_deployment, release):
    snapshot = stored(any_deployment.database_url.partition(":")[0])[release]
    restore(snapshot, any_deployment)
    any_deployment.configure(heartbeat_timeout=2)
    api = any_deployment.serve(key=snapshot["key"])

    for path, reply in snapshot["replies"].items():
        assert contains(read(api, path), reply), path
    for job in api.get("/jobs").json()["items"]:
        spec = JobSpec.model_validate(read(api, f"/jobs/{job['id']}/spec"))
        described = {"requested_method": requested_method(spec), "problem_id": problem_id(spec)}
        assert contains(job, described)
        assert job["status"] != "succeeded" or contains(api.result(job["id"]), described)
    for job_id in snapshot["in_flight"]:
        result = api.result(job_id)
        assert result["hits"] == 1000
        assert {bits[:3] for bits in result["counts"]} == {"110"}
    assert api.search(backend="plane:simulator")["hits"] == 1000


@pytest.mark.parametrize("release", stored("sqlite-cloud"))
def test_released_cloud_jobs_finish_with_one_provider_job_each(any_deployment, release):
    snapshot = stored(any_deployment.database_url.partition(":")[0] + "-cloud")[release]
    restore(snapshot, any_deployment)
    with scripted_stand_ins() as stand_ins:
        scripts = restore_providers(snapshot["jobs"], stand_ins)
        any_deployment.configure(**cloud_settings(stand_ins, heartbeat_timeout=2))
        api = any_deployment.serve(key=snapshot["key"])

        for job in snapshot["jobs"]:
            if job["state"] in ("never arrived", "not listed", "in doubt, lost"):
                settle(api, job, stand_ins.stores[job["provider"]].held(scripts[job["id"]]))
        for job in snapshot["jobs"]:
            store, result = stand_ins.stores[job["provider"]], api.result(job["id"])
            held = [each.id for each in store.held(scripts[job["id"]])]
            assert held == [result["provider_job_id"]], job["state"]
            assert [each["id"] for each in job["held"]] in ([], held)
            assert store.sends[job["shots"]] == 1, job["state"]
            assert (next(iter(result["counts"])), result["shots"]) == (ANSWER, job["shots"])


@pytest.mark.parametrize("release", stored("sqlite-parents"))
def test_released_parents_finish_with_one_provider_job_a_step(any_deployment, release):
    snapshot = stored(any_deployment.database_url.partition(":")[0] + "-parents")[release]
    restore(snapshot, any_deployment)
    with scripted_stand_ins() as stand_ins:
        restore_providers(snapshot["held"], stand_ins)
        any_deployment.configure(**cloud_settings(stand_ins, heartbeat_timeout=2))
        api = any_deployment.serve(key=snapshot["key"])

        for path, reply in snapshot["replies"].items():
            assert contains(read(api, path), reply), path
        for result in map(api.result, snapshot["searches"]):
            assert (result["solutions"][0]["bits"], result["cut_short"]) == (ANSWER, None)
        for experiment in snapshot["experiments"]:
            table = ended(api, {"id": experiment})
            assert table["job_statuses"].keys() == {"succeeded"}
            assert all(row["success"]["measured"] > 0.5 for row in table["rows"])
        ours = {each for (each,) in any_deployment.sql("SELECT provider_job_id FROM jobs")}
        assert {job["held"][0]["id"] for job in snapshot["held"]} <= ours
        assert {each for store in stand_ins.stores.values() for each in store.jobs} <= ours


def settle(api, job, held):
    """Does what a person would do after looking for the job in the provider's console."""
    resting = ("needs_attention", "succeeded")
    status = soon(lambda: (status := api.job(job["id"])["status"]) in resting and status)
    if status == "succeeded":
        assert job["provider"] != "ibm", "IBM has no idempotency key, so only a person may resend"
    elif held:
        attachment = {"provider_job_id": held[0].id}
        api.post(f"/jobs/{job['id']}/attach", json=attachment).raise_for_status()
    else:
        api.post(f"/jobs/{job['id']}/resend").raise_for_status()


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_every_release_is_kept(database):
    assert stored(database).keys() == stored(f"{database}-cloud").keys() >= {"0.1.0", "0.2.0"}
    assert "0.2.0" in stored(f"{database}-parents")
