"""The limits on the number of gates that a search may run on a device."""

from collections.abc import Sequence

from rmn_search.planner.resources import Resources
from rmn_search.schedules import Schedule

# Far more than any device runs before its output is noise, and under a minute of compiling.
MAX_TWO_QUBIT_GATES = 500_000


def why_too_many_gates(resources: Resources, stages: Sequence[Schedule]) -> str | None:
    """Returns the limit that these circuits exceed and how to meet it, or None if they fit."""
    device = resources.construction.device
    gates = resources.two_qubit_gates(stages)
    longest = round(resources.totals(stages[-1].rounds).gates)
    if gates > MAX_TWO_QUBIT_GATES:
        cause = f"about {gates:,} two-qubit gates, and the limit is {MAX_TWO_QUBIT_GATES:,}"
    elif device.max_gates and longest > device.max_gates:
        cause = f"about {longest:,} gates, and the device takes {device.max_gates:,}"
    else:
        return None
    ways = "".join(f"{way}, " for way in ways_to_shorten(stages))
    return (
        f"On {device.name} this job needs {cause}. "
        f"Use {ways}{'or ' if ways else ''}a noiseless simulator."
    )


def ways_to_shorten(stages: Sequence[Schedule]) -> list[str]:
    """Returns the changes to a request that would give it fewer gates, worded for advice."""
    ways = {"a shorter sweep": len(stages) > 1, "a lower max_queries": stages[-1].queries > 1}
    return [way for way, applies in ways.items() if applies]
