"""Cirq, qsim and Google Quantum Engine."""

from backends.google.virtual_catalog import virtual_backends
from backends.protocol import Adapter, Backend
from backends.simulators import QSIM


def local_backends() -> list[Backend]:
    return [QSIM.backend, *virtual_backends()]


def open_adapter(backend: Backend) -> Adapter:
    if backend.kind == "virtual":
        from backends.google.virtual import VirtualAdapter

        return VirtualAdapter(backend.name)

    from backends.google.simulator import SimulatorAdapter

    return SimulatorAdapter()
