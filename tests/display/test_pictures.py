"""The pictures show what was compiled."""

import math
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ControlledGate
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Statevector

from rmn_search import FixedPoint, SearchError, compile_search, make_schedule
from rmn_search.devices.device import Coupler, Device, Qubit
from rmn_search.devices.error_scale import STARTING_SCALE
from rmn_search.display.device_picture import device_plot, qubit_places
from rmn_search.display.plots import errors_plot
from rmn_search.display.round_picture import round_circuit, round_plot
from rmn_search.planner.outlines import map_device
from rmn_search.schedules.plots import bloch_arcs, bloch_path

GRID = "braket:virtual_synthetic_grid"
FACTORING = {"variables": {"x": [2, 15], "y": [2, 15]}, "constraints": ["x * y == 143"]}


@pytest.fixture(scope="module")
def on_grid():
    return compile_search("a & ~b & c & d & e", GRID, method="grover", max_queries=1)


def texts(figure):
    return [text.get_text() for panel in figure.axes for text in panel.texts if text.get_visible()]


def small_device(pairs, error=0.01):
    """Five qubits, of which the third is broken."""
    readout = [0.01, 0.02, 0.5, 0.03, 0.04]
    qubits = {2 * i: Qubit(f"q{i}", 0.0, (each, each)) for i, each in enumerate(readout)}
    couplers = [Coupler((2 * a, 2 * b), "cz", error * (1 + a)) for a, b in pairs]
    return Device("small", "sx", qubits, tuple(couplers))


def test_a_map_keeps_each_error_and_marks_what_is_out_of_use():
    mapped = map_device(small_device([(0, 1), (1, 0), (1, 2), (4, 3)]), chosen=[2, 0])
    assert mapped.readout_errors == (0.01, 0.02, None, 0.03, 0.04)
    assert mapped.couplers == ((0, 1, 0.01), (1, 2, None), (3, 4, 0.05))
    assert mapped.chosen == (1, 0)
    figure = device_plot(mapped, ["$a^$"])
    assert texts(figure) == [r"\$a^\$: q1", "q0"]
    assert figure.legends[0].texts[-1].get_text() == "out of use"
    lines, dots = figure.axes[0].collections
    assert sum(lines.get_colors()[0]) > sum(lines.get_colors()[2])  # Worse is darker.
    assert sum(dots.get_facecolors()[0]) > sum(dots.get_facecolors()[-1])
    assert figure.image("png")


@pytest.mark.parametrize("pairs", [[], [(0, 1), (0, 3), (0, 4)]])
def test_a_device_with_no_couplers_or_no_gate_errors_is_still_drawn(pairs):
    mapped = map_device(small_device(pairs, error=0.0), chosen=[0])
    places = qubit_places(mapped)
    assert min(math.dist(places[a], places[b]) for a in range(5) for b in range(a)) > 0.5
    assert device_plot(mapped, ["a"]).image("png")


def test_the_device_picture_names_the_qubits_that_the_circuit_uses(on_grid):
    figure, qubits = on_grid.plot("device"), on_grid.physical_qubits
    named = [f"{name}: {qubit}" for name, qubit in zip("abcde", qubits, strict=False)]
    assert texts(figure) == [*named, *qubits[5:]]
    rings = {line.get_label(): len(line.get_xdata()) for line in figure.axes[0].lines}
    assert (rings["search qubit"], rings["ancilla"]) == (5, len(qubits) - 5)
    assert "not hardware" in figure.get_suptitle()
    mapped = on_grid._plan.device_map
    places = qubit_places(mapped)
    assert all(0.8 < math.dist(places[a], places[b]) < 1.5 for a, b, _ in mapped.couplers)


def test_the_error_bar_is_the_prediction_at_the_devices_error_scale(on_grid):
    result = on_grid.expected
    errors = list(result.circuit.expected_errors.values())
    assert [bar.get_width() for bar in on_grid.plot("errors").axes[0].patches] == pytest.approx(
        errors
    )
    result.error_scale = replace(STARTING_SCALE, value=3.0)
    (panel,) = errors_plot(result).axes
    assert sum(bar.get_width() for bar in panel.patches) == pytest.approx(3 * sum(errors))
    assert "predicted" in panel.get_title()


