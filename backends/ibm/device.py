"""An IBM backend, real or fake, as a `Device`."""

import math
from collections.abc import Iterator

from qiskit.transpiler import InstructionProperties, Target

from rmn_search.devices.device import Coupler, Device, Entangler, Qubit
from rmn_search.errors import SearchError

_ENTANGLERS: tuple[Entangler, ...] = ("cz", "ecr", "cx")


def device_from_target(name: str, target: Target) -> Device:
    """Reads `backend.target`, with the fractional gates if it has them.

    Raises:
        SearchError: If its one-qubit gates are not IBM's usual ones.
    """
    if not {"rz", "sx", "x", "measure"} <= set(target.operation_names):
        raise SearchError(
            "unsupported_device",
            f"backend: {name} lacks one of rz, sx, x and measure. Choose another backend.",
        )
    indices = [index for (index,) in target["sx"] if (index,) in target["measure"]]
    return Device(
        name,
        "rx" if "rx" in target else "sx",
        {index: _qubit(target, index) for index in indices},
        tuple(_couplers(target)),
    )


def _qubit(target: Target, index: int) -> Qubit:
    error, seconds = _calibration(target["sx"][index,])
    readout, _ = _calibration(target["measure"][index,])
    known = target.qubit_properties[index] if target.qubit_properties else None
    t1, t2 = (getattr(known, time, None) or math.inf for time in ("t1", "t2"))
    return Qubit(str(index), error, (readout, readout), seconds, t1, t2)


def _couplers(target: Target) -> Iterator[Coupler]:
    for gate in _ENTANGLERS:
        for pair, properties in target[gate].items() if gate in target else ():
            fractional = "rzz" in target and pair in target["rzz"]
            yield Coupler(pair, gate, *_calibration(properties), "rzz" if fractional else None)


def _calibration(properties: InstructionProperties | None) -> tuple[float, float]:
    if properties is None:
        return 0.0, 0.0
    return properties.error or 0.0, properties.duration or 0.0
