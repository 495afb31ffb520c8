"""A Qiskit `Target`, of an IBM backend or any other, as a `Device`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

from qiskit.transpiler import InstructionProperties, Target

from rmn_search.backends.calibration import (
    MISSING,
    NOTHING_ASSUMED,
    Typical,
    fill_gaps,
    positive,
)
from rmn_search.devices.device import Coupler, Device, Entangler, OneQubitBasis, Qubit
from rmn_search.errors import SearchError

# In order of preference, with the gates that each needs. The first gate's calibration is used.
_ONE_QUBIT_BASES: dict[OneQubitBasis, tuple[str, ...]] = {
    "rx": ("sx", "x", "rz", "rx"),
    "sx": ("sx", "x", "rz"),
    "u": ("u",),
    "r": ("r", "rz"),
    "quarter_rx": ("rx", "rz"),
}
# A pair of qubits with several of these uses the one with the lowest error, and then the first.
_ENTANGLERS: tuple[Entangler, ...] = ("cz", "ecr", "cx")
_ROTATIONS: tuple[Entangler, ...] = ("rzz", "rxx")

# For a target that does not say how many qubits it has.
_UNSTATED_QUBITS = 64

_TYPICAL = Typical(5e-4, 0.02, 0.01, 32e-9, 84e-9, t1=100e-6, t2=70e-6)

Calibrations = Mapping[tuple[int, ...], InstructionProperties | None]


def device_from_target(name: str, target: Target) -> Device:
    """Reads the target of a noise model, where a missing figure means no error, as it does to Aer.

    Raises:
        SearchError: If the compiler cannot make its circuits from the target's gates.
    """
    return _read_target(name, target, missing=0.0)


def device_from_calibration(name: str, target: Target, properties: Any = None) -> Device:
    """Reads the target of what may be hardware, and fills the gaps in its calibration.

    Args:
        properties: An IBM device's `backend.properties()`. They give the two readout errors, of
            which the target has only the mean.

    Raises:
        SearchError: If the compiler cannot make its circuits from the target's gates.
    """
    device = _read_target(name, target, missing=MISSING)
    if properties is None:
        return fill_gaps(device, NOTHING_ASSUMED)
    qubits = {
        index: replace(qubit, error=_measured_error(qubit), readout=_readout(qubit, properties))
        for index, qubit in device.qubits.items()
    }
    couplers = tuple(replace(each, error=_measured_error(each)) for each in device.couplers)
    return fill_gaps(replace(device, qubits=qubits, couplers=couplers), _TYPICAL)


def _read_target(name: str, target: Target, *, missing: float) -> Device:
    """Reads a target's gates, couplings and calibration, with `missing` for each absent figure."""
    # A gate with a fixed angle, such as rx(π/2) under the name rx, is of no general use.
    names = {
        gate
        for gate in target.operation_names
        if not getattr(operation := target.operation_from_name(gate), "params", None)
        or isinstance(operation, type)
        or operation.is_parameterized()
    }
    basis = next((each for each, gates in _ONE_QUBIT_BASES.items() if names >= {*gates}), None)
    entanglers = [gate for gate in _ENTANGLERS if gate in names]
    entanglers = entanglers or [gate for gate in _ROTATIONS if gate in names]
    if basis is None or "measure" not in names or not (entanglers or target.num_qubits == 1):
        raise SearchError(
            "unsupported_device",
            f"backend: {name} has the gates {', '.join(sorted(target.operation_names))}. Compiling "
            "needs measure; one of cz, ecr, cx, rzz and rxx; and either u, or rz together with sx "
            "and x, with r, or with rx.",
        )
    pulses = _calibrations(target, _ONE_QUBIT_BASES[basis][0], 1)
    readouts = _calibrations(target, "measure", 1)
    return Device(
        name,
        basis,
        {
            index: _qubit(target, index, pulses[index,], readouts[index,], missing)
            for (index,) in pulses
            if (index,) in readouts
        },
        tuple(
            each for gate in entanglers[::-1] for each in _couplers(target, gate, names, missing)
        ),
        has_rz="rz" in names,
        any_width=all(None in target[gate] for gate in entanglers),
    )


def _calibrations(target: Target, gate: str, width: int) -> Calibrations:
    """Returns a gate's calibration on each tuple of qubits. A global gate is on all of them."""
    if None not in target[gate]:
        return target[gate]
    qubits = range(target.num_qubits or _UNSTATED_QUBITS)
    return dict.fromkeys(combinations(qubits, width), target[gate][None])


def _qubit(
    target: Target,
    index: int,
    pulse: InstructionProperties | None,
    measurement: InstructionProperties | None,
    missing: float,
) -> Qubit:
    error, seconds = _error_and_seconds(pulse, missing)
    readout, _ = _error_and_seconds(measurement, missing)
    by_qubit = target.qubit_properties or ()
    known = by_qubit[index] if index < len(by_qubit) else None
    t1, t2 = (getattr(known, time, None) or missing or math.inf for time in ("t1", "t2"))
    return Qubit(str(index), error, (readout, readout), seconds, t1, t2)


def _couplers(
    target: Target, gate: Entangler, names: set[str], missing: float
) -> Iterator[Coupler]:
    rotations = _calibrations(target, "rzz", 2) if "rzz" in names else {}
    for (first, second), properties in _calibrations(target, gate, 2).items():
        coupler = Coupler((first, second), gate, *_error_and_seconds(properties, missing))
        if gate in _ROTATIONS:
            coupler = replace(coupler, partial=gate)
        elif (first, second) in rotations:
            coupler = _with_rzz(coupler, *_error_and_seconds(rotations[first, second], missing))
        yield coupler


def _with_rzz(coupler: Coupler, error: float, seconds: float) -> Coupler:
    """Adds `rzz` with its own calibration, unless the two CZs that can replace it do better."""
    if not (error > 0 or coupler.error > 0):
        return replace(coupler, partial="rzz")  # Neither gate has an error to go by.
    if not 0 < error <= 2 * coupler.error:
        return coupler
    duration = None if math.isnan(seconds) else seconds
    return replace(coupler, partial="rzz", partial_error=error, partial_seconds=duration)


def _error_and_seconds(
    properties: InstructionProperties | None, missing: float
) -> tuple[float, float]:
    error, seconds = (None, None) if properties is None else (properties.error, properties.duration)
    return missing if error is None else error, missing if seconds is None else seconds


def _measured_error(part: Qubit | Coupler) -> float:
    """Returns a real gate's error. No gate is perfect, and one without a duration cannot run."""
    return MISSING if math.isnan(part.seconds) else positive(part.error)


def _readout(qubit: Qubit, properties: Any) -> tuple[float, float]:
    figures = properties.qubit_property(int(qubit.label))
    one_for_zero, zero_for_one = (
        figures.get(name, (MISSING,))[0] for name in ("prob_meas1_prep0", "prob_meas0_prep1")
    )
    # An error of 1 marks a broken qubit, whatever the other two figures say.
    if one_for_zero + zero_for_one > 0 and qubit.readout_error != 1:
        return one_for_zero, zero_for_one
    return (positive(qubit.readout_error),) * 2
