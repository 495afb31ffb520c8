"""A job's life over HTTP, on both databases."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.deployment import eventually
from tests.jobs import LONG, MARKED, PLANE, assert_problem


def test_a_job_from_post_to_result(any_api):
    body = {"oracle": MARKED, "backend": "ibm:simulator", "seed": 7, "name": "größe", "tags": ["a"]}
    accepted = any_api.post("/jobs", json=body)
    assert accepted.status_code == 202
    job_id = accepted.json()["id"]
    assert accepted.headers["location"] == f"/jobs/{job_id}"

    result = any_api.get(f"/jobs/{job_id}/result?wait=60").json()
    assert result["counts"] == {"1011": 1000}
    assert result["solutions"] == [
        {
            "bits": "1011",
            "count": 1000,
            "assignment": {"x1": True, "x2": False, "x3": True, "x4": True},
        }
    ]
    assert (result["search_space"], result["marked_count_source"]) == (16, "listed")
    assert result["schedule"] == {"method": "rmn", "iterations": 7, "queries": 14}
    assert (result["circuit"]["wider_gates"], result["circuit"]["qubits"]) == (28, 4)
    success = result["success"]
    assert (success["measured"], success["high"], success["random_guess"]) == (1, 1, 1 / 16)
    assert success["low"] == pytest.approx(1000 / (1000 + 1.959964**2))
    assert success["classical"] == pytest.approx(15 / 16)
    assert 1 - 1e-10 < success["ideal"] == success["predicted"] < 1
    assert result["seed"] == 7
    assert "qiskit-aer" in result["versions"]

    job = any_api.job(job_id)
    assert (job["name"], job["tags"], job["measured"], job["error"]) == ("größe", ["a"], 1, None)
    statuses = [event["status"] for event in job["history"]]
    assert statuses == ["queued", "compiling", "running", "succeeded"]
    assert job["created_at"].endswith("Z")
    assert abs(datetime.now(UTC) - datetime.fromisoformat(job["created_at"])) < timedelta(minutes=5)


def test_results_answer_plain_sql(any_api):
    result = any_api.search("10110", backend=PLANE, method="grover", max_queries=1, shots=321)
    rows = any_api.deployment.sql(
        "SELECT shots, hits, measured, CAST(counts AS text) FROM results "
        "WHERE backend = 'plane:simulator' AND method = 'grover' AND qubits = 5 AND shots = 321"
    )
    ((shots, hits, measured, counts),) = rows
    assert 0 < hits == result["hits"] < shots
    assert measured == hits / shots
    assert json.loads(counts) == result["counts"]


def test_the_stored_request_repeats_the_job(any_api):
    first = any_api.search(backend=PLANE, method="grover", max_queries=1)
    spec = any_api.get(f"/jobs/{first['job_id']}/spec").json()
    assert spec["seed"] == first["seed"]
    assert any_api.search(**spec)["counts"] == first["counts"]


def test_listing_filters_and_pages_newest_first(any_api):
    tag = f"it's {uuid.uuid4()}; --"
    ids = [any_api.submit(backend=PLANE, tags=[tag, "other", tag]) for _ in range(5)]
    first = any_api.get("/jobs", params={"tag": tag, "limit": 2}).json()
    any_api.ended(any_api.submit(backend=PLANE, tags=[tag]))  # Must not shift the next page.
    rest = any_api.get("/jobs", params={"tag": tag, "cursor": first["next"]}).json()
    assert [job["id"] for job in first["items"] + rest["items"]] == ids[::-1]
    assert rest["next"] is None

    def count(**filters):
        return len(any_api.get("/jobs", params={"tag": tag, **filters}).json()["items"])

    eventually(lambda: count(status="succeeded", backend=PLANE) == 6)
    assert count(status="failed") == count(backend="ibm:simulator") == 0


def test_tags_come_back_sorted_in_every_reply(any_api):
    tags = ["z", "ä", "B", "a", "10", "9", "_x", "a", "Z", "é", "b", "a b"]
    accepted = any_api.post("/jobs", json={"oracle": MARKED, "backend": PLANE, "tags": tags}).json()
    (listed,) = any_api.get("/jobs", params={"tag": "a b"}).json()["items"]
    for job in (accepted, any_api.ended(accepted["id"]), listed):
        assert job["tags"] == ["10", "9", "B", "Z", "_x", "a", "a b", "b", "z", "ä", "é"]


def test_cancelling_and_deleting(any_api):
    job_id = any_api.submit(**LONG)
    any_api.reaches(job_id, "running")
    pending = any_api.get(f"/jobs/{job_id}/result?wait=0.1")
    assert (pending.status_code, pending.headers["retry-after"]) == (202, "1")
    assert_problem(any_api.delete(f"/jobs/{job_id}"), 409, "job_not_finished")

    # The one simulation slot is taken, and a small job passes all the same.
    assert any_api.search(backend=PLANE)["hits"] == 1000
    assert any_api.job(job_id)["status"] == "running"

    for _ in range(2):
        assert any_api.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    assert_problem(any_api.get(f"/jobs/{job_id}/result"), 409, "job_cancelled")
    # The slot is free again.
    assert any_api.search("1" * 21, backend=PLANE)["hits"] == 1000

    assert any_api.delete(f"/jobs/{job_id}").status_code == 204
    assert_problem(any_api.get(f"/jobs/{job_id}"), 404, "job_not_found")
    for table in ("job_events", "job_specs", "job_plans"):
        assert not any_api.deployment.sql(f"SELECT 1 FROM {table} WHERE job_id = :id", id=job_id)


def test_a_finished_job_cannot_be_cancelled(any_api):
    job_id = any_api.search(backend=PLANE)["job_id"]
    assert_problem(any_api.post(f"/jobs/{job_id}/cancel"), 409, "job_finished")
    assert any_api.result(job_id)["hits"] == 1000


def test_what_only_compiling_reveals_fails_the_job(any_api):
    job = any_api.ended(any_api.submit(backend=PLANE, sweep=[99]))
    assert (job["status"], job["error"]["code"]) == ("failed", "invalid_sweep")
    assert_problem(any_api.get(f"/jobs/{job['id']}/result"), 409, "job_failed", "iteration 99")
    assert_problem(any_api.get(f"/jobs/{job['id']}/schedule"), 409, "job_not_compiled")


def test_an_idempotency_key_holds_under_concurrent_repeats(any_api):
    key = str(uuid.uuid4())
    body = {"oracle": MARKED, "backend": PLANE, "tags": [key]}

    def post(body):
        return any_api.post("/jobs", json=body, headers={"Idempotency-Key": key})

    with ThreadPoolExecutor(16) as threads:
        replies = list(threads.map(post, [body] * 16))
    assert {reply.status_code for reply in replies} == {202}
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert len(any_api.get("/jobs", params={"tag": key}).json()["items"]) == 1
    for change in ({"shots": 5}, {"method": "grover"}):
        assert_problem(post(body | change), 422, "idempotency_key_reused")


@pytest.mark.parametrize(
    ("change", "code", "fragment"),
    [
        ({"shot": 5}, "invalid_request", "shot: there is no such field. Did you mean shots?"),
        ({"shots": 0}, "invalid_request", "shots: Input should be greater than or equal to 1"),
        ({"shots": True}, "invalid_request", "shots: Input should be a valid integer"),
        ({"shots": 10**7}, "invalid_request", "1000000"),
        ({"tags": ["t"] * 33}, "invalid_request", "at most 32"),
        ({"tags": "t"}, "invalid_request", "tags: Input should be a list"),
        ({"oracle_synthesis": "structure"}, "no_structure", "Leave oracle_synthesis out"),
        ({"name": "a\x00b"}, "invalid_request", "no control characters"),
        ({"name": "\ud800"}, "invalid_request", "name"),
        ({"\ud800": 1}, "invalid_request", ""),
        (
            {"oracle": {"type": "dimacs", "text": "c \ud800\np cnf 1 0"}},
            "invalid_oracle",
            "Unicode",
        ),
        ({"oracle": None}, "invalid_request", "oracle"),
        ({"method": "newton"}, "invalid_request", "rmn"),
        ({"method": {"name": "rmn", "epsilon": 2}}, "invalid_request", "epsilon"),
        ({"backend": "ibm:simulater"}, "unknown_backend", "Did you mean ibm:simulator?"),
        ({"oracle": {"type": "dimacs", "text": "p cnf 2 1\n1 x 0"}}, "invalid_oracle", "line 2"),
        ({"oracle": {"type": "marked", "states": ["1" * 30]}}, "too_large_for_backend", PLANE),
        ({"oracle": {"type": "marked", "states": ["1" * 27]}}, "too_large_for_backend", PLANE),
    ],
)
def test_bad_input_names_the_cause_and_stores_nothing(any_api, change, code, fragment):
    before = any_api.get("/jobs?limit=1").json()["items"]
    body = json.dumps({"oracle": MARKED} | change)
    response = any_api.post("/jobs", content=body, headers={"Content-Type": "application/json"})
    assert_problem(response, 422, code, fragment)
    after = any_api.get("/jobs?limit=1").json()["items"]
    assert [job["id"] for job in after] == [job["id"] for job in before]


@pytest.mark.parametrize("route", ["/jobs", "/export"])
def test_a_misspelt_filter_is_refused(api, route):
    assert_problem(api.get(f"{route}?tags=a"), 422, "invalid_request", "tags: there is no such")


def test_requests_that_are_not_json_jobs(api):
    def post(content, content_type="application/json"):
        return api.post("/jobs", content=content, headers={"Content-Type": content_type})

    assert_problem(post('{\n"oracle": oops}'), 400, "malformed_request", "Line 2, at 'oops}'")
    assert_problem(post("[" * 100_000), 400, "malformed_request")
    assert_problem(post(b"\xff\xfe\xfd"), 400, "malformed_request")
    assert_problem(post("{}", "application/x-www-form-urlencoded"), 415, "unsupported_media_type")
    assert_problem(post(""), 422, "invalid_request", "body")
    assert_problem(post(b" " * 2**27), 413, "body_too_large")
    assert_problem(post(b" " * 2**20 for _ in range(128)), 413, "body_too_large")
    assert_problem(api.get("/job"), 404, "not_found")
    assert_problem(api.put("/jobs"), 405, "method_not_allowed")
    assert_problem(api.get("/jobs/%00"), 422, "invalid_request")


def test_an_upload_takes_the_other_fields_as_form_fields(api):
    def upload(**fields):
        file = {"file": ("problem.cnf", b"p cnf 2 2\n1 0\n-2 0\n")}
        return api.post("/jobs/upload", files=file, data=fields)

    method = '{"name": "rmn", "epsilon": 1e-20}'
    job = upload(backend=PLANE, shots="50", method=method, name="123", tags=["a", "b"], seed="")
    assert (job.json()["name"], job.json()["tags"]) == ("123", ["a", "b"])
    assert api.result(job.json()["id"])["counts"] == {"10": 50}
    assert upload(method="grover", dry_run="true", backend=PLANE).json()["dry_run"] is True
    assert_problem(upload(shots="many"), 422, "invalid_request", "shots")
    assert_problem(upload(shot="5"), 422, "invalid_request", "Did you mean shots?")
    assert_problem(upload(shots=["5", "6"]), 422, "invalid_request", "twice")
    assert_problem(api.post("/jobs/upload", json={}), 415, "unsupported_media_type")
    odd_charset = {"Content-Type": "multipart/form-data; boundary=x; charset=undefined"}
    part = b'--x\r\nContent-Disposition: form-data; name="a"\r\n\r\nb\r\n--x--'
    assert api.post("/jobs/upload", content=part, headers=odd_charset).status_code == 400
    no_file = api.post("/jobs/upload", files={"file": (None, "p cnf 1 0")})
    assert_problem(no_file, 422, "invalid_request", "file=@")


def test_health_backends_metrics_and_logs(any_api):
    job_id = any_api.search(backend=PLANE)["job_id"]
    assert any_api.get("/health").json()["workers"] == 1
    names = {each["name"] for each in any_api.get("/backends").json()["items"] if each["available"]}
    assert names >= {"cirq:simulator", "ibm:simulator", "braket:simulator", PLANE}

    metrics = any_api.get("/metrics").text
    ((succeeded,),) = any_api.deployment.sql("SELECT count(*) FROM results")
    assert f'rmn_search_jobs{{status="succeeded"}} {succeeded}.0' in metrics
    assert 'rmn_search_request_seconds_count{route="POST /jobs",status="202"}' in metrics
    assert job_id not in metrics

    log = any_api.deployment.log()
    lines = [json.loads(line) for line in log.splitlines() if job_id in line]
    assert {line["job_id"] for line in lines} == {job_id}
    assert lines[-1]["message"] == "job succeeded"
    assert "database-password" not in log
