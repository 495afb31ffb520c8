import re

import braket.circuits
import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import BitFlipOracleGate, DiagonalGate, PhaseOracleGate

from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.errors import SearchError
from rmn_search.oracles import check_states, count_solutions, list_solutions, read_oracle
from tests.oracles.formulas import NAMES, solutions_of, tree_solutions, trees
from tests.oracles.matrices import assert_is_oracle


def qasm(text, search=None, flag=None):
    return {"type": "qasm", "text": text, "search_qubits": search, "flag_qubit": flag}


def assert_marks(spec, bitstrings):
    """Checks the solutions, and that both syntheses give them an arbitrary phase."""
    assert solutions_of(spec) == bitstrings
    oracle = read_oracle(spec)
    found = oracle_circuits(oracle, synthesis=None, max_ancillas=9, marked_count=len(bitstrings))
    assert [circuit.synthesis for circuit in found] == ["table", "structure"]
    for circuit in found:
        assert_is_oracle(circuit, [int(bits, 2) for bits in bitstrings])
    return oracle


def braket_text(circuit):
    return circuit.to_ir("OPENQASM").source


def bit_flip_with_ancilla(toffoli):
    """q0 & ~q1 & q2 into qubit 4."""
    circuit = QuantumCircuit(5)
    circuit.x(1)
    getattr(circuit, toffoli)(0, 1, 3)
    circuit.ccx(3, 2, 4)
    getattr(circuit, toffoli)(0, 1, 3)
    circuit.x(1)
    return circuit


def test_an_idle_qubit_is_searched():
    oracle = assert_marks(qasm("OPENQASM 2.0; qreg q[3]; cz q[0],q[2];"), ["101", "111"])
    assert oracle.variables == ("q[0]", "q[1]", "q[2]")
    assert (oracle.warnings, oracle.listed_count) == ((), None)


def test_search_qubits_fix_the_order_across_registers():
    text = "qubit out; qubit[2] v; x v[0]; ccx v[0], v[1], out; x v[0];"
    assert_marks(qasm(text, [1, 2], 0), ["01"])
    assert assert_marks(qasm(text, [2, 1], 0), ["10"]).variables == ("v[1]", "v[0]")


def test_a_phase_oracle_may_use_ancillas():
    text = "qubit[3] q; x q[2]; h q[2]; negctrl @ cx q[0], q[1], q[2]; h q[2]; x q[2];"
    assert_marks(qasm(text, [0, 1]), ["01"])


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
class TestQiskitExports:
    @pytest.mark.parametrize("toffoli", ["ccx", "rccx"])
    def test_bit_flip_with_an_ancilla(self, dumps, toffoli):
        assert_marks(qasm(dumps(bit_flip_with_ancilla(toffoli)), [0, 1, 2], 4), ["101"])

    @pytest.mark.parametrize("basis", [["rz", "sx", "cz"], ["u", "cx"], ["rz", "sx", "ecr"]])
    def test_transpiled(self, dumps, basis):
        circuit = transpile(bit_flip_with_ancilla("ccx"), basis_gates=basis, seed_transpiler=1)
        assert assert_marks(qasm(dumps(circuit), [0, 1, 2], 4), ["101"]).warnings == ()

    @pytest.mark.parametrize(
        ("formula", "bitstrings"),
        [
            ("a & ~b & ~c & d & d", ["1001"]),
            ("(a | b) & ~c", ["010", "100", "110"]),
            ("~a & ~b & ~c", ["000"]),
            ("a | ~b", ["00", "10", "11"]),
            ("~(a ^ b)", ["00", "11"]),
        ],
    )
    def test_library_oracles(self, dumps, formula, bitstrings):
        width = len(bitstrings[0])
        for gate, roles in (
            (PhaseOracleGate(formula), ()),
            (BitFlipOracleGate(formula), (list(range(width)), width)),
        ):
            circuit = QuantumCircuit(gate.num_qubits)
            circuit.append(gate, circuit.qubits)
            assert_marks(qasm(dumps(circuit), *roles), bitstrings)

    @pytest.mark.parametrize("controls", range(3, 11))
    def test_toffolis_are_recovered_so_that_any_width_is_verified(self, dumps, controls):
        circuit = QuantumCircuit(41)
        circuit.mcx(list(range(controls)), 40, ctrl_state=1)
        oracle = read_oracle(qasm(dumps(circuit), list(range(40)), 40))
        assert count_solutions(oracle) == 2 ** (40 - controls)
        assert check_states(oracle, [2**39, 1]) == [True, False]


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_cirq_exports(version):
    a, b, c, d, flag = cirq.LineQubit.range(5)
    phase = cirq.Circuit(cirq.X(b), cirq.CCZ(a, b, c), cirq.X(b), cirq.I(d))
    assert assert_marks(qasm(phase.to_qasm(version=version)), ["1010", "1011"]).warnings == ()
    flip = cirq.Circuit(cirq.X(flag).controlled_by(a, b, c, d, control_values=[1, 1, 0, 0]))
    assert_marks(qasm(flip.to_qasm(version=version), [0, 1, 2, 3], 4), ["1100"])
    wide = cirq.Circuit(cirq.Z(d).controlled_by(a, b, c, control_values=[0, 1, 1]))
    assert_marks(qasm(wide.to_qasm(version=version)), ["0111"])


