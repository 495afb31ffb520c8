"""Braket's QPUs and managed simulators.

A sweep that one task cannot hold becomes several. Its id is then their ARNs, joined by commas.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from braket.circuits import Circuit
from braket.emulation.local_emulator import LocalEmulator
from qiskit import QuantumCircuit

from rmn_search.backends.braket import managed, native, results, tasks
from rmn_search.backends.braket.client import (
    REGIONS,
    braket,
    bucket_for,
    made_no_task,
    provider_read,
    region_of,
    s3,
    translate,
)
from rmn_search.backends.braket.device import device_from_capabilities, read_capabilities
from rmn_search.backends.braket.tasks import DeviceTerms, Task
from rmn_search.backends.cloud.checks import check_deadline
from rmn_search.backends.cloud.errors import (
    ProviderError,
    unavailable_device,
    unknown_device,
    wrong_device,
)
from rmn_search.backends.cloud.protocol import CloudDevice, Found, Quote, Usage
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.protocol import NO_OPTIONS, Outcome, Progress, State, Submission
from rmn_search.backends.simulators import (
    Simulator,
)
from rmn_search.devices.device import Device

_TAG = "rmn-search"
_CLOCK_SKEW = timedelta(hours=1)

_STATES: dict[str, State] = {
    "CREATED": "waiting",
    "QUEUED": "waiting",
    "RUNNING": "running",
    "CANCELLING": "cancelling",
    "COMPLETED": "succeeded",
    "FAILED": "failed",
    "CANCELLED": "cancelled",
}
_STOPPED = ("FAILED", "CANCELLING", "CANCELLED")
_ENDED = ("COMPLETED", "FAILED", "CANCELLED")


class BraketAdapter:
    packages: tuple[str, ...] = ("amazon-braket-sdk", "boto3", "qiskit")

    def __init__(self, name: str) -> None:
        self.name = name
        self._arn = name.removeprefix("braket:")
        self._is_simulator = "/quantum-simulator/" in name

    @provider_read
    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Device | Simulator:
        terms = self._terms()
        if self._is_simulator:
            return managed.describe(self.name, terms.qubits)
        return self._qpu(terms)[0]

    def translate(self, circuit: QuantumCircuit) -> Circuit:
        return (managed if self._is_simulator else native).to_braket(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        return self.translate(circuit).to_ir("OPENQASM").source

    @provider_read
    def quote(self, submission: Submission) -> Quote:
        terms = self._terms()
        if not self._is_simulator:
            self._qpu(terms)[1].validate(native.to_braket(submission.circuits[-1]))
        return tasks.quote(terms, submission, len(self._tasks(terms, submission)))

    def check_available(self) -> None:
        if (status := self._terms().answer["deviceStatus"]) != "ONLINE":
            raise unavailable_device(self.name, status)

    def submit(self, submission: Submission) -> str:
        arns: list[str] = []
        asking = False
        try:
            planned = self._tasks(self._terms(), submission)
            since = submission.first_sent
            earlier = self._search(submission.key, since)[0] if since else {}
            for part, task in enumerate(planned, 1):
                if part not in earlier:
                    check_deadline(submission)
                    asking = True
                    earlier[part] = [self._create(submission, task, part, len(planned))]
                arns.append(earlier[part][-1])
            return ",".join(arns)
        except Exception as error:
            failure = translate(error)
            failure.not_sent = not asking or (not arns and made_no_task(error))
        raise failure

    def find(self, key: str, since: datetime) -> Found:
        by_part, parts = self._search(key, since)
        if parts <= 1:
            return Found(tuple(by_part.get(1, ())))
        arns = ",".join(by_part[part][-1] for part in sorted(by_part))
        return Found((arns,), whole=len(by_part) == parts)

    @provider_read
    def key_of(self, provider_job_id: str) -> str | None:
        start = f"arn:aws:braket:{region_of(self._arn)}:"
        if not all(arn.startswith(start) for arn in provider_job_id.split(",")):
            raise wrong_device(provider_job_id, self.name)
        found = _get(provider_job_id)
        keys = {(tasks.read_label(task) or [None])[0] for task in found}
        if len(keys) > 1 or any(task["deviceArn"] != self._arn for task in found):
            raise wrong_device(provider_job_id, self.name)
        return keys.pop()

    @provider_read
    def poll(self, provider_job_id: str) -> Progress:
        found = _get(provider_job_id)
        statuses = {task["status"] for task in found}
        reasons = {task["failureReason"] for task in found if task.get("failureReason")}
        message = redact(" ".join(sorted(reasons))) or None
        if unknown := statuses - _STATES.keys():
            return Progress(
                "unknown", f"Braket gives it the unknown status {redact(min(unknown))}."
            )
        if len(statuses) == 1:
            return Progress(_STATES[statuses.pop()], message)
        if statuses <= set(_ENDED):
            return Progress("failed" if "FAILED" in statuses else "cancelled", message)
        if statuses & set(_STOPPED):
            return Progress("cancelling", message)
        return Progress("running" if statuses & {"RUNNING", "COMPLETED"} else "waiting")

    @provider_read
    def fetch(self, provider_job_id: str, measured: Sequence[str] = ()) -> Outcome:
        counts, warnings = [], set()
        for task in _get(provider_job_id):
            each = results.circuit_results(task)
            shots = (task.get("numSuccessfulShots") or task["shots"]) // len(each)
            counts += [results.counts_of(result, shots, measured) for result in each]
            if not all(result.get("measurements") for result in each):
                warnings.add("Braket gave probabilities, not shots. The counts are their shares.")
        return Outcome(tuple(counts), warnings=tuple(warnings))

    @provider_read
    def usage(self, provider_job_id: str) -> Usage:
        found = _get(provider_job_id)
        report: dict[str, Any] = {"tasks": len(found), "shots": sum(t["shots"] for t in found)}
        if all("numSuccessfulShots" in task for task in found):
            report["successful_shots"] = sum(task["numSuccessfulShots"] for task in found)
        statuses = {task["status"] for task in found}
        if statuses == {"CANCELLED"} and not report.get("successful_shots"):
            return Usage(report, usd=0.0)
        if self._is_simulator and statuses == {"COMPLETED"}:
            extras = (results.read_result(task).get("additionalMetadata") or {} for task in found)
            times = [
                (each.get("simulatorMetadata") or {}).get("executionDuration") for each in extras
            ]
            seconds = [milliseconds / 1000 for milliseconds in times if milliseconds is not None]
            if len(seconds) == len(found) and (price := self._terms().price):
                return Usage(
                    report | {"seconds": sum(seconds)}, tasks.simulator_usd(price, seconds)
                )
        return Usage(report)

    @provider_read
    def cancel(self, provider_job_id: str) -> None:
        for task in _get(provider_job_id):
            if task["status"] not in (*_ENDED, "CANCELLING"):
                session = braket(region_of(task["quantumTaskArn"]))
                try:
                    session.cancel_quantum_task(task["quantumTaskArn"])
                except Exception as error:
                    if translate(error).code != "provider_refused":  # The job has ended.
                        raise

    @provider_read
    def _terms(self) -> DeviceTerms:
        try:
            return DeviceTerms(self.name, braket(region_of(self._arn)).get_device(self._arn))
        except Exception as error:
            if translate(error).code == "not_found_at_provider":
                raise unknown_device(self.name) from None
            raise

    def _qpu(self, terms: DeviceTerms) -> tuple[Device, LocalEmulator]:
        return _read_qpu(self.name, terms.answer["deviceCapabilities"])

    def _tasks(self, terms: DeviceTerms, submission: Submission) -> list[Task]:
        return tasks.pack(terms, [*map(self.export, submission.circuits)], submission.shots)

    def _create(self, submission: Submission, task: Task, part: int, parts: int) -> str:
        # Not `device.run`, which cannot set the token that makes a repeat harmless.
        region, label = region_of(self._arn), tasks.label(submission.key, part, parts)
        return braket(region).create_quantum_task(
            clientToken=f"{submission.key}-{part}",
            deviceArn=self._arn,
            action=task.action,
            shots=submission.shots * len(task.sources),
            outputS3Bucket=bucket_for(region),
            outputS3KeyPrefix=f"{_TAG}/{label}",
            tags={_TAG: label},
        )

    @provider_read
    def _search(self, key: str, since: datetime) -> tuple[dict[int, list[str]], int]:
        """Returns the ARNs of each part that is there, oldest first, and the number of parts."""
        by_part: dict[int, list[str]] = {}
        parts = 0
        listed = _tasks_since(region_of(self._arn), since - _CLOCK_SKEW, self._arn)
        for task in sorted(listed, key=lambda each: each["createdAt"]):
            if (label := tasks.read_label(task)) and label[0] == key:
                _, part, parts = label
                by_part.setdefault(part, []).append(task["quantumTaskArn"])
        return by_part, parts


def open_device(name: str) -> BraketAdapter:
    return BraketAdapter(name)


@provider_read
def list_devices() -> list[CloudDevice]:
    """Lists the devices of every region. Skips forbidden regions, and raises if all are."""
    terms_by_name: dict[str, DeviceTerms] = {}
    refusals = []
    for region in REGIONS:
        try:
            terms_by_name |= {terms.name: terms for terms in _terms_in(region)}
        except ProviderError as error:
            if error.code != "bad_credentials":
                raise
            refusals.append(error)
    if len(refusals) == len(REGIONS):
        raise refusals[0]
    return [_listed(terms) for _, terms in sorted(terms_by_name.items())]


@provider_read
def check_account() -> list[str]:
    region = region_of("arn:aws:braket:::device")
    list(_tasks_since(region, datetime.now(UTC)))
    s3(region).head_bucket(Bucket=bucket_for(region))
    return ["tasks can be listed", f"the bucket {bucket_for(region)} can be reached"]


@provider_read
def _terms_in(region: str) -> list[DeviceTerms]:
    """Returns the region's devices that run gates."""
    session = braket(region, attempts=3)
    arns = (device["deviceArn"] for device in session.search_devices())
    terms_by_name = (
        DeviceTerms(f"braket:{a}", session.get_device(a)) for a in arns if region_of(a) == region
    )
    return [terms for terms in terms_by_name if tasks.PROGRAM in terms.capabilities["action"]]


