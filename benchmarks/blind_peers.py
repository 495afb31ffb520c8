"""Grover's search for a formula, clause by clause, as Qiskit and Cirq compile it.

Each top-level constraint, and each AND inside one, is computed into an ancilla of its own.
"""

from collections.abc import Iterator

import cirq
from qiskit import QuantumCircuit
from qiskit.circuit.library import grover_operator

from benchmarks.peer_compilers import compiled_by_cirq
from rmn_search.devices.device import Device
from rmn_search.oracles.formula import Formula

# A target, and the qubits with the values that flip it.
Flip = tuple[int, list[tuple[int, bool]]]


def node_by_node(formula: Formula) -> tuple[list[Flip], list[tuple[int, bool]]]:
    """Returns the gates that compute each node below the top AND, and that AND's controls."""

    def controls(literals: tuple[int, ...]) -> list[tuple[int, bool]]:
        return [(abs(literal) - 1, literal > 0) for literal in literals]

    top = formula.conjuncts(formula.root)
    flips: list[Flip] = []
    for target, (operator, operands) in enumerate(formula.nodes, formula.width):
        if target + 1 == formula.root and operator == "and":
            continue
        each = [operands] if operator == "and" else [(operand,) for operand in operands]
        flips += [(target, controls(literals)) for literals in each]
    return flips, controls(top)


def qiskit_circuit(formula: Formula, rounds: int) -> QuantumCircuit:
    """Builds the search from `mcx` gates and `grover_operator`, before any transpiling."""
    flips, (*controls, (last, value)) = node_by_node(formula)
    compute = QuantumCircuit(1 + max([formula.width - 1, *(target for target, _ in flips)]))

    def flip(circuit: QuantumCircuit, target: int, where: list[tuple[int, bool]]) -> None:
        state = sum(wanted << place for place, (_, wanted) in enumerate(where))
        circuit.mcx([qubit for qubit, _ in where], target, ctrl_state=state)

    for target, where in flips:
        flip(compute, target, where)
    if not value:
        compute.x(last)
    compute.h(last)
    oracle = compute.copy()
    flip(oracle, last, controls)
    oracle.compose(compute.inverse(), inplace=True)

    search = list(range(formula.width))
    circuit = QuantumCircuit(oracle.num_qubits, formula.width)
    circuit.h(search)
    for _ in range(rounds):
        circuit.compose(grover_operator(oracle, reflection_qubits=search), inplace=True)
    circuit.measure(search, search)
    return circuit


def cirq_search(formula: Formula, device: Device, rounds: int) -> cirq.Circuit:
    """Builds the search from Cirq's multi-controlled X gates, and compiles it."""
    flips, top = node_by_node(formula)
    line = cirq.LineQubit.range(1 + max([formula.width - 1, *(target for target, _ in flips)]))
    search = line[: formula.width]

    def flip(target: int, where: list[tuple[int, bool]]) -> Iterator[cirq.OP_TREE]:
        controls, zeros = [line[q] for q, _ in where], [cirq.X(line[q]) for q, v in where if not v]
        free = [qubit for qubit in line if qubit not in (*controls, line[target])]
        yield zeros, cirq.decompose_multi_controlled_x(controls, line[target], free), zeros

    def phase(where: list[tuple[int, bool]]) -> Iterator[cirq.OP_TREE]:
        *controls, (last, value) = where
        basis = [*[cirq.X(line[last])] * (not value), cirq.H(line[last])]
        yield basis, flip(last, controls), basis[::-1]

    hadamards = cirq.H.on_each(search)
    one_round = cirq.Circuit(
        [flip(*each) for each in flips],
        phase(top),
        [flip(*each) for each in reversed(flips)],
        hadamards,
        phase([(qubit, False) for qubit in range(formula.width)]),
        hadamards,
    )
    circuit = cirq.Circuit(hadamards, [one_round] * rounds)
    return compiled_by_cirq(circuit, search, device)
