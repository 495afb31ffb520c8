"""The method `auto` on a device: the schedule, construction and placement predicted to do best."""

from collections.abc import Callable, Iterator, Sequence

from rmn_search.planner.candidates import Candidate, CandidateMaker, futility_warnings
from rmn_search.planner.stages import last_swept
from rmn_search.schedules import Exact, Grover, Rmn

_RUNNERS_UP = 5


def choose_auto(
    makers: Sequence[CandidateMaker], exceeds: Callable[[Candidate], str | None]
) -> tuple[list[Candidate], list[str]]:
    """Returns the best candidate that can be run, followed by the runners-up, and any warnings.

    Args:
        makers: One for each initial state.
        exceeds: Returns the limit that a candidate exceeds, if any.
    """
    ranked = sorted((each for maker in makers for each in _candidates(maker)), key=Candidate.rank)
    warnings = []

    # If no schedule reaches the last iteration of the sweep, the sweep's own error says so later.
    last = last_swept(makers[0].search.sweep)
    long_enough = [each for each in ranked if each.schedule.iterations >= last] or ranked
    if long_enough[0] is not ranked[0]:
        warnings.append(
            f"auto passed over a plan predicted at {ranked[0].predicted:.3g}, which is too "
            f"short for iteration {last} of the sweep."
        )
    fitting, reason = _within_limits(long_enough, exceeds)
    if reason:
        warnings.append(
            f"auto passed over a plan predicted at {long_enough[0].predicted:.3g}. {reason}"
        )
    best, *others = _distinct(fitting)
    maker = next(each for each in makers if each.start is best.start)
    best = maker.for_real_gates(best)
    return [best, *others], [*warnings, *futility_warnings(best)]


def _candidates(maker: CandidateMaker) -> Iterator[Candidate]:
    """Yields every prefix of Grover's schedule, `exact`, and RMN's prefixes, on each construction.

    For a given number of queries, no schedule beats Grover's until certain success is possible,
    so the other methods are left out. RMN stops at the number of queries that `exact` needs: more
    queries only add noise, and the prediction overrates them, because it assumes that later rounds
    repair earlier errors.
    """
    grover, exact, rmn = (maker.useful_schedule(each) for each in (Grover(), Exact(), Rmn()))
    rmn_lengths = [
        length
        for length, queries in enumerate(rmn.query_counts, 1)
        if queries <= exact.queries or length == last_swept(maker.search.sweep)
    ]
    for resources in maker.resources:
        yield from map(maker.candidate(grover, resources).prefix, range(grover.iterations + 1))
        if exact.rounds != grover.rounds[: exact.queries]:
            yield maker.candidate(exact, resources)
        longest = rmn.prefix(max(rmn_lengths, default=0))
        yield from map(maker.candidate(longest, resources).prefix, rmn_lengths)


def _within_limits(
    ranked: list[Candidate], exceeds: Callable[[Candidate], str | None]
) -> tuple[list[Candidate], str | None]:
    """If the best candidate exceeds a limit, returns those that do not, and the reason.

    Otherwise, and also if no candidate with a query fits, returns them all and no reason.
    """
    reason = exceeds(ranked[0])
    fitting = reason and [each for each in ranked if each.schedule.queries and not exceeds(each)]
    return (fitting, reason) if fitting else (ranked, None)


def _distinct(ranked: Sequence[Candidate]) -> list[Candidate]:
    """Keeps only the best placement of each schedule and construction, so runners-up differ."""
    best: dict[object, Candidate] = {}
    for candidate in ranked:
        built, schedule = candidate.resources.construction, candidate.schedule
        kind: tuple[object, ...] = (
            schedule.method,
            schedule.queries,
            built.name,
            built.synthesis,
            len(built.qubits),
        )
        kind += (candidate.start,)
        best.setdefault(kind, candidate)
    return list(best.values())[: 1 + _RUNNERS_UP]
