"""Recovering the Toffolis that exporters write out as rotations.

A circuit of Toffolis is verified at any width, and compiles to far fewer gates.
"""

from collections.abc import Sequence

import numpy as np

from rmn_search.oracles.gates import Gate, relabelled
from rmn_search.oracles.qasm.library import H, Z
from rmn_search.oracles.qasm.simulate import TOLERANCE, Budget, TooCostlyError, all_inputs, run

_MAX_RECOGNISED_QUBITS = 14


def recognised(gates: Sequence[Gate], qubits: Sequence[int], budget: Budget) -> Gate | None:
    """Returns the X or Z on the last qubit, controlled by all the others, that the gates equal.

    The result is on qubits 0, 1, …. None if there is no such gate, or no budget left to tell.
    """
    width = len(qubits)
    if not 2 <= width <= _MAX_RECOGNISED_QUBITS:
        return None
    labels = {qubit: index for index, qubit in enumerate(qubits)}
    inputs = all_inputs(width, width)
    try:
        result = run([relabelled(gate, labels) for gate in gates], width, inputs, budget)
    except TooCostlyError:
        return None
    controls = tuple((qubit, True) for qubit in range(width - 1))
    flipped = np.where(inputs >= inputs[-2], inputs ^ 1, inputs)
    if abs(result.phases(flipped) - 1).max() < TOLERANCE:
        return Gate(width - 1, controls)
    if abs(result.phases(inputs) - np.where(inputs == inputs[-1], -1, 1)).max() < TOLERANCE:
        return Gate(width - 1, controls, Z)
    return None


def without_hadamard_pairs(gates: Sequence[Gate]) -> list[Gate]:
    """Rewrites H X H on one target as Z, and H Z H as X, whatever the middle gate's controls."""
    kept: list[Gate] = []
    for gate in gates:
        kept.append(gate)
        if gate.matrix == H and not gate.controls and len(kept) > 2 and kept[-3] == gate:
            middle = kept[-2]
            if middle.target == gate.target and middle.matrix in (None, Z):
                kept[-3:] = [Gate(gate.target, middle.controls, None if middle.matrix else Z)]
    return kept
