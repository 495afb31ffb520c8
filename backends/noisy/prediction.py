"""Predicts success from calibration data, in time that does not depend on the number of qubits."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backends.synthesis.construction import Construction
from backends.synthesis.loss import Loss, circuit_loss
from schedules import Round

_OTHER_ANGLE = 1.0
KEEPS = [0.12, 0.12, 0.0, 0.3, 0.3, 0.0]


class Size(NamedTuple):
    two_qubit_gates: int
    gates: int


@dataclass(frozen=True)
class Estimate:
    """What a construction costs for any schedule, worked out from its first two rounds.

    Each array holds the fields of a `Loss`, then the two-qubit gates, then all the gates.
    """

    construction: Construction
    start: np.ndarray
    plain_round: np.ndarray
    other_round: np.ndarray

    def round(self, angles: Round) -> np.ndarray:
        others = sum(abs(angle) != math.pi for angle in angles) / 2
        return (1 - others) * self.plain_round + others * self.other_round

    def total(self, rounds: Sequence[Round]) -> np.ndarray:
        others = sum(abs(angle) != math.pi for each in rounds for angle in each) / 2
        return self.start + (len(rounds) - others) * self.plain_round + others * self.other_round

    def size(self, rounds: Sequence[Round]) -> Size:
        return Size(*(math.ceil(count) for count in self.total(rounds)[-2:]))

    def errors(self, rounds: Sequence[Round]) -> float:
        """The expected number of errors of every kind, by which constructions are compared."""
        return float(self.total(rounds)[:-2].sum()) - math.log(self.readout)

    @property
    def readout(self) -> float:
        """The chance that every search qubit is read right."""
        qubits = self.construction.device.qubits
        return math.prod(1 - qubits[index].readout_error for index in self.construction.search)


def estimate(construction: Construction) -> Estimate:
    def cost(angle: float, rounds: int) -> np.ndarray:
        gates = construction.gates([Round(angle, angle)] * rounds)
        loss = circuit_loss(gates, construction.device, construction.search)
        return np.array([*loss, sum(len(gate.qubits) == 2 for gate in gates), len(gates)])

    once, twice = cost(math.pi, 1), cost(math.pi, 2)
    plain = twice - once
    return Estimate(construction, once - plain, plain, plain + cost(_OTHER_ANGLE, 1) - once)


def predicted_path(cost: Estimate, rounds: Sequence[Round], marked_count: int) -> list[float]:
    """Gives the predicted success at the start and after each round."""
    share = marked_count / 2 ** len(cost.construction.search)
    uniform = np.array([math.sqrt(share), math.sqrt(1 - share)])
    onto_uniform = np.outer(uniform, uniform)
    state = onto_uniform.astype(complex)
    path = [share]
    for angles in rounds:
        loss = Loss(*cost.round(angles)[:3])
        oracle = np.diag([cmath.rect(1, angles.beta), 1])
        diffusion = np.eye(2) + (cmath.rect(1, angles.alpha) - 1) * onto_uniform
        step = diffusion @ oracle
        state = math.exp(-0.8 * sum(loss)) * step @ state @ step.conj().T
        success = state[0, 0].real + (1 - state.trace().real) * share
        path.append(float(share + (success - share) * cost.readout))
    return path
