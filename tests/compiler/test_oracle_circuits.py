import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.errors import SearchError
from rmn_search.oracles import count_solutions, read_oracle
from tests.oracles.formulas import (
    brute_force,
    dimacs_spec,
    expression_spec,
    random_clauses,
    satisfies,
    tree_solutions,
    trees,
)


def phased_states(circuit):
    """Runs a circuit of X gates on every input, and lists the inputs that it marks."""
    states = np.arange(2**circuit.search_qubits)
    wires = [(states >> shift) & 1 == 1 for shift in reversed(range(circuit.search_qubits))]
    wires += [np.zeros(len(states), bool)] * circuit.ancillas

    def matches(pattern):
        assert len({qubit for qubit, _ in pattern}) == len(pattern)
        return np.all([states >= 0, *(wires[qubit] == bit for qubit, bit in pattern)], axis=0)

    for gate in circuit.compute:
        assert gate.matrix is None
        assert gate.target not in dict(gate.controls)
        wires[gate.target] = wires[gate.target] ^ matches(gate.controls)
    hits = sum((matches(block).astype(int) for block in circuit.blocks), np.zeros_like(states))
    assert hits.max() <= 1, "blocks overlap"
    return tuple(np.flatnonzero((hits == 1) != circuit.complement))


def circuits(spec, synthesis=None, max_ancillas=50, *, counted=True):
    oracle = read_oracle(spec)
    count = count_solutions(oracle) if counted else None
    return oracle_circuits(
        oracle, synthesis=synthesis, max_ancillas=max_ancillas, marked_count=count
    )


def expression(text):
    return {"type": "expression", "text": text}


def assert_every_budget_marks(spec, solutions):
    both = circuits(spec)
    assert {circuit.synthesis for circuit in both} == {"table", "structure"}
    assert {phased_states(circuit) for circuit in both} == {solutions}
    used = [circuit.ancillas for circuit in both if circuit.synthesis == "structure"]
    for budget in range(min(used), max(used)):
        for circuit in circuits(spec, "structure", budget):
            assert circuit.ancillas <= budget
            assert phased_states(circuit) == solutions


@settings(max_examples=300)
@given(trees)
def test_both_syntheses_mark_an_expressions_solutions(tree):
    assert_every_budget_marks(expression_spec(tree), tree_solutions(tree))


@given(st.integers(), st.integers(0, 20))
def test_both_syntheses_mark_a_cnfs_solutions(seed, count):
    clauses = random_clauses(seed, 7, count, lengths=(1, 2, 3, 3, 3, 3, 4, 4, 7))
    solutions = brute_force(lambda values: satisfies(clauses, values), 7)
    assert_every_budget_marks(dimacs_spec(clauses, 7), solutions)


@given(st.sets(st.integers(0, 31)))
def test_a_table_marks_the_listed_states(states):
    (circuit,) = circuits({"type": "marked", "states": list(states), "qubits": 5})
    assert phased_states(circuit) == tuple(sorted(states))


def test_a_table_merges_neighbours_and_takes_the_cheaper_side():
    (merged,) = circuits({"type": "marked", "states": ["1000", "1001", "1010", "1011"]})
    assert (merged.blocks, merged.complement) == ((((0, True), (1, False)),), False)
    (rest,) = circuits({"type": "truth_table", "table": "10111111"})
    assert (rest.blocks, rest.complement) == ((((0, False), (1, False), (2, True)),), True)


@pytest.mark.parametrize(
    ("text", "gates", "ancillas"),
    [
        ("a & ~b & c", 0, 0),
        ("a | ~b | c", 0, 0),
        ("a ^ b ^ c", 2, 0),
        ("(a | b) & (~a | c)", 0, 0),
        ("(a | b) & (~a | c) & d", 2, 1),
        ("(a | b) & (c | d)", 2, 2),
        ("((a ^ b) | (c ^ d)) & ((a ^ e) | (c ^ f))", 6, 2),
    ],
)
def test_cost_of_small_structures(text, gates, ancillas):
    found = circuits(expression(text), "structure")
    assert min((len(circuit.compute), circuit.ancillas) for circuit in found) == (gates, ancillas)


def test_ancillas_grow_with_the_logarithm_of_the_clauses():
    clauses = random_clauses(1, 30, 1000)
    found = circuits(dimacs_spec(clauses, 30), "structure", 10, counted=False)
    assert min(circuit.ancillas for circuit in found) <= 9


@pytest.mark.parametrize(("synthesis", "count"), [("structure", 5), (None, None)])
def test_nothing_is_solved_for_structure_or_without_a_count(monkeypatch, synthesis, count):
    for name in ("truth_table", "model_count", "all_solutions", "evaluate"):
        monkeypatch.setattr(f"rmn_search.oracles.solutions.{name}", pytest.fail)
    oracle = read_oracle(dimacs_spec(random_clauses(2, 12, 40), 12))
    found = oracle_circuits(oracle, synthesis=synthesis, max_ancillas=20, marked_count=count)
    assert {circuit.synthesis for circuit in found} == {"structure"}


def test_without_room_for_ancillas_the_default_is_a_table():
    spec = expression("(a | b) & (c | d)")
    assert [circuit.synthesis for circuit in circuits(spec, max_ancillas=1)] == ["table"]
    with pytest.raises(SearchError, match=r"needs 6 qubits .* room for 5\. .*`table`"):
        circuits(spec, "structure", 1)


def test_a_hopeless_table_is_skipped_or_refused():
    spec = expression(" ^ ".join(f"x{index}" for index in range(22)))
    assert {circuit.synthesis for circuit in circuits(spec)} == {"structure"}
    with pytest.raises(SearchError, match=r"2,097,152 states.*`structure`"):
        circuits(spec, "table")


def test_listed_states_have_no_structure():
    with pytest.raises(SearchError, match="no structure"):
        circuits({"type": "marked", "states": ["10"]}, "structure")


def nested(depth):
    text = "z"
    for level in range(depth):
        text = f"x{level % 5} & (y{level % 3} | {text})"
    return expression(text)


def test_deep_nesting_takes_gates_in_proportion_where_there_is_room():
    circuit = circuits(nested(70), "structure", 500)[0]
    assert len(circuit.compute) < 2 * 70
    assert phased_states(circuit) == phased_states(circuits(nested(70), "table")[0])


def test_nesting_too_deep_to_compile_is_refused():
    with pytest.raises(SearchError, match=r"too deeply nested.*`table`"):
        circuits(nested(199), "structure", 500)
