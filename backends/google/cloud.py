"""Google's processors, through Quantum Engine. The submission key names both program and job."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import cirq
import cirq_google
from cirq_google.api import v2
from cirq_google.engine import engine_validator
from cirq_google.engine.engine_client import EngineException
from qiskit import QuantumCircuit

from rmn_search.backends.cloud.checks import check_deadline, check_limit
from rmn_search.backends.cloud.errors import (
    ProviderError,
    is_refusal,
    unavailable_device,
    unknown_device,
    wrong_device,
)
from rmn_search.backends.cloud.protocol import KEY_PREFIX, CloudDevice, Found, Quote, Usage
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.google.client import connect, provider_read, status_of, translate
from rmn_search.backends.google.device import device_from_processor
from rmn_search.backends.google.measurement import MEASUREMENT_KEY, counts_of
from rmn_search.backends.google.native import to_cirq, to_text
from rmn_search.backends.protocol import NO_OPTIONS, Outcome, Progress, State, Submission
from rmn_search.devices.device import Device

_LIMITS = {
    "max_moments": engine_validator.MAX_MOMENTS,
    "max_total_shots": engine_validator.MAX_TOTAL_REPETITIONS,
    "max_bytes": engine_validator.MAX_MESSAGE_SIZE,
}
_NO_PRICES = "Google has no price list, so neither max_cost nor the daily budget applies."
_JOB_NAME = re.compile(r"projects/([^/]+)/programs/([^/]+)/jobs/([^/]+)")

_STATES: dict[str, State] = {
    "STATE_UNSPECIFIED": "waiting",
    "READY": "waiting",
    "RUNNING": "running",
    "CANCELLING": "cancelling",
    "SUCCESS": "succeeded",
    "FAILURE": "failed",
    "CANCELLED": "cancelled",
}


class GoogleAdapter:
    packages: tuple[str, ...] = ("cirq-core", "cirq-google", "qiskit")

    def __init__(self, name: str) -> None:
        self.name = name
        self._processor_id = name.removeprefix("cirq:")

    @provider_read
    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Device:
        engine, specification = connect(), self._processor().device_spec.value
        current = engine.context.client.get_current_calibration(
            engine.project_id, self._processor_id
        )
        if current is None:
            raise ProviderError(
                "unsupported_device", f"backend: {self.name} has no calibration. Choose another."
            )
        return _device(self.name, specification, current.data.value)

    def translate(self, circuit: QuantumCircuit) -> cirq.Circuit:
        return to_cirq(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)

    @provider_read
    def quote(self, submission: Submission) -> Quote:
        circuits = [*map(to_cirq, submission.circuits)]
        _grid(self._processor().device_spec.value).validate_circuit(circuits[-1])
        shots = submission.shots * len(circuits)
        size = cirq_google.CIRCUIT_SERIALIZER.serialize_multi_program(circuits).ByteSize()
        fix = "Use fewer queries, or a shorter sweep."
        check_limit(self.name, "moments", max(map(len, circuits)), _LIMITS["max_moments"], fix)
        check_limit(self.name, "bytes of program", size, _LIMITS["max_bytes"], fix)
        check_limit(self.name, "shots in all", shots, _LIMITS["max_total_shots"], "Use fewer.")
        return Quote(None, None, _NO_PRICES)

    @provider_read
    def check_available(self) -> None:
        if (health := _name(self._processor().health)) != "OK":
            raise unavailable_device(self.name, health)

    def submit(self, submission: Submission) -> str:
        key, asking = submission.key, False
        try:
            engine, circuits = connect(), [*map(to_cirq, submission.circuits)]
            try:
                engine.create_program(circuits if len(circuits) > 1 else circuits[0], key)
            except EngineException as error:
                _raise_unless_it_exists(error)
            check_deadline(submission)
            asking = True
            try:
                engine.get_program(key).run_sweep(
                    self._processor_id,
                    device_config_name="",
                    job_id=key,
                    repetitions=submission.shots,
                )
            except EngineException as error:
                _raise_unless_it_exists(error)
            return _job_name(engine.project_id, key)
        except Exception as error:
            failure = translate(error)
            failure.not_sent = not asking or is_refusal(status_of(error))
        raise failure

    @provider_read
    def find(self, key: str, since: datetime) -> Found:
        name = _job_name(connect().project_id, key)
        try:
            _job(name)
        except EngineException as error:
            if status_of(error) == 404:
                return Found()
            raise
        return Found((name,))

    @provider_read
    def key_of(self, provider_job_id: str) -> str | None:
        if not (match := _JOB_NAME.fullmatch(provider_job_id)):
            raise wrong_device(provider_job_id, self.name)
        processor = _job(provider_job_id).scheduling_config.processor_selector.processor
        if processor.rpartition("/")[2] != self._processor_id:
            raise wrong_device(provider_job_id, self.name)
        return match[2] if match[2].startswith(KEY_PREFIX) else None

    @provider_read
    def poll(self, provider_job_id: str) -> Progress:
        status = _job(provider_job_id).execution_status
        if (state := _name(status.state)) not in _STATES:
            return Progress("unknown", f"Google gives it the unknown status {state}.")
        failure = status.failure
        message = (
            redact(f"{_name(failure.error_code)}: {failure.error_message}") if failure else None
        )
        return Progress(_STATES[state], message)

    @provider_read
    def fetch(self, provider_job_id: str, measured: Sequence[str] = ()) -> Outcome:
        # Not `job.results`, which takes the qubits in whatever order the answer lists them.
        packed = connect().context.client.get_job_results(*_ids(provider_job_id)).result
        qubits = [*map(v2.grid_qubit_from_proto_id, measured)]
        order = [v2.MeasureInfo(MEASUREMENT_KEY, qubits, 1, [], [])] if qubits else None
        sweeps = v2.results_from_proto(v2.result_pb2.Result.FromString(packed.value), order)
        return Outcome(tuple(counts_of(result) for sweep in sweeps for result in sweep))

    @provider_read
    def usage(self, provider_job_id: str) -> Usage:
        timing = _job(provider_job_id).execution_status.timing
        if not (timing.started_time and timing.completed_time):
            return Usage()
        return Usage({"seconds": (timing.completed_time - timing.started_time).total_seconds()})

    @provider_read
    def cancel(self, provider_job_id: str) -> None:
        try:
            connect().context.client.cancel_job(*_ids(provider_job_id))
        except EngineException as error:
            if translate(error).code != "provider_refused":  # The job has ended.
                raise

    def _processor(self) -> Any:
        engine = connect()
        try:
            return engine.context.client.get_processor(engine.project_id, self._processor_id)
        except EngineException as error:
            if status_of(error) == 404:
                raise unknown_device(self.name) from None
            raise


def open_device(name: str) -> GoogleAdapter:
    return GoogleAdapter(name)


@provider_read
def list_devices() -> list[CloudDevice]:
    engine, devices = connect(), []
    for processor in engine.context.client.list_processors(engine.project_id):
        specification = v2.device_pb2.DeviceSpecification.FromString(processor.device_spec.value)
        gates = {gate.WhichOneof("gate") for gate in specification.valid_gates}
        devices.append(
            CloudDevice(
                f"cirq:{processor.name.rpartition('/')[2]}",
                "Google QPU",
                _name(processor.health),
                _name(processor.health) == "OK",
                len(specification.valid_qubits) or None,
                processor.activity_stats.active_jobs_count
                if "activity_stats" in processor
                else None,
                tuple(sorted(gates - {None})),
                _LIMITS,
                "by agreement with Google",
            )
        )
    return devices


@provider_read
def check_account() -> list[str]:
    GoogleAdapter("").find(f"{KEY_PREFIX}doctor", datetime.now(UTC))
    return [f"the project is {connect().project_id}", "jobs can be looked up"]


def _raise_unless_it_exists(error: EngineException) -> None:
    if status_of(error) != 409:
        raise error


def _job_name(project: str, key: str) -> str:
    return f"projects/{project}/programs/{key}/jobs/{key}"


def _ids(job_name: str) -> list[str]:
    return job_name.split("/")[1::2]


def _job(name: str) -> Any:
    return connect().context.client.get_job(*_ids(name), return_run_context=False)


def _name(member: Any) -> str:
    """Returns an enum member's name. A value that the SDK does not know arrives as a number."""
    return getattr(member, "name", str(member))


@lru_cache(maxsize=8)
def _grid(specification: bytes) -> cirq_google.GridDevice:
    parsed = v2.device_pb2.DeviceSpecification.FromString(specification)
    return cirq_google.GridDevice.from_proto(parsed)


@lru_cache(maxsize=8)
def _device(name: str, specification: bytes, metrics: bytes) -> Device:
    calibration = cirq_google.Calibration(v2.metrics_pb2.MetricsSnapshot.FromString(metrics))
    return device_from_processor(name, _grid(specification), calibration)
