"""Estimates the gates and expected errors of any schedule from a construction's first rounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmn_search.compiler.construction import Construction
from rmn_search.compiler.error_model import expected_errors
from rmn_search.planner.outlines import RoundOutline
from rmn_search.schedules import Round, Schedule

# Any angle other than π needs the same gates. A phase of π can need fewer.
_GENERAL_ANGLE = 1.0


class Totals(NamedTuple):
    """A circuit's expected errors and gate counts, without its measurement."""

    errors: float
    two_qubit_gates: float
    gates: float


@dataclass(frozen=True)
class Resources:
    """The `Totals` of a construction, as a constant part and a part for each round.

    Attributes:
        error_scale: The factor by which the prediction multiplies every expected error.
        remaining: The share of the estimated errors that the real circuit has, once it is known.
            It is below 1 where gates cancel between rounds.
        outline: Of the oracle that the construction was built from.
    """

    construction: Construction
    error_scale: float = 1.0
    remaining: float = 1.0
    outline: RoundOutline | None = None

    @property
    def oracle_share(self) -> float:
        """The fraction of a round's two-qubit gates that belong to the oracle."""
        oracle, diffusion = (1 + gates for gates in self.construction.cz_gates)
        return oracle / (oracle + diffusion)

    def added_by(self, rounds: Sequence[Round]) -> NDArray[np.float64]:
        """Returns the `Totals` that these rounds add. Each phase stands for half a round."""
        general = sum(abs(angle) != math.pi for each in rounds for angle in each) / 2
        counts = ((len(rounds) - general, math.pi), (general, _GENERAL_ANGLE))
        return sum((n * _further_round(self.construction, a) for n, a in counts if n), np.zeros(3))

    def totals(self, rounds: Sequence[Round]) -> Totals:
        """Returns the totals of the whole circuit for these rounds."""
        if not rounds:
            return Totals(*_totals(self.construction, math.pi, 0).tolist())
        angle = math.pi if abs(rounds[0].beta) == math.pi else _GENERAL_ANGLE
        return Totals(*(_totals(self.construction, angle, 1) + self.added_by(rounds[1:])).tolist())

    def errors(self, rounds: Sequence[Round]) -> float:
        """Returns the errors expected in one shot, readout included."""
        gates = self.remaining * self.totals(rounds).errors
        return self.error_scale * (gates + self.construction.readout_errors)

    def errors_by_round(self, rounds: Sequence[Round]) -> list[float]:
        """Returns the errors expected in preparing the initial state, and then in each round."""
        prepare, *rest = [self.totals(rounds[:n]).errors for n in range(min(len(rounds), 1) + 1)]
        errors = [prepare, *(max(first - prepare, 0) for first in rest)]
        errors += [float(self.added_by([each])[0]) for each in rounds[1:]]
        return [self.error_scale * self.remaining * each for each in errors]

    def two_qubit_gates(self, stages: Sequence[Schedule]) -> int:
        """Returns the two-qubit gates in the circuits of all these stages together."""
        return round(sum(self.totals(stage.rounds).two_qubit_gates for stage in stages))

    def for_real_gates(self, rounds: Sequence[Round]) -> "Resources":
        """Compiles these rounds, and returns resources that count only the gates that remain."""
        built, estimated = self.construction, self.totals(rounds).errors
        real = sum(expected_errors(built.gates(rounds), built.device, built.home))
        return replace(self, remaining=real / estimated if estimated else 1.0)


@lru_cache(maxsize=256)
def _totals(construction: Construction, angle: float, rounds: int) -> NDArray[np.float64]:
    gates = construction.gates([Round(angle, angle)] * rounds)
    errors = sum(expected_errors(gates, construction.device, construction.home))
    return np.array(Totals(errors, sum(len(gate.qubits) == 2 for gate in gates), len(gates)))


@lru_cache(maxsize=256)
def _further_round(construction: Construction, angle: float) -> NDArray[np.float64]:
    """Returns what a second round with phases of `angle` adds to the first."""
    added = np.maximum(_totals(construction, angle, 2) - _totals(construction, angle, 1), 0)
    if angle == math.pi and not added[1:].all():
        # If the oracle is a parity, two consecutive rounds with phases of π can cancel, and a
        # round would appear free. Use the totals of a general round instead.
        return _further_round(construction, _GENERAL_ANGLE)
    return added
