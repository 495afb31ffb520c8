"""Gates in one shape, whether read from a user's circuit or synthesised."""

from collections.abc import Mapping
from dataclasses import dataclass

# Qubits and the values that they must have. Empty matches every state.
Pattern = tuple[tuple[int, bool], ...]

Matrix = tuple[tuple[complex, complex], tuple[complex, complex]]


@dataclass(frozen=True)
class Gate:
    """A one-qubit unitary on `target` where the controls match; an X if `matrix` is None."""

    target: int
    controls: Pattern = ()
    matrix: Matrix | None = None

    @property
    def qubits(self) -> tuple[int, ...]:
        return (*(qubit for qubit, _ in self.controls), self.target)


def relabelled(gate: Gate, labels: Mapping[int, int]) -> Gate:
    controls = tuple((labels[qubit], value) for qubit, value in gate.controls)
    return Gate(labels[gate.target], controls, gate.matrix)
