"""Which prefixes of a schedule a job runs."""

from rmn_search.errors import SearchError
from rmn_search.planner.ladder import rungs
from rmn_search.planner.plan import Search, Stage
from rmn_search.schedules import Schedule

MAX_STAGES = 200


def noiseless_stages(schedule: Schedule, search: Search) -> tuple[Stage, ...]:
    """Lists the prefixes to run and then the whole schedule, each predicted to be ideal."""
    prefixes = [schedule.prefix(count) for count in stage_lengths(schedule, search)]
    return tuple(Stage(each.iterations, each.queries, each.ideal, each.ideal) for each in prefixes)


def last_swept(sweep: bool | tuple[int, ...]) -> int:
    """Returns the highest iteration that a sweep lists; 0 if it lists none."""
    return 0 if isinstance(sweep, bool) else max(sweep, default=0)


def stage_lengths(schedule: Schedule, search: Search) -> list[int]:
    """Returns the length of each prefix to run, in rising order and ending with the whole."""
    whole, sweep = schedule.iterations, search.sweep
    if search.ladder_growth:
        return rungs(whole, search.ladder_growth)
    if sweep is True:
        wanted = set(range(whole))
    else:
        wanted = set(sweep or ())
        if max(wanted, default=0) > whole:
            raise SearchError(
                "invalid_sweep",
                f"sweep: iteration {max(wanted)} is past the end of the schedule, which has "
                f"{whole}. List iterations from 0 to {whole}, or use true for all of them.",
            )
    wanted.add(whole)
    if len(wanted) > MAX_STAGES:
        raise SearchError(
            "invalid_sweep",
            f"sweep: this would run {len(wanted):,} circuits, and a job takes {MAX_STAGES}. "
            f"List fewer of the schedule's {whole:,} iterations.",
        )
    return sorted(wanted)
