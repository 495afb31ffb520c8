"""A device as the compiler sees it: native gates, couplings and calibration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

# How a device turns one qubit, in Qiskit's gate names:
#   sx          rz, sx and x (IBM)
#   rx          rz, and rx by any angle (IBM's fractional gates)
#   quarter_rx  rz, and rx by π/2 or π (Rigetti)
#   r           any angle about any axis of the equator (prx at IQM and AQT)
#   quarter_r   r by π/2 or π (IonQ's GPI2 and GPI)
#   u           any turn in one gate (Google's PhasedXZ)
Pulses = Literal["sx", "rx", "quarter_rx", "r", "quarter_r", "u"]

Entangler = Literal["cz", "cx", "ecr", "rzz", "rxx", "syc"]

# Providers mark a broken part with an error of 1, or just report a hopeless one.
_DEAD_GATE_ERROR = 0.25
_DEAD_READOUT_ERROR = 0.4


@dataclass(frozen=True)
class Qubit:
    """One qubit's calibration. Times are in seconds, and errors are average gate infidelities.

    Attributes:
        label: The provider's name for it.
        error: That of one pulse, which takes `seconds`.
        readout: The chances of reading 1 for 0, and 0 for 1.
        rz_error: Zero on hardware, where `rz` is bookkeeping; some noise models charge for it.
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
    """A two-qubit gate and its calibration.

    Attributes:
        qubits: In an order that `gate` accepts.
        partial: The gate for less than a full CZ, where there is one. It may be `gate` itself.
    """

    qubits: tuple[int, int]
    gate: Entangler
    error: float
    seconds: float = 0.0
    partial: Entangler | None = None


@dataclass(frozen=True, eq=False)
class Device:
    """A snapshot of a device. Placements are cached by its identity, so keep it while it is valid.

    Attributes:
        qubits: By their index in a compiled circuit: the provider's number, where it has one.
        max_gates: The most native gates that the provider takes in one circuit.
    """

    name: str
    pulses: Pulses
    qubits: Mapping[int, Qubit]
    couplers: tuple[Coupler, ...]
    max_gates: int | None = None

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
    def all_touch(self) -> bool:
        return all(len(neighbours) == len(self.graph) - 1 for neighbours in self.graph.values())
