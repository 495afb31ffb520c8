"""The built-in gates and the modifiers, against the SDKs' own matrices."""

import braket.circuits
import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from rmn_search.oracles.qasm.library import BUILTINS
from rmn_search.oracles.qasm.program import read_program
from tests.oracles.matrices import unitary

ANGLES = (0.3, 1.1, -2.3, 0.7)
QISKIT = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()} | {
    each.name: each.constructor for each in qiskit.qasm2.LEGACY_CUSTOM_INSTRUCTIONS
}
BRAKET = {name.lower(): gate for name, gate in vars(braket.circuits.Gate).items()}
QISKIT |= {"phase": QISKIT["p"], "cphase": QISKIT["cp"], "u0": lambda _: QISKIT["id"]()}
QISKIT["u1q"] = QISKIT["r"]  # Quantinuum's name for the same rotation.


def matrix_of(text):
    program = read_program(text)
    return unitary(program.gates, len(program.qubits))


@pytest.mark.parametrize("name", BUILTINS)
def test_builtin_has_its_sdks_matrix(name):
    gate = BUILTINS[name]
    angles = ANGLES[: gate.parameters]
    expected = []
    if name in QISKIT:
        expected.append(Operator(QISKIT[name](*angles)).reverse_qargs().data)
    if name in BRAKET:
        expected.append(BRAKET[name](*angles).to_matrix())
    assert expected
    for matrix in expected:
        np.testing.assert_allclose(unitary(gate.gates(*angles), gate.qubits), matrix, atol=1e-9)


@pytest.mark.parametrize(
    "body",
    [
        "ctrl @ negctrl @ ry(0.3) q[2], q[0], q[1];",
        "negctrl(2) @ inv @ t q[1], q[2], q[0];",
        "pow(0.5) @ z q[0]; pow(-0.25) @ x q[1]; pow(3) @ s q[2];",
        "ctrl @ gphase(0.4) q[1]; gphase(-pi / 3);",
        "gate g(a, b) x, y { rx(a * 2 - b) x; cx x, y; gphase(a); }"
        "ctrl @ inv @ g(1, -.5e1) q[2], q[0], q[1];",
        "h q; cx q[0], q[1]; barrier q; rz(-(1 + 2) / 4.0 * τ) q[1];",
    ],
)
def test_modifiers_and_definitions_agree_with_qiskits_reader(body):
    text = f'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; {body}'
    expected = Operator(qiskit.qasm3.loads(text)).reverse_qargs().data
    np.testing.assert_allclose(matrix_of(text), expected, atol=1e-8)


def test_openqasm_2_arithmetic_and_broadcasting_agree_with_qiskits_reader():
    text = """OPENQASM 2.0; include "qelib1.inc"; qreg a[2]; qreg b[2]; creg c[2];
        U(-2^2, sqrt(2) * cos(pi), ln(3)) a; CX a, b; /* */ cx a[1], b; rx(2^-1) b[0];"""
    expected = Operator(qiskit.qasm2.loads(text.replace("/* */", ""))).reverse_qargs().data
    np.testing.assert_allclose(matrix_of(text), expected, atol=1e-9)
