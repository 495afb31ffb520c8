"""Qiskit Aer and IBM Quantum."""

from backends.ibm.virtual_catalog import virtual_backends
from backends.protocol import Adapter, Backend
from backends.simulators import AER


def local_backends() -> list[Backend]:
    return [AER.backend, *virtual_backends()]


def open_adapter(backend: Backend) -> Adapter:
    if backend.kind == "virtual":
        from backends.ibm.virtual import VirtualAdapter

        return VirtualAdapter(backend.name)

    from backends.ibm.simulator import SimulatorAdapter

    return SimulatorAdapter()
