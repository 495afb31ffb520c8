import csv
import gzip
import io
import json
import subprocess
import sys

import numpy as np
import pytest

import rmn_search
from rmn_search import Client, Rmn, SearchError, make_schedule

PLANE = {"backend": "plane:simulator"}
LONG = {"oracle": "1" * 19, "backend": "ibm:simulator"}
CNF = "p cnf 3 3\n1 0\n2 0\n-3 0\n"


def found(result):
    return sorted(solution.bits for solution in result.solutions)


def test_importing_the_package_and_using_the_client_loads_no_sdk_or_server():
    code = (
        "import sys, rmn_search, rmn_search.cli\n"
        "assert not {'pydantic', 'numpy', 'httpx'} & set(sys.modules)\n"
        "[getattr(rmn_search, name) for name in rmn_search.__all__]\n"
        "heavy = {'qiskit', 'cirq', 'braket', 'fastapi', 'sqlalchemy', 'dbos', 'matplotlib'}\n"
        "assert not heavy & set(sys.modules), heavy & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    assert not hasattr(rmn_search, "read_method")


@pytest.mark.parametrize(
    ("oracle", "options"),
    [
        ("110", {}),
        (["110"], {}),
        ({"110"}, {}),
        ([6], {"qubits": 3}),
        (np.array([6]), {"qubits": np.int64(3)}),
        ("a & b & ~c", {}),
        ("~c & b & a", {"variables": ["a", "b", "c"]}),
        ("a & b\n& ~c  # from notes.txt", {}),
        (CNF, {}),
        (gzip.compress(CNF.encode(), mtime=0), {}),
        ("00000010", {"type": "truth_table"}),
        ({"type": "truth_table", "table": "00000010"}, {}),
        ({"oracle": {"type": "marked", "states": ["110"]}, "backend": "overridden"}, {}),
    ],
)
def test_a_problem_is_taken_in_each_form(client, oracle, options):
    assert found(client.search(oracle, **options, **PLANE)) == ["110"]


def test_a_path_is_taken_as_a_path_or_a_string(client, tmp_path):
    path = tmp_path / "größe.CNF"
    path.write_text(CNF, encoding="utf-16")
    assert found(client.search(path, **PLANE)) == ["110"]
    assert found(client.search(str(path), **PLANE)) == ["110"]
    with pytest.raises(SearchError, match=r"Cannot read 'missing\.cnf'"):
        client.submit("missing.cnf")


def qiskit_circuit():
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(4)
    circuit.mcx([0, 1, 2], 3, ctrl_state="011")
    return circuit, {"search_qubits": range(3), "flag_qubit": 3}


def cirq_circuit():
    import cirq

    a, b, c = cirq.LineQubit.range(3)
    return cirq.Circuit(cirq.X(c), cirq.CCZ(a, b, c), cirq.X(c)), {}


def braket_circuit():
    from braket.circuits import Circuit

    return Circuit().x(2).h(2).ccnot(0, 1, 2).h(2).x(2), {}


@pytest.mark.parametrize("build", [qiskit_circuit, cirq_circuit, braket_circuit])
def test_each_sdks_circuit_is_an_oracle(client, build):
    circuit, options = build()
    assert found(client.search(circuit, **options, **PLANE)) == ["110"]


def signed_circuits():
    """Each gives −1 to 00 and 01, by a global phase that its SDK's export drops."""
    import cirq
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import DiagonalGate

    phased, unitary, diagonal = (QuantumCircuit(2, global_phase=phase) for phase in (np.pi, 0, 0))
    phased.z(0)
    unitary.unitary(np.diag([-1, 1, -1, 1]), [0, 1])
    diagonal.append(DiagonalGate([-1, 1, -1, 1]), [0, 1])
    a, b = cirq.LineQubit.range(2)
    yield from (phased, unitary, diagonal)
    yield cirq.Circuit(cirq.Z(a), cirq.I(b), cirq.global_phase_operation(-1))
    yield cirq.Circuit(cirq.DiagonalGate([np.pi, np.pi, 0, 0])(a, b))


def test_a_circuit_keeps_its_sign(client):
    for circuit in signed_circuits():
        result = client.search(circuit, **PLANE)
        assert found(result) == ["00", "01"], circuit
        assert not any("gphase" in warning for warning in result.warnings)


def test_a_transpiled_circuit_is_not_misread(client):
    from qiskit import QuantumCircuit, qasm3, transpile

    circuit = QuantumCircuit(3)
    circuit.cz(0, 1)
    placed = transpile(circuit, coupling_map=[[0, 1], [1, 2]], initial_layout=[0, 1, 2])
    with pytest.raises(SearchError, match="has been transpiled"):
        client.submit(placed)
    assert "physical qubits" in client.search(qasm3.dumps(placed), **PLANE).warnings[0]


def test_an_idle_cirq_line_qubit_keeps_its_place(client):
    import cirq

    a, _, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.X(c), cirq.CZ(a, c), cirq.X(c))
    assert found(client.search(circuit, **PLANE)) == ["100", "110"]


