"""A device as the compiler sees it: native gates, couplings and calibration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

from rmn_search.errors import SearchError, excerpt

# A device's one-qubit gates, by Qiskit's gate names:
#   sx          rz, sx and x (IBM)
#   rx          rz, and rx by any angle (IBM's fractional gates)
#   quarter_rx  rz, and rx by π/2 or π (Rigetti)
#   r           any angle about any axis of the equator (prx at IQM and AQT)
#   quarter_r   r by π/2 or π (IonQ's GPI2 and GPI)
#   u           any one-qubit unitary in one gate (Google's PhasedXZ)
OneQubitBasis = Literal["sx", "rx", "quarter_rx", "r", "quarter_r", "u"]

Entangler = Literal["cz", "cx", "ecr", "rzz", "rxx", "syc"]

# Providers mark a broken part with an error of 1, or just report a hopeless one.
_DEAD_GATE_ERROR = 0.25
_DEAD_READOUT_ERROR = 0.4

# Placement tries every position on a lattice. With more neighbours there are too many to try.
_LATTICE_NEIGHBOURS = 5


@dataclass(frozen=True)
class Qubit:
    """One qubit's calibration. Times are in seconds, and errors are average gate infidelities.

    Attributes:
        label: The provider's name for it.
        error: The error of one pulse: a one-qubit gate other than `rz`.
        seconds: The duration of one pulse.
        readout: The chances of reading 1 for 0, and 0 for 1.
        rz_error: Zero on hardware, where `rz` is virtual. Some noise models add an error to it.
    """

    label: str
    error: float
    readout: tuple[float, float]
    seconds: float = 0.0
    t1: float = math.inf
    t2: float = math.inf
    rz_error: float = 0.0

    @property
    def readout_error(self) -> float:
        return sum(self.readout) / 2

    @cached_property
    def decay_rate(self) -> float:
        """The chance of a Pauli error per second of waiting."""
        return 1 / (4 * self.t1) + 1 / (2 * min(self.t2, 2 * self.t1))


@dataclass(frozen=True)
class Coupler:
    """A two-qubit gate on one pair of qubits, and its calibration.

    Attributes:
        qubits: In an order that `gate` accepts.
        gate: The native gate from which a CZ is made.
        partial: The native gate for a ZZ rotation by less than π/2, if any. It may be `gate`.
        partial_error, partial_seconds: The calibration of `partial`, where it has one of its own.
    """

    qubits: tuple[int, int]
    gate: Entangler
    error: float
    seconds: float = 0.0
    partial: Entangler | None = None
    partial_error: float | None = None
    partial_seconds: float | None = None

    def for_gate(self, name: str) -> "Coupler":
        """Returns the coupler with the error and duration of the native gate of this name."""
        if name != self.partial or self.partial_error is None:
            return self
        return replace(self, error=self.partial_error, seconds=self.partial_seconds or self.seconds)


@dataclass(frozen=True, eq=False)
class Device:
    """A snapshot of a device's gates and calibration.

    Placements are cached by the object's identity, so reuse one object while its data is current.

    Attributes:
        qubits: By their index in a compiled circuit: the provider's number, where it has one.
        max_gates: The most native gates that the provider takes in one circuit.
        has_rz: False for a device with the basis `u` and no separate `rz` gate.
        any_width: Every qubit has the same gates, as on a simulator, so a circuit needs only the
            qubits that it uses. Otherwise a circuit is as wide as the device.
        without_gaps: The provider chooses the physical qubits, and wants a circuit's qubits to be
            numbered from 0 without gaps.
        notes: What the description assumes or leaves out, for the warnings of a result.
    """

    name: str
    one_qubit_basis: OneQubitBasis
    qubits: Mapping[int, Qubit]
    couplers: tuple[Coupler, ...]
    max_gates: int | None = None
    has_rz: bool = True
    any_width: bool = False
    without_gaps: bool = False
    notes: tuple[str, ...] = ()

    @cached_property
    def graph(self) -> Mapping[int, Mapping[int, Coupler]]:
        """Each working qubit's working neighbours, with the best coupler to each."""
        graph: dict[int, dict[int, Coupler]] = {
            index: {}
            for index, qubit in sorted(self.qubits.items())
            if qubit.error < _DEAD_GATE_ERROR and qubit.readout_error < _DEAD_READOUT_ERROR
        }
        for coupler in sorted(self.couplers, key=lambda each: -each.error):
            first, second = coupler.qubits
            if coupler.error < _DEAD_GATE_ERROR and first in graph and second in graph:
                graph[first][second] = graph[second][first] = coupler
        return graph

    @cached_property
    def coupled_share(self) -> float:
        """The fraction of pairs of working qubits that have a working coupler; 1 if all-to-all."""
        pairs = len(self.graph) * (len(self.graph) - 1)
        return sum(map(len, self.graph.values())) / pairs if pairs else 1.0

    @cached_property
    def is_dense(self) -> bool:
        """Whether a qubit has more neighbours than on a lattice, as in an ion trap."""
        return any(len(neighbours) > _LATTICE_NEIGHBOURS for neighbours in self.graph.values())

    @cached_property
    def has_calibration(self) -> bool:
        """Whether any working qubit or coupler has an error above zero."""
        return any(
            self.qubits[index].error
            or self.qubits[index].readout_error
            or self.qubits[index].decay_rate * self.qubits[index].seconds
            or any(coupler.error for coupler in neighbours.values())
            for index, neighbours in self.graph.items()
        )


@lru_cache(maxsize=8)
def restricted(device: Device, labels: tuple[str, ...]) -> Device:
    """Returns the device with every qubit out of use, except those that have these labels.

    Raises:
        SearchError: If the device has no qubit with one of the labels.
    """
    known = [qubit.label for qubit in device.qubits.values()]
    if unknown := [label for label in labels if label not in known]:
        raise SearchError(
            "invalid_request",
            f"preferred_qubits: {device.name} has no qubit {excerpt(unknown[0])}. Its qubits have "
            f"names such as {excerpt(known[0])} and {excerpt(known[-1])}.",
        )
    qubits = {
        index: qubit if qubit.label in labels else replace(qubit, error=1.0)
        for index, qubit in device.qubits.items()
    }
    return replace(device, qubits=qubits)
