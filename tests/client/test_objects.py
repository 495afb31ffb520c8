"""Objects of the SDKs and of Python as oracles, against each SDK's own matrices."""

import random

import cirq
import numpy as np
import pandas as pd
import pytest
import sympy
from braket import circuits as braket
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Parameter, Qubit, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Clifford, Operator, Pauli, Statevector, random_unitary

from rmn_search import SearchError, compile_search
from rmn_search.inputs.circuits import to_qasm
from rmn_search.inputs.fields import job_fields
from rmn_search.oracles import read_oracle
from rmn_search.oracles.qasm.program import read_program
from tests.oracles.matrices import unitary
from tests.oracles.reading import assert_warns, bitstrings

Q = cirq.LineQubit.range(5)
REVERSED = "Qiskit has it on the right"


def read(oracle, **options):
    return read_oracle(job_fields(oracle, options)["oracle"])


def written_unitary(circuit):
    program = read_program(to_qasm(circuit, phase_oracle=True))
    return unitary(program.gates, len(program.qubits))


def qiskit_operations():
    angle = Parameter("angle")
    inner = QuantumCircuit(2, global_phase=0.3, name="x")
    inner.ry(0.4, 0)
    inner.cx(0, 1, ctrl_state=0)
    namesake = inner.to_gate()
    inner.name = "inner"
    unbound = QuantumCircuit(1)
    unbound.rx(angle, 0)
    bound = QuantumCircuit(2)
    bound.append(unbound.to_gate().control(1, annotated=False), [0, 1])
    yield library.MCXGate(3, ctrl_state=1)
    yield namesake
    yield inner.to_gate().control(2, ctrl_state=2, annotated=False)
    yield inner.to_gate().control(2, ctrl_state=1, annotated=True).inverse(annotated=True)
    yield library.SGate().power(3, annotated=True)
    yield bound.assign_parameters([0.7]).data[0].operation
    yield library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0)
    yield library.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False)
    yield library.MCPhaseGate(0.5, 3, ctrl_state=6)
    yield from (library.MCMTGate(library.ZGate(), 2, count) for count in (1, 2))
    yield from (library.DiagonalGate(each) for each in ([1, -1, 1, 1], [1, 1j, -1, 1]))
    yield library.UnitaryGate(np.eye(8)[[3, 0, 1, 7, 2, 5, 4, 6]] * [1, 1, -1, 1, 1, 1, 1, 1])
    yield library.UnitaryGate(random_unitary(4, seed=1))
    yield library.PermutationGate([1, 2, 0])
    yield library.StatePreparation([0.6, 0, 0.8j, 0])
    yield library.GlobalPhaseGate(0.2).control(2, ctrl_state=1, annotated=False)


def test_a_qiskit_circuit_is_written_with_its_exact_matrix():
    rng = random.Random(1)
    circuits = [random_circuit(4, 6, max_operands=4, seed=seed) for seed in range(15)]
    for operation in qiskit_operations():
        circuits.append(QuantumCircuit(4, global_phase=1))
        circuits[-1].append(operation, rng.sample(range(4), operation.num_qubits))
    for circuit in circuits:
        expected = Operator(circuit).reverse_qargs().data
        np.testing.assert_allclose(written_unitary(circuit), expected, atol=1e-7)


class AddThree(cirq.ArithmeticGate):
    def registers(self):
        return [[2] * 4]

    def with_registers(self, *registers):
        raise NotImplementedError

    def apply(self, value):
        return value + 3


