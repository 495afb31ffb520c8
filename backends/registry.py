"""Backends by name. An SDK is imported only when one of its adapters is opened."""

import difflib
from typing import Protocol

from backends import braket, google, ibm, plane
from backends.protocol import Adapter, Backend
from rmn_common.errors import SearchError, excerpt


class Provider(Protocol):
    """What a provider's package offers at its top level."""

    def local_backends(self) -> list[Backend]: ...

    def open_adapter(self, backend: Backend) -> Adapter: ...


PROVIDERS: dict[str, Provider] = {"cirq": google, "ibm": ibm, "braket": braket, "plane": plane}


def local_backends() -> list[Backend]:
    return [backend for provider in PROVIDERS.values() for backend in provider.local_backends()]


def find_backend(name: str) -> Backend:
    known = {backend.name: backend for backend in local_backends()}
    if name in known:
        return known[name]
    close = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise SearchError(
        "unknown_backend",
        f"backend: there is no {excerpt(name)}.{hint} GET /backends lists them all.",
    )


def open_adapter(name: str) -> Adapter:
    backend = find_backend(name)
    return PROVIDERS[name.partition(":")[0]].open_adapter(backend)
