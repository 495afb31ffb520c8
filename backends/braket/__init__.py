"""Amazon Braket."""

from backends.braket.virtual_catalog import virtual_backends
from backends.protocol import Adapter, Backend
from backends.simulators import BRAKET


def local_backends() -> list[Backend]:
    return [BRAKET.backend, *virtual_backends()]


def open_adapter(backend: Backend) -> Adapter:
    if backend.kind == "virtual":
        from backends.braket.virtual import VirtualAdapter

        return VirtualAdapter(backend.name)

    from backends.braket.simulator import SimulatorAdapter

    return SimulatorAdapter()
