"""The state that a search starts from, and reflects about."""

from dataclasses import dataclass
from typing import Literal

from rmn_search.oracles import Oracle
from rmn_search.oracles.gates import Gate
from rmn_search.preparation.parts import HADAMARD, Part

InitialStateName = Literal["uniform", "constraints", "qasm"]


@dataclass(frozen=True, eq=False)
class InitialState:
    """An initial state, with the problem that is left to search from it.

    The rounds act on the active variables, numbered from zero. Every other variable follows from
    those by a parity, and is computed only once, before the measurement.

    Attributes:
        gates: The circuit that prepares the active variables from zero.
        oracle: The whole problem, on the active variables.
        unprepared: An oracle that agrees with `oracle` on every state that `gates` can give. It
            leaves out the constraints that always hold there.
        size: The number of states in an equal superposition. None for a caller's circuit.
        parts: The same superposition as a product of parts. Empty for a caller's circuit.
        finish: Gates that compute the other variables, on qubits after the active ones.
        order: The qubit that holds each of the problem's variables after `finish`.
    """

    name: InitialStateName
    gates: tuple[Gate, ...]
    oracle: Oracle
    unprepared: Oracle
    size: int | None
    parts: tuple[Part, ...]
    finish: tuple[Gate, ...]
    order: tuple[int, ...]

    @property
    def active(self) -> int:
        """The number of variables that the rounds act on."""
        return self.oracle.qubits


def uniform_state(oracle: Oracle) -> InitialState:
    """Returns the equal superposition of all assignments."""
    qubits = tuple(range(oracle.qubits))
    gates = tuple(Gate(qubit, matrix=HADAMARD) for qubit in qubits)
    return InitialState("uniform", gates, oracle, oracle, 2**oracle.qubits, (), (), qubits)