def _listed(terms: DeviceTerms) -> CloudDevice:
    answer = terms.answer
    queues = [q for q in answer.get("deviceQueueInfo", ()) if q["queue"] == "QUANTUM_TASKS_QUEUE"]
    gates = {gate.lower() for gate in terms.capabilities["paradigm"].get("nativeGateSet", ())}
    kind = "managed simulator" if terms.is_simulator else "QPU"
    return CloudDevice(
        terms.name,
        f"{answer['providerName']} {answer['deviceName']} {kind}",
        answer["deviceStatus"],
        answer["deviceStatus"] == "ONLINE",
        terms.qubits,
        # A long queue is given as ">4000".
        sum(int(each["queueSize"].lstrip(">")) for each in queues) if queues else None,
        tuple(sorted(gates - {"barrier", "cc_prx", "measure_ff"})),
        terms.limits,
        terms.price_text,
    )


def _get(provider_job_id: str) -> list[dict[str, Any]]:
    # The client itself, since the session would repeat a request that was throttled.
    return [
        braket(region_of(arn)).braket_client.get_quantum_task(quantumTaskArn=arn)
        for arn in provider_job_id.split(",")
    ]


def _tasks_since(region: str, since: datetime, device: str = "") -> Iterator[dict[str, Any]]:
    filters = [{"name": "createdAt", "operator": "GTE", "values": [f"{since:%Y-%m-%dT%H:%M:%SZ}"]}]
    if device:
        filters.append({"name": "deviceArn", "operator": "EQUAL", "values": [device]})
    paginator = braket(region, attempts=3).braket_client.get_paginator("search_quantum_tasks")
    for page in paginator.paginate(filters=filters):
        yield from page["quantumTasks"]


@lru_cache(maxsize=8)
def _read_qpu(name: str, document: str) -> tuple[Device, LocalEmulator]:
    capabilities = read_capabilities(name, document)
    device = device_from_capabilities(name, capabilities)
    return device, LocalEmulator.from_device_properties(capabilities)
