"""Cirq's own processor and result objects, for `compile_search`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cirq
import cirq_google
from cirq_google.engine.abstract_local_processor import AbstractLocalProcessor
from cirq_google.engine.abstract_processor import AbstractProcessor
from cirq_google.engine.processor_config import ProcessorConfig
from qiskit import QuantumCircuit

from rmn_search.backends.google.device import device_from_processor
from rmn_search.backends.google.measurement import MEASUREMENT_KEY, counts_of
from rmn_search.backends.google.native import check_duration, to_cirq
from rmn_search.backends.protocol import Outcome
from rmn_search.backends.sdk_objects import (
    SdkBackend,
    checked_counts,
    invalid_result,
    unknown_backend_object,
    unknown_result,
)
from rmn_search.errors import SearchError

_PACKAGES = ("cirq-core", "cirq-google", "qiskit")


def read_backend(backend: Any) -> SdkBackend:
    """Describes an `EngineProcessor` or its config, a virtual processor, or a `GridDevice`."""
    if isinstance(backend, cirq_google.GridDevice):
        name = "the Cirq device"
        return SdkBackend(
            name, None, device_from_processor(name, backend, None), to_cirq, _PACKAGES
        )
    if isinstance(backend, AbstractLocalProcessor):
        return _read_virtual(backend)
    if isinstance(backend, ProcessorConfig):
        return _read_config(backend)
    if not isinstance(backend, AbstractProcessor):
        raise unknown_backend_object(backend)
    if (config := backend.get_config()) is None:
        raise SearchError(
            "unsupported_device",
            f"backend: {backend.processor_id} has no default config. Pass one of those that its "
            "`list_configs()` returns.",
        )
    return _read_config(config)


def _read_config(config: ProcessorConfig) -> SdkBackend:
    name, grid = config.processor_id, config.effective_device

    def translate(circuit: QuantumCircuit) -> cirq.Circuit:
        check_duration(translated := to_cirq(circuit), name, grid)
        return translated

    device = device_from_processor(name, grid, config.calibration)
    note = (
        f"The circuit was compiled for the config {config.config_name} of the snapshot "
        f"{config.snapshot_id}. Run it with that config's sampler."
    )
    device = replace(device, notes=(*device.notes, note))
    return SdkBackend(name, None, device, translate, _PACKAGES, is_hardware=True)


def _read_virtual(processor: AbstractLocalProcessor) -> SdkBackend:
    name, grid = processor.processor_id, processor.get_device()
    if not isinstance(grid, cirq_google.GridDevice):
        raise unknown_backend_object(grid)
    calibration = max(processor.list_calibrations(), key=lambda each: each.timestamp, default=None)
    # A noiseless virtual processor has a calibration of zeros, which need not cover its gates.
    device = device_from_processor(name, grid, calibration if _has_errors(calibration) else None)
    return SdkBackend(name, "virtual", device, to_cirq, _PACKAGES)


def read_outcome(raw: Any, circuits: Sequence[QuantumCircuit]) -> Outcome:
    """Reads a `cirq.Result`, its histogram, or a list of them as `run_batch` returns."""
    width = circuits[0].num_clbits
    return Outcome(tuple(checked_counts(each, width) for each in _histograms(raw)))


def _has_errors(calibration: cirq_google.Calibration | None) -> bool:
    errors = (values for metric, values in (calibration or {}).items() if "error" in metric)
    return any(any(figures) for values in errors for figures in values.values())


def _histograms(raw: Any) -> list[Mapping[Any, Any]]:
    if isinstance(raw, cirq.Result):
        if MEASUREMENT_KEY not in raw.records:
            raise invalid_result(
                f"it has no measurement with the key '{MEASUREMENT_KEY}'. Run the circuit as it "
                "was compiled"
            )
        return [counts_of(raw)]
    if isinstance(raw, Mapping):
        return [raw]
    if isinstance(raw, list | tuple):
        return [histogram for each in raw for histogram in _histograms(each)]
    expected = f"what Cirq's `sampler.run` returned, or its `histogram(key='{MEASUREMENT_KEY}')`"
    raise unknown_result(raw, expected)