@pytest.mark.parametrize(
    ("oracle", "options", "code", "words"),
    [
        (6, {}, "invalid_oracle", "is of type int"),
        ("a &", {}, "invalid_oracle", "oracle.text"),
        ("110", {"backend": "ibm:simulater"}, "unknown_backend", "Did you mean ibm:simulator"),
        ("110", {"shot": 5}, "invalid_request", "Did you mean shots"),
        ("110", {"shots": object()}, "invalid_request", "cannot be sent"),
        ("110", {"idempotency_key": "a\nb"}, "invalid_request", "idempotency_key"),
    ],
)
def test_a_mistake_is_an_error_that_explains_it(client, oracle, options, code, words):
    with pytest.raises(SearchError, match=words) as caught:
        client.submit(oracle, **options)
    assert caught.value.code == code


@pytest.mark.parametrize("job_id", ["", "..", "a/b", "x?wait=1"])
def test_an_id_never_names_another_route(client, job_id):
    with pytest.raises(SearchError) as caught:
        client.delete(job_id)
    assert caught.value.code in ("job_not_found", "not_found")


def test_a_job_from_submission_to_deletion(api, client):
    method = Rmn(start="grover")
    job = client.submit("1101", method=method, backend="ibm:simulator", seed=7, name="größe")
    seen = []
    assert client.wait(job.id, on_update=seen.append).status == seen[-1].status == "succeeded"
    result = client.result(job)
    assert result.model_dump(mode="json") == api.result(job.id)
    assert client.schedule(result).queries == make_schedule(4, 1, method).queries
    assert client.circuit(job).startswith("OPENQASM 3")
    client.delete(result)
    with pytest.raises(SearchError, match="no job"):
        client.job(job)


def test_waiting_times_out_and_cancelling_ends_the_job(client):
    job = client.submit(**LONG)
    with pytest.raises(SearchError, match="is still") as caught:
        client.result(job, timeout=0)
    assert caught.value.code == "wait_timeout"
    assert client.cancel(job).status == "cancelled"
    with pytest.raises(SearchError, match="was cancelled"):
        client.result(job)


def test_a_failed_job_raises_its_own_error(api, client):
    job = client.submit(" & ".join(f"x{n}" for n in range(12)), method="pi3", **PLANE, sweep=[99])
    with pytest.raises(SearchError, match=f"Job {job.id} failed") as caught:
        client.result(job)
    error = api.job(job.id)["error"]
    assert caught.value.code == error["code"]
    assert error["detail"] in caught.value.detail


def test_listing_follows_the_pages(client, tag, monkeypatch):
    monkeypatch.setattr("rmn_search.client.client._PAGE", 2)
    ids = [client.submit("10", tags=[tag], **PLANE).id for _ in range(5)][::-1]
    assert [job.id for job in client.jobs(tag=tag, limit=None)] == ids
    assert [job.id for job in client.jobs(tag=tag, limit=3)] == ids[:3]


