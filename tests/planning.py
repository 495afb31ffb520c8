"""Plans for an adapter, as a worker does."""

from rmn_search.planner.planning import plan_search


def plan_for_adapter(adapter, search, **options):
    return plan_search(search, adapter.describe(options))
