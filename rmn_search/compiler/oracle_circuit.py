"""The oracle O(β) = exp(iβH) as gates, before any device or angle is chosen."""

from dataclasses import dataclass
from typing import Literal

from rmn_search.oracles.gates import Gate, Matrix, Pattern

__all__ = ["Gate", "Matrix", "OracleCircuit", "Pattern", "Synthesis"]

Synthesis = Literal["table", "structure"]


@dataclass(frozen=True)
class OracleCircuit:
    """O(β), up to a global phase: `compute`, a phase on each of `blocks`, then `compute` undone.

    Qubit i is variable i. The ancillas follow the search qubits, and start and end at zero.
    `compute` may change search qubits too, since it is undone.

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
