"""The reasons not to pay for a compiled job, apart from the budget."""

import math

from rmn_search.backends.cloud.money import dollars, expected_and_most
from rmn_search.backends.cloud.protocol import Quote
from rmn_search.errors import SearchError
from rmn_search.planner.record import PlanRecord, initial_of
from rmn_search.request import JobSpec

# Noise drives a prediction towards the random guess without ever reaching it. Within this share
# of the guess, the two count as equal.
_MARGIN = 0.05


def reason_not_to_pay(spec: JobSpec, plan: PlanRecord, quote: Quote) -> SearchError | None:
    """Returns an error if the job may exceed its `max_cost`, or is no better than a guess."""
    if spec.max_cost is not None and quote.max_usd is None:
        return SearchError(
            "cost_unknown",
            f"max_cost: {spec.backend} has no prices, so no limit can be kept. Leave it out.",
        )
    if spec.max_cost is not None and round(most := quote.max_usd or 0, 6) > spec.max_cost:
        return SearchError(
            "max_cost_exceeded",
            f"max_cost: the job costs {expected_and_most(quote.usd, most)}, and you allow "
            f"{dollars(spec.max_cost)}. {quote.basis} Use fewer shots, or raise max_cost to "
            f"{dollars(most)}.",
        )
    if spec.force:
        return None
    if spec.ladder_growth:
        return _refusal_of_ladder(spec, plan)
    predicted = [each.predicted for each in plan.stages if each.predicted is not None]
    # Sampling the initial state needs no search, so that is the guess to beat.
    initial = initial_of(plan)
    guess = initial.success
    if guess is None or not predicted:
        return _refusal_by_errors(spec, plan)
    best = max(predicted)
    rival = "a random guess" if initial.name == "uniform" else "the initial state alone"
    if best - guess > _MARGIN * min(guess, 1 - guess):
        return None
    return SearchError(
        "no_better_than_guessing",
        f"On {spec.backend} the predicted success is {best:.3g}, and {rival} has "
        f"{guess:.3g}. Use the method auto, a smaller problem or another device, or set force.",
    )


def _refusal_of_ladder(spec: JobSpec, plan: PlanRecord) -> SearchError | None:
    """Refuses a ladder that noise has left with no query. A longer one ends with its signal."""
    if plan.stages[-1].queries or spec.max_queries == 0 or initial_of(plan).states == 1:
        return None
    return SearchError(
        "no_better_than_guessing",
        f"On {spec.backend} noise would erase even one query, so the search would only guess. Use "
        "a smaller problem or another device, or set force.",
    )


def _refusal_by_errors(spec: JobSpec, plan: PlanRecord) -> SearchError | None:
    """Judges a job that has no prediction by the share of its shots that should have no error.

    Even if every such shot is a solution, they must lift the success above a guess by the margin,
    and there must be at least one of them.
    """
    if plan.stats is None or not plan.stats.expected_errors:
        return None
    readout = plan.stats.expected_errors.get("readout", 0.0)
    gates = sum(plan.stats.expected_errors.values()) - readout
    # The errors are those of the whole schedule. A sweep is judged by its shortest search.
    queries = [each.queries for each in plan.stages if each.queries] or [1]
    errors = readout + gates * min(queries) / max(queries)
    errors *= plan.error_scale.value if plan.error_scale else 1.0
    fewest = plan.marked_count or getattr(spec.method, "min_marked_count", None) or 1
    states = initial_of(plan).states or 2 ** len(plan.variables)
    guess, clean = min(fewest / states, 1), math.exp(-errors)
    enough_shots = clean * spec.shots >= 1 or errors < 1
    if enough_shots and clean * (1 - guess) >= _MARGIN * min(guess, 1 - guess):
        return None
    return SearchError(
        "no_better_than_guessing",
        f"On {spec.backend} {errors:.3g} errors are expected in every shot, so only {clean:.2g} of "
        "the shots should do better than a random guess. Use a larger epsilon, max_queries, a "
        "smaller problem or another device, or set force.",
    )
