"""The exact simulation on the two-dimensional Grover plane."""

from rmn_search.backends.protocol import Adapter, Backend

PLANE = Backend(
    "plane:simulator",
    "plane",
    "The exact two-dimensional simulation with sampled shots; runs no gates",
    max_qubits=None,
)


def local_backends() -> list[Backend]:
    return [PLANE]


def open_adapter(backend: Backend) -> Adapter:
    from rmn_search.backends.plane.simulator import PlaneAdapter

    return PlaneAdapter()
