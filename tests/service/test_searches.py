"""What searches find and report, over HTTP."""

import itertools
import json

import cirq
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector
from scipy.stats import binomtest

from rmn_search import make_schedule
from rmn_search.analysis.expected import classical_success
from tests.backends.test_adapters import GATE_LEVEL, NOISELESS
from tests.jobs import PLANE, assert_problem
from tests.reference import shared_path


def dimacs(text):
    return {"type": "dimacs", "text": text}


def public_file(name):
    """Gives a file's oracle, and its row of the table of right answers."""
    rows = [row.split("\t") for row in shared_path("cnf", "SOURCES.tsv").read_text().splitlines()]
    (row,) = (dict(zip(rows[0], row, strict=False)) for row in rows if row[0] == name)
    return dimacs(shared_path("cnf", name).read_text()), row


@pytest.mark.parametrize("backend", NOISELESS)
def test_the_default_method_hits_with_every_shot(api, backend):
    result = api.search("1101000", backend=backend, seed=1)
    assert result["schedule"]["iterations"] == 19
    assert (result["hits"], result["counts"]) == (1000, {"1101000": 1000})
    assert (result["circuit"] is None) == (backend == PLANE)


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        *(("aqua_test_grover.cnf", backend) for backend in GATE_LEVEL),
        ("qiskit_quinn.cnf", "cirq:simulator"),
        ("satlib_uf20-01.cnf", PLANE),
    ],
)
def test_public_formulas(api, name, backend):
    oracle, row = public_file(name)
    result = api.search(oracle, backend=backend, seed=1)
    found = sorted(solution["bits"] for solution in result["solutions"])
    assert (result["marked_count"], result["marked_count_source"]) == (len(found), "counted")
    assert (len(found), result["hits"]) == (int(row["solutions"]), 1000)
    if len(found) <= 8:
        assert found == sorted(row["assignments_x1_first_if_at_most_8"].split())


@pytest.mark.parametrize("backend", NOISELESS)
@pytest.mark.parametrize("name", ["rmn", "rga", "grover", "exact", "fixed_point", "pi3", "auto"])
def test_every_method_measures_its_ideal(api, backend, name):
    result = api.search("1101", backend=backend, method=name, max_queries=2, seed=3, shots=5000)
    assert 0 < result["schedule"]["queries"] <= 2
    assert binomtest(result["hits"], 5000, result["success"]["ideal"]).pvalue > 1e-4


def test_no_solutions_runs_nothing(api):
    result = api.search(dimacs("p cnf 2 2\n1 0\n-1 0"))
    assert (result["marked_count"], result["solutions"], result["counts"]) == (0, [], {})
    assert result["success"]["measured"] is None
    assert "no solutions" in result["warnings"][0]
    assert "running" not in [event["status"] for event in api.job(result["job_id"])["history"]]


def test_a_dry_run_measures_nothing(api):
    result = api.search(dry_run=True)
    assert (result["counts"], result["shots"], result["success"]["measured"]) == ({}, 0, None)
    assert result["success"]["predicted"] == pytest.approx(1)
    assert result["circuit"]["wider_gates"] == 28


def test_a_given_count_is_used_and_questioned(api):
    oracle = dimacs("p cnf 4 2\n1 0\n-2 0")
    right = api.search(oracle, marked_count=4, seed=1)
    assert (right["marked_count_source"], right["hits"], right["warnings"]) == ("given", 1000, [])
    wrong = api.search(oracle, marked_count=1, method="grover", seed=1)
    assert (wrong["marked_count"], wrong["schedule"]["queries"]) == (1, 3)
    assert "marked_count 1 looks wrong" in wrong["warnings"][-1]


def test_a_wrong_count_shows_in_a_dry_run_where_the_solutions_are_known(api):
    formula = dimacs("p cnf 3 3\n1 0\n-2 0\n3 0")
    for oracle, synthesis, warned in (
        ("101", None, 1),
        (formula, "table", 1),
        (formula, "structure", 0),
    ):
        result = api.search(oracle, marked_count=2, oracle_synthesis=synthesis, dry_run=True)
        assert sum("true count is 1" in warning for warning in result["warnings"]) == warned


