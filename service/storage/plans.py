"""A compiled job in its stored form."""

from __future__ import annotations

import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from rmn_search.schedules import Schedule

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_SCHEDULE = TypeAdapter(Schedule)
_FASTEST = 1


@dataclass(frozen=True)
class StoredPlan:
    """Plain values, so that only a child process needs Qiskit.

    Attributes:
        preview: The result document before any shot.
    """

    preview: dict[str, Any]
    schedule: bytes
    circuits: bytes | None
    simulation_seconds: float | None


def pack_schedule(schedule: Schedule) -> bytes:
    return zlib.compress(_SCHEDULE.dump_json(schedule), _FASTEST)


def unpack_schedule(packed: bytes) -> Schedule:
    return _SCHEDULE.validate_json(zlib.decompress(packed))


def pack_circuits(circuits: Sequence[QuantumCircuit]) -> bytes | None:
    if not circuits:
        return None
    from qiskit import qpy

    buffer = io.BytesIO()
    qpy.dump(list(circuits), buffer)
    return zlib.compress(buffer.getbuffer(), _FASTEST)


def unpack_circuits(packed: bytes | None) -> tuple[QuantumCircuit, ...]:
    if packed is None:
        return ()
    from qiskit import qpy

    return tuple(qpy.load(io.BytesIO(zlib.decompress(packed))))