def as_drawn(circuit, beta, alpha):
    """Returns the circuit that a reader of the picture would build."""
    built = QuantumCircuit(circuit.num_qubits)
    for each in circuit.data:
        gate = getattr(each.operation, "base_gate", each.operation)
        if gate.name == "phase":
            name, _, value = gate.label.split()
            phases = np.ones(2, complex)
            phases[int(value)] = np.exp(1j * {"β": beta, "−β": -beta, "α": alpha}[name])
            gate = UnitaryGate(np.diag(phases))
        if isinstance(controlled := each.operation, ControlledGate):
            count, state = controlled.num_ctrl_qubits, controlled.ctrl_state
            gate = gate.control(count, ctrl_state=state, annotated=True)
        built.append(gate, each.qubits)
    return built


@pytest.mark.parametrize("synthesis", ["table", "structure"])
def test_the_drawn_round_does_what_the_schedule_says(synthesis):
    compiled = compile_search("(a | b) & (~b | c) & (~a | ~d) & ~c", oracle_synthesis=synthesis)
    drawn = round_circuit(compiled._plan.round_outline, uniform=True)
    circuit = QuantumCircuit(drawn.num_qubits)
    circuit.h(range(4))
    for beta, alpha in compiled.schedule.rounds:
        circuit.compose(as_drawn(drawn, beta, alpha), inplace=True)
    assert Statevector(circuit).probabilities()[1] == pytest.approx(1)  # Only `a` is true.


def test_wires_are_named_after_the_variables_that_a_round_acts_on():
    fields = {"blind": True, "marked_count": 2, "initial_state": "constraints"}
    compiled = compile_search("~fixed & (p | q) & (q | r) & (~p | ~r) & (r | ~q)", **fields)
    outline = compiled._plan.round_outline
    assert "fixed" not in texts(compiled.plot("circuit"))
    names = ["fixed", r"$\bad{", "w0w", "7"]
    figure = round_plot(outline, names, uniform=False)
    assert {names[i].replace("$", r"\$") for i in outline.variables} <= set(texts(figure))
    assert figure.image("png")


def test_a_large_round_is_cut_short_and_says_so():
    compiled = compile_search(FACTORING, oracle_synthesis="structure", max_queries=1)
    figure, outline = compiled.plot("circuit"), compiled._plan.round_outline
    assert f"{outline.gate_count - 10} more\ngates" in texts(figure)
    assert max(figure.get_size_inches()) < 16
    wide = compile_search("1" * 26, max_queries=1).plot("circuit")
    assert "26 qubits" in texts(wide)


@pytest.mark.parametrize("method", ["rmn", "exact", "pi3"])
def test_the_path_on_the_sphere_is_unbroken_and_its_height_is_the_success(method):
    schedule = make_schedule(4, 1, method, max_queries=20)
    path, (oracle, diffusion) = bloch_path(schedule), bloch_arcs(schedule)
    heights = path[[0, *schedule.query_counts], 2]
    assert (1 - heights) / 2 == pytest.approx([15 / 16, *schedule.errors], abs=1e-9)
    assert np.allclose(oracle[:, 0], path[:-1]) and np.allclose(diffusion[:, -1], path[1:])
    assert np.allclose(oracle[:, -1], diffusion[:, 0])
    assert np.allclose(np.linalg.norm(diffusion, axis=-1), 1)
    _, success, _ = schedule.plot().axes
    assert list(success.lines[0].get_xdata()) == [0, *schedule.query_counts]


def test_a_schedule_of_any_length_is_drawn_with_few_points():
    assert make_schedule(2, 4, "rmn").plot().image("png")
    schedule = make_schedule(28, 1, "grover")
    queries = schedule.plot().axes[1].lines[0].get_xdata()
    assert len(queries) < 1100 and queries[-1] == schedule.queries > 10_000


def test_a_missing_picture_is_explained():
    method = FixedPoint(min_marked_count=1)
    compiled = compile_search("a & b & c", method=method, blind=True)
    fixed = compile_search("a & ~b", blind=True, marked_count=1, initial_state="constraints")
    for draw, reason in [
        (lambda: fixed.plot("circuit"), "fixes every variable"),
        (compiled.schedule.plot, "number of solutions is unknown"),
        (lambda: compiled.plot("sphere"), "number of solutions is unknown"),
        (lambda: compiled.plot("device"), "needs a device or a noise model. It has: circuit"),
        (lambda: compiled.plot("map"), "none of that name"),
    ]:
        with pytest.raises(SearchError, match=reason) as refusal:
            draw()
        assert refusal.value.code == "no_picture"
