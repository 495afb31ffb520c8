"""The likelihood of a ladder's hits, and the estimates that follow from it.

Without noise, a rung of k queries hits with the chance sin²((2k + 1)θ), where sin²θ is the chance
that the initial state gives a solution (Suzuki et al., arXiv:1904.10246). With noise, only a share
of the shots keeps that signal, and the others hit as a guess does (Tanaka et al.,
arXiv:2006.16223).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Half the 95% point of χ² with one degree of freedom.
_INTERVAL_DROP = 1.92
# An angle whose log-likelihood is this far below the best is not followed up the ladder.
_HOPELESS_DROP = 30.0
# The grid of angles has this many points for each standard deviation of the estimate.
_POINTS_PER_DEVIATION = 10
# With very few shots hardly any angle is hopeless, so only this many of the best are followed.
_MAX_ANGLES = 20_000
# Smaller chances would come from angles that were not followed.
_LEAST_MISS = 1e-12
# A simulator in single precision can miss a certain success.
_CHANCE_RANGE = (1e-15, 1 - 1e-7)

# The share of the expected errors that erase the signal is not known well. Its logarithm has a
# normal prior, which is tried at these numbers of standard deviations.
_HARMFUL_SHARE, _HARM_SPREAD, _HARM_DEVIATIONS = 0.7, 0.5, np.linspace(-2.5, 2.5, 11)
# Noise favours some outcomes, so a shot without signal can hit this much more or less than a guess.
_GUESS_BIAS = 1.5
# The model's own error in a chance, once no signal is left. It limits what many shots can tell.
_MODEL_ERROR = 0.05
# Noise also favours some solutions, which makes repeats weaker evidence of a small count.
_NOISY_REPEAT_WEIGHT = 0.5


class Rung(NamedTuple):
    """One circuit of a ladder: its length, what it measured, and its expected errors a shot."""

    queries: int
    shots: int
    hits: int
    errors: float = 0.0


@dataclass(frozen=True)
class Ladder:
    """What a ladder measured, and the state that it started from.

    Attributes:
        rungs: Shortest first.
        search_space: The number of bitstrings.
        states: The number of equally likely states in the initial state; None for any other state.
        distinct: How many different solutions the hits were.
    """

    rungs: Sequence[Rung]
    search_space: int
    states: int | None
    distinct: int

    @property
    def hits(self) -> int:
        return sum(rung.hits for rung in self.rungs)

    @property
    def is_noisy(self) -> bool:
        return any(rung.errors for rung in self.rungs)


class Fit(NamedTuple):
    """The most likely value with its 95% interval, and the p-value of the hits at that value."""

    value: float
    low: float
    high: float
    p_value: float


def fit_ladder(ladder: Ladder) -> Fit:
    """Estimates the number of solutions or, if `ladder.states` is None, the initial success."""
    from scipy.special import chdtrc  # Slow to import, and only child processes need it.

    values = chances = np.sin(_plausible_angles(ladder)) ** 2
    if ladder.states:
        scaled, least = chances * float(ladder.states), min(ladder.distinct, ladder.states)
        values = np.unique(np.concatenate([np.floor(scaled), np.ceil(scaled), [least]]))
        values = values[values >= least]
        chances = values / float(ladder.states)
    from_hits = _log_likelihood(ladder, ladder.rungs, np.arcsin(np.sqrt(chances)))
    total = from_hits + (_repeats_log_likelihood(ladder, values) if ladder.states else 0)
    best = int(total.argmax())
    within = values[total >= total[best] - _INTERVAL_DROP]
    perfect = sum(_rung_log_likelihood(rung, rung.hits / rung.shots) for rung in ladder.rungs)
    p_value = chdtrc(len(ladder.rungs), max(2 * (perfect - from_hits[best]), 0))
    return Fit(float(values[best]), float(within.min()), float(within.max()), float(p_value))


def miss_chance(ladder: Ladder) -> float:
    """Returns the chance of no hit at all, for the number of solutions that is easiest to miss.

    Every expected error is taken to erase the signal. An initial state of unequal weights is taken
    to give a solution at least as often as a guess finds a single one.
    """
    states = float(ladder.states or ladder.search_space)
    # A large count can be as easy to miss as a small one, if every rung overshoots it.
    plausible = np.sin(_plausible_angles(ladder)) ** 2 * states
    counts = np.concatenate([np.arange(1, 1024), np.floor(plausible), np.ceil(plausible)])
    angles = np.arcsin(np.sqrt(counts.clip(1, states) / states))
    guess_share = states / ladder.search_space / _GUESS_BIAS
    missed = np.ones_like(angles)
    for rung in ladder.rungs:
        missed *= (1 - _hit_chance(rung, angles, harm=1.0, guess_share=guess_share)) ** rung.shots
    return max(float(missed.max()), _LEAST_MISS)


def _plausible_angles(ladder: Ladder) -> Floats:
    """Returns a fine grid of the angles θ that could explain the hits.

    A grid that was fine enough everywhere would grow with the longest rung. So each rung refines
    only the parts that the shorter rungs have left plausible.
    """
    width = math.pi / 2
    centres = np.array([width / 2])
    for seen, rung in enumerate(ladder.rungs, 1):
        deviation = 1 / (2 * (2 * rung.queries + 1) * math.sqrt(rung.shots))
        parts = math.ceil(width * _POINTS_PER_DEVIATION / deviation)
        width /= parts
        centres = (centres[:, None] + width * (np.arange(parts) - (parts - 1) / 2)).ravel()
        likelihood = _log_likelihood(ladder, ladder.rungs[:seen], centres)
        best = np.argsort(-likelihood, kind="stable")[:_MAX_ANGLES]
        centres = centres[best[likelihood[best] > likelihood.max() - _HOPELESS_DROP]]
    return np.concatenate([[0.0], centres, [math.pi / 2]])


def _log_likelihood(ladder: Ladder, rungs: Sequence[Rung], angles: Floats) -> Floats:
    """Returns each angle's log-likelihood, with the noise that suits that angle best."""
    deviations, guess_shares = np.zeros(1), np.ones(1)
    if ladder.is_noisy:
        # Errors leave a prepared state anywhere between intact and wholly random.
        random = (ladder.states or ladder.search_space) / ladder.search_space
        deviations = _HARM_DEVIATIONS
        guess_shares = np.geomspace(random / _GUESS_BIAS, _GUESS_BIAS, 5)
    best = np.full_like(angles, -np.inf)
    for deviation, share in product(deviations, guess_shares):
        harm = _HARMFUL_SHARE * math.exp(_HARM_SPREAD * deviation)
        chances = (_hit_chance(rung, angles, harm=harm, guess_share=share) for rung in rungs)
        total = sum(map(_rung_log_likelihood, rungs, chances)) - deviation**2 / 2
        best = np.maximum(best, total)
    return best


