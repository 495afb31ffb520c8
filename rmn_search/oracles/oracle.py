"""A search problem, whatever form it came in."""

from dataclasses import dataclass, field

from rmn_search.oracles.formula import Formula
from rmn_search.oracles.gates import Gate
from rmn_search.oracles.integers.objective import Objective
from rmn_search.oracles.integers.problem import IntegerProblem


@dataclass(frozen=True)
class Marked:
    """The solutions themselves, in increasing order."""

    states: tuple[int, ...]


@dataclass(frozen=True)
class Table:
    """A truth table: bit s of `rows` is set if state s is a solution."""

    rows: int = field(repr=False)


@dataclass(frozen=True)
class FlagCircuit:
    """Gates that flip `flag` on the solutions, if the qubits after the variables start at 0."""

    gates: tuple[Gate, ...]
    flag: int


@dataclass(frozen=True)
class Oracle:
    """Named variables, and the rule that tells which of their assignments are solutions.

    Attributes:
        variables: A name for each qubit.
        circuit: The caller's own gates, if the problem came as a circuit.
        integers: The integer variables and their constraints, if the problem came as those.
        objective: What makes one solution better than another, if the problem is an optimisation.
    """

    variables: tuple[str, ...]
    rule: Marked | Table | Formula
    warnings: tuple[str, ...] = ()
    circuit: FlagCircuit | None = None
    integers: IntegerProblem | None = None
    objective: Objective | None = None

    @property
    def qubits(self) -> int:
        return len(self.variables)

    @property
    def listed_count(self) -> int | None:
        """The number of solutions, if the caller listed them."""
        if isinstance(self.rule, Marked):
            return len(self.rule.states)
        if isinstance(self.rule, Table) and not self.circuit:
            return self.rule.rows.bit_count()
        return None


def numbered_variables(count: int) -> tuple[str, ...]:
    return tuple(f"x{number}" for number in range(1, count + 1))
