"""What a plan keeps of its device and of its circuit, so that both can be drawn later.

These are stored as JSON with the plan. A new field needs a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from rmn_search.compiler.oracle_circuit import OracleCircuit, Pattern
from rmn_search.devices.device import Device
from rmn_search.preparation.state import InitialState

# More than this would not be legible in a picture.
MAX_DRAWN_QUBITS = 24
MAX_DRAWN_GATES = 24
MAX_DRAWN_PHASES = 8


@dataclass(frozen=True)
class DeviceMap:
    """A device's qubits and couplers, as they were calibrated when a search was compiled.

    A qubit is given by its position in `labels`. An error of None marks a part that is out of use.

    Attributes:
        couplers: Two qubits, and the error of their two-qubit gate.
        chosen: The qubit of each variable, and then of each ancilla.
        dense: The device is no lattice, and `couplers` has only those between chosen qubits.
        provider_places: The provider may run the circuit on other qubits than the chosen ones.
    """

    labels: tuple[str, ...]
    readout_errors: tuple[float | None, ...]
    couplers: tuple[tuple[int, int, float | None], ...]
    chosen: tuple[int, ...]
    dense: bool
    provider_places: bool


@dataclass(frozen=True)
class OutlineGate:
    """A gate on `target` where the controls match: an X if it `flips`, and otherwise any other."""

    target: int
    controls: Pattern
    flips: bool


@dataclass(frozen=True)
class RoundOutline:
    """The start of the `OracleCircuit` that a plan's rounds were built from, and its full size.

    Attributes:
        variables: The index of the variable on each search qubit. A variable that the initial
            state derives from the others takes no part in a round.
        gates, phases: The first of the oracle's `compute` and `blocks`. Both are empty if the
            oracle has more than `MAX_DRAWN_QUBITS`.
    """

    variables: tuple[int, ...]
    ancillas: int
    gates: tuple[OutlineGate, ...]
    gate_count: int
    phases: tuple[Pattern, ...]
    phase_count: int
    complement: bool


def map_device(device: Device, chosen: Sequence[int]) -> DeviceMap:
    """Returns the map of a device on which a circuit uses the qubits `chosen`."""
    indices, working = sorted(device.qubits), device.graph
    position = {index: place for place, index in enumerate(indices)}
    shown = set(chosen if device.is_dense else indices)
    pairs = {(min(each.qubits), max(each.qubits)) for each in device.couplers}

    def coupler_error(first: int, second: int) -> float | None:
        coupler = working.get(first, {}).get(second)
        return _rounded(coupler.error) if coupler else None

    return DeviceMap(
        labels=tuple(device.qubits[index].label for index in indices),
        readout_errors=tuple(
            _rounded(device.qubits[index].readout_error) if index in working else None
            for index in indices
        ),
        couplers=tuple(
            (position[first], position[second], coupler_error(first, second))
            for first, second in sorted(pairs)
            if first in shown and second in shown
        ),
        chosen=tuple(position[index] for index in chosen),
        dense=device.is_dense,
        provider_places=device.without_gaps,
    )


def outline_round(oracle: OracleCircuit, initial: InitialState) -> RoundOutline:
    """Returns as much of an oracle as a picture can show."""
    fits = oracle.qubits <= MAX_DRAWN_QUBITS
    gates = oracle.compute[:MAX_DRAWN_GATES] if fits else ()
    return RoundOutline(
        variables=tuple(map(initial.order.index, range(oracle.search_qubits))),
        ancillas=oracle.ancillas,
        gates=tuple(OutlineGate(each.target, each.controls, each.matrix is None) for each in gates),
        gate_count=len(oracle.compute),
        phases=oracle.blocks[:MAX_DRAWN_PHASES] if fits else (),
        phase_count=len(oracle.blocks),
        complement=oracle.complement,
    )


def _rounded(error: float) -> float:
    return float(f"{error:.3g}")
