"""A compiled job in its stored form."""

from __future__ import annotations

import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from rmn_search.backends.protocol import Submission
from rmn_search.planner.record import PlanRecord, initial_of
from rmn_search.request import JobSpec, oracle_of, provider_options
from rmn_search.schedules import Schedule

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_SCHEDULE = TypeAdapter(Schedule)
_RECORD = TypeAdapter(PlanRecord)
_FASTEST = 1


@dataclass(frozen=True)
class StoredPlan:
    """A plan as the database holds it.

    The schedule and the circuits stay compressed, so that only a child process needs Qiskit.
    """

    record: PlanRecord
    schedule: bytes
    circuits: bytes | None
    simulation_seconds: float | None


def submission_for(key: str, spec: JobSpec, plan: StoredPlan) -> Submission:
    """Unpacks a stored plan into what an adapter runs, under the submission key `key`."""
    assert spec.seed is not None, "a seed is drawn when the job is accepted"
    rounds = unpack_schedule(plan.schedule).rounds
    # Unless the request names an initial state, the plan may have chosen one.
    prepared = initial_of(plan.record).name == "constraints"
    return Submission(
        key,
        oracle_of(spec),
        rounds=tuple(rounds[: stage.queries] for stage in plan.record.stages),
        circuits=unpack_circuits(plan.circuits),
        shots=spec.shots,
        seed=spec.seed,
        initial_state="constraints" if prepared else spec.initial_state,
        options=plan.record.provider_options or provider_options(spec),
    )


def pack_record(record: PlanRecord) -> dict[str, Any]:
    return _RECORD.dump_python(record, mode="json")


def unpack_record(packed: dict[str, Any]) -> PlanRecord:
    return _RECORD.validate_python(packed)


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
