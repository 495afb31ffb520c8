"""Grover's search as Qiskit and Cirq compile it, each with the settings that serve it best."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import cirq
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, grover_operator
from qiskit.transpiler import Target

from benchmarks.peer_compilers import compiled_by_cirq, compiled_by_qiskit
from rmn_search.bits import big_endian_state, bitstring_from_little_endian
from rmn_search.devices.device import Device

# From a number of rounds to a circuit that the backend runs as it is.
Variant = Callable[[int], QuantumCircuit | cirq.Circuit]


def qiskit_variants(states: Sequence[str], target: Target) -> Iterator[Variant]:
    """With and without a spare qubit, and for several solutions also as one diagonal."""
    for diagonal in (False, True)[: len(states)]:
        for spare in (0, 1):
            yield partial(
                _qiskit_search, _qiskit_oracle(states, diagonal, spare), len(states[0]), target
            )


def _qiskit_oracle(states: Sequence[str], diagonal: bool, spare: int) -> QuantumCircuit:
    *controls, last = qubits = list(range(len(states[0])))
    oracle = QuantumCircuit(len(qubits) + spare)
    if diagonal:
        marked = {big_endian_state(bitstring_from_little_endian(bits)) for bits in states}
        signs = [-1 if state in marked else 1 for state in range(2 ** len(qubits))]
        oracle.append(DiagonalGate(signs), qubits)
        return oracle
    for bits in states:
        flips = QuantumCircuit(len(qubits))
        for qubit in (qubit for qubit in qubits if bits[qubit] == "0"):
            flips.x(qubit)
        flips.h(last)
        oracle.compose(flips, qubits, inplace=True)
        oracle.mcx(controls, last)
        oracle.compose(flips.inverse(), qubits, inplace=True)
    return oracle


def _qiskit_search(
    oracle: QuantumCircuit, qubits: int, target: Target, rounds: int
) -> QuantumCircuit:
    search = list(range(qubits))
    circuit = QuantumCircuit(oracle.num_qubits, qubits)
    circuit.h(search)
    for _ in range(rounds):
        circuit.compose(grover_operator(oracle, reflection_qubits=search), inplace=True)
    circuit.measure(search, search)
    return compiled_by_qiskit(circuit, target)


def cirq_variants(states: Sequence[str], device: Device) -> Iterator[Variant]:
    """The decomposition with the fewest CZ gates: with or without a spare qubit, or a diagonal."""
    variants = [
        partial(_cirq_search, states, device, diagonal, spare)
        for diagonal, spare in [(False, 0), (False, 1), (True, 0)]
    ]
    yield min(variants, key=lambda v: sum(len(op.qubits) == 2 for op in v(1).all_operations()))


def _cirq_search(
    states: Sequence[str], device: Device, diagonal: bool, spare: int, rounds: int
) -> cirq.Circuit:
    width = len(states[0])
    search, free = cirq.LineQubit.range(width), cirq.LineQubit.range(width, width + spare)

    def reflection(marked: Sequence[str]) -> Iterator[cirq.OP_TREE]:
        if diagonal:
            numbers = set(map(big_endian_state, marked))
            yield cirq.DiagonalGate([math.pi * (s in numbers) for s in range(2**width)]).on(*search)
            return
        for bits in marked:
            flips = [cirq.X(qubit) for qubit, bit in zip(search, bits, strict=True) if bit == "0"]
            flip_last = cirq.decompose_multi_controlled_x(search[:-1], search[-1], free)
            yield flips, cirq.H(search[-1]), flip_last, cirq.H(search[-1]), flips

    turns = cirq.H.on_each(search)
    one_round = [*reflection(states), turns, *reflection(["0" * width]), turns]
    return compiled_by_cirq(cirq.Circuit(turns, [one_round] * rounds), search, device)
