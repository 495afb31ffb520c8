"""Cirq, qsim and Google Quantum Engine."""

import os

from rmn_search.backends.cloud.protocol import Account, Cloud
from rmn_search.backends.google.virtual_catalog import virtual_backends
from rmn_search.backends.protocol import Adapter, Backend
from rmn_search.backends.sdk_objects import Sdk
from rmn_search.backends.simulators import QSIM


def local_backends() -> list[Backend]:
    return [QSIM.backend, *virtual_backends()]


def open_adapter(backend: Backend) -> Adapter:
    if backend.kind == "virtual":
        from rmn_search.backends.google.virtual import VirtualAdapter

        return VirtualAdapter(backend.name)

    from rmn_search.backends.google.simulator import SimulatorAdapter

    return SimulatorAdapter()


def load_sdk() -> Sdk:
    from rmn_search.backends.google import sdk

    return sdk


def _missing_setup() -> str | None:
    # A gcloud login says nothing: few projects have access to Quantum Engine.
    if os.environ.get("GOOGLE_CLOUD_PROJECT"):
        return None
    return (
        "Set GOOGLE_CLOUD_PROJECT to a project with access to it, and run `gcloud auth "
        "application-default login` or set GOOGLE_APPLICATION_CREDENTIALS."
    )


def _load() -> Account:
    from rmn_search.backends.google import cloud

    return cloud


CLOUD = Cloud(
    "Google Quantum Engine",
    placeholder="cirq:<processor id>",
    device_pattern=r"(?!virtual|simulator)[A-Za-z][A-Za-z0-9_-]*",
    missing_setup=_missing_setup,
    load=_load,
    deduplicates=True,
    absence_is_proof=True,
)
