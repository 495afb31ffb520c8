"""An initial state that the caller gives as a circuit."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rmn_search.errors import SearchError
from rmn_search.oracles import Oracle, check_states
from rmn_search.oracles.gates import Gate
from rmn_search.oracles.text import tidy
from rmn_search.preparation.state import InitialState

# The most amplitudes that are simulated, and the most amplitudes times gates.
_MAX_QUBITS, _MAX_WORK = 22, 2**32
# Rounding leaves less than this on a state that the circuit never gives.
_NEGLIGIBLE = 1e-24


def circuit_state(oracle: Oracle, text: str) -> InitialState:
    """Reads OpenQASM in which qubit i is variable i.

    Raises:
        SearchError: If the text cannot be read, or has another number of qubits than the problem.
    """
    width, gates = _read(text)
    if width != oracle.qubits:
        raise SearchError(
            "invalid_initial_state",
            f"initial_state: the circuit has {width} qubits, and the problem has {oracle.qubits} "
            "search qubits. Give it exactly those, with no ancilla. In Cirq, apply cirq.I to a "
            "qubit that has no other gate.",
        )
    return InitialState("qasm", gates, oracle, oracle, None, (), (), tuple(range(width)))


def circuit_success(state: InitialState) -> float:
    """Returns the chance that a caller's circuit gives a solution, by simulating it."""
    chances = probabilities(state)
    possible = np.flatnonzero(chances)
    return min(float(chances[possible] @ check_states(state.oracle, possible.tolist())), 1.0)


def probabilities(state: InitialState) -> NDArray[np.float64]:
    """Returns the chance of each outcome of a caller's circuit, with the first qubit highest."""
    if state.active > _MAX_QUBITS or len(state.gates) << state.active > _MAX_WORK:
        raise SearchError(
            "limit_exceeded",
            f"initial_state: the circuit is too large to simulate, which takes up to {_MAX_QUBITS} "
            "qubits. Give initial_success, and use a backend other than plane:simulator.",
        )
    return _simulate(state.gates, state.active)


@lru_cache(maxsize=2)
def _read(text: str) -> tuple[int, tuple[Gate, ...]]:
    from rmn_search.oracles.qasm.program import read_program  # Its parser is slow to load.

    try:
        program = read_program(tidy(text))
    except SearchError as error:
        code = "invalid_initial_state" if error.code == "invalid_oracle" else error.code
        raise SearchError(code, error.detail.replace("oracle.", "initial_state.", 1)) from None
    return len(program.qubits), program.gates


@lru_cache(maxsize=1)
def _simulate(gates: tuple[Gate, ...], qubits: int) -> NDArray[np.float64]:
    amplitudes = np.zeros((2,) * qubits, complex)
    amplitudes[(0,) * qubits] = 1
    for gate in gates:
        values = dict(gate.controls)
        where = [
            slice(values[q], values[q] + 1) if q in values else slice(None) for q in range(qubits)
        ]
        part = np.moveaxis(amplitudes[tuple(where)], gate.target, 0)
        part[:] = np.tensordot(gate.matrix or ((0, 1), (1, 0)), part, 1)
    chances = abs(amplitudes.ravel()) ** 2
    return np.where(chances > _NEGLIGIBLE, chances, 0)