def test_a_cirq_circuit_is_written_with_its_exact_matrix():
    a, b, c, d = Q[:4]
    either = cirq.SumOfProducts([[0, 1], [1, 0]])
    phased = cirq.FrozenCircuit(cirq.X(a), cirq.global_phase_operation(1j))
    operations = [
        cirq.Y(b).controlled_by(d, a, c, control_values=[0, 1, (0, 1)]),
        cirq.H(d).controlled_by(a, b, control_values=either).with_tags("kept"),
        cirq.ControlledGate(cirq.rz(0.3), num_controls=2)(c, a, b),
        cirq.global_phase_operation(1j).controlled_by(b, c, control_values=[0, 0]),
        cirq.CircuitOperation(phased, repetitions=3).controlled_by(d),
        cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1))(d, a, b),
        cirq.DiagonalGate(np.arange(16) / 5)(b, a, d, c),
        cirq.QubitPermutationGate([1, 2, 3, 0])(a, b, c, d),
        cirq.PhasedXZGate(x_exponent=0.2, z_exponent=0.3, axis_phase_exponent=0.4)(c),
        cirq.FSimGate(0.3, 0.4)(c, a),
        cirq.qft(a, c, b, d),
        -1 * cirq.X(a) * cirq.Y(c),
        cirq.CSWAP(d, a, b),
        AddThree()(c, a, d, b),
    ]
    circuits = [cirq.testing.random_circuit(Q[:4], 6, 0.9, random_state=seed) for seed in range(6)]
    for circuit in [*circuits, *map(cirq.Circuit, operations)]:
        whole = circuit + cirq.I.on_each(Q[:4])
        np.testing.assert_allclose(written_unitary(whole), whole.unitary(), atol=1e-7)


def with_ancilla():
    circuit = QuantumCircuit(AncillaRegister(1, "w"), QuantumRegister(3, "v"))
    circuit.ccx(1, 2, 0)
    circuit.cz(3, 0, ctrl_state=0)
    circuit.ccx(1, 2, 0)
    return circuit


def test_qiskit_objects_mark_what_its_grover_operator_marks():
    for oracle in (with_ancilla(), Statevector.from_label("011")):
        grover = library.grover_operator(oracle)
        searched = [at for at, qubit in enumerate(grover.qubits) if qubit not in grover.ancillas]
        circuit = QuantumCircuit(grover.num_qubits)
        circuit.h(searched)
        chances = Statevector(circuit.compose(grover)).probabilities_dict(searched)
        assert bitstrings(read(oracle)) == [max(chances, key=chances.get)[::-1]] == ["110"]
        assert_warns(read(oracle).warnings, REVERSED)
    assert read(with_ancilla()).variables == ("v[0]", "v[1]", "v[2]")
    assert read(with_ancilla(), search_qubits=range(4)).qubits == 4


def cases():
    a, b, c = Q[:3]
    out, inputs = QuantumRegister(1, "out"), QuantumRegister(2, "v")
    flip = QuantumCircuit(out, inputs)
    flip.ccx(inputs[0], inputs[1], out[0], ctrl_state=1)
    yield flip, {"search_qubits": inputs, "flag_qubit": out}, ["10"], [REVERSED]
    yield flip, {"search_qubits": [inputs[1], 1], "flag_qubit": out[0]}, ["01"], [REVERSED]
    loose = QuantumCircuit(inputs)
    loose.add_bits([Qubit()])
    loose.ccz(0, 1, 2, ctrl_state=2)
    yield loose, {}, ["011"], [REVERSED]
    yield library.BitFlipOracleGate("a & ~b"), {}, ["10"], [REVERSED]
    yield library.PhaseOracleGate("a & ~b & c"), {}, ["101"], []
    yield Operator(np.diag([1, -1, 1, 1])), {}, ["10"], [REVERSED]
    yield Statevector([0, 0.5**0.5, 0.5**0.5, 0]), {}, ["01", "10"], ["amplitude is 1"]
    yield Clifford(library.CZGate()), {}, ["11"], []

    clean, named = cirq.ops.CleanQubit(0), cirq.NamedQubit("ancilla")
    for work, solutions, warnings in ((clean, ["11"], []), (named, ["011", "101"], ["'ancilla'"])):
        x, y = cirq.NamedQubit.range(2, prefix="v")
        yield [cirq.CX(x, work), cirq.CZ(work, y), cirq.CX(x, work)], {}, solutions, warnings
    yield cirq.CCZ, {}, ["111"], []
    yield cirq.CZ(a, c), {}, ["101", "111"], ["idle qubits 'q.1.'.*Cirq"]
    yield cirq.CX(a, b), {"search_qubits": [Q[4], a], "flag_qubit": b}, ["01", "11"], []
    yield braket.Circuit().cz(0, 2), {}, ["101", "111"], ["give search_qubits 0,2"]
    yield braket.Circuit().cz(0, 2).probability(), {}, ["101", "111"], ["idle qubits '1'.*Braket"]
    yield (
        braket.Gate.CCNot(),
        {"search_qubits": braket.QubitSet([0, 1]), "flag_qubit": 2},
        ["11"],
        [],
    )

    yield (lambda bits: np.bool_(bits < "01")), {"qubits": np.int64(2)}, ["00"], ["classically"]
    table = pd.DataFrame({"a": [0, 1], "b": [1, 1], "out": [True, False]})
    for frame in (table, table.set_index(["a", "b"]), table[["out"]].set_axis(["01", "11"])):
        yield frame, {}, ["01"], ["left out"]
    yield {"variables": {"x": (0, 3)}, "constraints": ["x == 2"]}, {}, ["10"], []