def _hit_chance(rung: Rung, angles: Floats, *, harm: float, guess_share: float) -> Floats:
    signal = math.exp(-harm * rung.errors)
    ideal = np.sin((2 * rung.queries + 1) * angles) ** 2
    return signal * ideal + (1 - signal) * np.minimum(guess_share * np.sin(angles) ** 2, 1)


def _rung_log_likelihood(rung: Rung, chance: Floats | float) -> Floats:
    clipped = np.clip(chance, *_CHANCE_RANGE)
    binomial = rung.hits * np.log(clipped) + (rung.shots - rung.hits) * np.log1p(-clipped)
    model_error = -_MODEL_ERROR * math.expm1(-rung.errors)
    return binomial / (1 + 4 * rung.shots * model_error**2)


def _repeats_log_likelihood(ladder: Ladder, counts: Floats) -> Floats:
    """Returns the log-likelihood that the hits repeat as often as they did, for each count.

    Hits are spread evenly over the solutions, so few solutions mean many repeats.
    """
    counts = np.maximum(counts, 1)
    total = (ladder.distinct - ladder.hits) * np.log(counts)
    for seen in range(1, ladder.distinct):
        total += np.log1p(-seen / counts)
    return total * (_NOISY_REPEAT_WEIGHT if ladder.is_noisy else 1)
