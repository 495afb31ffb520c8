"""Warnings where an expression or a circuit may mean something else to its author."""

import random
from itertools import product

import pytest
from qiskit import qasm3

from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from rmn_search.oracles.qasm import program
from tests.oracles.reading import assert_warns, bitstrings
from tests.oracles.test_qasm import assert_marks, qasm


def test_an_expression_warns_exactly_where_python_reads_it_differently():
    rng = random.Random(5)
    warned = set()
    for _ in range(200):
        text = rng.choice(["", "not "]) + rng.choice("abc")
        for operator in rng.choices(["&", "|", "^", "and", "or", "and not", "or not"], k=3):
            text += f" {operator} {rng.choice('abc')}"
        oracle = read_oracle({"type": "expression", "text": text, "variables": list("abc")})
        in_python = [
            f"{a}{b}{c}"
            for a, b, c in product((0, 1), repeat=3)
            if eval(text, {"a": a, "b": b, "c": c})
        ]
        differences = sorted(set(in_python) ^ set(bitstrings(oracle)))
        assert_warns(oracle.warnings, *(f"Python.* on {bits}" for bits in differences[:1]))
        warned.add(bool(differences))
    assert warned == {True, False}


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("a | b && c", ["C and Java read .* on 100"]),
        ("a || b & c", []),
        ("NOT a & b", []),
        ("not a & b -> c", []),
        ("not a & " + " & ".join(f"x{index}" for index in range(40)), ["may read"]),
    ],
)
def test_other_bindings(text, warnings):
    assert_warns(read_oracle({"type": "expression", "text": text}).warnings, *warnings)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("qubit[2] v; qubit aux; cx v[0], aux; cz aux, v[1]; cx v[0], aux;", "'aux'.*qubits 0,1"),
        ("qubit[3] q; ccx q[1], q[2], q[0]; z q[0]; ccx q[1], q[2], q[0];", r"'q\[0\]'.* 1,2\."),
        ("qubit[3] q; cz q[0], q[2]; measure q[0]; measure q[2];", r"'q\[1\]'.*qubits 0,2"),
        ("gate unused a { z a; } qubit[2] q; cz q[0], q[1];", "'unused' are defined and never"),
    ],
)
def test_a_circuit_that_only_suggests_something_is_read_as_written(text, warning):
    oracle = read_oracle(qasm(text))
    assert oracle.qubits == text.count("qubit aux") + int(text[text.index("qubit[") + 6])
    assert_warns(oracle.warnings, warning)


def test_given_search_qubits_and_ordinary_parities_raise_no_doubt():
    text = "qubit[2] v; qubit aux; cx v[0], aux; cz aux, v[1]; cx v[0], aux;"
    assert read_oracle(qasm(text, [0, 1, 2])).warnings == ()
    parity = "qubit[2] q; cx q[0], q[1]; z q[1]; cx q[0], q[1]; measure q;"
    assert read_oracle(qasm(parity)).warnings == ()


def test_a_quotient_of_integers_warns_where_qiskit_differs():
    for angle in ("1/2*2*pi", "1.0/2*2*pi", "pi*2/2", "2/2*pi"):
        text = f'OPENQASM 3.0; include "stdgates.inc"; qubit q; p({angle}) q; // (1/3)'
        differs = qasm3.loads(text).data[0].params[0] == 0
        assert_warns(read_oracle(qasm(text)).warnings, *["1/2 was read as a real"] * differs)


@pytest.mark.parametrize("padding", ["", "h q[3]; t q[3]; tdg q[3]; h q[3];"])
@pytest.mark.parametrize(
    ("gates", "solutions", "warning"),
    [
        ("x q[0]; ccx q[0], q[1], q[3];", ["01"], r"search qubit q\[0\] changed"),
        ("x q[1]; ccx q[0], q[1], q[2]; x q[1]; cx q[2], q[3];", ["10"], r"ancilla q\[2\] changed"),
        ("swap q[0], q[1]; cx q[0], q[3]; cx q[3], q[0];", ["01", "11"], "search qubit"),
        ("cx q[0], q[3]; cx q[1], q[0]; ccx q[0], q[1], q[3];", ["01", "10", "11"], "changed"),
    ],
)
def test_a_classical_circuit_need_not_uncompute(gates, solutions, warning, padding):
    oracle = assert_marks(qasm(f"qubit[4] q; {padding} {gates}", [0, 1], 3), solutions)
    assert_warns(oracle.warnings, warning)


def test_gates_of_other_toolkits():
    assert_marks(qasm("qubit[3] q; x q[0]; mcz q[0], q[1], q[2]; x q[0];"), ["011"])
    assert_marks(qasm("qubit[3] q; negctrl @ mcphase(pi) q[2], q[0], q[1];"), ["110"])
    assert_marks(qasm("qubit a; qubit f; mcx f; mcx a, f;", [0], 1), ["0"])
    native_cz = "ZZ() q[0], q[1]; Rz(-pi/2) q; gphase(-pi/4);"
    text = f'include "hqslib1.inc"; qreg q[2]; U1q(pi, 0) q[0]; {native_cz} U1q(-pi, 0) q[0];'
    assert_marks(qasm(text), ["01"])


def test_a_circuit_too_long_to_simulate_is_refused_from_its_start(monkeypatch):
    parsed = []
    statements = program.statements
    monkeypatch.setattr(program, "statements", lambda t: parsed.append(len(t)) or statements(t))
    with pytest.raises(SearchError, match="too large to verify"):
        read_oracle(qasm("qubit[16] q;" + "sx q[0]; cx q[0], q[1];\n" * 10_000))
    assert max(parsed) <= 20_000
    # Hadamards around a Toffoli leave a classical circuit, which has no such limit.
    spaced = "h q[1]; cx q[0], q[1]; h q[1];" + " " * 200
    assert read_oracle(qasm("qubit[40] q;" + spaced * 301)).qubits == 40
