"""What any release stored opens whole in this one, and its jobs in flight finish."""

from tests.releases.snapshot import read, restore, stored


def contains(now, then):
    """A reply may have gained fields, and must have kept every old one."""
    if isinstance(then, dict):
        return all(name in now and contains(now[name], then[name]) for name in then)
    if isinstance(then, list):
        return len(now) == len(then) and all(map(contains, now, then))
    return now == then


def pytest_generate_tests(metafunc):
    cases = [(kind, release) for kind in ("sqlite", "postgresql") for release in stored(kind)]
    assert cases, "the snapshots are missing"
    metafunc.parametrize(("any_deployment", "release"), cases, indirect=["any_deployment"])


def test_a_released_database_opens(any_deployment, release):
    snapshot = stored(any_deployment.database_url.partition(":")[0])[release]
    restore(snapshot, any_deployment)
    any_deployment.configure(heartbeat_timeout=2)
    api = any_deployment.serve(key=snapshot["key"])

    for path, reply in snapshot["replies"].items():
        assert contains(read(api, path), reply), path
    for job_id in snapshot["in_flight"]:
        result = api.result(job_id)
        assert result["hits"] == 1000
        assert {bits[:3] for bits in result["counts"]} == {"110"}
    assert api.search(backend="plane:simulator")["hits"] == 1000
