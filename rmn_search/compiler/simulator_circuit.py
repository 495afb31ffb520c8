"""Circuits for noiseless simulators, which apply a multi-controlled gate in one step.

Simulation time grows with the number of gates, so no X or H gates surround a block. Each qubit is
instead kept in a frame, a multiple of π/2 about Y, and one `ry` changes the frame only when the
next gate needs another.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import (
    CPhaseGate,
    MCPhaseGate,
    MCXGate,
    PhaseGate,
    RYGate,
    UGate,
    XGate,
)
from qiskit.synthesis import OneQubitEulerDecomposer

from rmn_search.compiler.ops import Unitary, adjoint, eigenbasis
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit, Pattern
from rmn_search.preparation.state import InitialState
from rmn_search.schedules import Round

# The frame in which a qubit reads 1 exactly when it is in the named state.
_ONE, _PLUS, _ZERO, _MINUS = range(4)


@dataclass(frozen=True)
class _Step:
    """A gate, or a placeholder for a round's phase, with the frame that each qubit needs."""

    action: QiskitGate | Literal["oracle", "diffusion"]
    frames: tuple[tuple[int, int], ...]


def simulator_circuit(
    oracle: OracleCircuit, rounds: Sequence[Round], initial: InitialState | None = None
) -> QuantumCircuit:
    """Prepares the initial state, applies the rounds and measures the variables.

    Args:
        oracle: On the initial state's active variables.
        initial: None for the uniform state.
    """
    order = initial.order if initial else range(oracle.search_qubits)
    circuit = QuantumCircuit(max(oracle.qubits, len(order)), len(order))
    # The circuit's qubit i holds variable i. Until `finish`, ancillas borrow the inactive ones.
    wires = sorted(range(len(order)), key=order.__getitem__)
    qubits = [*(circuit.qubits[wire] for wire in wires), *circuit.qubits[len(order) :]]
    frames = [_ONE] * len(qubits)
    prepare: list[_Step] = []
    finish: list[_Step] = []
    if initial and initial.name != "uniform":
        prepare, finish = _steps(initial.gates), _steps(initial.finish)
    else:
        # In the frame of |−⟩, a qubit that reads 0 is in |+⟩: the first `ry` gates prepare that.
        frames[: len(order)] = [_MINUS] * len(order)

    @cache
    def rotation(qubit: int, quarters: int) -> CircuitInstruction:
        return CircuitInstruction(RYGate(quarters * math.pi / 2), (qubits[qubit],))

    def enter(wanted: Sequence[tuple[int, int]]) -> None:
        for qubit, frame in wanted:
            if frame != frames[qubit]:
                # `_append` is Qiskit's documented fast path, without checks or broadcasting.
                circuit._append(rotation(qubit, (frame - frames[qubit] + 1) % 4 - 1))
                frames[qubit] = frame

    def apply(steps: Sequence[_Step], **angles: float) -> None:
        for step in steps:
            enter(step.frames)
            gate = step.action
            if isinstance(gate, str):
                gate = _phase_gate(angles[gate], len(step.frames))
            circuit._append(CircuitInstruction(gate, [qubits[qubit] for qubit, _ in step.frames]))

    apply(prepare)
    one_round = _round_steps(oracle, initial)
    for beta, alpha in rounds:
        apply(one_round, oracle=-beta if oracle.complement else beta, diffusion=alpha)
    apply(finish)
    enter([(qubit, _ONE) for qubit in range(len(qubits))])
    circuit.measure(range(len(order)), range(len(order)))
    return circuit


def gates_per_round(oracle: OracleCircuit, initial: InitialState | None = None) -> int:
    """Counts the gates that each further round adds, without building them."""
    steps = _round_steps(oracle, initial)
    frames = {qubit: frame for step in steps for qubit, frame in step.frames}
    gates = len(steps)
    for step in steps:
        gates += sum(frames[qubit] != frame for qubit, frame in step.frames)
        frames.update(step.frames)
    return gates


def _round_steps(oracle: OracleCircuit, initial: InitialState | None) -> list[_Step]:
    uniform = initial is None or initial.name == "uniform"
    prepare = initial.gates if initial and not uniform else ()
    reflected = tuple((qubit, _PLUS if uniform else _ZERO) for qubit in range(oracle.search_qubits))
    steps = [
        *_steps(oracle.compute),
        *(_Step("oracle", _frames(block)) for block in oracle.blocks),
        *_steps(oracle.compute, inverse=True),
        *_steps(prepare, inverse=True),
        _Step("diffusion", reflected),
        *_steps(prepare),
    ]
    # A block on no qubits is a global phase.
    return [step for step in steps if step.frames]


def _steps(gates: Sequence[Gate], *, inverse: bool = False) -> list[_Step]:
    ordered = reversed(gates) if inverse else gates
    return [step for gate in ordered for step in _gate_steps(gate, inverse=inverse)]


def _gate_steps(gate: Gate, *, inverse: bool) -> Iterator[_Step]:
    controls, target = _frames(gate.controls), ((gate.target, _ONE),)
    if gate.matrix is None:
        yield _Step(_flip_gate(len(controls)), controls + target)
        return
    matrix: Unitary = (*gate.matrix[0], *gate.matrix[1])
    if inverse:
        matrix = adjoint(matrix)
    if not controls:
        yield _Step(_u_gate(matrix), target)
        return
    basis, low, high = eigenbasis(matrix)
    yield _Step(_u_gate(adjoint(basis)), target)
    yield _Step(_phase_gate(low, len(controls)), controls)
    yield _Step(_phase_gate(high - low, len(controls) + 1), controls + target)
    yield _Step(_u_gate(basis), target)


def _frames(pattern: Pattern) -> tuple[tuple[int, int], ...]:
    return tuple((qubit, _ONE if value else _ZERO) for qubit, value in pattern)


@lru_cache(maxsize=8)  # Multi-controlled gates are slow to make, and π recurs.
def _phase_gate(angle: float, qubits: int) -> QiskitGate:
    if qubits > 2:
        return MCPhaseGate(angle, qubits - 1)
    return CPhaseGate(angle) if qubits == 2 else PhaseGate(angle)


def _flip_gate(controls: int) -> QiskitGate:
    return MCXGate(controls) if controls else XGate()


def _u_gate(matrix: Unitary) -> QiskitGate:
    return UGate(*OneQubitEulerDecomposer("U").angles(np.reshape(matrix, (2, 2)).astype(complex)))
