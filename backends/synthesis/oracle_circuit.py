"""The oracle O(β) = exp(iβH) as gates, before any device or angle is chosen."""

from dataclasses import dataclass
from typing import Literal

Synthesis = Literal["table", "structure"]

# Qubits and the values that they must have. Empty matches every state.
Pattern = tuple[tuple[int, bool], ...]

Matrix = tuple[tuple[complex, complex], tuple[complex, complex]]


@dataclass(frozen=True)
class Gate:
    """A one-qubit unitary on `target` where the controls match; an X if `matrix` is None."""

    target: int
    controls: Pattern = ()
    matrix: Matrix | None = None


@dataclass(frozen=True)
class OracleCircuit:
    """O(β), up to a global phase: `compute`, a phase on each of `blocks`, then `compute` undone.

    Qubit i is variable i. The ancillas follow the search qubits, and start and end at zero.

    Attributes:
        blocks: Patterns of which no two match the same state after `compute`.
        complement: The blocks match the non-solutions, and so take the phase −β.
    """

    synthesis: Synthesis
    search_qubits: int
    blocks: tuple[Pattern, ...]
    compute: tuple[Gate, ...] = ()
    ancillas: int = 0
    complement: bool = False

    @property
    def qubits(self) -> int:
        return self.search_qubits + self.ancillas
