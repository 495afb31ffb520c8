"""The Python client of the service."""

from rmn_search.client.client import DEFAULT_URL, Client, JobRef, OnUpdate

__all__ = ["DEFAULT_URL", "Client", "JobRef", "OnUpdate"]
