"""Results as words and pictures, over HTTP and from the client."""

import json

import nbformat
import pytest
from nbclient import NotebookClient

from rmn_search import Client, SearchError

PLANE = {"backend": "plane:simulator"}
GRID = {"backend": "braket:virtual_synthetic_grid", "dry_run": True}


def test_the_client_draws_a_jobs_pictures_and_its_schedule(api):
    with Client(api.url) as client:
        job = client.submit("a & ~b & c", method="grover", **GRID)
        named = [text.get_text() for text in client.plot(job, "device").axes[0].texts]
        result = client.result(job)
        assert named[1] == f"b: {result.physical_qubits[1]}"
        ideal, predicted = client.plot(result, "convergence").axes[0].lines
        assert ideal.get_ydata()[[0, -1]] == pytest.approx([1 / 8, result.success.ideal])
        assert predicted.get_ydata()[0] == result.success.predicted
        drawn = client.schedule(job).plot().axes[1].lines[0]
        assert list(drawn.get_ydata()) == list(ideal.get_ydata())
        with pytest.raises(SearchError, match="needs a sweep"):
            client.plot(job.id, "sweep")


def test_a_plan_from_before_outlines_says_that_it_has_no_such_picture(api):
    job_id = api.search("101", **GRID)["job_id"]
    ((stored,),) = api.deployment.sql("SELECT record FROM job_plans WHERE job_id = :id", id=job_id)
    record = json.loads(stored)
    del record["device_map"], record["round_outline"]
    update = "UPDATE job_plans SET record = :record WHERE job_id = :id"
    api.deployment.sql(update, record=json.dumps(record), id=job_id)

    pictures = api.get(f"/jobs/{job_id}/report").json()["pictures"]
    assert [each["name"] for each in pictures if not each["available"]] == ["device", "circuit"]
    refusal = api.get(f"/jobs/{job_id}/pictures/device")
    assert (refusal.status_code, refusal.json()["code"]) == (404, "no_picture")
    assert "earlier release" in refusal.json()["detail"]
    assert api.get(f"/jobs/{job_id}/pictures/errors").content.startswith(b"\x89PNG")


def test_a_job_without_a_result_or_without_solutions_has_no_pictures(api):
    empty = api.search({"type": "expression", "text": "a & ~a"}, **PLANE)["job_id"]
    report = api.get(f"/jobs/{empty}/report").json()
    assert "no solution" in report["headline"]
    assert (report["pictures"], report["rates"], report["highlights"]) == ([], None, [])
    job_id = api.submit("1" * 19, backend="ibm:simulator")
    paths = [
        f"/jobs/{job_id}/report",
        f"/jobs/{job_id}/pictures/sphere",
        f"/comparison?job={job_id}",
    ]
    try:
        assert {api.get(path).json()["code"] for path in paths} == {"job_not_finished"}
    finally:
        api.post(f"/jobs/{job_id}/cancel")
    api.ended(job_id)
    assert {api.get(path).json()["code"] for path in paths} == {"job_cancelled"}


def test_a_histogram_groups_outcomes_by_their_first_bits_or_their_first_integer(api):
    def columns(oracle):
        job_id = api.search(oracle, method="exact", shots=10, seed=1, **PLANE)["job_id"]
        found = api.get(f"/jobs/{job_id}/report").json()["outcomes"]["columns"]
        return len(found), {each["label"]: each["hits"] for each in found if each["hits"]}

    assert columns("110100011") == (128, {"1101000…": 10})
    wide = {"type": "constraints", "variables": {"x": [-5, 500]}, "constraints": ["x == 300"]}
    assert columns(wide) == (128, {"x=299…": 10})


def test_a_long_wait_shows_progress_in_a_notebook_and_nowhere_else(api, capfd):
    wait = f"""
import contextlib, rmn_search
with rmn_search.Client({api.url!r}) as client:
    job = client.submit("1" * 19, backend="ibm:simulator")
    with contextlib.suppress(rmn_search.SearchError):
        client.result(job, timeout=2.5)
    client.wait(client.cancel(job))
"""
    exec(wait, {})
    assert capfd.readouterr() == ("", "")

    shown = []

    class Recording(NotebookClient):
        def process_message(self, message, *rest):
            if message["msg_type"].endswith("display_data"):
                shown.append(message["content"]["data"]["text/plain"])
            return super().process_message(message, *rest)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(wait)])
    Recording(notebook, timeout=120).execute()
    assert shown[0].startswith("rmn on ibm:simulator: ") and " s." in shown[0]
    assert shown[-1] == ""
