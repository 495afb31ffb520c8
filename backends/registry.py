"""Backends by name. An SDK is imported only when one of its adapters is opened."""

import difflib
import re
from typing import Protocol

from rmn_search.backends import braket, google, ibm, plane
from rmn_search.backends.cloud.protocol import Account, Cloud, CloudAdapter
from rmn_search.backends.protocol import Adapter, Backend
from rmn_search.errors import SearchError, excerpt


class Provider(Protocol):
    """What a provider's package offers at its top level."""

    def local_backends(self) -> list[Backend]: ...

    def open_adapter(self, backend: Backend) -> Adapter: ...


PROVIDERS: dict[str, Provider] = {"cirq": google, "ibm": ibm, "braket": braket, "plane": plane}
CLOUDS: dict[str, Cloud] = {"cirq": google.CLOUD, "ibm": ibm.CLOUD, "braket": braket.CLOUD}


def local_backends() -> list[Backend]:
    """Lists every simulator and noise model, without loading an SDK."""
    return [backend for provider in PROVIDERS.values() for backend in provider.local_backends()]


def provider_of(name: str) -> str:
    return name.partition(":")[0]


def is_cloud(name: str) -> bool:
    """Whether a name has the form of a cloud device's. Only its provider knows if it exists.

    >>> is_cloud("ibm:ibm_fez"), is_cloud("ibm:fake_fez")
    (True, False)
    """
    provider, _, device = name.partition(":")
    return provider in CLOUDS and re.fullmatch(CLOUDS[provider].device_pattern, device) is not None


def find_backend(name: str) -> Backend:
    """Returns the backend of this name, or raises an error that suggests the nearest name."""
    known = {backend.name: backend for backend in local_backends()}
    if name in known:
        return known[name]
    # A misspelt local name must not be taken for a paid device.
    if is_cloud(name) and not difflib.get_close_matches(name.lower(), known, cutoff=0.9):
        return Backend(name, "cloud", CLOUDS[provider_of(name)].title, max_qubits=None)
    close = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise SearchError(
        "unknown_backend",
        f"backend: there is no {excerpt(name)}.{hint} GET /backends lists them all.",
    )


def open_adapter(name: str) -> Adapter:
    """Returns the adapter for a backend's name, and loads its SDK."""
    backend = find_backend(name)
    if backend.kind == "cloud":
        return open_cloud_adapter(name)
    return PROVIDERS[provider_of(name)].open_adapter(backend)


def open_cloud_adapter(name: str, account: str | None = None) -> CloudAdapter:
    """Returns a cloud device's adapter, in the given account or else the one that is set up."""
    return open_account(provider_of(name)).open_device(name, account)


def open_account(provider: str) -> Account:
    """Loads a provider's cloud client. Raises, and contacts nobody, if it is not set up."""
    check_set_up(provider)
    return CLOUDS[provider].load()


def check_set_up(provider: str) -> None:
    if reason := CLOUDS[provider].why_unusable():
        raise SearchError("provider_not_set_up", f"backend: {reason}")