def test_each_object_gives_its_solutions_and_warnings():
    for oracle, options, solutions, warnings in cases():
        found = read(oracle, **options)
        assert bitstrings(found) == solutions, oracle
        assert_warns(found.warnings, *warnings)


def test_a_wide_gate_stays_one_gate():
    inner = QuantumCircuit(41)
    inner.mcx(list(range(40)), 40, ctrl_state=2**40 - 3)
    qubits = cirq.LineQubit.range(41)
    values = [1, 0, *[1] * 38]
    for oracle in (
        inner,
        inner.to_gate(),
        cirq.X(qubits[40]).controlled_by(*qubits[:40], control_values=values),
        braket.Circuit().x(40, control=range(40), control_state=values),
    ):
        (gate,) = read(oracle, search_qubits=range(40), flag_qubit=40).circuit.gates
        assert (gate.target, gate.controls) == (40, tuple(enumerate(map(bool, values))))


def mistakes():
    def circuit(operation):
        whole = QuantumCircuit(1)
        whole.append(operation, [0])
        return whole

    yield circuit(library.RZGate(Parameter("t"))), {}, "parameter 't'.*assign_parameters"
    yield circuit(library.Initialize([0, 1])), {}, "'reset', but only fixed gates"
    yield Gate("mystery", 1, []), {}, "'mystery', which is not defined by gates"
    yield circuit(library.ZGate()), {"search_qubits": [Qubit()]}, "neither one of the circuit's"
    yield QuantumRegister(2), {}, "a QuantumRegister is not an oracle"
    yield Pauli("XZ"), {}, "a Pauli is not an oracle"
    yield Statevector([0.6, 0.8]), {}, "amplitudes differ"
    yield Operator(library.XGate()), {}, "not diagonal"
    yield Operator(np.diag([1, 1j])), {}, "not diagonal"
    yield cirq.Z(Q[0]) ** sympy.Symbol("t"), {}, "parameter 't'.*resolve_parameters"
    yield cirq.depolarize(0.1), {}, "only unitary gates"
    yield cirq.CZ(*Q[:2]), {"search_qubits": set(Q[:2])}, "a set has no order"
    yield Q[0], {}, "a LineQubit is not an oracle"
    yield braket.Circuit().rz(0, braket.FreeParameter("t")), {}, "make_bound_circuit"
    yield str.isdigit, {}, "needs `qubits`"
    yield str.isdigit, {"qubits": 23}, "limit of 22"
    yield (lambda bits: bits[0]), {"qubits": 2}, "returned '0', a str, for '00'"
    yield (lambda a, b: a and b), {"qubits": 2}, "raised TypeError on '00'. It must take one"
    yield "a & b", {"colours": 3}, "only to a file"
    yield "10", {"iterations": 2}, "max_queries"
    yield "10", {"state_preparation": QuantumCircuit(2)}, "initial_state"
    yield "10", {"is_good_state": str.isdigit}, "can be the oracle itself"
    yield "10", {"epsilon": 1e-3}, "setting of the method"


def test_a_mistake_is_explained_in_our_words():
    for oracle, options, message in mistakes():
        with pytest.raises(SearchError, match=message):
            compile_search(oracle, **options)
