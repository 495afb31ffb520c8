"""Where a search gets its number of solutions."""

from rmn_search.oracles import count_solutions
from rmn_search.planner.plan import Plan
from rmn_search.planner.record import CountSource
from rmn_search.request import JobSpec, oracle_of


def find_marked_count(spec: JobSpec) -> tuple[int | None, CountSource]:
    """Returns the number of solutions and its source. Solves classically only as a last resort."""
    if spec.ladder_growth:
        return None, "not_counted"
    if spec.marked_count is not None:
        return spec.marked_count, "given"
    oracle = oracle_of(spec)
    if oracle.listed_count is not None:
        return oracle.listed_count, "listed"
    needs_count = spec.method.needs_count and spec.initial_success is None
    if spec.blind or not needs_count:
        return None, "not_counted"
    return count_solutions(oracle), "counted"


def wrong_count_warnings(spec: JobSpec, plan: Plan) -> list[str]:
    """Returns a warning if the caller's count is wrong and the solutions are known anyway."""
    oracle = oracle_of(spec)
    tabulated = plan.stats is not None and plan.stats.oracle_synthesis == "table"
    if spec.marked_count is None or (oracle.listed_count is None and not tabulated):
        return []
    true_count = count_solutions(oracle)
    if true_count == spec.marked_count:
        return []
    return [
        f"marked_count is {spec.marked_count}, but the problem's true count is {true_count}. The "
        "schedule and the ideal and predicted success rest on the wrong one. Leave it out."
    ]
