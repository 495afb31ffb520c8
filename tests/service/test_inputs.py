"""Problems as people have them, from the request to the result."""

import csv
import gzip

import pytest

from rmn_search.oracles.limits import MAX_BODY_BYTES
from tests.jobs import PLANE
from tests.oracles.formulas import dimacs_spec, random_clauses, satisfies
from tests.oracles.test_files import EXAMPLES, OPTIONS, example
from tests.oracles.test_forms import dimacs, expression, marked, table
from tests.reference import shared_path

SDKS = ["cirq:simulator", "ibm:simulator", "braket:simulator"]
on_every_backend = pytest.mark.parametrize("backend", [*SDKS, PLANE])

IDLE_QUBIT = {
    "type": "qasm",
    "text": 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; cz q[0],q[2];',
}
NINE_OF_SIXTEEN = marked(list(range(9)), 4)

# Inputs of the kinds that break search tools, and exactly what must be measured.
FOUND = {
    "bit order": (expression("a & ~b & ~c"), ["100"]),
    "order of appearance": (expression("c & ~a & ~b"), ["100"]),
    "order given": (expression("c & ~a & ~b", ["a", "b", "c"]), ["001"]),
    "no ancillas in the counts": (marked(["10"]), ["10"]),
    "word operators": (expression("p and not q"), ["10"]),
    "nothing to flip": (marked(["1111"]), ["1111"]),
    "everything to flip": (marked(["0000"]), ["0000"]),
    "over half": (expression("a | b"), ["01", "10", "11"]),
    "exactly half": (expression("a ^ b"), ["01", "10"]),
    "trailer": (dimacs("p cnf 2 2 / 1 0 / -2 0 / % / 0"), ["10"]),
    "clause over two lines": (dimacs("p cnf 3 2 / 1 2 / 3 0 / -3 0"), ["010", "100", "110"]),
    "two clauses on a line": (dimacs("p cnf 2 2 / 1 0 -2 0"), ["10"]),
    "unused variable": (dimacs("p cnf 3 2 / 1 0 / -3 0"), ["100", "110"]),
    "idle qubit": (IDLE_QUBIT, ["101", "111"]),
    "no final 0": (dimacs("p cnf 2 1 / 1 2"), ["01", "10", "11"]),
}
# The oracle, the method, the queries that it makes (None for any) and its chance of success.
CHANCES = {
    "grover, nothing to flip": (marked(["1111"]), "grover", 3, 0.9613),
    "grover, everything to flip": (marked(["0000"]), "grover", 3, 0.9613),
    "always true": (expression("(a & b) | ~a | ~b"), "rmn", 0, 1),
    "full table": (table("1111"), "rmn", 0, 1),
    "grover, over half": (expression("a | b"), "grover", 0, 0.75),
    "exact, over half": (expression("a | b"), "exact", None, 1),
    "grover, exactly half": (expression("a ^ b"), "grover", None, 0.5),
    "exact, exactly half": (expression("a ^ b"), "exact", None, 1),
    "grover, nine of sixteen": (NINE_OF_SIXTEEN, "grover", 0, 0.5625),
}


def found(result):
    return sorted(solution["bits"] for solution in result["solutions"])


def upload(api, name, data, **fields):
    return api.post("/jobs/upload", files={"file": (name, data)}, data=fields)


def uploaded_result(api, name, data, **fields):
    response = upload(api, name, data, **fields)
    assert response.status_code == 202, response.text
    return api.result(response.json()["id"])


@on_every_backend
@pytest.mark.parametrize("kind", FOUND)
def test_exactly_the_solutions_are_measured(api, kind, backend):
    oracle, solutions = FOUND[kind]
    result = api.search(oracle, backend=backend, seed=1)
    assert found(result) == sorted(result["counts"]) == solutions
    assert (result["marked_count"], result["hits"]) == (len(solutions), 1000)
    assert any("no final 0" in warning for warning in result["warnings"]) == (kind == "no final 0")
    if kind.startswith("order"):
        assert result["variables"] == list("abc" if kind == "order given" else "cab")
        assert result["solutions"][0]["assignment"] == {"a": False, "b": False, "c": True}


@on_every_backend
@pytest.mark.parametrize("kind", CHANCES)
def test_success_is_what_theory_says(api, kind, backend):
    oracle, method, queries, chance = CHANCES[kind]
    result = api.search(oracle, backend=backend, method=method, shots=4000, seed=1)
    assert queries in (None, result["schedule"]["queries"])
    assert result["success"]["ideal"] == pytest.approx(chance, abs=1e-4)
    four_sigma = 4 * (chance * (1 - chance) / 4000) ** 0.5
    assert result["success"]["measured"] == pytest.approx(chance, abs=four_sigma)
    assert len(result["solutions"]) == result["marked_count"]


