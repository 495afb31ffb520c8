"""Braket's local emulator for the working parts of a device.

Given the capability document itself, the SDK refuses a whole device for one missing figure.
"""

from collections.abc import Set
from typing import Any

from braket.circuits.translations import BRAKET_GATES
from braket.device_schema.result_type import ResultType
from braket.device_schema.standardized_gate_model_qpu_device_properties_v1 import (
    OneQubitProperties,
    TwoQubitProperties,
)
from braket.emulation.device_emulator_properties import DeviceEmulatorProperties
from braket.emulation.local_emulator import LocalEmulator

from rmn_search.devices.device import Coupler, Device, Qubit

_BRAKET_NAMES = {"cz": "cz", "rzz": "zz", "rxx": "xx"}
# The schema asks for coherence times, which the emulator does not use.
_UNUSED_TIME = {"value": 1.0, "unit": "S"}


def emulator_of(device: Device, native_gates: Set[str]) -> LocalEmulator:
    """Builds the SDK's emulator, with its validators and its noise model, for a device."""
    graph = device.graph
    properties = DeviceEmulatorProperties(
        qubitCount=len(graph),
        nativeGateSet=sorted(native_gates & BRAKET_GATES.keys()),
        connectivityGraph={str(index): [*map(str, others)] for index, others in graph.items()},
        oneQubitProperties={str(index): _qubit(device.qubits[index]) for index in graph},
        twoQubitProperties={
            f"{first}-{second}": _coupler(coupler)
            for first, others in graph.items()
            for second, coupler in others.items()
            if first < second
        },
        supportedResultTypes=[ResultType(name="Probability")],
    )
    return LocalEmulator.from_device_properties(properties)


def _qubit(qubit: Qubit) -> OneQubitProperties:
    figures = [
        _fidelity("RANDOMIZED_BENCHMARKING", qubit.error),
        _fidelity("READOUT", qubit.readout_error),
    ]
    return OneQubitProperties(T1=_UNUSED_TIME, T2=_UNUSED_TIME, oneQubitFidelity=figures)


def _coupler(coupler: Coupler) -> TwoQubitProperties:
    figure = _fidelity("RANDOMIZED_BENCHMARKING", coupler.error)
    return TwoQubitProperties(
        twoQubitGateFidelity=[figure | {"gateName": _BRAKET_NAMES[coupler.gate]}]
    )


def _fidelity(kind: str, error: float) -> dict[str, Any]:
    return {"fidelityType": {"name": kind}, "fidelity": 1 - error}
