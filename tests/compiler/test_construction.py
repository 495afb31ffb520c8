"""Compiled operators against their definitions, on a random state of the search qubits."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.circuit.library import get_standard_gate_name_mapping
from scipy.stats import unitary_group

from rmn_search.compiler.construction import constructions
from rmn_search.compiler.lowering import lower
from rmn_search.compiler.ops import bind
from rmn_search.compiler.oracle.table import cubes
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit
from rmn_search.devices.circuits import NativeGate
from rmn_search.schedules import Round
from tests.compiler.devices import GATE_SETS, SHAPES, make_device, shaped_device

STANDARD = get_standard_gate_name_mapping()
SYCAMORE = np.array(
    [[1, 0, 0, 0], [0, 0, -1j, 0], [0, -1j, 0, 0], [0, 0, 0, np.exp(-1j * np.pi / 6)]]
)
PULSE_NAMES = {
    "sx": {"rz", "sx", "x"},
    "rx": {"rz", "sx", "x", "rx"},
    "quarter_rx": {"rz", "rx"},
    "r": {"r"},
    "quarter_r": {"r"},
    "u": {"u", "rz"},
}

angles = st.sampled_from([math.pi, -math.pi, math.pi / 2, 0.0, 1e-7]) | st.floats(-3.14, 3.14)
rounds = st.lists(st.builds(Round, angles, angles), min_size=1, max_size=2)
devices = st.builds(shaped_device, st.sampled_from([*SHAPES]), st.sampled_from([*GATE_SETS]))


@st.composite
def tables(draw):
    qubits = draw(st.integers(1, 5))
    states = draw(st.sets(st.integers(0, 2**qubits - 1), min_size=1, max_size=5))
    return OracleCircuit("table", qubits, cubes(states, qubits), complement=draw(st.booleans()))


@st.composite
def structures(draw):
    search, ancillas = draw(st.integers(2, 4)), draw(st.integers(0, 2))
    classical = draw(st.booleans())

    def pattern(qubits):
        chosen = draw(st.lists(st.sampled_from(qubits), unique=True))
        return tuple((qubit, draw(st.booleans())) for qubit in chosen)

    # Rotations keep to the search qubits and phases follow them there, so ancillas end at zero.
    qubits = range(search + ancillas if classical else search)
    compute = []
    for target in draw(st.lists(st.sampled_from(qubits), max_size=3)):
        matrix = None
        if not classical and draw(st.booleans()):
            unitary = unitary_group.rvs(2, random_state=draw(st.integers(0, 9)))
            matrix = tuple(map(tuple, draw(st.sampled_from([unitary, 1j * np.eye(2)]))))
        compute.append(Gate(target, pattern([q for q in qubits if q != target]), matrix))
    return OracleCircuit("structure", search, (pattern(qubits),), tuple(compute), ancillas)


def apply(state, matrix, axes):
    tensor = np.reshape(matrix, (2,) * 2 * len(axes))
    moved = np.tensordot(tensor, state, (range(len(axes), 2 * len(axes)), axes))
    return np.moveaxis(moved, range(len(axes)), axes)


def matching(pattern, qubits):
    values = dict(pattern)
    return tuple(
        slice(int(values[q]), int(values[q]) + 1) if q in values else slice(None)
        for q in range(qubits)
    )


def with_ancillas(state, qubits):
    whole = np.zeros((2,) * qubits, complex)
    whole[(..., *[0] * (qubits - state.ndim))] = state
    return whole


def ideal(oracle, schedule, start):
    state = with_ancillas(start, oracle.qubits)

    def controlled(gate, undo):
        matrix = np.array(gate.matrix or [[0, 1], [1, 0]])
        where = matching(gate.controls, oracle.qubits)
        state[where] = apply(state[where], matrix.conj().T if undo else matrix, [gate.target])

    for beta, alpha in schedule:
        for gate in oracle.compute:
            controlled(gate, undo=False)
        for block in oracle.blocks:
            state[matching(block, oracle.qubits)] *= np.exp(
                (-1j if oracle.complement else 1j) * beta
            )
        for gate in reversed(oracle.compute):
            controlled(gate, undo=True)
        state += (np.exp(1j * alpha) - 1) * state.mean(tuple(range(start.ndim)), keepdims=True)
    return state[(..., *[0] * oracle.ancillas)]


def run_native(state, gates, pending, order):
    """Applies native gates and the pending Rz gates to a tensor whose axes are `order`."""
    for name, qubits, values in gates + [NativeGate("rz", (q,), (z,)) for q, z in pending.items()]:
        matrix = SYCAMORE if name == "syc" else STANDARD[name].base_class(*values).to_matrix()
        # Qiskit's matrices have the first qubit last.
        state = apply(state, matrix, [order.index(qubit) for qubit in qubits[::-1]])
    return state


def assert_compiles(oracle, device, schedule):
    """Checks one candidate of each kind, and gives their kinds."""
    kinds = {(each.name, len(each.qubits)): each for each in constructions(oracle, device)}
    rng = np.random.default_rng(0)
    start = rng.normal(size=(2,) * oracle.search_qubits + (2,)) @ [1, 1j]
    expected = ideal(oracle, schedule, start)
    for built in kinds.values():
        ops = [
            op
            for beta, alpha in schedule
            for op in bind(built.oracle, beta) + bind(built.diffusion, alpha)
        ]
        gates, pending = lower(ops, device)
        assert_native(gates, device)
        state = run_native(with_ancillas(start, len(built.qubits)), gates, pending, built.qubits)
        overlap = np.vdot(state, with_ancillas(expected, state.ndim))
        np.testing.assert_allclose(
            state * overlap / abs(overlap), with_ancillas(expected, state.ndim), atol=1e-8, rtol=0
        )
    return set(kinds)


def assert_native(gates, device):
    for name, qubits, values in gates:
        if len(qubits) == 2:
            coupler = device.graph[qubits[0]][qubits[1]]
            assert qubits == coupler.qubits
            assert name in (coupler.gate, coupler.partial)
            assert all(0 < angle <= math.pi / 2 for angle in values)
            continue
        takes_rz = {"rz"} if device.couplers[0].gate == "rxx" else set()
        assert name in PULSE_NAMES[device.one_qubit_basis] | takes_rz
        if device.one_qubit_basis.startswith("quarter") and name != "rz":
            assert values[0] in (math.pi / 2, math.pi)


@settings(max_examples=60)
@given(tables(), devices, rounds)
def test_tables_equal_the_ideal_operators(oracle, device, schedule):
    assert assert_compiles(oracle, device, schedule)


@settings(max_examples=50)
@given(structures(), devices, rounds)
def test_structures_equal_the_ideal_operators(oracle, device, schedule):
    assert assert_compiles(oracle, device, schedule)


def one_state(qubits):
    return OracleCircuit("table", qubits, cubes([0b1101001011 % 2**qubits], qubits))


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_every_gate_set_builds_a_tree(gate_set):
    device = shaped_device("heavy_hex", gate_set)
    kinds = assert_compiles(one_state(4), device, [Round(math.pi, 0.7), Round(-2.1, math.pi)])
    assert {("tree", 5), ("tree", 7)} <= kinds


@pytest.mark.parametrize(("qubits", "spare"), [(6, 0), (7, 0), (6, 1), (7, 1), (8, 1), (8, 2)])
@pytest.mark.parametrize("all_to_all", [False, True])
def test_scarce_qubits_are_enough(qubits, spare, all_to_all):
    size = qubits + spare
    edges = list(
        combinations(range(size), 2)
        if all_to_all
        else zip(range(size), range(1, size), strict=False)
    )
    kinds = assert_compiles(one_state(qubits), make_device(edges), [Round(0.9, -2.3)])
    assert ("routed", size) in kinds


def test_a_root_of_four_fits_a_line_with_one_branch():
    device = make_device([(0, 2), (1, 2), (2, 3), (3, 4), (4, 5)])
    oracle = OracleCircuit("table", 5, cubes([0b01011, 0b10010, 0b11100], 5))
    assert ("tree", 6) in assert_compiles(oracle, device, [Round(0.9, -2.3)])
    assert fewest_gates(one_state(5), device, [Round(1.0, 1.0)] * 2) <= 4 * 21 + 1


def test_dead_parts_are_avoided():
    whole = shaped_device("grid")
    best = constructions(one_state(4), whole)[0]
    gone = best.search[0]
    cut = next(set(g.qubits) for g in best.gates([Round(1, 1)]) if len({*g.qubits, gone}) == 3)
    device = replace(
        whole,
        qubits={**whole.qubits, gone: replace(whole.qubits[gone], readout=(0.5, 0.5))},
        couplers=tuple(replace(c, error=1.0) if {*c.qubits} == cut else c for c in whole.couplers),
    )
    for built in constructions(one_state(4), device):
        assert gone not in built.qubits
        assert all(set(gate.qubits) != cut for gate in built.gates([Round(1, 1)]))


@pytest.mark.parametrize(
    "worse", [{"t2": 3e-6}, {"t1": 2e-6}, {"readout": (0.2, 0.2)}, {"error": 0.02}]
)
def test_placement_heeds_each_figure(worse):
    whole = shaped_device("grid")
    poor = constructions(one_state(3), whole)[0].search[0]
    device = replace(whole, qubits={**whole.qubits, poor: replace(whole.qubits[poor], **worse)})
    assert poor not in constructions(one_state(3), device)[0].search


def two_qubit_gates(built, schedule):
    return sum(len(gate.qubits) == 2 for gate in built.gates(schedule))


def fewest_gates(oracle, device, schedule):
    return min(two_qubit_gates(built, schedule) for built in constructions(oracle, device))


def test_blocks_share_the_ands_on_which_they_agree():
    device, schedule = shaped_device("grid"), [Round(1.0, 1.0)]
    near, far = (OracleCircuit("table", 6, cubes([0, other], 6)) for other in (0b100100, 0b111111))
    alone = fewest_gates(one_state(6), device, schedule)
    assert alone < fewest_gates(near, device, schedule) <= alone + 12
    assert fewest_gates(near, device, schedule) < fewest_gates(far, device, schedule)


def test_a_gate_of_any_angle_saves_one_gate_a_block():
    schedule = [Round(1.0, 2.0)]
    whole, fractional = (shaped_device("grid", gate_set) for gate_set in ("heron", "fractional"))
    gates = [fewest_gates(one_state(5), device, schedule) for device in (whole, fractional)]
    assert gates[1] == gates[0] - 2
