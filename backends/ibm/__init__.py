"""Qiskit Aer and IBM Quantum."""

import json
import os
from contextlib import suppress
from pathlib import Path

from rmn_search.backends.cloud.protocol import Account, Cloud
from rmn_search.backends.ibm.virtual_catalog import virtual_backends
from rmn_search.backends.protocol import Adapter, Backend
from rmn_search.backends.sdk_objects import Sdk
from rmn_search.backends.simulators import AER


def local_backends() -> list[Backend]:
    return [AER.backend, *virtual_backends()]


def open_adapter(backend: Backend) -> Adapter:
    if backend.kind == "virtual":
        from rmn_search.backends.ibm.virtual import VirtualAdapter

        return VirtualAdapter(backend.name)

    from rmn_search.backends.ibm.simulator import SimulatorAdapter

    return SimulatorAdapter()


def load_sdk() -> Sdk:
    from rmn_search.backends.ibm import sdk

    return sdk


def _missing_setup() -> str | None:
    # An instance too, since a job can be found again only within the one that it was sent to.
    if os.environ.get("QISKIT_IBM_TOKEN"):
        if os.environ.get("QISKIT_IBM_INSTANCE"):
            return None
        return "Set QISKIT_IBM_INSTANCE to the CRN of one instance."
    with suppress(OSError, ValueError, AttributeError, RuntimeError):
        saved = json.loads((Path.home() / ".qiskit" / "qiskit-ibm.json").read_bytes())
        if any(account.get("instance") for account in saved.values()):
            return None
    return (
        "Set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or save an account that names an instance "
        "with QiskitRuntimeService.save_account."
    )


def _load() -> Account:
    from rmn_search.backends.ibm import cloud

    return cloud


CLOUD = Cloud(
    "IBM Quantum",
    placeholder="ibm:<name>",
    # A mock device answers with random bits.
    device_pattern=r"(?!fake_|mock_)[a-z]+_[a-z0-9_]+",
    missing_setup=_missing_setup,
    load=_load,
    deduplicates=False,
    absence_is_proof=False,
)
