"""Qiskit's own backend and result objects, for `compile_search`."""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, PubResult
from qiskit.providers import BackendV2
from qiskit.result import Result
from qiskit.transpiler import Target

from rmn_search.backends.ibm.device import device_from_calibration, device_from_target
from rmn_search.backends.protocol import Counts, Kind, Outcome
from rmn_search.backends.sdk_objects import (
    SdkBackend,
    checked_counts,
    invalid_result,
    unknown_backend_object,
    unknown_result,
)
from rmn_search.bits import bitstring_from_little_endian


def read_backend(backend: Any) -> SdkBackend:
    """Describes a `BackendV2` or a `Target`."""
    if not isinstance(backend, Target | BackendV2):
        raise unknown_backend_object(backend)
    modules = [each.__module__ for each in type(backend).__mro__]
    kind: Kind | None = None
    is_hardware = "qiskit_ibm_runtime.ibm_backend" in modules
    if isinstance(backend, Target):
        device = device_from_calibration(backend.description or "the Qiskit target", backend)
    elif any("fake_provider" in module for module in modules):
        kind, device = "virtual", device_from_target(backend.name, backend.target)
    elif any(module.startswith("qiskit_aer.") for module in modules):
        device = device_from_target(backend.name, backend.target)
    else:
        properties = backend.properties() if is_hardware else None
        device = device_from_calibration(backend.name, backend.target, properties)
    return SdkBackend(device.name, kind, device, QuantumCircuit.copy, ("qiskit",), is_hardware)


def read_outcome(raw: Any, circuits: Sequence[QuantumCircuit]) -> Outcome:
    """Reads a Sampler's result or any part of it, a backend's result, counts, or a list of them."""
    width = circuits[0].num_clbits
    return Outcome(tuple(_big_endian(checked_counts(each, width)) for each in _histograms(raw)))


def _histograms(raw: Any) -> list[Mapping[Any, Any]]:
    if isinstance(raw, PubResult):
        raw = raw.data
    if isinstance(raw, DataBin):
        if len(raw) != 1:
            raise invalid_result(
                f"it holds the registers {', '.join(raw)}, and the circuit measures one. Run the "
                "circuit as it was compiled"
            )
        (raw,) = raw.values()
    if isinstance(raw, BitArray):
        return [raw.get_counts()]
    if isinstance(raw, Result):
        if not raw.success:
            raise invalid_result(f"the run failed with the status {raw.status}")
        return [raw.get_counts(index) for index in range(len(raw.results))]
    if isinstance(raw, Mapping):
        return [raw]
    if isinstance(raw, PrimitiveResult | list | tuple):
        return [histogram for each in raw for histogram in _histograms(each)]
    raise unknown_result(raw, "what Qiskit's `job.result()` returned, or its `get_counts()`")


def _big_endian(counts: Counts) -> Counts:
    return {bitstring_from_little_endian(bits): count for bits, count in counts.items()}
