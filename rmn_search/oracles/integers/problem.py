"""A problem of integer constraints, parsed."""

from dataclasses import dataclass

from rmn_search.oracles.integers.trees import Tree
from rmn_search.oracles.integers.variables import Variable


@dataclass(frozen=True)
class IntegerProblem:
    """Variables, and the conditions that a solution meets besides lying in their ranges.

    Attributes:
        constraints: One tree for each top-level conjunct, which is 1 where it holds and else 0.
            Chains of comparisons and `all_different` are split into their pairs.
        unchecked_ranges: The names of variables that never hold a spare code, because the initial
            state has none. A circuit may treat the spare codes of these in any way.
    """

    variables: tuple[Variable, ...]
    constraints: tuple[Tree, ...]
    unchecked_ranges: frozenset[str] = frozenset()

    @property
    def qubits(self) -> int:
        return sum(len(variable.qubits) for variable in self.variables)

    @property
    def range_checks(self) -> tuple[Variable, ...]:
        """The variables whose spare codes the oracle must reject."""
        return tuple(
            variable
            for variable in self.variables
            if variable.spare_codes and variable.name not in self.unchecked_ranges
        )
