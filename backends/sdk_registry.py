"""Finds the SDK behind the `backend` argument of `compile_search`, and loads only that SDK."""

import os
from collections.abc import Mapping
from pathlib import Path

from rmn_search.backends import braket, google, ibm
from rmn_search.backends.registry import find_backend, open_adapter, provider_of
from rmn_search.backends.sdk_objects import Sdk, SdkBackend, unknown_backend_object
from rmn_search.backends.simulators import PLANE_RUNS_NO_GATES
from rmn_search.errors import SearchError, excerpt

_BY_PROVIDER = {"ibm": ibm.load_sdk, "cirq": google.load_sdk, "braket": braket.load_sdk}
_BY_PACKAGE = {"qiskit": ibm.load_sdk, "cirq_google": google.load_sdk, "braket": braket.load_sdk}


def open_sdk_backend(backend: object) -> tuple[Sdk, SdkBackend]:
    """Returns the SDK that a backend belongs to, and the backend's description.

    Args:
        backend: A local backend's name, an SDK's device object, or a Braket capability document.
    """
    if isinstance(backend, str) and not backend.lstrip("\ufeff \t\r\n").startswith("{"):
        if not backend.lower().endswith(".json"):
            return _open_by_name(backend)
        backend = Path(backend)
    if isinstance(backend, str):
        backend = backend.encode(errors="replace")
    packages = [kind.__module__.partition(".")[0] for kind in type(backend).__mro__]
    if isinstance(backend, bytes | Mapping | os.PathLike) and "qiskit" not in packages:
        packages = ["braket"]  # Only Braket describes a device by a document.
    for package in packages:
        if package in _BY_PACKAGE:
            sdk = _BY_PACKAGE[package]()
            return sdk, sdk.read_backend(backend)
    raise unknown_backend_object(backend)


def _open_by_name(name: str) -> tuple[Sdk, SdkBackend]:
    kind = find_backend(name).kind
    if kind == "plane":
        raise SearchError("no_circuit", f"backend: {PLANE_RUNS_NO_GATES} Choose another backend.")
    if kind == "cloud":
        raise SearchError(
            "unknown_backend",
            f"backend: {excerpt(name, limit=120)} is not a local backend, and compile_search logs "
            "in to no provider. Pass the device object that the provider's SDK gives you.",
        )
    adapter = open_adapter(name)
    backend = SdkBackend(name, kind, adapter.describe(), adapter.translate, adapter.packages)
    return _BY_PROVIDER[provider_of(name)](), backend
