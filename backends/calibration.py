"""Fills the gaps in a device's calibration, by one rule for every provider.

A figure that is missing must never count as perfect, or placement would seek that part out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rmn_search.devices.device import Device

# What an adapter puts into a `Device` for a figure that the provider does not give.
MISSING = math.nan

_DEAD = 1.0
# A worse figure is a provider's mark for a broken part, and says nothing about the other parts.
_WORST_REAL_ERROR = 0.25


@dataclass(frozen=True)
class Typical:
    """The figures to assume where a device gives none of a kind at all. Times are in seconds."""

    pulse_error: float = 0.0
    readout_error: float = 0.0
    coupler_error: float = 0.0
    pulse_seconds: float = 0.0
    coupler_seconds: float = 0.0
    t1: float = math.inf
    t2: float = math.inf


# For a description that need not be of any hardware, such as a Qiskit `Target`.
NOTHING_ASSUMED = Typical()


def positive(figure: object) -> float:
    """Returns a provider's figure, or `MISSING` unless the figure is a finite number above zero.

    >>> positive(2), positive(0.0), positive(None)
    (2.0, nan, nan)
    """
    return float(figure) if isinstance(figure, int | float) and 0 < figure < math.inf else MISSING


def first_known(*figures: float) -> float:
    """Returns the first figure that is not `MISSING`, or else `MISSING`."""
    return next((figure for figure in figures if not math.isnan(figure)), MISSING)


def fill_gaps(device: Device, typical: Typical) -> Device:
    """Returns the device with a figure in place of each `MISSING` one, and notes on assumptions.

    A qubit or coupler with no error figure counts as dead, as long as most others have one.
    Any other missing figure becomes the worst that the device gives for that kind. If the device
    gives none of a kind, the typical figure is assumed.
    """
    assumed: list[str] = []

    def filled(figures: Sequence[float], fallback: float, words: str, worst: float) -> list[float]:
        if figures and all(map(math.isnan, figures)):
            worst = fallback
            if 0 < fallback < math.inf:
                assumed.append(words)
        return [first_known(figure, worst) for figure in figures]

    def errors(figures: Sequence[float], fallback: float, kind: str) -> list[float]:
        known = [figure for figure in figures if not math.isnan(figure)]
        worst = max((figure for figure in known if figure < _WORST_REAL_ERROR), default=_DEAD)
        if 2 * len(known) >= len(figures):
            worst = _DEAD
        elif known:
            assumed.append(f"its worst {kind} error, {worst:.2g}, where it gives none")
        return filled(figures, fallback, f"a {kind} error of {fallback:g}", worst)

    def times(figures: Sequence[float], fallback: float, kind: str, *, long: bool) -> list[float]:
        known = sorted(figure for figure in figures if not math.isnan(figure)) or [fallback]
        return filled(figures, fallback, f"{kind} of {_time(fallback)}", known[-1 if long else 0])

    qubits, couplers = list(device.qubits.values()), device.couplers
    pulse_errors = errors([each.error for each in qubits], typical.pulse_error, "one-qubit gate")
    gate_errors = errors([each.error for each in couplers], typical.coupler_error, "two-qubit gate")
    readouts = errors([each.readout_error for each in qubits], typical.readout_error, "readout")
    pulse_times = times(
        [each.seconds for each in qubits], typical.pulse_seconds, "one-qubit gates", long=True
    )
    gate_times = times(
        [each.seconds for each in couplers], typical.coupler_seconds, "two-qubit gates", long=True
    )
    t1 = times([each.t1 for each in qubits], typical.t1, "a T1", long=False)
    t2 = times([each.t2 for each in qubits], typical.t2, "a T2", long=False)
    notes = device.notes
    if assumed:
        notes += (f"The calibration is incomplete, so the prediction assumes {_list(assumed)}.",)
    return replace(
        device,
        qubits={
            index: replace(
                qubit,
                error=pulse_errors[at],
                readout=(readouts[at],) * 2 if math.isnan(qubit.readout_error) else qubit.readout,
                seconds=pulse_times[at],
                t1=t1[at],
                t2=t2[at],
            )
            for at, (index, qubit) in enumerate(device.qubits.items())
        },
        couplers=tuple(
            replace(coupler, error=error, seconds=seconds)
            for coupler, error, seconds in zip(couplers, gate_errors, gate_times, strict=True)
        ),
        notes=notes,
    )


def _time(seconds: float) -> str:
    if seconds < 1e-6:
        return f"{seconds * 1e9:g} ns"
    return f"{seconds * 1e6:g} µs" if seconds < 1e-2 else f"{seconds:g} s"


def _list(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
