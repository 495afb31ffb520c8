"""The loop that RGA and RMN share (Algorithms 1 and 2). They differ only in the step they take."""

import math
from collections.abc import Callable

from rmn_search.schedules.plane import Plane
from rmn_search.schedules.precise import precise_amplitudes, rounding_bound
from rmn_search.schedules.retraction import Point, Retraction
from rmn_search.schedules.schedule import Round, Schedule


def ascend(
    start: Schedule,
    plane: Plane,
    retraction: Retraction,
    choose_angle: Callable[[Point], float],
    *,
    epsilon: float,
    limit: int,
) -> tuple[Schedule, bool]:
    """Adds iterations to `start` until the error is at most `epsilon`, within `limit` queries.

    Returns:
        The schedule, and whether it reaches `epsilon`.
    """
    rounds: list[Round] = list(start.rounds)
    errors, query_counts = list(start.errors), list(start.query_counts)
    *_, amplitudes = plane.path(rounds)
    point = Point.of(*amplitudes)
    error = errors[-1] if errors else plane.initial_error
    replayed = 0
    pending = 0.0  # The oracle phase that `point` has had and `rounds` have not.

    while True:
        if error <= epsilon:
            drift = rounding_bound(len(rounds) - replayed)
            if len(rounds) == replayed or point.unmarked + drift <= math.sqrt(epsilon):
                break
            # Rounding could hide a miss, so go on from where the stored angles really lead.
            point, replayed = Point.of(*precise_amplitudes(plane, rounds)), len(rounds)
            point = point._replace(phase=point.phase + pending)
            error = errors[-1] = point.error
            continue
        added, following = retraction.retract(plane, point, choose_angle(point))
        if len(rounds) + len(added) > limit:
            break
        point, error = following, following.error
        first, *others = added
        rounds += [Round(first.beta + pending, first.alpha), *others]
        pending = retraction.last_oracle
        errors.append(error)
        query_counts.append(len(rounds))

    schedule = Schedule(
        start.method, tuple(rounds), tuple(errors), tuple(query_counts), plane.initial_error
    )
    return schedule, error <= epsilon