def test_qubits_that_cirq_dropped_are_reported():
    a, _, c = cirq.LineQubit.range(3)
    (warning,) = read_oracle(qasm(cirq.Circuit(cirq.CZ(a, c)).to_qasm())).warnings
    assert "q(0), q(2)" in warning


def test_braket_exports():
    circuit = braket.circuits.Circuit
    flip = circuit().x(3, control=[0, 1, 2], control_state="110")
    assert_marks(qasm(braket_text(flip), [0, 1, 2], 3), ["110"])
    assert_marks(qasm(braket_text(circuit().cphaseshift10(0, 2, np.pi))), ["100", "110"])
    assert_marks(qasm(braket_text(circuit().add_verbatim_box(circuit().cz(0, 2)))), ["101", "111"])
    diagonal = circuit().unitary([0, 1, 2], np.diag([1, 1, 1, -1 + 0j, 1, 1, 1, 1])).probability()
    assert_marks(qasm(braket_text(diagonal)), ["011"])
    pauli_y = circuit().unitary([1], np.array([[0, -1j], [1j, 0]])).cz(0, 1).y(1)
    assert_marks(qasm(braket_text(pauli_y)), ["10"])


@pytest.mark.parametrize("marked", [[1], [0], [0, 1, 2, 3, 5, 7], [0, 3, 4, 6]])
def test_a_lost_global_phase_is_reported_with_the_line_that_settles_it(marked):
    circuit = QuantumCircuit(3)
    circuit.append(DiagonalGate([-1 if row in marked else 1 for row in range(8)]), [2, 1, 0])
    text = qasm2.dumps(circuit)
    oracle = read_oracle(qasm(text))
    taken = solutions_of(qasm(text))
    assert_marks(qasm(text), taken)
    sets = [[f"{row:03b}" for row in range(8) if (row in marked) == side] for side in (True, False)]
    assert taken in sets
    assert len(taken) <= 4

    confirm, reverse = re.findall(r"`(gphase.*?)`", oracle.warnings[0])
    assert assert_marks(qasm(text + confirm), taken).warnings == ()
    sets.remove(taken)
    assert_marks(qasm(text + reverse), sets[0])


def test_exact_gates_keep_their_sign_and_a_majority_is_pointed_out():
    text = "qubit[2] q; z q; cz q[0], q[1];"
    assert "more than half" in assert_marks(qasm(text), ["01", "10", "11"]).warnings[0]
    assert_marks(qasm(text + "gphase(pi);"), ["00"])


def compiled(tree, lines):
    """Appends gates that compute a tree, and gives the qubit that then holds its value."""
    if isinstance(tree, int):
        return f"v[{tree}]"
    operands = [compiled(each, lines) for each in tree[1:]] if isinstance(tree, tuple) else []
    target = f"w[{len(lines)}]"
    if len(set(operands)) < len(operands):
        lines.append(f"cx {operands[0]}, {target};")
        operands[0], target = target, f"w[{len(lines)}]"
    a, b = [*operands, None, None][:2]
    gates = {
        "true": f"x {target};",
        "false": f"id {target};",
        "not": f"negctrl @ x {a}, {target};",
        "and": f"ccx {a}, {b}, {target};",
        "or": f"negctrl(2) @ x {a}, {b}, {target}; x {target};",
        "xor": f"cx {a}, {target}; cx {b}, {target};",
        "iff": f"cx {a}, {target}; negctrl @ x {b}, {target};",
        "implies": f"ctrl @ negctrl @ x {a}, {b}, {target}; x {target};",
    }
    lines.append(gates[tree[0] if operands else tree])
    return target


@settings(max_examples=60)
@given(trees)
def test_random_formulas_as_circuits_agree_with_brute_force(tree):
    lines = []
    result = compiled(tree, lines)
    search = list(range(len(NAMES)))
    for middle, flag in ((f"cx {result}, f;", 5), (f"z {result};", None)):
        # Two T gates less an S do nothing, but a circuit that has them is simulated.
        for padding in ("", "h f; t f; t f; sdg f; h f;"):
            body = "\n".join([*lines, middle, padding, *reversed(lines)])
            oracle = read_oracle(qasm(f"qubit[5] v; qubit f; qubit[56] w; {body}", search, flag))
            assert list_solutions(oracle, 32) == tree_solutions(tree)


