"""The angles of a search: RMN and the other methods, planned on the Grover plane."""

from schedules.methods.auto import Auto
from schedules.methods.exact import Exact
from schedules.methods.fixed_point import FixedPoint
from schedules.methods.grover import Grover
from schedules.methods.method import Method
from schedules.methods.pi3 import Pi3
from schedules.methods.rga import Rga
from schedules.methods.rmn import Rmn
from schedules.plane import fewest_queries, plane_amplitudes, success_probability
from schedules.schedule import MAX_QUERIES, Round, Schedule
from schedules.spec import METHOD_NAMES, MethodSpec, check_feasible, make_schedule, read_method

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
