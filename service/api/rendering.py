"""Writes schedules and circuits as text. Long ones are slow, so child processes call these."""

from typing import Literal

from rmn_search.backends.registry import open_adapter
from rmn_search.schedules import make_schedule
from rmn_search.service.schemas.schedule import ScheduleSpec, schedule_document
from rmn_search.service.storage.plans import unpack_circuits, unpack_schedule


def export_circuit(
    backend: str, circuits: bytes, stage: int, form: Literal["qasm3", "provider"]
) -> str:
    """Returns one of a plan's packed circuits as OpenQASM 3, or in the provider's own format."""
    from rmn_search.devices.qasm import to_qasm3

    circuit = unpack_circuits(circuits)[stage]
    return to_qasm3(circuit) if form == "qasm3" else open_adapter(backend).export(circuit)


def export_schedule(packed: bytes) -> str:
    """Returns a plan's packed schedule as JSON."""
    return schedule_document(unpack_schedule(packed)).model_dump_json()


def plan_schedule(spec: ScheduleSpec) -> str:
    """Plans a schedule, and returns it as JSON."""
    schedule = make_schedule(
        spec.qubits, spec.marked_count, spec.method, max_queries=spec.max_queries
    )
    return schedule_document(schedule).model_dump_json()
