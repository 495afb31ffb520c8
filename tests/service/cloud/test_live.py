"""Against real accounts. Each test is skipped unless its variable names a device.

LIVE_DRY_RUN=ibm:ibm_fez pytest tests/service/cloud/test_live.py    spends nothing
LIVE_PAID_RUN=ibm:ibm_fez LIVE_MAX_COST=20 pytest ...               sends one job of 100 shots
"""

import os
from datetime import datetime

import psutil
import pytest

from tests.deployment import Deployment, eventually

JOB = {"method": "grover", "shots": 100}
TWO_DAYS = 2 * 86_400


def needs(variable):
    return pytest.mark.skipif(not os.environ.get(variable), reason=f"{variable} names no device")


@pytest.fixture
def live(tmp_path):
    """The service in the account holder's own environment, which other tests never see."""
    with Deployment(tmp_path) as deployment:
        deployment.env = psutil.Process().environ()  # As it was when pytest started.
        deployment.configure(database_url=deployment.database_url, paid_devices="true")
        print(f"The job is kept in {deployment.database_url}")
        yield deployment


@needs("LIVE_DRY_RUN")
def test_the_account_works_and_a_job_compiles(live):
    backend, api = os.environ["LIVE_DRY_RUN"], live.serve()
    live.run("doctor")
    eventually(lambda: backend in api.get("/backends").text, interval=2)
    result = api.search("10", backend=backend, dry_run=True, **JOB)
    assert result["success"]["predicted"] > 0.5
    assert result["estimate"]["basis"]


@needs("LIVE_PAID_RUN")
def test_a_search_finds_its_answer_and_can_be_found_by_its_key(live, monkeypatch):
    from rmn_search.backends.registry import open_cloud_adapter

    backend, api = os.environ["LIVE_PAID_RUN"], live.serve()
    limit = {} if backend.startswith("cirq:") else {"max_cost": float(os.environ["LIVE_MAX_COST"])}
    job_id = api.submit("10", backend=backend, **JOB, **limit)
    job = eventually(lambda: (job := api.job(job_id, 60))["finished_at"] and job, TWO_DAYS)
    result = api.result(job_id)
    assert next(iter(result["counts"])) == "10"

    monkeypatch.setattr(os, "environ", live.env)
    since = datetime.fromisoformat(job["created_at"])
    found = open_cloud_adapter(backend).find(job["cloud"]["key"], since)
    assert found.ids == (result["provider_job_id"],)