@on_every_backend
@pytest.mark.parametrize(
    "oracle",
    [expression("(a ^ b) & (a ^ ~b)"), dimacs("p cnf 2 2 / -1 0 / 0")],
    ids=["xor", "empty"],
)
def test_no_answer_is_offered_where_there_is_none(api, oracle, backend):
    result = api.search(oracle, backend=backend)
    assert (result["marked_count"], result["solutions"], result["counts"]) == (0, [], {})
    assert result["success"]["measured"] is None


@on_every_backend
def test_a_file_cut_short_is_refused(api, backend):
    response = api.post("/jobs", json={"oracle": dimacs("p cnf 2 3 / 1 2 0"), "backend": backend})
    assert response.is_client_error
    assert "cut short" in response.json()["detail"]


def test_every_public_cnf_gives_its_solutions_or_a_clear_refusal(api):
    with shared_path("cnf", "SOURCES.tsv").open(encoding="utf-8") as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    for row in rows:
        name, data = row["file"], shared_path("cnf", row["file"]).read_bytes()
        if row["variables"] == "0" or "none follows" in row["note"]:
            detail = upload(api, name, data).json()["detail"]
            assert "no variables" in detail or "cut short" in detail, name
            continue
        result = uploaded_result(api, name, data, backend=PLANE, seed=1)
        assert len(found(result)) == result["marked_count"] == int(row["solutions"]), name
        assert row["assignments_x1_first_if_at_most_8"] in ("-", " ".join(found(result))), name


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_uploaded_as_windows_would_save_it(api, name):
    data = gzip.compress(example(name).replace("\n", "\r\n").encode("utf-16"))
    roles = {
        field: ",".join(map(str, value)) if isinstance(value, list) else value
        for field, value in OPTIONS.get(name, {}).items()
    }
    result = uploaded_result(api, f"{name.upper()}.GZ", data, backend=PLANE, **roles)
    assert found(result) == EXAMPLES[name]


def test_an_ambiguous_upload_is_refused_until_an_option_settles_it(api):
    response = upload(api, "states.csv", b"10\n", qubits=4)
    assert (response.is_client_error, response.json()["code"]) == (True, "ambiguous_file")
    assert found(uploaded_result(api, "states.csv", b"10\n", qubits=4, base=10)) == ["1010"]


def test_an_upload_is_limited_once_unpacked(api):
    response = upload(api, "big.cnf.gz", gzip.compress(b" " * (MAX_BODY_BYTES + 1)))
    assert (response.is_client_error, response.json()["code"]) == (True, "limit_exceeded")


@pytest.mark.parametrize("backend", SDKS)
@pytest.mark.parametrize(
    ("oracle", "solutions"),
    [
        ({"type": "dimacs", "text": example("committee.cnf")}, EXAMPLES["committee.cnf"]),
        (expression("(a ^ b) & (b | c) & ~(c & d) & (a | d)"), ["0101", "1010"]),
        (
            {
                "type": "qasm",
                "text": "qubit[3] q; rz(pi) q[0]; cz q[0], q[1]; p(pi/2) q[2]; sdg q[2];"
                "negctrl @ cz q[1], q[2], q[0]; gphase(pi / 2);",
            },
            ["100"],
        ),
    ],
    ids=["dimacs", "expression", "qasm"],
)
def test_both_syntheses_find_the_solutions_and_are_named(api, oracle, solutions, backend):
    for synthesis in ("structure", "table"):
        result = api.search(oracle, backend=backend, oracle_synthesis=synthesis, seed=1)
        assert result["circuit"]["oracle_synthesis"] == synthesis
        assert sorted(result["counts"]) == solutions


def test_fixed_point_runs_from_the_structure_without_a_count(api):
    method = {"name": "fixed_point", "epsilon": 1e-3, "min_marked_count": 1}
    result = api.search(expression("(a | b) & (~a | c) & ~b"), method=method, seed=1)
    assert (result["marked_count"], result["circuit"]["oracle_synthesis"]) == (None, "structure")
    assert found(result) == ["101"]
    assert result["success"]["measured"] > 0.99


def test_forty_variables_with_millions_of_solutions_are_counted_dry_run_and_sampled(api):
    clauses = random_clauses(1, 40, 88)
    dry = api.search(dimacs_spec(clauses, 40), backend=PLANE, dry_run=True)
    assert (dry["marked_count"], dry["marked_count_source"]) == (2_745_872, "counted")
    assert dry["success"]["ideal"] > 0.999
    assert (dry["counts"], dry["success"]["measured"]) == ({}, None)

    result = api.search(dimacs_spec(clauses, 40), backend=PLANE, seed=1)
    assert len(result["counts"]) > 990
    assert all(satisfies(clauses, [bit == "1" for bit in bits]) for bits in result["counts"])
