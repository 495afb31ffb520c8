"""What any release stored opens whole in this one, and its jobs in flight finish."""

import pytest

from tests.releases.snapshot import read, restore, stored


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
    for job_id in snapshot["in_flight"]:
        result = api.result(job_id)
        assert result["hits"] == 1000
        assert {bits[:3] for bits in result["counts"]} == {"110"}
    assert api.search(backend="plane:simulator")["hits"] == 1000


def test_the_first_release_is_kept():
    assert "0.1.0" in stored("sqlite").keys() & stored("postgresql").keys()
