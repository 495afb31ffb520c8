"""Integer constraints from the request to every view of the result."""

import csv
import json
import uuid

import pytest
from qiskit_aer import AerSimulator

from rmn_search import Client, compile_search
from rmn_search.schedules.spec import METHOD_NAMES
from tests.jobs import PLANE, assert_problem
from tests.oracles.integer_problems import problem, python_solutions
from tests.reference import ROOT

SIGNED = problem(
    {"x": [-3, 1], "given": [7, 7], "y": [2, 4], "flip": "bool"},
    "x * y + given == 1",
    "flip == (y > 2)",
)
SMALL = problem({"x": [-1, 1], "y": [1, 4]}, "x + y == 5")


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def found(result):
    return {int(each["bits"], 2): each["assignment"] for each in result["solutions"]}


@pytest.mark.parametrize("name", ["factoring", "subset_sum", "map_colouring"])
def test_an_example_gives_every_solution_and_no_other_from_its_structure(api, name):
    fields = {"method": "exact", "oracle_synthesis": "structure", "backend": "cirq:simulator"}
    result = api.search(example(name), seed=1, **fields)
    assert found(result) == python_solutions(example(name)) != {}
    assert len(result["counts"]) == result["marked_count"] == len(result["solutions"])
    assert result["circuit"]["oracle_synthesis"] == "structure" and result["warnings"] == []


def test_the_sudoku_has_one_solution(api):
    [solution] = api.search(example("sudoku4x4"), method="exact", backend=PLANE)["solutions"]
    assert "".join(map(str, solution["assignment"].values())) == "1234341221434321"


@pytest.mark.parametrize("method", ["exact", "grover", "rmn"])
def test_the_ancillas_return_to_zero(method):
    compiled = compile_search(
        SIGNED, "ibm:simulator", method=method, max_queries=4, oracle_synthesis="structure"
    )
    circuit = compiled.circuit.remove_final_measurements(inplace=False)
    assert circuit.num_qubits > 6
    circuit.save_probabilities()
    chances = AerSimulator().run(circuit).result().data()["probabilities"]
    # Qiskit has qubit 0 on the right, so the states with every ancilla at zero come first.
    assert chances[:64].sum() == pytest.approx(1)
    solutions = [int(f"{state:06b}"[::-1], 2) for state in python_solutions(SIGNED)]
    assert chances[solutions].sum() == pytest.approx(1 - compiled.schedule.errors[-1])


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_finds_the_solutions(api, method):
    spec = problem({"x": [-1, 1], "y": [1, 4]}, "x + y >= 4")
    result = api.search(spec, method=method, oracle_synthesis="structure", seed=2)
    assert found(result) == python_solutions(spec)
    assert result["success"]["measured"] > 0.9


@pytest.mark.parametrize("backend", [PLANE, "ibm:simulator", "braket:simulator", "ibm:fake_fez"])
def test_every_kind_of_backend_finds_the_solution(api, backend):
    fields = {"backend": backend, "oracle_synthesis": "structure", "shots": 200, "seed": 3}
    result = api.search(SMALL, method="grover", max_queries=1, **fields)
    assert found(result) == {0b1011: {"x": 1, "y": 4}}
    assert result["success"]["measured"] == pytest.approx(result["success"]["predicted"], abs=0.12)


def test_a_result_shows_values_and_not_bits(api):
    tag = uuid.uuid4().hex
    with Client(api.url) as client:
        result = client.search(SIGNED, method="grover", max_queries=2, seed=1, tags=[tag])
    assignments = sorted(json.dumps(each.assignment) for each in result.solutions)
    assert assignments == [
        '{"x": -2, "given": 7, "y": 3, "flip": true}',
        '{"x": -3, "given": 7, "y": 2, "flip": false}',
    ]
    # Of 30 inputs in range, two are solutions, and there are three tries.
    assert result.success.classical_in_range == pytest.approx(1 - (28 * 27 * 26) / (30 * 29 * 28))
    text = str(result)
    assert "x=-2 y=3 flip=1" in text and "4 variables on 6 qubits" in text
    assert "out of range" in text and "001011" not in text
    assert "x=-3 y=2 flip=0" in [t.get_text() for t in result.plot().axes[0].get_yticklabels()]
    assert ">given</th>" in result._repr_html_()

    def rows(table):
        response = api.get("/export", params={"tag": tag, "table": table})
        return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))

    values = {row["bits"]: row["assignment"] for row in rows("counts")}
    assert values["0b001011"] == "x=-2 given=7 y=3 flip=1"
    assert rows("results")[0]["top_assignment"] == values[f"0b{result.solutions[0].bits}"]


def test_the_order_of_the_variables_survives_storage(any_api):
    spec = problem({"zebra": [0, 3], "b": [0, 1], "aa": "bool"}, "zebra == 2", "b < aa")
    assert any_api.search(spec, method="exact", backend=PLANE)["counts"] == {"1001": 1000}


def test_a_problem_with_no_solution_runs_nothing(api):
    result = api.search(problem({"x": [2, 12], "y": [2, 12]}, "x * y == 13"))
    assert (result["marked_count"], result["shots"]) == (0, 0)


@pytest.mark.parametrize(
    ("change", "code", "fragment"),
    [
        ({"constraints": ["x = 1"]}, "invalid_oracle", "oracle.constraints[0], 'x = 1'"),
        ({"variables": {"x": [1]}}, "invalid_request", "two whole numbers"),
        ({"minimize": "x / 2"}, "invalid_oracle", "oracle.minimize"),
    ],
)
def test_a_mistake_is_refused_at_once(api, change, code, fragment):
    assert_problem(api.post("/jobs", json={"oracle": SMALL | change}), 422, code, fragment)