def test_a_comparison_keeps_its_results_when_one_run_is_refused(client):
    runs = client.compare(
        "10110", methods=["grover", Rmn(start="grover")], backends=["plane:simulator", "nowhere"]
    )
    assert list(runs.results) == [
        "grover on plane:simulator",
        "rmn(start=grover) on plane:simulator",
    ]
    assert runs.results["grover on plane:simulator"].schedule.queries == 4
    assert {error.code for error in runs.failures.values()} == {"unknown_backend"}
    assert "grover on nowhere has no result" in str(runs)
    assert "data:image/png" in runs._repr_html_()
    with pytest.raises(SearchError, match="nowhere"):
        client.compare("10", backends=["nowhere"])


def test_a_result_shows_itself_and_keeps_text_as_text(client):
    result = client.search("a & b & ~c", max_queries=2, sweep=True, seed=1, **PLANE)
    result.warnings.append("<script>[bold]\x1b[2J$x^$")
    result.backend = "$x^$"

    html = result._repr_html_()
    assert "data:image/png;base64,iVBOR" in html
    assert "a=1 b=1 c=0" in html
    assert "&lt;script&gt;" in html and "<script>" not in html
    assert "<script>[bold]" in str(result) and "\x1b" not in str(result)

    outcomes, rates, sweep = result.plot().axes
    assert outcomes.get_yticklabels()[0].get_text() == "110"
    assert outcomes.patches[0].get_width() == result.counts["110"]
    names = [label.get_text() for label in rates.get_yticklabels()]
    drawn = dict(zip(names, (bar.get_width() for bar in rates.patches), strict=True))
    assert drawn["measured"] == result.hits / result.shots
    assert drawn["ideal"] == result.success.ideal != drawn["measured"]
    assert list(sweep.lines[0].get_xdata()) == [0, 2]


@pytest.mark.parametrize(
    ("oracle", "options", "words"),
    [
        ("a & ~a", {}, "no solution"),
        ("110", {"dry_run": True, "sweep": True}, "nothing was run"),
        ("a & b", {"method": {"name": "fixed_point", "min_marked_count": 1}}, "verified"),
    ],
)
def test_a_result_with_figures_missing_still_shows_itself(client, oracle, options, words):
    result = client.search(oracle, **options, **PLANE)
    assert words in str(result) and words in result._repr_html_()
    assert ("\nmeasured" in str(result)) == bool(result.shots)
    said = [text.get_text() for text in result.plot().axes[0].texts]
    assert ("The problem has no solutions." in said) == (result.marked_count == 0)


def test_export_follows_the_files_name_and_never_leaves_half_a_file(client, tmp_path):
    result = client.search("0011", **PLANE)
    client.export(tmp_path / "out.jsonl", jobs=[result])
    assert json.loads((tmp_path / "out.jsonl").read_text())["counts"] == result.counts
    client.export(tmp_path / "out.csv", jobs=[result], table="counts")
    with pytest.raises(SearchError, match="no job"):
        client.export(tmp_path / "out.csv", jobs=["missing"])
    rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert [row["bits"] for row in rows] == ["0b0011"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.csv", "out.jsonl"]


def test_export_takes_one_job_and_never_takes_none_for_all(client):
    job, file = client.wait(client.submit("0011", **PLANE)), io.BytesIO()
    client.export(file, jobs=job.id, format="jsonl")
    assert json.loads(file.getvalue())["job_id"] == job.id
    with pytest.raises(SearchError, match="jobs: it is empty"):
        client.export(file, jobs=[])
    with pytest.raises(SearchError, match="binary mode"):
        client.export(io.StringIO())


def test_the_environment_gives_the_url(api, monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_URL", f"{api.url}/")
    with Client() as client:
        assert "plane:simulator" in [backend.name for backend in client.backends()]
    with pytest.raises(SearchError, match="closed"):
        client.backends()


def test_equal_sets_make_the_same_request_whatever_their_order(client, tag):
    one, other = {0, 8}, {8, 0}
    assert list(one) != list(other)
    jobs = [client.submit(each, qubits=4, idempotency_key=tag, **PLANE) for each in (one, other)]
    assert jobs[0].id == jobs[1].id
