import csv
import json
import uuid

import pytest

from rmn_search.service import export
from rmn_search.service.settings import Settings
from rmn_search.service.storage.database import open_database
from rmn_search.service.storage.listing import Filters
from rmn_search.service.storage.tables import NO_KEY

PLANE = {"backend": "plane:simulator"}
NAMES = ["=1+1", "+1", "-1", "@SUM(A1)", "  =1", 'a;"=1', "＝1", 'größe, "quoted"']


def rows(api, **params):
    response = api.get("/export", params=params)
    assert response.status_code == 200, response.text
    assert response.content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def stored(any_api):
    """A tag, and the results that bear it, newest first."""
    tag = uuid.uuid4().hex
    fields = {"tags": [tag], "max_queries": 2, "sweep": True, "seed": 1, **PLANE}
    return tag, [any_api.search("0011", name=name, **fields) for name in NAMES][::-1]


def test_json_lines_hold_the_result_documents(any_api, stored):
    tag, results = stored
    response = any_api.get("/export", params={"format": "jsonl", "tag": tag})
    assert "content-length" not in response.headers  # It is streamed.
    lines = [json.loads(line) for line in response.text.splitlines()]
    assert [line.pop("name") for line in lines] == NAMES[::-1]
    assert [line.pop("tags") for line in lines] == [[tag]] * len(NAMES)
    assert all(line.pop("created_at").endswith("Z") for line in lines)
    assert lines == results


def test_csv_gives_the_figures_in_full(any_api, stored):
    tag, results = stored
    for row, result in zip(rows(any_api, tag=tag), results, strict=True):
        assert (row["job_id"], row["backend_kind"]) == (result["job_id"], "plane")
        assert (row["top_solution"], row["qubits"], row["queries"]) == ("0b0011", "4", "2")
        assert (int(row["hits"]), row["dry_run"], row["depth"]) == (result["hits"], "false", "")
        for name in ("measured", "low", "high", "ideal", "predicted", "classical"):
            assert float(row[name]) == result["success"][name]


def test_no_name_can_start_a_formula(any_api, stored):
    names = [row["name"] for row in rows(any_api, tag=stored[0])][::-1]
    assert names == ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "'  =1", "a;'\"=1", "'＝1", NAMES[-1]]


def test_counts_and_sweeps_have_a_row_each(any_api, stored):
    result = stored[1][0]
    counts = rows(any_api, job=result["job_id"], table="counts")
    assert {row["bits"][2:]: int(row["count"]) for row in counts} == result["counts"]
    assert [row["bits"] for row in counts if row["solution"] != "false"] == ["0b0011"]
    sweep = rows(any_api, job=result["job_id"], table="sweep")
    assert [int(row["hits"]) for row in sweep] == [point["hits"] for point in result["sweep"]]


def test_a_circuits_cost_and_a_dry_runs_blanks(api):
    result = api.search("110", backend="ibm:simulator", dry_run=True)
    [row] = rows(api, job=result["job_id"])
    assert (row["measured"], row["top_solution"], row["dry_run"]) == ("", "", "true")
    assert (int(row["depth"]), row["circuit_qubits"]) == (result["circuit"]["depth"], "3")


def test_a_job_with_no_result_is_left_out_or_if_named_refused(api):
    tag = uuid.uuid4().hex
    job_id = api.submit("1" * 19, backend="ibm:simulator", tags=[tag])
    api.post(f"/jobs/{job_id}/cancel")
    assert rows(api, tag=tag) == []
    assert api.get("/export", params={"job": job_id}).json()["code"] == "no_result"
    assert api.get("/export", params={"job": "missing"}).json()["code"] == "job_not_found"
    assert "not both" in api.get("/export", params={"job": job_id, "tag": "a"}).json()["detail"]


def test_results_are_read_a_few_at_a_time_and_only_for_their_owner(any_api, stored, monkeypatch):
    tag, results = stored
    monkeypatch.setattr(export, "_PAGE", 3)
    monkeypatch.setattr(export, "_BATCH_BITS", 2 * 4 * 16)
    engine = open_database(Settings(database_url=any_api.deployment.database_url))
    batches = []
    for batch in export.with_results(
        engine, export.finished_jobs(engine, NO_KEY, Filters(tag=tag))
    ):
        assert engine.pool.checkedout() == 0  # A slow reader holds no connection.
        batches.append([result.job_id for _, result in batch])
    ids = [result["job_id"] for result in results]
    assert batches == [ids[start : start + 2] for start in range(0, len(ids), 2)]
    assert list(export.finished_jobs(engine, "another key", Filters(tag=tag))) == []
    engine.dispose()
