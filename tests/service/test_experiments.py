"""Experiments, through the API."""

import csv
import io
import uuid
from datetime import timedelta

import pytest
from scipy.stats import binomtest

from rmn_search.service.settings import Settings
from rmn_search.service.storage import deleting
from rmn_search.service.storage.database import open_database, transact
from rmn_search.service.storage.tables import now
from rmn_search.steps.experiment import ExperimentSpec, RandomMarked, experiment_jobs
from tests.deployment import eventually
from tests.jobs import PLANE, assert_problem
from tests.steps.test_optimising import KNAPSACK
from tests.test_blind import COMMITTEE

RANDOM = {"type": "random_marked", "qubits": [4, 3], "marked_count": 1, "samples": 3}
GRID = {
    "oracles": [RANDOM],
    "methods": ["rmn", {"name": "rmn", "start": "grover"}, "grover", "auto"],
    "backends": [PLANE],
    "shots": 200,
}


def start(api, key=None, **body):
    response = api.post("/experiments", json=body, headers={"Idempotency-Key": key} if key else {})
    assert response.status_code == 202, response.text
    return response.json()


def ended(api, experiment):
    def look():
        found = api.get(f"/experiments/{experiment['id']}", params={"wait": 10}).json()
        return found["finished_at"] and found

    return eventually(look, 400)


def test_the_table_pools_the_jobs_of_each_size_method_and_backend(any_api):
    api, key = any_api, str(uuid.uuid4())
    done = ended(api, start(api, key, **GRID, tags=[key]))
    assert (done["status"], done["total_jobs"], done["failures"]) == ("succeeded", 24, [])
    labels = ["rmn", "rmn(start=grover)", "grover", "auto"]
    assert [(row["qubits"], row["method"]) for row in done["rows"]] == [
        (qubits, label) for qubits in (3, 4) for label in labels
    ]
    results = [api.result(job) for job in done["jobs"]]
    assert len({each["seed"] for each in results}) == 24
    for row in done["rows"]:
        cell = (row["qubits"], row["method"])
        own = [r for r in results if (len(r["variables"]), r["requested_method"]) == cell]
        hits = sum(each["hits"] for each in own)
        assert (row["shots"], row["hits"], row["success"]["measured"]) == (600, hits, hits / 600)
        interval = binomtest(hits, 600).proportion_ci(method="wilson")
        assert (row["success"]["low"], row["success"]["high"]) == pytest.approx(interval)
        assert row["success"]["ideal"] == pytest.approx(own[0]["success"]["ideal"])
        assert len(row["problem_ids"]) == 3

    assert start(api, key, **GRID, tags=[key])["jobs"] == done["jobs"]
    changed = api.post("/experiments", json=GRID, headers={"Idempotency-Key": key})
    assert_problem(changed, 422, "idempotency_key_reused")
    repeated = ended(api, start(api, **api.get(f"/experiments/{done['id']}/spec").json()))
    assert repeated["rows"] == done["rows"]
    page = api.get("/experiments", params={"tag": key, "limit": 1}).json()
    rest = api.get("/experiments", params={"tag": key, "cursor": page["next"]}).json()
    assert [each["id"] for each in page["items"] + rest["items"]] == [repeated["id"], done["id"]]

    assert api.get("/jobs", params={"tag": key}).json()["items"] == []
    assert len(api.get("/jobs", params={"experiment": done["id"]}).json()["items"]) == 24
    text = api.get("/export", params={"experiment": done["id"]}).text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len({(row["requested_method"], row["problem_id"]) for row in rows}) == len(rows) == 24
    assert {row["method"] for row in rows if row["requested_method"] == "auto"} == {"exact"}
    grouped = api.deployment.sql(
        "SELECT results.requested_method, sum(results.shots), max(marked_count) FROM results "
        "JOIN jobs ON jobs.id = job_id WHERE experiment_id = :id GROUP BY 1",
        id=done["id"],
    )
    assert sorted(grouped) == sorted((label, 1200, 1) for label in labels)

    path = f"/experiments/{done['id']}"
    assert_problem(api.post(f"{path}/cancel"), 409, "experiment_finished")
    assert_problem(api.delete(f"/jobs/{done['jobs'][0]}"), 409, "job_has_parent")
    assert api.delete(path).status_code == 204
    assert api.get(path).status_code == api.get(f"/jobs/{done['jobs'][0]}").status_code == 404


def test_its_jobs_may_have_steps_and_one_that_fails_costs_the_others_nothing(api):
    backends = [PLANE, "ibm:fake_manila"]
    done = ended(
        api, start(api, oracles=[KNAPSACK, COMMITTEE], backends=backends, blind=True, seed=1)
    )
    assert (done["status"], done["job_statuses"]) == ("succeeded", {"failed": 2, "succeeded": 2})
    assert [each["error"]["code"] for each in done["failures"]] == ["oracle_too_large"] * 2
    assert [(row["method"], row["results"]) for row in done["rows"]] == [
        *(("optimise", 1), ("optimise", 0)),
        *(("rmn", 1), ("rmn", 0)),
    ]
    assert "runs no gates" in done["warnings"][0]["text"]
    assert (done["rows"][0]["optima"], done["rows"][0]["success"]["measured"]) == ([5], None)


