"""Learns a device's error scale from the results that were measured on the device.

Each result gives a likelihood for every scale. The scale is the median of the posterior, starting
from a cautious value. Any one result may be wild, and older results count for less.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from rmn_search.analysis.result import Result
from rmn_search.devices.error_scale import STARTING_SCALE, ErrorScale
from rmn_search.planner.plan import ERROR_SCALES
from rmn_search.planner.record import PlanRecord, initial_of

# Further results would have too little weight to matter.
MAX_OBSERVATIONS = 20

# The logarithms of the scales for which a likelihood is stored, so these must not change.
_STORED = np.linspace(np.log(ERROR_SCALES[0]), np.log(ERROR_SCALES[-1]), 97)
# Standard deviations of the scale's logarithm: among devices and days, and among one day's jobs.
_PRIOR_SPREAD, _JOB_SPREAD = 0.5, 0.2
# The prediction's own error in a success rate, even at the right scale.
_MODEL_ERROR = 0.01
_WILD_SHARE = 0.03
# A result's weight halves in this time, and also shrinks by this factor with each newer result.
_HALF_LIFE, _DISCOUNT = timedelta(days=7), 0.8


@dataclass(frozen=True)
class Observation:
    """What one result says about the scale, and when the result was stored."""

    likelihood: Sequence[float]
    at: datetime


def scale_likelihood(plan: PlanRecord, result: Result) -> tuple[float, ...] | None:
    """Returns how well each scale explains a result's hits, relative to the best scale.

    Returns None if the result says nothing about the scale. That includes a result whose number of
    solutions was not counted, since a wrong number would look like noise.
    """
    if plan.marked_count_source not in ("listed", "counted") or initial_of(plan).states is None:
        return None
    points = [(each.hits, each.shots) for each in result.sweep or ()]
    points = points or [(result.hits, result.shots)]
    misfit = np.zeros_like(_STORED)
    for stage, (hits, shots) in zip(plan.stages, points, strict=True):
        if shots and stage.predicted_by_scale:
            predicted = np.interp(_STORED, np.log(ERROR_SCALES), stage.predicted_by_scale)
            variance = predicted * (1 - predicted) / shots + _MODEL_ERROR**2
            misfit += (hits / shots - predicted) ** 2 / variance
    # This job's own scale scatters around the device's.
    scatter = np.exp(-(((_STORED[:, None] - _STORED) / _JOB_SPREAD) ** 2) / 2)
    likelihood = scatter @ np.exp((misfit.min() - misfit) / 2) / scatter.sum(axis=1)
    likelihood /= likelihood.max()
    return tuple(likelihood.round(5).tolist()) if likelihood.min() < 0.5 else None


def learn_scale(
    observations: Sequence[Observation], now: datetime, *, rehearsal: bool
) -> ErrorScale:
    """Returns a device's error scale, with what the scale rests on.

    Args:
        observations: The device's results, newest first.
        rehearsal: The observations come from rehearsals on a stand-in.
    """
    if not observations:
        return STARTING_SCALE
    log_posterior = -(((_STORED - np.log(STARTING_SCALE.value)) / _PRIOR_SPREAD) ** 2) / 2
    for newer, each in enumerate(observations):
        weight = _DISCOUNT**newer * 0.5 ** max((now - each.at) / _HALF_LIFE, 0)
        log_posterior += weight * np.log(np.asarray(each.likelihood) + _WILD_SHARE)
    mass = np.exp(log_posterior - log_posterior.max())
    median = np.interp(mass.sum() / 2, np.cumsum(mass) - mass / 2, _STORED)
    count, latest = len(observations), observations[0].at
    kind = "rehearsal" if rehearsal else "result"
    source = f"{count} {kind}s" if count > 1 else f"1 {kind}"
    basis = (
        f"Learnt from {source} on this {'stand-in' if rehearsal else 'device'}, the latest on "
        f"{latest:%Y-%m-%d}, starting from {STARTING_SCALE.value:g}. Recent ones count most."
    )
    return ErrorScale(round(float(np.exp(median)), 2), count, latest, basis)
