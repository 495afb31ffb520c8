"""API keys, and the guards of a service that has none."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conftest import DATABASES
from tests.deployment import Api, Deployment
from tests.jobs import MARKED, PLANE, assert_problem

JOB = {"oracle": MARKED, "backend": PLANE}


@pytest.fixture(scope="module", params=DATABASES)
def team(request, tmp_path_factory):
    """A service that ran one job before it had keys. Its worker has stopped, so jobs queue up."""
    on_sqlite = request.param == "sqlite"
    url = None if on_sqlite else request.getfixturevalue("postgres").new_database()
    with Deployment(tmp_path_factory.mktemp("team"), url) as deployment:
        deployment.api = deployment.serve("--no-worker")
        worker = deployment.start("worker")
        deployment.finished = deployment.api.search(backend="ibm:simulator", name="private")[
            "job_id"
        ]
        deployment.kill(worker)
        deployment.key = deployment.create_key("owner", "--adopt", "local")
        yield deployment


def test_no_route_shows_or_changes_a_job_for_anyone_else(team):
    owner = Api(team.api.url, team.key)
    jobs = [team.finished, owner.submit(backend=PLANE, name="private")]
    before = [owner.job(job_id) for job_id in jobs]

    other = Api(team.api.url, team.create_key("other"))
    secret = team.create_key("revoked")
    revoked = Api(team.api.url, secret)
    jobs.append(revoked.submit(backend=PLANE))
    team.run("keys", "revoke", secret.split("_")[1])
    outsiders = [revoked, team.api, Api(team.api.url, team.key[:-1])]

    paths = owner.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path != "/health"]
    assert len(routes) >= 13
    for method, path in routes:
        for job_id in jobs:
            url = path.replace("{job_id}", job_id)
            body = {"json": {}} if method == "post" else {}
            for outsider in outsiders:
                assert_problem(outsider.request(method, url, **body), 401, "unauthorized")
            response = other.request(method, url, **body)
            if url != path:
                assert_problem(response, 404, "job_not_found")
            else:
                assert job_id not in response.text
            assert "private" not in response.text

    assert [owner.job(job_id) for job_id in jobs[:2]] == before
    assert owner.result(team.finished)["hits"] == 1000
    assert team.api.get("/health").status_code == 200


def test_secrets_are_stored_hashed_and_never_logged(team):
    Api(team.api.url, team.key).submit(backend=PLANE)
    secret = team.key.split("_", 2)[2]
    listed = team.run("keys", "list").stdout
    assert "owner" in listed
    assert secret not in repr(team.sql("SELECT * FROM api_keys")) + team.log() + listed


def test_the_queue_limit_holds_under_a_race(team):
    api = Api(team.api.url, team.create_key("few", "--max-queued", "3"))

    def post(key):
        return api.post("/jobs", json=JOB, headers={"Idempotency-Key": str(key)})

    with ThreadPoolExecutor(12) as threads:
        replies = list(threads.map(post, range(12)))
    accepted = [key for key, reply in enumerate(replies) if reply.status_code == 202]
    assert len(accepted) == 3
    for reply in replies:
        if reply.status_code != 202:
            assert_problem(reply, 429, "too_many_queued_jobs")
            assert int(reply.headers["retry-after"]) > 0

    job_id = post(accepted[0]).json()["id"]  # A repeat is no further job.
    # Another key's Idempotency-Key is its own.
    theirs = Api(team.api.url, team.key).post(
        "/jobs", json=JOB, headers={"Idempotency-Key": str(accepted[0])}
    )
    assert theirs.json()["id"] != job_id
    api.post(f"/jobs/{job_id}/cancel")
    assert post("new").status_code == 202


def test_the_rate_limit_is_per_key(team):
    api = Api(team.api.url, team.create_key("slow", "--requests-per-minute", "3"))
    assert [api.get("/jobs").status_code for _ in range(3)] == [200] * 3
    refused = api.get("/jobs")
    assert_problem(refused, 429, "rate_limited")
    assert 0 < int(refused.headers["retry-after"]) <= 60
    assert Api(team.api.url, team.key).get("/jobs").status_code == 200


def test_with_keys_any_host_name_is_served(team):
    response = Api(team.api.url, team.key).get("/jobs", headers={"Host": "lab.example"})
    assert response.status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.rebound.example:8000"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"X-Forwarded-For": "192.0.2.1"},
    ],
)
def test_without_keys_a_foreign_page_cannot_submit(api, headers):
    assert_problem(api.post("/jobs", json=JOB, headers=headers), 403, "forbidden")
    form = api.post("/jobs/upload", files={"file": ("a.txt", b"a & b")}, headers=headers)
    assert_problem(form, 403, "forbidden")


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:8000", "127.0.0.1"])
def test_without_keys_the_service_s_own_page_can(api, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert api.post("/jobs", json=JOB, headers=headers).status_code == 202


def test_without_keys_it_refuses_to_bind_beyond_loopback(deployment):
    refused = deployment.run("serve", "--host", "0.0.0.0", "--port", "0", check=False)
    assert refused.returncode != 0
    assert "rmn-search keys create" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_revoking_the_last_key_does_not_open_the_service(deployment):
    deployment.run("keys", "revoke", deployment.create_key("only").split("_")[1])
    assert_problem(deployment.serve("--no-worker").get("/jobs"), 401, "unauthorized")
