"""The reasons not to pay for a compiled job, apart from the budget."""

from rmn_search.backends.cloud.money import dollars
from rmn_search.backends.cloud.protocol import Quote
from rmn_search.errors import SearchError
from rmn_search.planner.record import PlanRecord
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
    if spec.max_cost is not None and round(quote.max_usd or 0, 6) > spec.max_cost:
        return SearchError(
            "max_cost_exceeded",
            f"max_cost: the job can cost {dollars(quote.max_usd or 0)}, and you allow "
            f"{dollars(spec.max_cost)}. {quote.basis} Use fewer shots, or raise max_cost.",
        )
    guess = plan.marked_count and plan.marked_count / 2 ** len(plan.variables)
    best = max((each.predicted for each in plan.stages if each.predicted is not None), default=None)
    if (
        spec.force
        or guess is None
        or best is None
        or best - guess > _MARGIN * min(guess, 1 - guess)
    ):
        return None
    return SearchError(
        "no_better_than_guessing",
        f"On {spec.backend} the predicted success is {best:.3g}, and a random guess has "
        f"{guess:.3g}. Use the method auto, a smaller problem or another device, or set force.",
    )
