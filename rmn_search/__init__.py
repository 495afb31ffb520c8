"""Quantum search with Riemannian modified Newton schedules.

Each name is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rmn_search.errors import SearchError

if TYPE_CHECKING:
    from rmn_search.client import Client
    from rmn_search.compiled import CompiledSearch, compile_search
    from rmn_search.results import Comparison, Experiment, Result
    from rmn_search.schedules import (
        Auto,
        Exact,
        FixedPoint,
        Grover,
        Pi3,
        Rga,
        Rmn,
        Round,
        Schedule,
        fewest_queries,
        make_schedule,
        success_probability,
    )
    from rmn_search.service.schemas.job import Job

__all__ = [
    "Auto",
    "Client",
    "Comparison",
    "CompiledSearch",
    "Exact",
    "Experiment",
    "FixedPoint",
    "Grover",
    "Job",
    "Pi3",
    "Result",
    "Rga",
    "Rmn",
    "Round",
    "Schedule",
    "SearchError",
    "compile_search",
    "fewest_queries",
    "make_schedule",
    "success_probability",
]

# Every other name comes from `schedules`.
_MODULES = {
    "Client": "rmn_search.client",
    "Comparison": "rmn_search.results",
    "CompiledSearch": "rmn_search.compiled",
    "compile_search": "rmn_search.compiled",
    "Experiment": "rmn_search.results",
    "Job": "rmn_search.service.schemas.job",
    "Result": "rmn_search.results",
}

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES.get(name, "rmn_search.schedules")), name)


def __dir__() -> list[str]:
    return __all__
