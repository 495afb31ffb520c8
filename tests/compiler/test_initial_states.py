"""Whole searches from each kind of initial state, against plain linear algebra."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

from rmn_search.compiler.construction import constructions
from rmn_search.compiler.lowering import lower
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.regions import largest_region
from rmn_search.compiler.simulator_circuit import simulator_circuit
from rmn_search.errors import SearchError
from rmn_search.oracles import check_states, read_oracle
from rmn_search.preparation.circuit import circuit_state, probabilities
from rmn_search.preparation.constraints import constrained_state
from rmn_search.preparation.parts import Below, Exactly, Listed, WithParity
from rmn_search.preparation.sampling import sample_from
from rmn_search.preparation.state import uniform_state
from tests.backends.test_adapters import aer_state, apply, assert_same_state
from tests.compiler.test_construction import assert_native, devices, rounds, run_native
from tests.oracles.formulas import dimacs_spec, expression_spec, random_clauses, trees


def amplitudes(gates, qubits):
    state = np.eye(1, 2**qubits, dtype=complex)[0]
    for gate in gates:
        state = apply(gate, state, qubits)
    return state


def rows_of(part):
    """Lists a part's states by its definition."""
    rows = list(product((False, True), repeat=len(part.qubits)))
    match part:
        case Listed():
            return sorted(part.rows)
        case Below():
            return rows[: part.size]
        case Exactly():
            return [row for row in rows if sum(np.equal(row, part.values)) == part.count]
        case WithParity():
            return [row for row in rows if sum(row) % 2 == part.odd]


THREE_BITS = list(product((False, True), repeat=3))
PARTS = [
    *(
        Listed((0, 1, 2), frozenset(row for at, row in enumerate(THREE_BITS) if table >> at & 1))
        for table in range(1, 256)
    ),
    *(Below(tuple(range(size.bit_length())), size) for size in range(1, 34)),
    *(
        Exactly(tuple(range(width)), tuple(at % 3 != 1 for at in range(width)), count)
        for width in range(1, 8)
        for count in range(width + 1)
    ),
    *(WithParity(tuple(range(width)), odd) for width in (1, 2, 4) for odd in (False, True)),
]


def test_every_part_prepares_and_samples_exactly_its_states():
    for part in PARTS:
        width, rows = len(part.qubits), rows_of(part)
        wanted = np.array([row in rows for row in product((False, True), repeat=width)])
        assert part.size == len(rows)
        found = abs(amplitudes(part.gates(), width)) ** 2
        np.testing.assert_allclose(found, wanted / len(rows), atol=1e-12, err_msg=str(part))
        assert {*map(tuple, part.sample(np.random.default_rng(0), 600).tolist())} == {*rows}


def expression(text):
    return read_oracle({"type": "expression", "text": text})


def integers(variables, *constraints):
    return read_oracle({"type": "constraints", "variables": variables, "constraints": constraints})


ONE_OF_FIVE = (
    "(a | b | ~c | d | e) & "
    + " & ".join(
        f"(~{x} | ~{y})".replace("~~", "") for x, y in ["ab", "ad", "ae", "bd", "be", "de"]
    )
    + " & (~a | c) & (~b | c) & (~d | c) & (~e | c)"
)
BOOLS = dict.fromkeys("abcde", "bool")


@pytest.mark.parametrize(
    ("oracle", "size"),
    [
        (expression("(a | b) & (~a | ~b) & (c | a | d)"), 8),
        (expression("(a ^ b ^ c) & (b ^ c ^ d) & ~(a ^ d) & (a | b | c | e)"), 8),
        (expression("~(a & b) & ~(c & d) & (a ^ c | b ^ d)"), 9),
        (expression(ONE_OF_FIVE), 5),
        (expression("a & ~b & c"), 1),
        (integers({"x": [-2, 2], "y": [1, 3]}, "x + y == 3"), 15),
        (integers(BOOLS, "a + b + c + d == 2", "e or a"), 12),
        (integers(BOOLS, "a + b == c + 1", "d != e"), 6),
    ],
)
def test_the_prepared_state_holds_every_solution_and_leaves_the_same_problem(oracle, size):
    state, marked = constrained_state(oracle), solutions_of(oracle)
    chances = abs(in_variable_order(state)) ** 2
    assert (state.size, np.count_nonzero(chances > 1e-12)) == (size, size)
    np.testing.assert_allclose(chances[marked], 1 / size)
    if size > marked.sum():
        others = sample_from(oracle, state, solutions=0, others=400, rng=np.random.default_rng(0))
        assert set(others) == set(np.flatnonzero((chances > 1e-12) & ~marked))


