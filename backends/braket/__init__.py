"""Amazon Braket."""

import os

from rmn_search.backends.braket.virtual_catalog import virtual_backends
from rmn_search.backends.cloud.protocol import Account, Cloud
from rmn_search.backends.protocol import Adapter, Backend
from rmn_search.backends.sdk_objects import Sdk
from rmn_search.backends.simulators import BRAKET


def local_backends() -> list[Backend]:
    return [BRAKET.backend, *virtual_backends()]


def open_adapter(backend: Backend) -> Adapter:
    if backend.kind == "virtual":
        from rmn_search.backends.braket.virtual import VirtualAdapter

        return VirtualAdapter(backend.name)

    from rmn_search.backends.braket.simulator import SimulatorAdapter

    return SimulatorAdapter()


def load_sdk() -> Sdk:
    from rmn_search.backends.braket import sdk

    return sdk


def _missing_setup() -> str | None:
    # Credentials say nothing: many machines have them, and looking for them can take the network.
    if os.environ.get("RMN_SEARCH_BRAKET_BUCKET"):
        return None
    return (
        "Set RMN_SEARCH_BRAKET_BUCKET to an S3 bucket for results, and give the service AWS "
        "credentials: AWS_PROFILE, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or a role."
    )


def _load() -> Account:
    from rmn_search.backends.braket import cloud

    return cloud


CLOUD = Cloud(
    "Amazon Braket",
    placeholder="braket:<ARN>",
    device_pattern=r"arn:aws:braket:([a-z]{2}-[a-z]+-[0-9])?::device(/[A-Za-z0-9_-]+){3}",
    missing_setup=_missing_setup,
    load=_load,
    deduplicates=True,
    absence_is_proof=False,
)
