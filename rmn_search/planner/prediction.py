"""Predicts success from calibration data, without simulating the circuit.

The search is followed on the Grover plane, as a 2 × 2 density matrix that loses weight with each
error. A phase error during the oracle keeps the probability of the solutions. A phase error during
the diffusion keeps the probability of the uniform state. After any other error, the outcome is
taken to be a random guess.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmn_search.oracles import Oracle, check_states
from rmn_search.planner.resources import Resources
from rmn_search.schedules import Round

# The share of errors that do any harm, and the share of those that are phase errors.
# `python -m scripts.fit_prediction` fits both.
HARMFUL_SHARE = 0.92
PHASE_ERROR_SHARE = 0.46

_MAX_TABULATED_QUBITS = 16


class Solutions(NamedTuple):
    """What the prediction needs to know about a problem's solutions.

    Attributes:
        number: How many there are.
        sensitivity: The chance that flipping one variable of a solution gives a non-solution.
    """

    number: int
    sensitivity: float


def describe_solutions(oracle: Oracle, marked_count: int, *, may_solve: bool) -> Solutions:
    """Works out the solutions' sensitivity to a misread bit.

    Args:
        may_solve: Whether the oracle may be evaluated on every state. If not, or if it is too
            large, the solutions are assumed to be scattered at random.
    """
    if not may_solve or oracle.qubits > _MAX_TABULATED_QUBITS:
        return Solutions(marked_count, 1 - marked_count / 2**oracle.qubits)
    table = np.reshape(check_states(oracle, range(2**oracle.qubits)), (2,) * oracle.qubits)
    lost = sum(int((table & ~np.flip(table, axis)).sum()) for axis in range(table.ndim))
    return Solutions(marked_count, lost / max(table.ndim * int(table.sum()), 1))


def predict_success(
    resources: Resources, rounds: Sequence[Round], solutions: Solutions
) -> list[float]:
    """Returns the predicted success before the first round and after each round."""
    guess = solutions.number / 2 ** len(resources.construction.search)
    state = _NoisyState(guess, solutions.number)
    # Readout errors turn solutions into non-solutions and back, which shrinks any gain over a
    # random guess by a constant factor.
    readout_errors = resources.error_scale * resources.construction.readout_errors
    misread = -math.expm1(-solutions.sensitivity * readout_errors)
    gain_kept = max(1 - misread / (1 - guess), 0) if guess < 1 else 1.0
    success = [guess]
    for angles in rounds:
        errors = resources.added_by([angles])[0]
        if len(success) == 1:
            errors += resources.constant[0]
        errors *= resources.error_scale
        state.oracle(angles.beta, resources.oracle_share * errors)
        state.diffusion(angles.alpha, (1 - resources.oracle_share) * errors)
        success.append(float(min(max(guess + (state.success - guess) * gain_kept, 0.0), 1.0)))
    return success


class _NoisyState:
    """The state of a noisy search, in three parts.

    Attributes:
        plane: The density matrix of the part that is still on the Grover plane, solutions first.
        dephased: The probabilities of solutions and of non-solutions whose relative phases have
            been randomised. Later rounds do not change them. All other weight is a random guess.
    """

    def __init__(self, guess: float, solutions: int) -> None:
        self.guess, self.solutions = guess, solutions
        uniform = np.array([math.sqrt(guess), math.sqrt(1 - guess)])
        self.onto_marked, self.onto_uniform = np.diag([1.0, 0.0]), np.outer(uniform, uniform)
        self.plane = self.onto_uniform.astype(complex)
        self.dephased = np.zeros(2)

    @property
    def success(self) -> float:
        known = self.plane.diagonal().real + self.dephased
        return float(known[0] + (1 - known.sum()) * self.guess)

    def oracle(self, angle: float, errors: float) -> None:
        self._apply_phase(angle, self.onto_marked)
        marked, unmarked = self._apply_errors(errors).diagonal().real
        # With random phases, M solutions keep an overlap of 1/M with their uniform superposition.
        self.plane += marked / self.solutions * self.onto_marked
        self.dephased += (marked - marked / self.solutions, unmarked)

    def diffusion(self, angle: float, errors: float) -> None:
        # Half of the errors come before the phase, and half after.
        for phase in (angle, 0.0):
            kept = np.vdot(self.onto_uniform, self._apply_errors(errors / 2)).real
            self.plane += kept * self.onto_uniform
            self._apply_phase(phase, self.onto_uniform)

    def _apply_phase(self, angle: float, projector: NDArray[np.float64]) -> None:
        operator = np.eye(2) + (cmath.rect(1, angle) - 1) * projector
        self.plane = operator @ self.plane @ operator.conj().T

    def _apply_errors(self, errors: float) -> NDArray[np.complex128]:
        """Keeps the part of the state with no error. Returns the part with only phase errors."""
        no_error = math.exp(-HARMFUL_SHARE * errors)
        no_other_error = no_error ** (1 - PHASE_ERROR_SHARE)
        with_phase_errors = (no_other_error - no_error) * self.plane
        self.plane *= no_error
        self.dephased *= no_other_error
        return with_phase_errors
