"""A Braket capability document as a `Device`.

The document is read as plain JSON. The SDK's own reader refuses a whole device for one missing
figure, and real documents have such gaps.
"""

import json
import math
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from rmn_search.backends.calibration import MISSING, Typical, fill_gaps, first_known, positive
from rmn_search.devices.device import Coupler, Device, Entangler, OneQubitBasis, Qubit
from rmn_search.errors import SearchError, excerpt

# In order of preference, with the Braket gates that each needs.
_PULSES: dict[OneQubitBasis, set[str]] = {
    "r": {"prx"},
    "quarter_r": {"gpi", "gpi2"},
    "quarter_rx": {"rx", "rz"},
}
_ENTANGLERS: dict[Entangler, set[str]] = {"cz": {"cz"}, "rzz": {"zz"}, "rxx": {"xx", "rz"}}

# What Braket takes on demand for IonQ. No capability document states it.
_IONQ_MAX_GATES = 2000

# IQM's and Rigetti's documents never give gate times. The other figures are rarely needed.
_TRANSMONS = Typical(2e-3, 0.03, 0.01, 20e-9, 40e-9, t1=30e-6, t2=10e-6)
_IONS = Typical(5e-4, 0.005, 0.02, 60e-6, 650e-6, t1=1.0, t2=0.15)

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_NO_DECAY = (
    "Braket's emulator has no decay, so this model and its prediction leave out T1 and T2. A real "
    "device's qubits decay while they wait, and it would do worse."
)


@dataclass(frozen=True)
class Capabilities:
    """What a gate-model QPU offers.

    Attributes:
        native_gates: In lower case.
        pairs: The qubits that can share a gate, the lower number first.
        document: The whole capability document.
    """

    native_gates: frozenset[str]
    qubits: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]
    document: Mapping[str, Any]


def read_capabilities(name: str, text: str) -> Capabilities:
    """Reads a document's JSON, such as `AwsDevice.properties.json()`.

    Raises:
        SearchError: If the document does not describe a gate-model QPU.
    """
    try:
        document = json.loads(text)
        paradigm = document["paradigm"]
        gates = frozenset(gate.lower() for gate in paradigm["nativeGateSet"])
        graph = paradigm["connectivity"].get("connectivityGraph") or {}
        pairs = {_pair(node, other) for node, others in graph.items() for other in others}
        calibrated = _mapping(document, "standardized", "oneQubitProperties")
        qubits = {*map(int, graph), *map(int, calibrated), *(q for pair in pairs for q in pair)}
        if paradigm["connectivity"].get("fullyConnected") or not graph:
            if not graph and qubits <= set(range(count := paradigm.get("qubitCount") or 0)):
                qubits = set(range(count))
            pairs = set(combinations(sorted(qubits), 2))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else excerpt(error, limit=200)
        raise SearchError(
            "unsupported_device",
            f"backend: the capability document of {name} does not describe a gate-model QPU: "
            f"{cause}. Give what `AwsDevice(arn).properties.json()` returns for one.",
        ) from None
    return Capabilities(gates, tuple(sorted(qubits)), tuple(sorted(pairs)), document)


def device_from_capabilities(
    name: str, capabilities: Capabilities, *, emulated: bool = False, reserved: bool = False
) -> Device:
    """Reads a QPU's errors, coherence times and gate times, and fills the gaps among them.

    Args:
        emulated: Braket's emulator will run the circuits. The emulator has no decay and no limit
            on gates, reads 0 and 1 equally well, and charges a pulse's error for an `rz`.
        reserved: The circuits will run in a reservation, where the limit on gates does not apply.

    Raises:
        SearchError: If the native gates are not those of IQM, Rigetti, IonQ's Forte or AQT.
    """
    native = capabilities.native_gates
    pulses = next((family for family, gates in _PULSES.items() if gates <= native), None)
    entangler = next((gate for gate, gates in _ENTANGLERS.items() if gates <= native), None)
    if pulses is None or entangler is None:
        raise SearchError(
            "unsupported_device",
            f"backend: {name} has the native gates {', '.join(sorted(native))}. Compiling needs "
            "prx, or gpi and gpi2, or rx and rz, together with cz, zz or xx.",
        )
    qubits = {index: _qubit(index, capabilities.document) for index in capabilities.qubits}
    couplers = tuple(_couplers(capabilities, entangler, _ENTANGLERS[entangler]))
    device = Device(name, pulses, qubits, couplers)
    typical = _TRANSMONS if entangler == "cz" else _IONS
    if emulated:
        errors_only = Typical(typical.pulse_error, typical.readout_error, typical.coupler_error)
        return _as_emulated(fill_gaps(device, errors_only))
    if pulses == "quarter_r":
        device = replace(device, max_gates=None if reserved else _IONQ_MAX_GATES, without_gaps=True)
    return fill_gaps(device, typical)


