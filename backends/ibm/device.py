"""A Qiskit `Target`, of an IBM backend or any other, as a `Device`."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

from qiskit.transpiler import InstructionProperties, Target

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

Calibrations = Mapping[tuple[int, ...], InstructionProperties | None]


def device_from_target(name: str, target: Target) -> Device:
    """Reads a target's gates, couplings and calibration. A missing figure counts as zero.

    Raises:
        SearchError: If the compiler cannot make its circuits from the target's gates.
    """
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
            index: _qubit(target, index, pulses[index,], readouts[index,])
            for (index,) in pulses
            if (index,) in readouts
        },
        tuple(coupler for gate in entanglers[::-1] for coupler in _couplers(target, gate, names)),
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
) -> Qubit:
    error, seconds = _error_and_seconds(pulse)
    readout, _ = _error_and_seconds(measurement)
    known = target.qubit_properties[index] if target.qubit_properties else None
    t1, t2 = (getattr(known, time, None) or math.inf for time in ("t1", "t2"))
    return Qubit(str(index), error, (readout, readout), seconds, t1, t2)


def _couplers(target: Target, gate: Entangler, names: set[str]) -> Iterator[Coupler]:
    with_rzz = _calibrations(target, "rzz", 2) if "rzz" in names else {}
    for (first, second), properties in _calibrations(target, gate, 2).items():
        partial: Entangler | None = "rzz" if (first, second) in with_rzz else None
        if gate in _ROTATIONS:
            partial = gate
        yield Coupler((first, second), gate, *_error_and_seconds(properties), partial)


def _error_and_seconds(properties: InstructionProperties | None) -> tuple[float, float]:
    if properties is None:
        return 0.0, 0.0
    return properties.error or 0.0, properties.duration or 0.0
