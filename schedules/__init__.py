"""The angles of a search: RMN and the other methods, planned on the Grover plane."""

from rmn_search.schedules.methods.auto import Auto
from rmn_search.schedules.methods.exact import Exact
from rmn_search.schedules.methods.fixed_point import FixedPoint
from rmn_search.schedules.methods.grover import Grover
from rmn_search.schedules.methods.method import Method
from rmn_search.schedules.methods.pi3 import Pi3
from rmn_search.schedules.methods.rga import Rga
from rmn_search.schedules.methods.rmn import Rmn
from rmn_search.schedules.plane import fewest_queries, plane_amplitudes, success_probability
from rmn_search.schedules.schedule import MAX_QUERIES, Round, Schedule
from rmn_search.schedules.spec import (
    METHOD_NAMES,
    MethodSpec,
    check_feasible,
    make_schedule,
    read_method,
)

__all__ = [
    "MAX_QUERIES",
    "METHOD_NAMES",
    "Auto",
    "Exact",
    "FixedPoint",
    "Grover",
    "Method",
    "MethodSpec",
    "Pi3",
    "Rga",
    "Rmn",
    "Round",
    "Schedule",
    "check_feasible",
    "fewest_queries",
    "make_schedule",
    "plane_amplitudes",
    "read_method",
    "success_probability",
]