def test_warnings_that_differ_only_in_their_figures_are_given_once(api):
    body = {"oracle": RANDOM, "method": "exact", "backend": PLANE, "max_queries": 1}
    warnings = ended(api, start(api, **body))["warnings"]
    (cut,) = (each for each in warnings if "max_queries=1" in each["text"])
    assert cut["jobs"] == 6 and cut["text"].endswith("those of the first job.)")


def test_a_single_job_overtakes_and_a_cancellation_keeps_what_was_measured(any_deployment):
    api = any_deployment.serve("--no-worker")
    many = RANDOM | {"qubits": 10, "samples": 300}
    experiment = start(api, oracles=[many], backends=[PLANE])
    path = f"/experiments/{experiment['id']}"
    assert experiment["status"] == "queued"
    assert_problem(api.delete(path), 409, "experiment_not_finished")
    single = api.submit(backend=PLANE)
    worker = any_deployment.start("worker")
    api.result(single)
    eventually(lambda: api.get(path).json()["finished_jobs"])
    any_deployment.kill(worker)
    order = "SELECT job_id FROM job_events WHERE status = 'succeeded' ORDER BY serial LIMIT 8"
    assert (single,) in any_deployment.sql(order)

    cancelled = api.post(f"{path}/cancel").json()
    statuses = cancelled["job_statuses"]
    assert cancelled["status"] == "cancelled" and statuses.keys() == {"succeeded", "cancelled"}
    assert cancelled["rows"][0]["shots"] == 1000 * statuses["succeeded"]

    engine = open_database(Settings(database_url=any_deployment.database_url))
    assert transact(engine, deleting.delete_finished_before, now() - timedelta(days=1), 10) == 0
    assert transact(engine, deleting.delete_finished_before, now(), 10) == 2
    engine.dispose()
    assert any_deployment.sql("SELECT count(*) FROM jobs") == [(0,)]


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"backends": [PLANE, "ibm:simulater"]}, "unknown_backend", "Did you mean ibm:simulator"),
        ({"backends": [PLANE, PLANE]}, "invalid_request", "listed twice"),
        ({"methods": ["rmn", {"name": "rmn", "c": 1e-4}]}, "invalid_request", "listed twice"),
        ({"method": "rmn"}, "invalid_request", "both given"),
        ({"oracles": [KNAPSACK]}, "invalid_request", "uses no method"),
        ({"oracles": []}, "invalid_request", "oracles"),
        ({"backens": []}, "invalid_request", "Did you mean backends?"),
        ({"oracles": [RANDOM | {"samples": 1000}]}, "limit_exceeded", "8,000 jobs"),
        ({"oracles": [RANDOM | {"marked_count": 9}]}, "invalid_request", "states of 3 qubits."),
        ({"ibm_options": {"twirling": True}}, "invalid_request", "no backend is one of IBM's"),
        ({"blind": True}, "invalid_request", "Problem 1, with rmn on plane:simulator: blind"),
        (
            {"oracles": [RANDOM, {"type": "expression", "text": "a &"}]},
            "invalid_oracle",
            "Problem 7: oracle.text",
        ),
    ],
)
def test_a_faulty_experiment_is_refused_whole(api, changes, code, words):
    before = api.deployment.sql("SELECT count(*) FROM experiments")
    response = api.post("/experiments", json=GRID | changes)
    assert_problem(response, 422, code)
    assert words in response.json()["detail"]
    assert "after validation" not in response.json()["detail"] or changes == {"oracles": []}
    assert api.deployment.sql("SELECT count(*) FROM experiments") == before


def test_random_problems_are_seeded_and_differ_while_they_can():
    def states(**fields):
        return [each.states for each in RandomMarked(type="random_marked", **fields).problems()]

    assert sorted(states(qubits=2, samples=8)) == sorted([("00",), ("01",), ("10",), ("11",)] * 2)
    assert len(set(states(qubits=3, marked_count=7, samples=8))) == 8
    assert states(qubits=1, marked_count=2, samples=2) == [("0", "1")] * 2
    assert states(qubits=[9, 12])[1:] == states(qubits=12) != states(qubits=12, seed=1)


def test_a_providers_options_go_only_to_its_own_devices():
    spec = ExperimentSpec(
        oracle=COMMITTEE, backends=["ibm:ibm_fez", PLANE], ibm_options={"twirling": True}
    )
    on_ibm, local = experiment_jobs(spec)
    assert on_ibm.ibm_options.twirling and local.ibm_options is None
