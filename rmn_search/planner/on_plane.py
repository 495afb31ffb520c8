"""Plans for the plane simulator, which needs a schedule and no circuits."""

from rmn_search.backends.simulators import PLANE_RUNS_NO_GATES
from rmn_search.planner.plan import Plan, Search
from rmn_search.planner.stages import noiseless_stages
from rmn_search.planner.starts import plan_without_noise


def plan_on_plane(search: Search) -> Plan:
    """Returns the method's own schedule, with the ideal success as the prediction."""
    start, schedule = plan_without_noise(search)
    stages = noiseless_stages(schedule, search)
    # Sampling a large formula's solutions means finding them, which can take any time.
    small = search.oracle.listed_count is not None or search.oracle.qubits <= 20
    seconds = 1e-6 * sum(stage.queries + search.shots for stage in stages) if small else None
    warnings = (PLANE_RUNS_NO_GATES, *start.warnings(search, schedule))
    return Plan(schedule, stages, start.summary, simulation_seconds=seconds, warnings=warnings)
