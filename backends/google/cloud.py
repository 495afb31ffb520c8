"""Google's processors, through Quantum Engine. The submission key names both program and job."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import cirq
import cirq_google
from cirq_google.api import v2
from cirq_google.engine import engine_validator, util
from cirq_google.engine.engine_client import EngineException
from cirq_google.engine.processor_config import ProcessorConfig
from qiskit import QuantumCircuit

from rmn_search.backends.cloud.checks import check_deadline, check_limit
from rmn_search.backends.cloud.errors import (
    ProviderError,
    is_refusal,
    unavailable_device,
    unknown_device,
    wrong_device,
)
from rmn_search.backends.cloud.protocol import (
    KEY_PREFIX,
    CloudDevice,
    Finding,
    Found,
    Quote,
    Usage,
    undescribed_device,
)
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.google.client import (
    connect,
    provider_read,
    reconnect,
    status_of,
    translate,
)
from rmn_search.backends.google.device import device_from_processor
from rmn_search.backends.google.measurement import MEASUREMENT_KEY, counts_of
from rmn_search.backends.google.native import MAX_CIRCUIT_NS, check_duration, to_cirq, to_text
from rmn_search.backends.protocol import NO_OPTIONS, Outcome, Progress, State, Submission
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError, excerpt

_LIMITS = {
    "max_moments": engine_validator.MAX_MOMENTS,
    "max_circuit_ns": MAX_CIRCUIT_NS,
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

    def __init__(self, name: str, project: str | None = None) -> None:
        self.name, self._project = name, project
        self._processor_id = name.removeprefix("cirq:")

    @provider_read
    def account(self) -> str:
        return connect(self._project).project_id

    @provider_read
    def settle_options(self, options: Mapping[str, Any], *, auto: bool) -> Mapping[str, Any]:
        """Names the snapshot and the config, so that the job runs on what it is compiled for."""
        config = self._config(options)
        return {"snapshot_id": config.snapshot_id or None, "config_name": config.config_name}

    @provider_read
    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Device:
        config = self._config(options)
        if not config.snapshot_id:
            return device_from_processor(self.name, config.effective_device, config.calibration)
        return _device(self.name, _Snapshot(config.snapshot_id, config.config_name, config))

    def translate(self, circuit: QuantumCircuit) -> cirq.Circuit:
        return to_cirq(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)

    @provider_read
    def check(self, submission: Submission) -> None:
        circuits = [*map(to_cirq, submission.circuits)]
        grid = self._config(submission.options).effective_device
        fix = "Use fewer queries, or a shorter sweep."
        check_limit(self.name, "moments", max(map(len, circuits)), _LIMITS["max_moments"], fix)
        check_duration(circuits[-1], self.name, grid)
        grid.validate_circuit(circuits[-1])
        size = _program(circuits).ByteSize()
        check_limit(self.name, "bytes of program", size, _LIMITS["max_bytes"], fix)

    def quote(self, submission: Submission) -> Quote:
        shots = submission.shots * len(submission.circuits)
        check_limit(self.name, "shots in all", shots, _LIMITS["max_total_shots"], "Use fewer.")
        return Quote(None, None, _NO_PRICES)

    def build(self, submission: Submission) -> bytes:
        return _program([*map(to_cirq, submission.circuits)]).SerializeToString()

    @provider_read
    def check_available(self) -> None:
        if (health := _name(self._processor().health)) != "OK":
            raise unavailable_device(self.name, health)

    def submit(self, submission: Submission) -> str:
        key, asking = submission.key, False
        snapshot = submission.options.get("snapshot_id") or ""
        config_name = submission.options.get("config_name") or ""
        try:
            engine = connect(self._project)
            program = v2.program_pb2.Program.FromString(
                submission.payload or self.build(submission)
            )
            try:
                engine.context.client.create_program(engine.project_id, key, util.pack_any(program))
            except EngineException as error:
                _raise_unless_it_exists(error)
            run_name = self._default_run() if config_name and not snapshot else ""
            check_deadline(submission)
            asking = True
            try:
                engine.get_program(key).run_sweep(
                    self._processor_id,
                    device_config_name=config_name,
                    snapshot_id=snapshot,
                    run_name=run_name,
                    job_id=key,
                    repetitions=submission.shots,
                )
            except EngineException as error:
                _raise_unless_it_exists(error)
            return _job_name(engine.project_id, key)
        except Exception as error:
            failure = translate(error)
            failure.not_sent = not asking or is_refusal(status_of(error))
        if failure.code == "bad_credentials":
            reconnect()
        raise failure

    @provider_read
    def find(self, key: str, since: datetime) -> Found:
        name = _job_name(self.account(), key)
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
    def fetch(self, provider_job_id: str, measured: Sequence[str] = (), shots: int = 0) -> Outcome:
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
        engine = connect(self._project)
        try:
            return engine.context.client.get_processor(engine.project_id, self._processor_id)
        except EngineException as error:
            if status_of(error) == 404:
                raise unknown_device(self.name) from None
            raise

    def _default_run(self) -> str:
        return self._processor().default_device_config_key.run

    def _config(self, options: Mapping[str, Any]) -> ProcessorConfig:
        """Returns the config that the options name. By default, the processor's current one."""
        snapshot, name = options.get("snapshot_id"), options.get("config_name") or ""
        processor = cirq_google.EngineProcessor(
            self.account(), self._processor_id, connect().context, self._processor()
        )
        config = processor.get_config(cirq_google.Snapshot(snapshot) if snapshot else None, name)
        if config is not None:
            return config
        if not (snapshot or name):
            raise ProviderError(
                "unsupported_device", f"backend: {self.name} has no calibration. Choose another."
            )
        wanted = f"config {excerpt(name)}" if name else "default config"
        place = f"the snapshot {excerpt(snapshot)}" if snapshot else "its current snapshot"
        raise ProviderError(
            "unknown_config",
            f"google_options: {self.name} has no {wanted} in {place}. Cirq's "
            "`processor.list_configs()` lists them. Leave the field out for the current default.",
        )


