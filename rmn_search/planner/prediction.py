"""Predicts success from calibration data, without simulating the circuit.

The search is followed on the Grover plane, as a 2 × 2 density matrix that loses weight with each
error. A phase error during the oracle keeps the probability of the solutions. A phase error during
the diffusion keeps the probability of the initial state. After any other error, the outcome is
taken to be a random guess. A zero cannot decay, so a solution with many zeros meets fewer errors.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmn_search.compiler.ops import CZ
from rmn_search.oracles import Oracle, check_states
from rmn_search.planner.resources import Resources
from rmn_search.planner.starts import Start
from rmn_search.schedules import Round

# `python -m scripts.fit_prediction` fits these.
# The share of errors that do any harm, and the share of those that are phase errors.
HARMFUL_SHARE = 0.85
PHASE_ERROR_SHARE = 0.47
# The share of a variable's decay during the oracle that a solution is spared by holding a zero.
SPARED_SHARE = 0.79

_MAX_TABULATED_QUBITS = 16


class Solutions(NamedTuple):
    """What the prediction needs to know about a problem's solutions.

    Attributes:
        number: How many there are. If only `initial` is known, the number that it suggests.
        initial: The chance that the initial state gives one.
        guess: The chance that random values of all variables give one.
        sensitivity: The chance that flipping one variable of a solution gives a non-solution.
        ones: Each variable's share of ones among the solutions; empty if they are not known.
    """

    number: float
    initial: float
    guess: float
    sensitivity: float
    ones: Sequence[float] = ()


def describe_solutions(oracle: Oracle, start: Start, *, may_solve: bool) -> Solutions:
    """Works out how the solutions respond to noise.

    Args:
        may_solve: Whether the oracle may be evaluated on every state. If not, or if it is too
            large, the solutions are assumed to be scattered at random.
    """
    initial, states = start.summary.success, 2**oracle.qubits
    assert initial is not None
    number = start.marked_count or max(initial * (start.state.size or 1), 1)
    scattered = Solutions(number, initial, number / states, 1 - number / states)
    if not may_solve or oracle.qubits > _MAX_TABULATED_QUBITS:
        return scattered
    table = np.reshape(check_states(oracle, range(states)), (2,) * oracle.qubits)
    if not len(solutions := np.argwhere(table)):
        return scattered
    lost = sum(int((table & ~np.flip(table, axis)).sum()) for axis in range(table.ndim))
    return scattered._replace(
        sensitivity=lost / solutions.size, ones=solutions.mean(axis=0).tolist()
    )


def predict_success(
    resources: Resources, rounds: Sequence[Round], solutions: Solutions
) -> list[float]:
    """Returns the predicted success before the first round and after each round."""
    built, guess, share = resources.construction, solutions.guess, resources.oracle_share
    readouts = [built.device.qubits[index].readout for index in built.search]
    ones = solutions.ones or [0.5] * len(readouts)
    misreads = sum(
        (1 - one) * up + one * down for one, (up, down) in zip(ones, readouts, strict=True)
    )
    # Readout errors turn solutions into non-solutions and back, which shrinks any gain over a
    # random guess by a constant factor.
    misread = -math.expm1(-solutions.sensitivity * resources.error_scale * misreads)
    gain_kept = max(1 - misread / (1 - guess), 0) if guess < 1 else 1.0

    state = _NoisyState(solutions, active=len(built.home), variables=len(built.search))
    spared = 0.0
    if solutions.ones and built.name != "routed":  # Routing flips and moves the variables.
        decay = resources.error_scale * resources.remaining * built.oracle_decay
        spared = SPARED_SHARE * decay * sum(0.5 - one for one in solutions.ones)
    # A random guess is the right state once in N times, and an error never is.
    harm = 1 + 1 / (2 ** max(len(built.search), 2) - 1)
    prepare, *by_round = (harm * each for each in resources.errors_by_round(rounds))
    if any(isinstance(op, CZ) for op in built.start):
        state.apply_errors(prepare)  # Among entangling gates, no error is a mere phase error.
    else:
        state.diffusion(0.0, prepare)
    success = [state.success]
    for angles, errors in zip(rounds, by_round, strict=True):
        state.oracle(angles.beta, share * errors, spared)
        state.diffusion(angles.alpha, (1 - share) * errors)
        success.append(state.success)
    return [min(max(guess + (each - guess) * gain_kept, 0.0), 1.0) for each in success]


class _NoisyState:
    """The state of a noisy search, in two parts and a rest.

    Attributes:
        plane: The density matrix of the part that is still on the Grover plane, solutions first.
        dephased: The probabilities of solutions and of non-solutions whose relative phases have
            been randomised. Later rounds do not change them. All other weight is a random guess.
    """

    def __init__(self, solutions: Solutions, *, active: int, variables: int) -> None:
        self.solutions = solutions
        # The variables that are computed at the end fit the others, whatever those have become.
        self.guess = min(solutions.guess * 2.0 ** (variables - active), solutions.initial)
        initial = np.array([math.sqrt(solutions.initial), math.sqrt(1 - solutions.initial)])
        self.onto_marked, self.onto_initial = np.diag([1.0, 0.0]), np.outer(initial, initial)
        self.plane = self.onto_initial.astype(complex)
        self.dephased = np.zeros(2)

    @property
    def success(self) -> float:
        known = self.plane.diagonal().real + self.dephased
        return float(known[0] + max(1 - known.sum(), 0) * self.guess)

    def oracle(self, angle: float, errors: float, spared: float) -> None:
        """Applies an oracle with `errors` for most states, and `spared` fewer for a solution."""
        self._apply_phase(angle, self.onto_marked)
        marked, unmarked = self.apply_errors(errors).diagonal().real
        # With random phases, M solutions keep an overlap of 1/M with their uniform superposition.
        coherent = marked / self.solutions.number
        self.plane += coherent * self.onto_marked
        self.dephased += (marked - coherent, unmarked)
        amplitudes = np.array([math.exp(min(spared, HARMFUL_SHARE * errors / 2) / 2), 1])
        self.plane *= np.outer(amplitudes, amplitudes)

    def diffusion(self, angle: float, errors: float) -> None:
        # Half of the errors come before the phase, and half after.
        for phase in (angle, 0.0):
            kept = np.vdot(self.onto_initial, self.apply_errors(errors / 2)).real
            self.plane += kept * self.onto_initial
            self._apply_phase(phase, self.onto_initial)

    def _apply_phase(self, angle: float, projector: NDArray[np.float64]) -> None:
        if angle:
            operator = np.eye(2) + (cmath.rect(1, angle) - 1) * projector
            self.plane = operator @ self.plane @ operator.conj().T

    def apply_errors(self, errors: float) -> NDArray[np.complex128]:
        """Keeps the part of the state with no error. Returns the part with only phase errors."""
        no_error = math.exp(-HARMFUL_SHARE * errors)
        no_other_error = no_error ** (1 - PHASE_ERROR_SHARE)
        with_phase_errors = (no_other_error - no_error) * self.plane
        self.plane *= no_error
        self.dephased *= no_other_error
        return with_phase_errors
