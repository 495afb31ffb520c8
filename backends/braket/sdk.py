"""Braket's own device and result objects, for `compile_search`."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from braket.aws import AwsDevice
from braket.device_schema import DeviceCapabilities
from braket.task_result import ProgramSetExecutableFailure
from braket.tasks import GateModelQuantumTaskResult, ProgramSetQuantumTaskResult
from braket.tasks.program_set_quantum_task_result import CompositeEntry, MeasuredEntry
from qiskit import QuantumCircuit

from rmn_search.backends.braket import managed, native
from rmn_search.backends.braket.counts import apportion, in_order
from rmn_search.backends.braket.device import device_from_capabilities, read_capabilities
from rmn_search.backends.protocol import Counts, Outcome
from rmn_search.backends.sdk_objects import (
    SdkBackend,
    checked_counts,
    invalid_result,
    unknown_backend_object,
    unknown_result,
)
from rmn_search.devices.circuits import measured_qubits
from rmn_search.errors import SearchError, excerpt
from rmn_search.files import read_bytes

_PACKAGES = ("amazon-braket-sdk", "qiskit")


def read_backend(backend: Any) -> SdkBackend:
    """Describes an `AwsDevice`, or a capability document as an object, a dict, JSON or a path."""
    name, is_hardware = "the Braket device", isinstance(backend, AwsDevice)
    if isinstance(backend, AwsDevice):
        name, backend = backend.arn, backend.properties
        if backend is None:
            raise SearchError(
                "unsupported_device",
                f"backend: Braket's SDK could not read the capabilities of {name}. Upgrade "
                "amazon-braket-schemas.",
            )
        if "/quantum-simulator/" in name:
            simulator = managed.describe(name, backend.paradigm.qubitCount)
            return SdkBackend(name, "simulator", simulator, managed.to_braket, _PACKAGES)
    elif isinstance(backend, os.PathLike):
        name, backend = Path(backend).stem, read_bytes(Path(backend))
    device = device_from_capabilities(name, read_capabilities(name, _as_json(backend)))
    return SdkBackend(name, None, device, native.to_braket, _PACKAGES, is_hardware)


def read_outcome(raw: Any, circuits: Sequence[QuantumCircuit]) -> Outcome:
    """Reads a task's or a program set's result, `measurement_counts`, or a list of them."""
    measured, warnings = measured_qubits(circuits[0]), set[str]()
    counts = tuple(_read_counts(each, measured, warnings) for each in _single_results(raw))
    return Outcome(counts, warnings=tuple(sorted(warnings)))


def _as_json(document: Any) -> str:
    if isinstance(document, DeviceCapabilities):
        return document.json()
    if not isinstance(document, Mapping | str | bytes):
        raise unknown_backend_object(document)
    try:
        # From bytes, `json.loads` understands a byte-order mark and UTF-16.
        parsed = dict(document) if isinstance(document, Mapping) else json.loads(document)
        return json.dumps(parsed, default=str)
    except ValueError as error:
        raise SearchError(
            "unsupported_device",
            f"backend: the capability document is not JSON: {excerpt(error, limit=200)}. Give what "
            "`AwsDevice(arn).properties.json()` returns.",
        ) from None


def _single_results(raw: Any) -> Iterator[Any]:
    """Yields the result of each circuit."""
    if isinstance(raw, ProgramSetQuantumTaskResult | CompositeEntry):
        raw = raw.entries
    if isinstance(raw, list | tuple):
        for each in raw:
            yield from _single_results(each)
    else:
        yield raw


def _read_counts(raw: Any, measured: Sequence[int], warnings: set[str]) -> Counts:
    if isinstance(raw, Mapping):
        if sorted(measured) != measured:
            warnings.add(
                "Braket's counts do not say which qubit each bit is. They were read in the order "
                f"of the circuit's measurements, qubits {', '.join(map(str, measured))}, but a QPU "
                "may answer in ascending order. Pass the task's whole result to be sure."
            )
        return checked_counts(raw, len(measured))
    if isinstance(raw, MeasuredEntry):
        counts, has_shots = raw.counts, raw.measurements_from_device
        probabilities, shots = raw.probabilities, len(raw.measurements)
    elif isinstance(raw, GateModelQuantumTaskResult):
        counts, has_shots = raw.measurement_counts, raw.measurements_copied_from_device
        probabilities, shots = raw.measurement_probabilities, raw.task_metadata.shots
    elif isinstance(raw, ProgramSetExecutableFailure):
        reason = excerpt(raw.failureMetadata.failureReason, limit=200)
        raise invalid_result(f"one of its circuits failed with {reason}. Run that circuit again")
    elif raw is None:
        raise invalid_result("it is None, which Braket returns for a failed or cancelled task")
    else:
        raise unknown_result(raw, "what Braket's `task.result()` returned, or its counts")
    if counts and not has_shots:  # The SDK's own counts need not add up to the shots.
        counts = apportion(probabilities, shots)
        warnings.add("Braket gave probabilities, not shots. The counts are their shares.")
    qubits = [int(qubit) for qubit in raw.measured_qubits or ()]
    counts = checked_counts(counts or {}, len(qubits))
    if sorted(qubits) != sorted(measured):
        raise invalid_result(
            f"it measures the qubits {qubits}, and the circuit measures {list(measured)}. Run the "
            "circuit as it was compiled"
        )
    return in_order(counts, qubits, measured)