def open_device(name: str, account: str | None = None) -> GoogleAdapter:
    return GoogleAdapter(name, account)


@provider_read
def list_devices() -> list[CloudDevice]:
    """Lists the project's processors. An error hides only its own processor."""
    engine, devices = connect(), []
    for processor in engine.context.client.list_processors(engine.project_id):
        name = f"cirq:{processor.name.rpartition('/')[2]}"
        try:
            devices.append(_listed(name, processor))
        except SearchError as error:
            devices.append(undescribed_device(name, "Google QPU", error))
    return devices


@provider_read
def check_account() -> list[Finding]:
    GoogleAdapter("").find(f"{KEY_PREFIX}doctor", datetime.now(UTC))
    facts = [Finding(f"the project is {connect().project_id}"), Finding("jobs can be looked up")]
    for device in (device for device in list_devices() if device.available):
        try:
            adapter = GoogleAdapter(device.name)
            options = adapter.settle_options(NO_OPTIONS, auto=False)
            adapter.describe(options)
            facts.append(Finding(f"{device.name} is at the snapshot {options['snapshot_id']}"))
        except SearchError as error:
            facts.append(Finding(f"{device.name} cannot be used. {error.detail}", "warning"))
    return facts


@provider_read
def _listed(name: str, processor: Any) -> CloudDevice:
    specification = v2.device_pb2.DeviceSpecification.FromString(processor.device_spec.value)
    gates = {gate.WhichOneof("gate") for gate in specification.valid_gates}
    recovery = processor.expected_recovery_time
    is_up = _name(processor.health) == "OK"
    return CloudDevice(
        name,
        "Google QPU",
        _name(processor.health),
        is_up,
        len(specification.valid_qubits) or None,
        processor.activity_stats.active_jobs_count if "activity_stats" in processor else None,
        tuple(sorted(gates - {None})),
        _LIMITS,
        "by agreement with Google",
        f"expected back at {recovery:%Y-%m-%d %H:%M} UTC" if recovery and not is_up else None,
    )


def _program(circuits: Sequence[cirq.Circuit]) -> Any:
    serializer = cirq_google.CIRCUIT_SERIALIZER
    if len(circuits) == 1:
        return serializer.serialize(circuits[0])
    return serializer.serialize_multi_program(circuits)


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


@dataclass(frozen=True)
class _Snapshot:
    """A config under the two names that identify it for good, by which its device is cached."""

    snapshot_id: str
    config_name: str
    config: ProcessorConfig = field(compare=False)


@lru_cache(maxsize=8)
def _device(name: str, snapshot: _Snapshot) -> Device:
    config = snapshot.config
    return device_from_processor(name, config.effective_device, config.calibration)
