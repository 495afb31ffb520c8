"""Finding what a circuit does to every input, from one run on a sparse state vector.

The inputs go in together with random amplitudes, in two independent columns. If an output holds
both of an input's amplitudes times one factor of modulus 1, that input went to that output with
that phase: anything else would be a coincidence of about the tolerance squared.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rmn_search.oracles.gates import Gate
from rmn_search.oracles.limits import (
    MAX_SIMULATED_AMPLITUDES,
    MAX_SIMULATED_QUBITS,
    MAX_SIMULATION_WORK,
)

# Angles written to five decimals pass, and 3.14 for π does not.
TOLERANCE = 1e-4
_NEGLIGIBLE = 1e-7
_LEAST_GATE_COST = 1000  # In amplitudes: a gate costs about that much however small the state.


class TooCostlyError(Exception):
    pass


@dataclass
class Budget:
    """How many more amplitudes may be taken through a gate."""

    left: int

    def spend(self, amplitudes: int) -> None:
        self.left -= max(amplitudes, _LEAST_GATE_COST)
        if self.left < 0 or amplitudes > MAX_SIMULATED_AMPLITUDES:
            raise TooCostlyError


@dataclass(frozen=True)
class Run:
    """Basis states, with qubit 0 as their highest bit, and their amplitudes before and after."""

    before: NDArray[np.complex128]
    states: NDArray[np.int64]
    after: NDArray[np.complex128]

    def phases(self, outputs: NDArray[np.int64]) -> NDArray[np.complex128]:
        """Returns the factor with which each input went to its output; 0 if it did not go there."""
        found = np.searchsorted(self.states, outputs).clip(max=len(self.states) - 1)
        first, second = self.after[:, found] / self.before
        went = (abs(first - second) < TOLERANCE) & (abs(abs(first) - 1) < TOLERANCE)
        return np.where(went & (self.states[found] == outputs), first, 0)

    def outputs(self) -> NDArray[np.int64] | None:
        """Returns the basis state that each input went to; None if any went to several."""
        if len(self.states) != self.before.shape[1]:
            return None
        outputs = np.empty_like(self.states)
        outputs[abs(self.before[0]).argsort()] = self.states[abs(self.after[0]).argsort()]
        return outputs if self.phases(outputs).all() else None


def can_simulate(variables: int, qubits: int, gates: int) -> bool:
    """Tells whether the limits allow a circuit, if it never spreads an input over more states."""
    fits = qubits <= MAX_SIMULATED_QUBITS and 2**variables <= MAX_SIMULATED_AMPLITUDES
    return fits and gates * max(2**variables, _LEAST_GATE_COST) <= MAX_SIMULATION_WORK


def all_inputs(variables: int, qubits: int) -> NDArray[np.int64]:
    """Lists the basis states in which the qubits after the variables are zero."""
    if not can_simulate(variables, qubits, gates=0):
        raise TooCostlyError
    return np.arange(2**variables) << (qubits - variables)


def mask(qubit: int, qubits: int) -> int:
    return 1 << (qubits - 1 - qubit)


def run(gates: Sequence[Gate], qubits: int, inputs: NDArray[np.int64], budget: Budget) -> Run:
    # No state has fewer amplitudes than the first.
    if len(gates) * max(len(inputs), _LEAST_GATE_COST) > budget.left:
        raise TooCostlyError
    sizes, angles = np.random.default_rng(0).random((2, 2, len(inputs)))
    before = (1 + sizes) * np.exp(2j * np.pi * angles)
    states, amplitudes = inputs.copy(), before.copy()
    for gate in gates:
        budget.spend(len(states))
        states, amplitudes = _apply(gate, qubits, states, amplitudes)
    order = states.argsort()
    return Run(before, states[order], amplitudes[:, order])


def _apply(
    gate: Gate, qubits: int, states: NDArray[np.int64], amplitudes: NDArray[np.complex128]
) -> tuple[NDArray[np.int64], NDArray[np.complex128]]:
    bit = mask(gate.target, qubits)
    watched = sum(mask(qubit, qubits) for qubit, _ in gate.controls)
    wanted = sum(mask(qubit, qubits) for qubit, value in gate.controls if value)
    active = states & watched == wanted
    if gate.matrix is None:
        return states ^ active * bit, amplitudes

    (a, b), (c, d) = gate.matrix
    if a == 0 or b == 0:
        factors = np.array([1, a + c, b + d], complex)
        amplitudes *= factors.take(active << (states & bit != 0).view(np.uint8))
        return states ^ active * bit if a == 0 else states, amplitudes

    # Pair each state with the one that differs in the target, which may be absent so far.
    pairs, slot = np.unique(states & ~bit, return_inverse=True)
    paired = np.zeros((2, 2 * len(pairs)), complex)
    paired[:, slot + (states & bit != 0) * len(pairs)] = amplitudes
    zero, one = np.split(paired, 2, axis=1)
    mixed = np.hstack([a * zero + b * one, c * zero + d * one])
    states = np.concatenate([pairs, pairs | bit])
    if gate.controls:
        mixed = np.where(states & watched == wanted, mixed, paired)
    kept = np.flatnonzero(abs(mixed[0]) + abs(mixed[1]) > _NEGLIGIBLE)
    return states.take(kept), mixed.take(kept, axis=1)
