"""Jobs of several steps, through the API."""

from benchmarks.steps import problem_with
from tests.deployment import Api
from tests.jobs import PLANE, assert_problem
from tests.steps.test_optimising import KNAPSACK


def listed(api, **filters):
    return [job["id"] for job in api.get("/jobs", params=filters).json()["items"]]


def test_a_parent_is_listed_exported_and_deleted_as_one(any_api):
    api, tag = any_api, "counted blind"
    parent = api.submit(problem_with(8, 3), backend=PLANE, blind=True, seed=1, tags=[tag])
    result, job = api.result(parent), api.job(parent)
    assert result["count_estimate"] == {"value": 3, "low": 3, "high": 3, "reliable": True}
    assert (result["job_id"], result["hits"], job["measured"]) == (parent, 1000, 1)
    steps = result["steps"]
    assert job["steps"] == steps == listed(api, parent=parent)[::-1] and len(steps) == 2
    assert parent in listed(api) and not set(steps) & set(listed(api))
    assert [api.job(step)["parent_id"] for step in steps] == [parent] * 2
    assert api.get(f"/jobs/{parent}/schedule").json()["queries"] == result["schedule"]["queries"]
    exported = api.get("/export", params={"backend": PLANE}).text
    assert parent in exported and steps[0] not in exported

    # A step is an ordinary job, which can be repeated by itself.
    again = api.post("/jobs", json=api.get(f"/jobs/{steps[0]}/spec").json()).json()["id"]
    assert api.result(again)["counts"] == api.result(steps[0])["counts"]

    assert_problem(api.delete(f"/jobs/{steps[0]}"), 409, "job_has_parent")
    assert api.delete(f"/jobs/{parent}").status_code == 204
    assert {api.get(f"/jobs/{each}").status_code for each in (parent, *steps)} == {404}


def test_an_optimisation_is_the_same_for_the_same_seed(any_api):
    first, second = (any_api.search(KNAPSACK, backend="ibm:simulator", seed=3) for _ in range(2))
    assert first["optimum"]["value"] == 5 and first["counts"] == second["counts"]
    assert any_api.job(first["job_id"])["steps"] == first["steps"]
    assert "OPENQASM" in any_api.get(f"/jobs/{first['job_id']}/circuit").text


def test_a_parent_fails_with_the_error_of_its_first_step(api):
    job = api.ended(api.submit(KNAPSACK, backend="ibm:fake_manila"))
    assert (job["status"], job["error"]["code"], job["steps"]) == ("failed", "oracle_too_large", [])


def test_cancelling_a_parent_stops_its_step(any_api):
    slow = {"type": "expression", "text": " & ".join(f"x{bit}" for bit in range(20))}
    parent = any_api.submit(slow, backend="ibm:simulator", blind=True)
    (step,) = any_api.reaches(parent, "running")["steps"]
    any_api.reaches(step, "running")
    assert any_api.post(f"/jobs/{parent}/cancel").json()["status"] == "cancelled"
    assert any_api.job(step)["status"] == "cancelled"
    assert any_api.search(problem_with(22, 2**20), backend=PLANE)["hits"]  # The slot is free.
    assert any_api.job(parent)["steps"] == [step]


def test_a_key_sees_only_its_own_and_a_family_counts_as_one_job(deployment):
    ours, theirs = (deployment.create_key(name, "--max-queued", "2") for name in "ab")
    api = deployment.serve("--no-worker", key=ours)
    other = Api(api.url, theirs)
    body = {"oracles": [{"type": "random_marked", "qubits": 4, "samples": 5}], "backends": [PLANE]}
    experiment = api.post("/experiments", json=body).json()["id"]
    parent = api.submit(KNAPSACK, backend=PLANE)
    assert_problem(api.post("/experiments", json=body), 429, "too_many_queued_jobs")

    deployment.start("worker")
    step = api.result(parent)["steps"][0]
    assert_problem(other.get(f"/jobs/{step}"), 404, "job_not_found")
    assert listed(other, parent=parent) == listed(other, experiment=experiment) == []
    assert other.get("/experiments").json()["items"] == []
    path = f"/experiments/{experiment}"
    for response in (
        other.get(path),
        other.get(f"{path}/spec"),
        other.post(f"{path}/cancel"),
        other.delete(path),
        other.get("/export", params={"experiment": experiment}),
    ):
        assert_problem(response, 404, "experiment_not_found")
    heir = Api(api.url, deployment.create_key("heir", "--adopt", ours.split("_")[1]))
    assert heir.get(path).status_code == heir.get(f"/jobs/{step}").status_code == 200
