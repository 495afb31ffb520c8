"""Blind jobs and initial states, from the request to the result."""

import json
import random
import re
import time

import cirq
import numpy as np
import pytest
from braket.circuits import Circuit
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, grover_operator
from qiskit.quantum_info import Statevector

from rmn_search import SearchError, compile_search
from rmn_search.backends.registry import find_backend
from rmn_search.display import terminal
from rmn_search.oracles import columns, solutions
from rmn_search.planner.counting import find_marked_count
from rmn_search.planner.feasibility import check_request
from rmn_search.request import JobSpec, _read_cached, oracle_of
from rmn_search.service.worker import computing
from tests.jobs import PLANE, assert_problem
from tests.reference import ROOT

DEVICE = "ibm:fake_pittsburgh"
PROBLEM_FILES = ROOT / "benchmarks" / "problems"
# Two of the 32 states are solutions.
COMMITTEE = {
    "type": "expression",
    "text": (PROBLEM_FILES / "committee.expr").read_text(),
}
SUM = {
    "type": "constraints",
    "variables": {"x": [0, 2], "y": [0, 2]},
    "constraints": ["x + y == 3", "x > y"],
}
PROBLEMS = {
    "expression": (COMMITTEE, 2),
    "mixed operators": ({"type": "expression", "text": "not a & b and c"}, 1),
    "dimacs": ({"type": "dimacs", "text": "p cnf 4 4\n1 2 3 0\n-1 0\n-2 4 0\n-3 -4 0\n"}, 2),
    "integers": (SUM, 1),
    "phase oracle": ({"type": "qasm", "text": "qubit[3] q; ctrl(2) @ z q[0], q[1], q[2];"}, 1),
}


def run(**fields):
    """Does in this process what the service does for a job in its child processes."""
    spec = JobSpec.model_validate({"seed": 1, **fields})
    check_request(spec, oracle_of(spec), find_backend(spec.backend).kind)
    plan = computing.compile_job("job", spec, *find_marked_count(spec))
    return computing.simulate("job", spec, plan)


@pytest.fixture
def no_solving(monkeypatch):
    """Makes every way to solve a problem raise, under whichever name it was imported."""

    def solve(*_, **__):
        raise AssertionError("The problem was solved classically.")

    _read_cached.cache_clear()
    for function in (solutions.count_solutions, solutions.list_solutions, columns.truth_table):
        getattr(function, "cache_clear", list)()
        monkeypatch.setattr(getattr(function, "__wrapped__", function), "__code__", solve.__code__)


@pytest.mark.parametrize("backend", ["cirq:simulator", DEVICE])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_blind_job_evaluates_only_what_it_measured(no_solving, monkeypatch, name, backend):
    oracle, count = PROBLEMS[name]
    evaluated, evaluate = [], solutions.evaluate

    def counted(formula, inputs, rows):
        evaluated.append(rows)
        return evaluate(formula, inputs, rows)

    monkeypatch.setattr(solutions, "evaluate", counted)
    result = run(oracle=oracle, backend=backend, method="auto", blind=True, marked_count=count)
    assert evaluated == [len(result.counts)]
    assert result.blind and result.circuit.oracle_synthesis == "structure"
    assert len(result.solutions) == count and result.success.measured > 0.7
    assert result.success.predicted == pytest.approx(result.success.measured, abs=0.05)


def test_the_same_job_without_the_switch_is_caught_solving(no_solving):
    with pytest.raises(AssertionError, match="solved classically"):
        run(oracle=COMMITTEE, backend=DEVICE, method="auto", marked_count=2)


def test_a_formula_of_forty_variables_compiles_blind(no_solving):
    draw = random.Random(40)
    clauses = [[v * draw.choice([1, -1]) for v in draw.sample(range(1, 41), 3)] for _ in range(60)]
    text = "p cnf 40 60\n" + "".join(" ".join(map(str, each)) + " 0\n" for each in clauses)
    options = {"method": "grover", "max_queries": 1, "blind": True, "marked_count": 10**8}
    compiled = compile_search(text, DEVICE, **options)
    assert compiled.schedule.queries == 1 and len(compiled.physical_qubits) > 40


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"oracle": {"type": "marked", "states": ["10"]}}, "gives its answers away"),
        ({"oracle": COMMITTEE, "marked_count": 2, "oracle_synthesis": "table"}, "table oracle"),
        (
            {"oracle": {"type": "qasm", "text": "qubit[2] q; rz(pi) q[0]; gphase(pi/2);"}},
            "simulating it on every input",
        ),
    ],
)
def test_what_cannot_be_blind_is_refused(api, fields, words):
    assert_problem(api.post("/jobs", json={**fields, "blind": True}), 422, "invalid_request", words)


@pytest.mark.parametrize("backend", [PLANE, "ibm:simulator", "braket:simulator"])
def test_the_baseline_starts_from_the_initial_state_too(api, backend):
    result = api.search(SUM, backend=backend, method="auto", blind=True, marked_count=1, seed=1)
    success, queries = result["success"], result["schedule"]["queries"]
    assert (result["blind"], result["initial_state"]) == (True, "constraints")
    assert success["random_guess"] == 1 / 16 < success["initial"]
    assert success["classical"] == pytest.approx((queries + 1) * success["initial"])
    assert [each["assignment"] for each in result["solutions"]] == [{"x": 2, "y": 1}]
    assert success["measured"] > 0.99


