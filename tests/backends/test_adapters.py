"""One suite for every noiseless adapter. Answers are lopsided, so a reversed order fails."""

import io
from collections import Counter

import cirq
import numpy as np
import pytest
import qsimcirq
from braket.devices import LocalSimulator
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector
from scipy.stats import binomtest, chisquare, unitary_group

from rmn_search.backends.braket.simulator import to_braket
from rmn_search.backends.google.simulator import to_cirq
from rmn_search.backends.ibm.simulator import evolve
from rmn_search.backends.protocol import Submission
from rmn_search.backends.registry import find_backend, open_adapter
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit
from rmn_search.compiler.simulator_circuit import gates_per_round, simulator_circuit
from rmn_search.devices.qasm import to_qasm3
from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from rmn_search.planner.plan import Search
from rmn_search.schedules import Exact, FixedPoint, Grover, Pi3, Rga, Rmn, Round, plane_amplitudes
from tests.planning import plan_for_adapter

GATE_LEVEL = ["cirq:simulator", "ibm:simulator", "braket:simulator"]
NOISELESS = [*GATE_LEVEL, "plane:simulator"]


def marked(*states):
    return read_oracle({"type": "marked", "states": list(states)})


def submission_for(adapter, search, seed=1, shots=1000):
    plan = plan_for_adapter(adapter, search)
    circuits = ()
    if plan.circuits:  # As the service stores them.
        stored = io.BytesIO()
        qpy.dump(list(plan.circuits), stored)
        circuits = tuple(qpy.load(io.BytesIO(stored.getvalue())))
    rounds = tuple(plan.schedule.rounds[: stage.queries] for stage in plan.stages)
    return plan, Submission(f"key-{seed}", search.oracle, rounds, circuits, shots, seed)


def run(backend, search, **settings):
    adapter = open_adapter(backend)
    plan, submission = submission_for(adapter, search, **settings)
    return plan, adapter.fetch(adapter.submit(submission)).counts


@pytest.mark.parametrize("backend", NOISELESS)
class TestEveryAdapter:
    @pytest.mark.parametrize("state", ["0", "1", "10", "100", "0000", "1111", "1101000"])
    def test_finds_the_marked_state(self, backend, state):
        _, (counts,) = run(backend, Search(marked(state), 1, Rmn()))
        assert counts == {state: 1000}

    def test_solutions_are_equally_likely(self, backend):
        states = ["00010", "10110", "11000"]
        _, (counts,) = run(backend, Search(marked(*states), 3, Rmn()))
        assert sorted(counts) == states
        assert chisquare(list(counts.values())).pvalue > 1e-3

    def test_no_round_leaves_the_uniform_state(self, backend):
        plan, (counts,) = run(backend, Search(marked("01", "10", "11"), 3, Grover()))
        assert plan.schedule.queries == 0
        assert sorted(counts) == ["00", "01", "10", "11"]
        assert chisquare(list(counts.values())).pvalue > 1e-3

    @pytest.mark.parametrize(
        "method",
        [
            Rmn(epsilon=0.3),
            Rga(epsilon=0.2),
            Grover(),
            Exact(),
            FixedPoint(epsilon=0.2),
            Pi3(epsilon=0.3),
        ],
        ids=lambda method: method.name,
    )
    def test_measured_rate_agrees_with_the_ideal(self, backend, method):
        plan, (counts,) = run(backend, Search(marked("1000", "1101"), 2, method), shots=20_000)
        hits = counts.get("1000", 0) + counts.get("1101", 0)
        assert sum(counts.values()) == 20_000
        assert binomtest(hits, 20_000, min(plan.schedule.ideal, 1)).pvalue > 1e-4

    def test_a_wrong_count_shows_in_the_shots(self, backend):
        # Three Grover rounds suit one solution in 16; with four they come back round to 1/4.
        oracle = marked("0001", "0111", "1000", "1011")
        _, (counts,) = run(backend, Search(oracle, 1, Grover()))
        hits = sum(counts.get(bits, 0) for bits in ["0001", "0111", "1000", "1011"])
        assert binomtest(hits, 1000, 0.25).pvalue > 1e-3

    def test_the_seed_fixes_the_counts(self, backend):
        search = Search(marked("1011"), 1, Grover(), max_queries=1)
        first, again, other = (run(backend, search, seed=seed)[1] for seed in (5, 5, 6))
        assert first == again != other

    def test_a_sweep_measures_each_prefix(self, backend):
        plan, sweep = run(backend, Search(marked("110"), 1, Rmn(), sweep=True))
        assert [stage.iterations for stage in plan.stages] == [0, 1, 2, 3, 4, 5]
        for stage, counts in zip(plan.stages, sweep, strict=True):
            assert binomtest(Counter(counts)["110"], 1000, stage.ideal).pvalue > 1e-4

    def test_another_adapter_attaches_by_the_stored_id(self, backend):
        first, second = open_adapter(backend), open_adapter(backend)
        _, submission = submission_for(first, Search(marked("100"), 1, Exact()))
        job_id = first.submit(submission)
        second.cancel(job_id)
        assert second.poll(job_id).state == "succeeded"
        assert second.fetch(job_id).counts == ({"100": 1000},)
        assert second.poll("never-submitted").state == "failed"


