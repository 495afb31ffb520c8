"""The Boolean operations from which integer arithmetic is built."""

from collections.abc import Iterable
from typing import Protocol


class Logic(Protocol):
    """Builds Boolean functions of the qubits.

    A function is named by a nonzero integer, its literal, and a minus sign negates it.
    """

    true: int

    def qubit(self, index: int) -> int:
        """Returns the literal of a search qubit."""

    def parity(self, literals: Iterable[int]) -> int:
        """Returns the XOR of the literals."""

    def all_of(self, literals: Iterable[int]) -> int:
        """Returns the AND of conditions, into which an operand that is an AND may be merged."""

    def product(self, literals: Iterable[int]) -> int:
        """Returns the AND of bits that have other uses, so that nothing is gained by merging."""

    def majority(self, first: int, second: int, third: int) -> int:
        """Returns the value that at least two of the literals have."""