def _as_emulated(device: Device) -> Device:
    qubits = {
        index: Qubit(each.label, each.error, (each.readout_error,) * 2, rz_error=each.error)
        for index, each in device.qubits.items()
    }
    couplers = tuple(replace(each, seconds=0.0) for each in device.couplers)
    return replace(device, qubits=qubits, couplers=couplers, notes=(*device.notes, _NO_DECAY))


def _qubit(index: int, document: Mapping[str, Any]) -> Qubit:
    """Reads a qubit's own figures. Ion traps give most figures once, for the whole device."""
    shared, ionq = _mapping(document, "standardized"), _mapping(document, "provider")
    own = _mapping(shared, "oneQubitProperties", str(index))
    figures = {
        _mapping(each, "fidelityType").get("name"): positive(each.get("fidelity"))
        for each in _entries(own, "oneQubitFidelity")
    }
    pulse = first_known(
        figures.get("RANDOMIZED_BENCHMARKING", MISSING),
        figures.get("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", MISSING),
    )
    if not _mapping(shared, "oneQubitProperties"):
        pulse = first_known(_fidelity(shared, "singleQubitFidelity"), _ionq_mean(ionq, "1Q"))
    readout = 1 - first_known(
        figures.get("READOUT", MISSING),
        _fidelity(shared, "readoutFidelity"),
        _ionq_mean(ionq, "spam"),
    )
    one_for_zero, zero_for_one = (
        figures.get(f"READOUT_ERROR_{flip}", MISSING) for flip in ("0_TO_1", "1_TO_0")
    )
    lopsided = not math.isnan(one_for_zero + zero_for_one)
    t1, t2 = (
        first_known(_seconds(own, time), _seconds(shared, time), _ionq_time(ionq, time))
        for time in ("T1", "T2")
    )
    return Qubit(
        str(index),
        max(1 - pulse, 0.0),
        (one_for_zero, zero_for_one) if lopsided else (max(readout, 0.0),) * 2,
        first_known(_seconds(shared, "singleQubitGateDuration"), _ionq_time(ionq, "1Q")),
        t1,
        t2,
    )


def _couplers(capabilities: Capabilities, gate: Entangler, names: Set[str]) -> Iterator[Coupler]:
    shared, ionq = (_mapping(capabilities.document, key) for key in ("standardized", "provider"))
    by_edge = _mapping(shared, "twoQubitProperties")
    common = first_known(_fidelity(shared, "twoQubitGateFidelity"), _ionq_mean(ionq, "2Q"))
    seconds = first_known(_seconds(shared, "twoQubitGateDuration"), _ionq_time(ionq, "2Q"))
    for low, high in capabilities.pairs:
        first, second = (high, low) if f"{high}-{low}" in by_edge else (low, high)
        own = (
            positive(each.get("fidelity"))
            for each in _entries(_mapping(by_edge, f"{first}-{second}"), "twoQubitGateFidelity")
            if str(each.get("gateName")).lower() in names
        )
        error = max(1 - first_known(*own, common), 0.0)
        yield Coupler((first, second), gate, error, seconds, None if gate == "cz" else gate)


def _pair(one: str, other: str) -> tuple[int, int]:
    return min(int(one), int(other)), max(int(one), int(other))


def _mapping(parent: Mapping[str, Any], *path: str) -> Mapping[str, Any]:
    """Returns the JSON object at a path, or an empty one if there is none."""
    for key in path:
        child = parent.get(key)
        parent = child if isinstance(child, dict) else {}
    return parent


def _entries(parent: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    listed = parent.get(key)
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def _fidelity(parent: Mapping[str, Any], key: str) -> float:
    return first_known(*(positive(each.get("fidelity")) for each in _entries(parent, key)))


def _seconds(parent: Mapping[str, Any], key: str) -> float:
    time = _mapping(parent, key)
    return positive(time.get("value")) * _UNITS.get(str(time.get("unit")).lower(), MISSING)


def _ionq_mean(provider: Mapping[str, Any], key: str) -> float:
    return positive(_mapping(provider, "fidelity", key).get("mean"))


def _ionq_time(provider: Mapping[str, Any], key: str) -> float:
    return positive(_mapping(provider, "timing").get(key))