@pytest.mark.parametrize(
    ("gates", "roles", "reason"),
    [
        ("h q;", (), r"changes the search qubit q\[.\] on the input 0000"),
        ("ccx q[0], q[1], q[2];", (), r"changes the search qubit q\[2\].*flag_qubit"),
        ("swap q[0], q[1]; h q[3]; h q[3];", ([0, 1], 2), r"search qubit q\[0\] on the input 01"),
        ("t q[1];", (), r"input 0100 gets the phase 0\.785398 relative to 0000"),
        ("cp(3.14) q[0], q[1];", (), r"1100 gets the phase 3\.14 "),
        ("ccx q[0], q[1], q[2]; z q[2];", ([0, 1],), r"ancilla q\[2\] dirty on 1 of"),
        ("ch q[0], q[2]; cx q[1], q[3];", ([0, 1], 3), r"ancilla q\[2\] dirty on the input 10"),
        ("x q[3]; h q[3]; cx q[0], q[3];", ([0, 1], 3), r"flag q\[3\] in superposition"),
        ("cz q[0], q[1];", ([0, 1], 3), "never flips the flag"),
        ("cz q[0], q[1]; h q[3]; h q[3];", ([0, 1], 3), "never flips the flag"),
    ],
)
def test_what_is_not_an_oracle_is_refused_with_the_reason(gates, roles, reason):
    with pytest.raises(SearchError, match=reason) as caught:
        read_oracle(qasm(f"qubit[4] q; {gates}", *roles))
    assert caught.value.code == "not_an_oracle"


def test_an_ancilla_dirty_on_one_input_in_a_trillion_is_found():
    controls = ", ".join(f"q[{index}]" for index in range(40))
    text = f"qubit[42] q; ctrl(40) @ x {controls}, q[40]; cx q[0], q[41];"
    (warning,) = read_oracle(qasm(text, list(range(40)), 41)).warnings
    assert "q[40] changed on 1 of the 2^40" in warning
    with pytest.raises(SearchError, match=r"q\[40\] dirty on 1 of the 2\^40"):
        read_oracle(qasm(text, list(range(40))))


def test_an_include_never_reads_a_file(tmp_path):
    library = tmp_path / "gates.inc"
    library.write_text("gate mark a { z a; }")
    with pytest.raises(SearchError, match="no file is ever included"):
        read_oracle(qasm(f'include "{library}"; qubit q; mark q;'))


@pytest.mark.parametrize(
    ("text", "roles", "message"),
    [
        ("", (), "no qubits"),
        ("qubit[2] q;\nfoo q[0];", (), "line 2, .*'foo' is not defined"),
        ("qubit[2] q;\nz q[0]\nz q[1];", (), "line 3, .*`;` may be missing"),
        ("qubit[2] q; cz q[0],", (), "cut short"),
        ("qubit[2] q; z q[2];", (), "has 2 qubits"),
        ("qubit[2] q; z r[0];", (), "'r' is not a qubit register"),
        ("qubit[2] q; cz q[0], q[0];", (), "given twice"),
        ("qubit[2] q; cz q[0];", (), "0 arguments and 2 qubits, not 0 and 1"),
        ("qubit[2] q; qubit[3] r; cz q, r;", (), "differ in size"),
        ("qubit q; qubit q;", (), "declared twice"),
        ("qubit q; z $0;", (), "are mixed"),
        ("qubit q; p(1 / 0) q;", (), "not a finite number"),
        ("qubit q; p(theta) q;", (), "'theta' is not defined"),
        ("qubit q; gate g a { g a; } g q;", (), "'g' is not defined"),
        ("qubit q; gate g a { z q; }", (), "own qubits"),
        ("qubit q; bit c; c = measure q; z q;", (), "follows a measurement"),
        ("qubit q; reset q;", (), "`reset` is not read"),
        ("qubit[2] q; for int i in [0:1] { z q[i]; }", (), "`for` is not read.*unrolled"),
        ("qubit[2] q; pow(0.5) @ swap q[0], q[1];", (), "fractional"),
        ("qubit q;\n#pragma braket noise bit_flip(0.1) q", (), "pragma is not read"),
        ("qubit q;\n#pragma braket unitary([[1, 1], [1, 1]]) q", (), "not a unitary"),
        ("qubit[2] q;", (None, 1), "needs search_qubits"),
        ("qubit[2] q;", ([0, 2], None), "qubit 2, but .* 0 to 1"),
        ("qubit[2] q;", ([0, 1], 1), "only once"),
    ],
)
def test_bad_input_is_refused_with_its_cause(text, roles, message):
    with pytest.raises(SearchError, match=message):
        read_oracle(qasm(text, *roles))
