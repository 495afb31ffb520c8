"""Gates for a matrix that only moves basis states and gives them phases."""

import cmath

import numpy as np
from numpy.typing import NDArray

from rmn_search.bits import big_endian_values
from rmn_search.oracles.gates import Gate
from rmn_search.oracles.qasm.library import phase_on

ROUNDING = 1e-6  # Enough for matrices in single precision.


def diagonal_gates(diagonal: NDArray[np.complex128]) -> list[Gate]:
    """Returns a controlled phase for each entry that is not 1. Qubit 0 is the highest bit."""
    width = len(diagonal).bit_length() - 1
    signs = np.where(abs(diagonal + 1) < ROUNDING, -1, diagonal)
    return [
        phase_on(tuple(enumerate(big_endian_values(state, width=width))), cmath.phase(signs[state]))
        for state in np.flatnonzero(abs(diagonal - 1) > ROUNDING).tolist()
    ]


def permutation_gates(matrix: NDArray[np.complex128]) -> list[Gate] | None:
    """Returns phases and Toffolis that equal a unitary; None if it makes superpositions.

    This is the basic algorithm of Miller, Maslov and Dueck (DAC 2003): each output in turn is
    moved to its input, by gates that leave all the smaller states alone.
    """
    outputs = abs(matrix).argmax(axis=0)
    phases = matrix[outputs, np.arange(len(matrix))]
    if abs(abs(phases) - 1).max() > ROUNDING**2:
        return None
    width = len(matrix).bit_length() - 1
    bits = [1 << (width - 1 - qubit) for qubit in range(width)]
    undoing = []
    for state in range(len(matrix)):
        for setting in (True, False):
            for target, bit in enumerate(bits):
                if bool(state & bit) == setting != bool(outputs[state] & bit):
                    on = int(outputs[state]) if setting else state
                    outputs = np.where(outputs & on == on, outputs ^ bit, outputs)
                    controls = tuple((qubit, True) for qubit in range(width) if on & bits[qubit])
                    undoing.append(Gate(target, controls))
    return [*diagonal_gates(phases), *reversed(undoing)]