def solutions_of(oracle):
    return np.array(check_states(oracle, range(2**oracle.qubits)))


def in_variable_order(state):
    qubits = len(state.order)
    prepared = amplitudes([*state.gates, *state.finish], qubits).reshape((2,) * qubits)
    return prepared.transpose(state.order).ravel()


def searched(start, marked, schedule):
    """Amplitude amplification by its definition."""
    state = start
    for beta, alpha in schedule:
        state = state * np.exp(1j * beta * marked)
        state = state + (np.exp(1j * alpha) - 1) * np.vdot(start, state) * start
    return state


@st.composite
def problems(draw):
    kind, seed = (
        draw(st.sampled_from(["cnf", "xor", "tree", "integers"])),
        draw(st.integers(0, 999)),
    )
    if kind == "tree":
        return read_oracle(expression_spec(draw(trees)))
    if kind == "integers":
        ranges = st.sampled_from([[0, 2], [-1, 1], [0, 1], [2, 5]])
        rule = st.sampled_from(["x != y", "x < y", "x + y == 2", "x == y or z", "z != (x == 1)"])
        return integers({"x": draw(ranges), "y": draw(ranges), "z": "bool"}, draw(rule))
    clauses = random_clauses(seed, 5, draw(st.integers(1, 7)), lengths=(1, 2, 2, 3, 3, 3, 3, 4))
    if kind == "cnf":
        return read_oracle(dimacs_spec(clauses, 5))
    literals = [[f"{'~' * (each < 0)}x{abs(each)}" for each in clause] for clause in clauses]
    joints = st.sampled_from([" | ", " | ", " ^ "])
    return expression(" & ".join(f"({draw(joints).join(each)})" for each in literals))


@st.composite
def searches(draw):
    """Draws a problem, an initial state, and that state's vector from an independent source."""
    oracle, kind = draw(problems()), draw(st.sampled_from(["uniform", "constraints", "qasm"]))
    if kind == "qasm":
        circuit = QuantumCircuit(oracle.qubits)
        circuit.ry(0.7, range(oracle.qubits))
        circuit.compose(
            random_circuit(oracle.qubits, 2, 3, seed=draw(st.integers(0, 99))), inplace=True
        )
        state = circuit_state(oracle, qasm3.dumps(circuit))
        vector = Statevector(circuit).reverse_qargs().data
        np.testing.assert_allclose(probabilities(state), abs(vector) ** 2, atol=1e-9)
        return oracle, state, vector
    try:
        state = constrained_state(oracle) if kind == "constraints" else uniform_state(oracle)
    except SearchError:
        assert not solutions_of(oracle).any()
        assume(False)
    vector = in_variable_order(state)
    np.testing.assert_allclose(abs(vector[solutions_of(oracle)]), 1 / math.sqrt(state.size))
    return oracle, state, vector


def circuits_of(state, qubits):
    try:
        return oracle_circuits(
            state.oracle,
            synthesis=None,
            max_ancillas=qubits - state.active,
            marked_count=1,
            unprepared=state.unprepared,
        )
    except SearchError:
        assume(False)


def with_zero_ancillas(vector, qubits):
    return np.kron(vector, np.eye(1, 2**qubits // len(vector))[0])


@settings(max_examples=45)
@given(searches(), devices, rounds, st.data())
def test_a_compiled_search_equals_the_ideal_one(search, device, schedule, data):
    oracle, state, vector = search
    expected, room = (
        searched(vector, solutions_of(oracle), schedule),
        min(largest_region(device), 11),
    )
    circuit = data.draw(st.sampled_from(circuits_of(state, room)))
    built = constructions(circuit, device, state, room)[-1]
    gates, pending = lower(built.ops(schedule), device)
    assert_native(gates, device)
    zeros = np.eye(1, 2 ** len(built.qubits))[0].reshape((2,) * len(built.qubits))
    found = run_native(zeros, gates, pending, built.qubits)
    assert_same_state(found.ravel(), with_zero_ancillas(expected, len(built.qubits)), 1e-7)


@settings(max_examples=40)
@given(searches(), rounds)
def test_a_simulators_circuit_equals_the_ideal_search(search, schedule):
    oracle, state, vector = search
    expected = searched(vector, solutions_of(oracle), schedule)
    for each in circuits_of(state, 9)[:2]:
        circuit = simulator_circuit(each, schedule, state)
        assert_same_state(
            aer_state(circuit), with_zero_ancillas(expected, circuit.num_qubits), 1e-7
        )
