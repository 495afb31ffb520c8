"""The Python client of the service.

Its names are imported on first use, so that the command line can start a service before that.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rmn_search.client.client import DEFAULT_URL, Client, JobRef, OnUpdate

__all__ = ["DEFAULT_URL", "Client", "JobRef", "OnUpdate"]

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("rmn_search.client.client"), name)
