"""Inputs that release 0.1.0 misread or refused, from the user's call to the result."""

from itertools import product

import cirq
import numpy as np
import pytest
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import BitFlipOracleGate, PhaseOracleGate
from qiskit.quantum_info import Statevector

from rmn_search import SearchError, compile_search
from tests.oracles.reading import DATA, assert_warns, workbook
from tests.reference import ROOT

PLANE = {"backend": "plane:simulator"}
WITH_DIRECTIVE = b"* xor x1 x2 0\n+1 x1 +1 x2 >= 2 ;"

# The options, the solutions, and a pattern for each warning.
READ = {
    "true-false.csv": ({}, "101", []),
    "zero-one.csv": ({}, "101", []),
    "input-output.csv": ({}, "101", []),
    "rows-with-inputs.table": ({}, "101", []),
    "ancilla.qasm": ({}, "0011 0111 1011 1110", [r"'ancilla\[0\]'.*search_qubits 0,1,2"]),
    "not-binds.expr": ({}, "01", ["Python and Qiskit read this expression differently"]),
    "input-not-restored.qasm": ({"search_qubits": [0, 1], "flag_qubit": 2}, "01", ["changed"]),
    "bare-mcx.qasm": ({"search_qubits": [0, 1, 2], "flag_qubit": 3}, "011", []),
    "hqslib.qasm": ({}, "01", []),
    "states.xlsx": ({}, "001011 110100", []),
    "two-rows.pla": ({}, "011 101", []),
    "xor.cnf": ({}, "10", []),
    "both.opb": ({}, "11", []),
}
REFUSED = {
    "gate-never-called.qasm": "the gate 'oracle' is defined and never applied",
    "sum.expr": "use the `constraints` form",
    "and.real": "is a RevLib circuit.*Convert it to OpenQASM",
    "and.aag": "is an AIGER circuit.*Convert it to a PLA",
    "and.blif": "is a BLIF netlist.*Convert it to a PLA",
    "two.smt2": "is SMT-LIB.*convert it to DIMACS",
}


def found(result):
    return " ".join(sorted(solution.bits for solution in result.solutions))


@pytest.mark.parametrize("name", READ)
def test_a_sample_gives_its_solutions_and_warnings(client, name):
    options, solutions, warnings = READ[name]
    result = client.search(DATA / name, **options, **PLANE)
    assert found(result) == solutions
    assert_warns(result.warnings, *warnings, "plane:simulator")


@pytest.mark.parametrize("name", REFUSED)
def test_a_sample_is_refused_with_the_way_forward(client, name):
    with pytest.raises(SearchError, match=REFUSED[name]):
        client.submit(DATA / name)


def test_objects_of_the_sdks(client):
    q = cirq.LineQubit.range(4)
    signs = np.where(np.arange(16) == 3, -1, 1)
    marked = QuantumCircuit(QuantumRegister(3, "v"), AncillaRegister(1, "work"))
    marked.ccx(0, 1, 3)
    marked.cz(3, 2)
    marked.ccx(0, 1, 3)
    wide = QuantumCircuit(21)
    wide.x(1)
    wide.mcx(list(range(20)), 20)
    wide.x(1)
    for solution, oracle, options in [
        ("111", marked, {}),
        ("10" + "1" * 18, wide, {"search_qubits": range(20), "flag_qubit": 20}),
        ("10", PhaseOracleGate("a & ~b"), {}),
        ("10", BitFlipOracleGate("a & ~b"), {"search_qubits": [0, 1], "flag_qubit": 2}),
        ("110", Statevector.from_label("011"), {}),
        ("11", cirq.CZ(q[0], q[1]), {}),
        ("11", cirq.Circuit(cirq.TOFFOLI(*q[:3])), {"search_qubits": q[:2], "flag_qubit": q[2]}),
        ("0011", cirq.Circuit(cirq.MatrixGate(np.diag(signs))(*q)), {}),
        ("101", lambda bits: bits == "101", {"qubits": 3}),
    ]:
        assert found(client.search(oracle, **options, **PLANE, method="exact")) == solution


def test_a_warning_from_reading_reaches_every_result(api, client, capfd):
    def warned(warnings):
        return any("are comments here" in warning for warning in warnings)

    assert warned(client.search(WITH_DIRECTIVE, **PLANE).warnings)
    assert warned(
        client.compare(WITH_DIRECTIVE, methods=["exact"], **PLANE).results["exact"].warnings
    )
    job = api.post("/jobs/upload", files={"file": ("f.opb", WITH_DIRECTIVE)}, data=PLANE).json()
    assert warned(api.result(job["id"])["warnings"])
    # The same constraints without the comment, so that a cache could confuse the two.
    assert not warned(compile_search(WITH_DIRECTIVE.partition(b"\n")[2], "ibm:simulator").warnings)
    assert warned(compile_search(WITH_DIRECTIVE, "ibm:simulator").result({"11": 5}).warnings)
    program = b"Max\nst\n x + y > 2\nBinary\n x y\nEnd"
    assert "< and > mean" in compile_search(program, "ibm:simulator").warnings[0]
    assert capfd.readouterr().out == ""


def test_a_new_warning_leaves_a_repeated_request_the_same_job(client, tag):
    plain = {"type": "marked", "states": ["10"]}
    first = client.submit(plain, idempotency_key=tag, **PLANE)
    again = client.submit(plain | {"warnings": ["Noted."]}, idempotency_key=tag, **PLANE)
    assert again.id == first.id


def test_an_upload_takes_the_options_of_each_format(api):
    book = workbook([["none"]], lambda book: book.create_sheet("Rows").append(["01", 1]))
    for data, options, count in [
        (b"p edge 2 1\ne 1 2", {"colours": 3}, 6),
        (b"p edge 2 1\ne 1 2", {"colors": 2}, 2),
        (book, {"sheet": "Rows", "output_column": 2}, 1),
    ]:
        job = api.post("/jobs/upload", files={"file": ("f", data)}, data=options | PLANE).json()
        assert api.result(job["id"])["marked_count"] == count


def test_a_graph_gives_every_colouring_and_no_other(client):
    path = ROOT / "examples" / "prism.col"
    edges = [line.split()[1:] for line in path.read_text().splitlines() if line.startswith("e")]
    proper = {
        colours
        for colours in product(range(3), repeat=6)
        if all(colours[int(a) - 1] != colours[int(b) - 1] for a, b in edges)
    }
    result = client.search(
        path,
        colours=3,
        method="exact",
        oracle_synthesis="structure",
        backend="cirq:simulator",
        seed=1,
    )
    assert result.circuit.oracle_synthesis == "structure"
    measured = {
        tuple(int(bits[at : at + 2], 2) for at in range(0, 12, 2)) for bits in result.counts
    }
    assert measured == {tuple(each.assignment.values()) for each in result.solutions} == proper
    assert len(proper) == 12
