"""Writes out schedules, circuits and pictures. That can be slow, so child processes call these."""

from typing import Literal

from rmn_search.analysis.result import Result
from rmn_search.backends.registry import open_adapter
from rmn_search.display.pictures import Outlines, PictureName, draw_picture
from rmn_search.schedules import make_schedule
from rmn_search.service.schemas.experiment import Experiment
from rmn_search.service.schemas.schedule import ScheduleSpec, schedule_document
from rmn_search.service.storage.plans import unpack_circuits, unpack_schedule

# Twice a browser's 96, for sharp screens.
_PICTURE_DPI = 192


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


def export_picture(
    name: PictureName, result: Result, outlines: Outlines, packed: bytes | None
) -> bytes:
    """Returns one of a job's pictures as PNG. `packed` is the schedule, if the picture needs it."""
    schedule = unpack_schedule(packed) if packed else None
    return draw_picture(name, result, outlines, schedule).image("png", _PICTURE_DPI)


def export_experiment_plot(experiment: Experiment) -> bytes:
    """Returns an experiment's plot of success against size as PNG."""
    from rmn_search.display.experiment_plot import experiment_plot

    return experiment_plot(experiment).image("png", _PICTURE_DPI)


def plan_schedule(spec: ScheduleSpec) -> str:
    """Plans a schedule, and returns it as JSON."""
    schedule = make_schedule(
        spec.qubits, spec.marked_count, spec.method, max_queries=spec.max_queries
    )
    return schedule_document(schedule).model_dump_json()
