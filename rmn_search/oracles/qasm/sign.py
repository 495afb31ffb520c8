"""Putting back a global phase lost in export, which decides what a phase oracle marks."""

import cmath

import numpy as np

from rmn_search.oracles.limits import MAX_SIMULATION_WORK
from rmn_search.oracles.qasm.program import read_program
from rmn_search.oracles.qasm.simulate import TOLERANCE, Budget, TooCostlyError, run


def with_sign(text: str, zero_amplitude: complex) -> str:
    r"""Appends the `gphase` that gives the program this ⟨0|U|0⟩, if that is 1 or −1.

    >>> print(with_sign("OPENQASM 3.0; qubit q; z q;", -1).splitlines()[-1])
    gphase(3.141592653589793);
    """
    if abs(abs(zero_amplitude.real) - 1) > TOLERANCE:
        return text
    program, zero = read_program(text), np.array([0])
    try:
        result = run(program.gates, len(program.qubits), zero, Budget(MAX_SIMULATION_WORK))
    except TooCostlyError:
        return text
    lost = cmath.phase(zero_amplitude) - cmath.phase(result.phases(zero)[0])
    return f"{text}\ngphase({lost!r});\n"