def aer_state(circuit):
    state = evolve(circuit, seed=1)
    amplitudes = Statevector(state.move_to_ndarray().copy()).reverse_qargs().data
    state.close()
    return amplitudes


def qsim_state(circuit):
    bare, order = to_cirq(circuit)[:-1], cirq.LineQubit.range(circuit.num_qubits)
    return qsimcirq.QSimSimulator().simulate(bare, qubit_order=order).final_state_vector


def braket_state(circuit):
    return LocalSimulator().run(to_braket(circuit).state_vector(), shots=0).result().values[0]


def qasm_state(circuit):
    loaded = qasm3.loads(to_qasm3(circuit)).remove_final_measurements(inplace=False)
    return Statevector(loaded).reverse_qargs().data


def assert_same_state(actual, expected, tolerance):
    overlap = np.vdot(actual, expected)
    np.testing.assert_allclose(actual * overlap / abs(overlap), expected, atol=tolerance, rtol=0)


# qsim works in single precision.
STATE_READERS = [(aer_state, 1e-12), (qsim_state, 1e-5), (braket_state, 1e-12), (qasm_state, 1e-9)]


@pytest.mark.parametrize(("read_state", "tolerance"), STATE_READERS)
@pytest.mark.parametrize("epsilon", [0.4, 1e-10])
def test_state_vector_matches_the_plane(read_state, tolerance, epsilon):
    states = ["0000110", "1101000", "1101001"]
    plan = plan_for_adapter(
        open_adapter("ibm:simulator"), Search(marked(*states), 3, Rmn(epsilon=epsilon))
    )
    assert plan.stats.depth == plan.circuits[0].depth()
    on_marked, on_others = plane_amplitudes(plan.schedule.rounds, 7, 3)
    expected = np.full(128, on_others / np.sqrt(125))
    expected[[int(bits, 2) for bits in states]] = on_marked / np.sqrt(3)
    assert_same_state(read_state(plan.circuits[0]), expected, tolerance)


def matching(pattern, qubits):
    """Says for each basis state whether it fits a pattern."""
    states = np.arange(2**qubits)
    fits = [(states >> (qubits - 1 - qubit) & 1) == value for qubit, value in pattern]
    return np.all([states >= 0, *fits], axis=0)


def apply(gate, state, qubits, inverse=False):
    matrix = np.array(gate.matrix or [[0, 1], [1, 0]])
    turned = (matrix.conj().T if inverse else matrix) @ state.reshape(2**gate.target, 2, -1)
    return np.where(matching(gate.controls, qubits), turned.ravel(), state)


def random_gate(rng, qubits):
    target, *controls = rng.permutation(qubits)[: rng.integers(1, 5)].tolist()
    unitary = tuple(map(tuple, unitary_group.rvs(2, random_state=rng)))
    matrix = [None, None, unitary, ((1j, 0), (0, 1j))][rng.integers(4)]
    return Gate(target, tuple((qubit, bool(rng.integers(2))) for qubit in controls), matrix)


# Braket's simulator changes its kernels above 10 qubits.
@pytest.mark.parametrize(("read_state", "tolerance"), STATE_READERS)
@pytest.mark.parametrize(("qubits", "complement"), [(4, False), (6, True), (11, False)])
def test_any_gate_on_any_qubits_matches_plain_numpy(read_state, tolerance, qubits, complement):
    rng = np.random.default_rng(qubits)
    compute = tuple(random_gate(rng, qubits) for _ in range(30))
    blocks = (((3, True),), ((3, False), (1, True)), ((3, False), (1, False), (2, True)))
    oracle = OracleCircuit("structure", qubits - 1, blocks, compute, 1, complement)
    rounds = [Round(0.7, -1.9), Round(2.2, 0.4)]

    matched = sum(matching(block, qubits) for block in blocks)
    state = np.kron(np.ones(2 ** (qubits - 1)), [1, 0]) / 2 ** ((qubits - 1) / 2)
    for beta, alpha in rounds:
        for gate in compute:
            state = apply(gate, state, qubits)
        state = state * np.exp(1j * (-beta if complement else beta) * matched)
        for gate in reversed(compute):
            state = apply(gate, state, qubits, inverse=True)
        by_ancilla = state.reshape(-1, 2)
        state = (by_ancilla + (np.exp(1j * alpha) - 1) * by_ancilla.mean(axis=0)).ravel()

    assert_same_state(read_state(simulator_circuit(oracle, rounds)), state, tolerance)
    added = simulator_circuit(oracle, rounds * 2).size() - simulator_circuit(oracle, rounds).size()
    assert added == 2 * gates_per_round(oracle)


@pytest.mark.parametrize(
    ("backend", "qubits", "advice"),
    [
        ("cirq:simulator", 30, "Use plane:simulator"),
        ("cirq:simulator", 26, "Use plane:simulator"),
        ("braket:simulator", 21, "Use cirq:simulator or plane:simulator"),
    ],
)
def test_too_large_a_job_names_a_backend_that_would_do(backend, qubits, advice):
    with pytest.raises(SearchError, match=advice):
        plan_for_adapter(open_adapter(backend), Search(marked("1" * qubits), 1, Rmn()))


def test_an_unknown_backend_suggests_the_nearest():
    with pytest.raises(SearchError, match="Did you mean ibm:simulator"):
        find_backend("IBM-simulator")
