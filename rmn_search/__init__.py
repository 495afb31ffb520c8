"""Quantum search with Riemannian modified Newton schedules."""

from rmn_common.errors import SearchError
from schedules import Round, Schedule, make_schedule

__all__ = ["Round", "Schedule", "SearchError", "make_schedule"]
