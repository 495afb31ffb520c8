"""Plans a ladder: plain Grover searches of rising length, which need no number of solutions.

One of them is about right for any number of solutions, and their hits together estimate that number
(Suzuki et al., arXiv:1904.10246). Each search is a rung, and runs as a prefix of the longest.
"""

import math
from collections.abc import Callable

from rmn_search.request import LADDER
from rmn_search.schedules import Round, Schedule
from rmn_search.schedules.methods.grover import nearest_rounds
from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import MAX_QUERIES

PLAIN_ROUND = Round(math.pi, math.pi)


def ladder_schedule(states: int, max_queries: int | None) -> Schedule:
    """Returns the top rung: the search that finds a single solution among this many states."""
    wanted = max(nearest_rounds(Plane(states, 1)), 1) if states > 1 else 0
    queries = min(wanted, MAX_QUERIES, wanted if max_queries is None else max_queries)
    return Schedule(LADDER, (PLAIN_ROUND,) * queries, (), tuple(range(1, queries + 1)), None)


def rungs(top: int, growth: float) -> list[int]:
    """Returns the number of queries of each rung, from none up to `top`.

    Counting down from the top makes the longest rung the one that is right for a single solution,
    which is the case that a ladder could most easily miss.

    >>> rungs(25, 2), rungs(6, 1.5)
    ([0, 1, 3, 6, 12, 25], [0, 1, 2, 4, 6])
    """
    lengths = [top]
    while lengths[-1]:
        lengths.append(max(int(lengths[-1] / growth), int(lengths[-1] > 1)))
    return lengths[::-1]


def longest_that_fits(schedule: Schedule, fits: Callable[[Schedule], bool]) -> Schedule:
    """Shortens a ladder to a backend's limits. If even one query exceeds them, leaves it whole."""
    if fits(schedule.prefix(1)):
        while not fits(schedule):
            schedule = schedule.prefix(max(schedule.iterations * 3 // 4, 1))
    return schedule


def cut_warnings(whole: Schedule, kept: Schedule, cause: str) -> list[str]:
    """Returns a warning if a ladder has lost its top, which makes rare solutions easy to miss."""
    if kept.queries == whole.queries:
        return []
    if not kept.queries:
        return [
            f"Not even one query is possible {cause}. The ladder only measures the initial state, "
            "and is no quantum search."
        ]
    return [
        f"The ladder stops at {kept.queries:,} of its {whole.queries:,} queries, because no more "
        f"are possible {cause}."
    ]
