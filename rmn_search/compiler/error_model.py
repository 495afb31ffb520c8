"""The expected number of errors in a circuit, from a device's calibration data alone."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from rmn_search.devices.circuits import NativeGate
from rmn_search.devices.device import Coupler, Device, Qubit

# The share of decay that harms an ancilla, which often holds 0 and then cannot decay. `python -m
# scripts.fit_prediction` fits it.
ANCILLA_EXPOSURE = 0.65

# Placement counts at least this for a gate, so that without calibration it takes the fewest gates.
_LEAST_ERRORS = 1e-9


class ExpectedErrors(NamedTuple):
    """Expected numbers of errors, by cause."""

    two_qubit: float
    one_qubit: float
    idle: float


def expected_errors(
    gates: Sequence[NativeGate], device: Device, search: Collection[int]
) -> ExpectedErrors:
    """Adds up the errors of a circuit whose gates run as late as possible, as on a device.

    Args:
        search: The search qubits. Every other qubit is an ancilla, which suffers less from decay.
    """
    two_qubit = one_qubit = 0.0
    # Time runs backwards from the measurement. A qubit does not decay before its first gate.
    clock: dict[int, float] = defaultdict(float)
    waited: dict[int, float] = defaultdict(float)
    for name, qubits, _ in reversed(gates):
        if len(qubits) == 1:
            qubit = device.qubits[qubits[0]]
            if name == "rz":
                one_qubit += 1.5 * qubit.rz_error
            else:
                one_qubit += _pulse_errors(qubit)
                clock[qubits[0]] += qubit.seconds
            continue
        coupler = device.graph[qubits[0]][qubits[1]].for_gate(name)
        two_qubit += _coupler_errors(coupler, device)
        end = max(clock[qubits[0]], clock[qubits[1]])
        for index in qubits:
            waited[index] += end - clock[index]
            clock[index] = end + coupler.seconds
    idle = sum(
        seconds * device.qubits[index].decay_rate * (1 if index in search else ANCILLA_EXPOSURE)
        for index, seconds in waited.items()
    )
    return ExpectedErrors(two_qubit, one_qubit, idle)


def cz_errors(device: Device, first: int, second: int) -> float:
    """Returns the expected errors in a typical step: a CZ and a pulse on each of its qubits."""
    coupler = device.graph[first][second]
    pulses = sum(_pulse_errors(device.qubits[index]) for index in (first, second))
    return _gates_per_cz(coupler) * max(_coupler_errors(coupler, device) + pulses, _LEAST_ERRORS)


def cz_seconds(device: Device, first: int, second: int) -> float:
    """Returns the duration of the same typical step."""
    coupler = device.graph[first][second]
    pulses = sum(device.qubits[index].seconds for index in (first, second))
    return _gates_per_cz(coupler) * (coupler.seconds + 0.75 * pulses)


def _gates_per_cz(coupler: Coupler) -> int:
    return 2 if coupler.gate == "syc" else 1


# The chance of a Pauli error is (d + 1)/d times the average infidelity, in d dimensions. The
# infidelity includes decay during the gate, so the decay is used where a calibration reports less.
def _pulse_errors(qubit: Qubit) -> float:
    return max(1.5 * qubit.error, qubit.decay_rate * qubit.seconds)


def _coupler_errors(coupler: Coupler, device: Device) -> float:
    first, second = coupler.qubits
    rate = device.qubits[first].decay_rate + device.qubits[second].decay_rate
    return max(1.25 * coupler.error, rate * coupler.seconds)
