"""Estimates the gates and expected errors of any schedule from a construction's first rounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmn_search.compiler.construction import Construction
from rmn_search.compiler.error_model import expected_errors
from rmn_search.compiler.ops import CZ
from rmn_search.schedules import Round, Schedule


class Totals(NamedTuple):
    """A circuit's expected errors and gate counts, without its measurement."""

    errors: float
    two_qubit_gates: float
    gates: float


@dataclass(frozen=True)
class Resources:
    """The `Totals` of a construction, as a constant part and a part for each round.

    Attributes:
        constant: The part that does not grow with the rounds.
        pi_round: What a round with phases of π adds. It can need fewer gates than other rounds.
        general_round: What a round with any other phases adds.
        oracle_share: The fraction of a round's two-qubit gates that belong to the oracle.
        error_scale: The factor by which the prediction multiplies every expected error.
    """

    construction: Construction
    constant: NDArray[np.float64]
    pi_round: NDArray[np.float64]
    general_round: NDArray[np.float64]
    oracle_share: float
    error_scale: float = 1.0

    def added_by(self, rounds: Sequence[Round]) -> NDArray[np.float64]:
        """Returns the `Totals` that these rounds add. Each phase stands for half a round."""
        general = sum(abs(angle) != math.pi for each in rounds for angle in each) / 2
        return (len(rounds) - general) * self.pi_round + general * self.general_round

    def totals(self, rounds: Sequence[Round]) -> Totals:
        """Returns the totals of the whole circuit for these rounds."""
        return Totals(*(self.constant + self.added_by(rounds)).tolist())

    def errors(self, rounds: Sequence[Round]) -> float:
        """Returns the errors expected in one shot, readout included."""
        return self.error_scale * (self.totals(rounds).errors + self.construction.readout_errors)

    def two_qubit_gates(self, stages: Sequence[Schedule]) -> int:
        """Returns the two-qubit gates in the circuits of all these stages together."""
        return round(sum(max(self.totals(stage.rounds).two_qubit_gates, 0) for stage in stages))


def estimate_resources(construction: Construction) -> Resources:
    """Compiles one round and two rounds, and takes the difference as what any round adds."""

    def totals(angle: float, rounds: int) -> NDArray[np.float64]:
        gates = construction.gates([Round(angle, angle)] * rounds)
        errors = sum(expected_errors(gates, construction.device, construction.search))
        return np.array(Totals(errors, sum(len(gate.qubits) == 2 for gate in gates), len(gates)))

    def first_and_further(angle: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        first = totals(angle, 1)
        return first, np.maximum(totals(angle, 2) - first, 0)

    first, pi_round = first_and_further(math.pi)
    first_general, general_round = first_and_further(1.0)
    if not pi_round[general_round > 0].all() or not pi_round[1:].all():
        # If the oracle is a parity, two consecutive rounds with phases of π can cancel, and a
        # round would appear free. Use the totals of a general round instead.
        first, pi_round = first_general, general_round
    oracle, diffusion = (
        1 + sum(type(op) is CZ for op in ops)
        for ops in (construction.oracle, construction.diffusion)
    )
    share = oracle / (oracle + diffusion)
    return Resources(construction, first - pi_round, pi_round, general_round, share)
