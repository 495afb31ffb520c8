"""Predicts success from calibration data, without simulating the circuit.

The search is followed on the Grover plane, as a 2 × 2 density matrix that leaks as errors strike.
An error in the oracle is often a stray phase, which spares the solutions' share of the state. One
in the diffusion likewise spares the uniform state's share. All else that leaks is a random guess.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmn_search.compiler.construction import Construction
from rmn_search.compiler.error_model import circuit_loss
from rmn_search.compiler.ops import CZ
from rmn_search.oracles import Oracle, check_states
from rmn_search.schedules import Round

# The share of errors that do any harm, and of those the share that are stray phases. Both were
# fitted to Aer's exact results for 240 circuits on five fake backends, FakeFez not among them.
_HARMFUL = 0.92
_STRAY_PHASES = 0.46

_MAX_TABULATED_QUBITS = 16


class Totals(NamedTuple):
    """What a circuit adds up to, before its measurement."""

    errors: float
    two_qubit_gates: float
    gates: float


@dataclass(frozen=True)
class Estimate:
    """What a construction costs for any schedule, worked out from its first two rounds.

    Attributes:
        start: The `Totals` that do not grow with the rounds.
        plain_round: Those of a round with phases of π, which can be cheaper than any other.
        oracle_share: The oracle's part in a round.
    """

    construction: Construction
    start: NDArray[np.float64]
    plain_round: NDArray[np.float64]
    other_round: NDArray[np.float64]
    oracle_share: float

    def added_by(self, rounds: Sequence[Round]) -> NDArray[np.float64]:
        others = sum(abs(angle) != math.pi for each in rounds for angle in each) / 2
        return (len(rounds) - others) * self.plain_round + others * self.other_round

    def totals(self, rounds: Sequence[Round]) -> Totals:
        return Totals(*(self.start + self.added_by(rounds)).tolist())

    def errors(self, rounds: Sequence[Round]) -> float:
        """The errors expected in one shot, readout included."""
        return self.totals(rounds).errors + self.construction.readout_errors


class Solutions(NamedTuple):
    """What the prediction needs to know of a problem's solutions.

    Attributes:
        fragility: The chance that misreading one variable turns a solution into a non-solution.
    """

    number: int
    fragility: float


def estimate(construction: Construction) -> Estimate:
    def totals(angle: float, rounds: int) -> NDArray[np.float64]:
        gates = construction.gates([Round(angle, angle)] * rounds)
        errors = sum(circuit_loss(gates, construction.device, construction.search))
        return np.array(Totals(errors, sum(len(gate.qubits) == 2 for gate in gates), len(gates)))

    def first_and_further(angle: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        first = totals(angle, 1)
        return first, np.maximum(totals(angle, 2) - first, 0)

    once, plain = first_and_further(math.pi)
    other_once, other = first_and_further(1.0)
    if not plain.all():
        # A parity's oracle can let two plain rounds cancel. No other neighbour cancels one.
        once, plain = other_once, other
    oracle, diffusion = (
        1 + sum(type(op) is CZ for op in ops)
        for ops in (construction.oracle, construction.diffusion)
    )
    return Estimate(construction, once - plain, plain, other, oracle / (oracle + diffusion))


def describe_solutions(oracle: Oracle, marked_count: int, *, may_solve: bool) -> Solutions:
    if not may_solve or oracle.qubits > _MAX_TABULATED_QUBITS:
        return Solutions(marked_count, 1 - marked_count / 2**oracle.qubits)  # As if scattered.
    table = np.reshape(check_states(oracle, range(2**oracle.qubits)), (2,) * oracle.qubits)
    lost = sum(int((table & ~np.flip(table, axis)).sum()) for axis in range(table.ndim))
    return Solutions(marked_count, lost / max(table.ndim * int(table.sum()), 1))


def predicted_path(cost: Estimate, rounds: Sequence[Round], solutions: Solutions) -> list[float]:
    """Gives the predicted success at the start and after each round."""
    guess = solutions.number / 2 ** len(cost.construction.search)
    state = _NoisyState(guess, solutions.number)
    # A misread solution is lost unless it reads as another, and as often a miss reads as one.
    misread = -math.expm1(-solutions.fragility * cost.construction.readout_errors)
    legible = max(1 - misread / (1 - guess), 0) if guess < 1 else 1.0
    path = [guess]
    for angles in rounds:
        errors = cost.added_by([angles])[0] + (cost.start[0] if len(path) == 1 else 0)
        state.oracle(angles.beta, cost.oracle_share * errors)
        state.diffusion(angles.alpha, (1 - cost.oracle_share) * errors)
        path.append(min(max(guess + (state.success - guess) * legible, 0.0), 1.0))
    return path


class _NoisyState:
    """What is left on the plane, with the solutions first, and what has leaked from it."""

    def __init__(self, guess: float, solutions: int) -> None:
        self.guess, self.solutions = guess, solutions
        uniform = np.array([math.sqrt(guess), math.sqrt(1 - guess)])
        self.onto_marked, self.onto_uniform = np.diag([1.0, 0.0]), np.outer(uniform, uniform)
        self.plane = self.onto_uniform.astype(complex)
        # Solutions, and non-solutions, with stray phases between them. No round moves these.
        self.stranded = np.zeros(2)

    @property
    def success(self) -> float:
        known = self.plane.diagonal().real + self.stranded
        return float(known[0] + (1 - known.sum()) * self.guess)

    def oracle(self, angle: float, errors: float) -> None:
        self._turn(angle, self.onto_marked)
        marked, unmarked = self._strike(errors).diagonal().real
        # Among M solutions, random phases leave 1/M of their superposition.
        self.plane += marked / self.solutions * self.onto_marked
        self.stranded += (marked - marked / self.solutions, unmarked)

    def diffusion(self, angle: float, errors: float) -> None:
        # Half of the errors come before the phase, and half after.
        for turn in (angle, 0.0):
            spared = np.vdot(self.onto_uniform, self._strike(errors / 2)).real
            self.plane += spared * self.onto_uniform
            self._turn(turn, self.onto_uniform)

    def _turn(self, angle: float, projector: NDArray[np.float64]) -> None:
        operator = np.eye(2) + (cmath.rect(1, angle) - 1) * projector
        self.plane = operator @ self.plane @ operator.conj().T

    def _strike(self, errors: float) -> NDArray[np.complex128]:
        """Keeps what no error hits, and gives the part that only stray phases do."""
        clean = math.exp(-_HARMFUL * errors)
        only_phases = clean ** (1 - _STRAY_PHASES)
        struck = (only_phases - clean) * self.plane
        self.plane *= clean
        self.stranded *= only_phases
        return struck