def test_the_report_says_that_nothing_was_solved():
    result = run(oracle=COMMITTEE, method="auto", blind=True, marked_count=2)
    text = terminal.as_text(terminal.result_report(result))
    assert "nothing was solved classically" in text and "prepared from the constraints" in text


def tilted(sdk):
    """An entangled state on three qubits that reads differently in the other bit order."""
    if sdk == "cirq":
        a, b, c = cirq.LineQubit.range(3)
        return cirq.Circuit(cirq.ry(0.7)(a), cirq.H(b), cirq.CNOT(b, c), cirq.rx(0.9)(c))
    if sdk == "braket":
        return Circuit().ry(0, 0.7).h(1).cnot(1, 2).rx(2, 0.9)
    if sdk == "qasm":
        return "OPENQASM 3; qubit[3] q; ry(0.7) q[0]; h q[1]; cx q[1], q[2]; rx(0.9) q[2];"
    circuit = QuantumCircuit(3)
    circuit.ry(0.7, 0), circuit.h(1), circuit.cx(1, 2), circuit.rx(0.9, 2)
    return circuit


@pytest.mark.parametrize("sdk", ["qiskit", "cirq", "braket", "qasm"])
def test_a_callers_circuit_is_amplified_as_qiskit_amplifies_it(sdk):
    oracle = QuantumCircuit(3)
    oracle.append(DiagonalGate([-1 if state == 0b001 else 1 for state in range(8)]), range(3))
    start = Statevector(tilted("qiskit"))
    step = grover_operator(oracle, state_preparation=tilted("qiskit"))
    expected = start.evolve(step).evolve(step).probabilities()

    options = {"method": "grover", "max_queries": 2, "initial_state": tilted(sdk)}
    compiled = compile_search("a & ~b & ~c", "ibm:simulator", **options)
    ours = Statevector(compiled.circuit.remove_final_measurements(inplace=False))
    np.testing.assert_allclose(ours.probabilities([0, 1, 2]), expected, atol=1e-9)
    success, initial = compiled.expected.success, start.probabilities()[0b001]
    assert (success.initial, success.ideal) == pytest.approx((initial, expected[0b001]))
    assert success.classical == pytest.approx(1 - (1 - initial) ** 3)


@pytest.mark.parametrize("method", ["rmn", "rga", "grover", "exact", "fixed_point", "pi3"])
@pytest.mark.parametrize("backend", [PLANE, "cirq:simulator"])
def test_every_method_reaches_its_ideal_from_a_callers_state(method, backend):
    state = {"type": "qasm", "text": tilted("qasm")}
    oracle = {"type": "expression", "text": "a & ~b & ~c"}
    result = run(oracle=oracle, backend=backend, method=method, initial_state=state, max_queries=40)
    assert result.success.measured == pytest.approx(result.success.ideal, abs=0.03)
    assert result.success.ideal > 0.9 and "looks wrong" not in str(result.warnings)


def test_an_upload_takes_the_initial_states_text(api):
    fields = {"initial_state": tilted("qasm"), "backend": PLANE}
    reply = api.post("/jobs/upload", files={"file": ("p.expr", "a & ~b & ~c")}, data=fields)
    spec = api.get(f"/jobs/{reply.json()['id']}/spec").json()
    assert spec["initial_state"] == {"type": "qasm", "text": tilted("qasm")}


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (QuantumCircuit(2), "has 2 qubits, and the problem has 3"),
        (QuantumCircuit(3), "never gives a solution"),
        ("constraint", "initial_state"),
    ],
)
def test_a_wrong_initial_state_is_named(state, words):
    with pytest.raises(SearchError, match=words):
        compile_search("a & ~b & ~c", initial_state=state)


@pytest.mark.parametrize(("given", "questioned"), [(1, True), (2, False), (4, True)])
def test_noisy_shots_question_a_wrong_count(given, questioned):
    result = run(oracle=COMMITTEE, backend=DEVICE, method="auto", blind=True, marked_count=given)
    assert ("gave 2 different solutions" in json.dumps(result.warnings)) == questioned


def test_a_python_set_is_not_taken_for_a_range():
    problem = {"variables": {"x": range(2, 6)}, "constraints": ["x > 4"]}
    assert compile_search(problem).expected.search_space == 4
    with pytest.raises(SearchError, match="x in"):
        compile_search({**problem, "variables": {"x": {2, 7}}})


def test_a_long_simulation_shows_its_progress(api):
    sat6 = {"type": "expression", "text": (PROBLEM_FILES / "sat6.expr").read_text()}
    fields = {"backend": DEVICE, "method": "auto", "blind": True, "marked_count": 16}
    path = (
        "/jobs/" + api.post("/jobs", json={"oracle": sat6, "shots": 30_000, **fields}).json()["id"]
    )
    shares, deadline = set(), time.monotonic() + 200
    while len(shares) < 2 and time.monotonic() < deadline:
        history = api.get(path, params={"wait": 1}).json()["history"]
        shares |= set(re.findall(r"Simulated (\d+)% of the shots", history[-1]["message"] or ""))
    api.post(f"{path}/cancel")
    assert len(shares) == 2 and [event["status"] for event in history].count("running") == 1


def test_a_formula_too_long_for_its_structure_is_refused_before_it_is_counted(no_solving):
    draw = random.Random(1)
    clauses = (" ".join(map(str, draw.sample(range(1, 201), 20))) for _ in range(10_001))
    text = "p cnf 200 10001\n" + "".join(f"{clause} 0\n" for clause in clauses)
    with pytest.raises(SearchError, match="too long"):
        compile_search(text, oracle_synthesis="structure")