def test_fixed_point_needs_no_count(api):
    method = {"name": "fixed_point", "min_marked_count": 1, "epsilon": 1e-8}
    result = api.search(dimacs("p cnf 4 2\n1 0\n-2 0"), method=method, seed=1)
    assert (result["marked_count"], result["marked_count_source"]) == (None, "not_counted")
    assert (result["success"]["ideal"], result["hits"]) == (None, 1000)
    assert result["circuit"]["oracle_synthesis"] == "structure"


def test_a_lower_bound_that_the_shots_disprove_is_questioned(api):
    def doubts(bound, **fields):
        method = {"name": "fixed_point", "min_marked_count": bound}
        result = api.search(
            dimacs("p cnf 4 4\n1 0\n2 0\n3 0\n4 0"), method=method, seed=1, **fields
        )
        return sum("min_marked_count looks wrong" in warning for warning in result["warnings"])

    assert (doubts(8), doubts(1), doubts(1, max_queries=1)) == (1, 0, 0)


def test_a_sweep_stores_each_prefix(api):
    result = api.search("110", sweep=[2, 0, 2], seed=1)
    assert [point["iterations"] for point in result["sweep"]] == [0, 2, 5]
    assert result["sweep"][0]["success"]["ideal"] == 1 / 8
    assert result["sweep"][-1]["success"] == result["success"]
    for point in result["sweep"]:
        assert binomtest(point["hits"], point["shots"], point["success"]["ideal"]).pvalue > 1e-4

    circuit = f"/jobs/{result['job_id']}/circuit"
    loaded = qasm3.loads(api.get(circuit, params={"iterations": 2}).text)
    chances = Statevector(loaded.remove_final_measurements(inplace=False)).probabilities_dict()
    assert chances["011"] == pytest.approx(result["sweep"][1]["success"]["ideal"])
    assert_problem(api.get(circuit, params={"iterations": 1}), 404, "no_circuit", "[0, 2, 5]")


def test_the_stored_schedule_and_circuit(api):
    job_id = api.search("100")["job_id"]
    stored = api.get(f"/jobs/{job_id}/schedule").json()
    assert [tuple(each) for each in stored["rounds"]] == list(make_schedule(3, 1).rounds)
    assert stored == api.post("/schedules", json={"qubits": 3, "marked_count": 1}).json()

    own = api.get(f"/jobs/{job_id}/circuit?format=provider").text
    assert cirq.Simulator(seed=1).run(cirq.read_json(json_text=own)).histogram(key="search") == {
        4: 1
    }
    on_plane = api.search(backend=PLANE)["job_id"]
    assert_problem(api.get(f"/jobs/{on_plane}/circuit"), 404, "no_circuit")


def test_schedules_route(api):
    schedule = api.post("/schedules", json={"qubits": 5, "marked_count": 1, "method": "rmn"}).json()
    assert (schedule["iterations"], schedule["queries"], len(schedule["rounds"])) == (8, 16, 16)
    assert schedule["errors"][-2] == pytest.approx(3.911451e-8, rel=1e-5)
    for body in (
        {"qubits": 60, "marked_count": 1},
        {"qubits": 2, "marked_count": 5},
        {"qubits": 2},
    ):
        refused = api.post("/schedules", json=body)
        assert refused.status_code == 422, json.dumps(body)


@pytest.mark.parametrize(("marked", "queries"), [(1, 0), (1, 3), (3, 2), (3, 5), (8, 0), (0, 2)])
def test_the_classical_chance_matches_brute_force(marked, queries):
    draws = list(itertools.combinations(range(8), queries + 1))
    share = sum(min(draw) < marked for draw in draws) / len(draws)
    assert classical_success(8, marked, queries) == pytest.approx(share)
