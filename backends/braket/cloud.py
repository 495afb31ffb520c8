"""Braket's QPUs and managed simulators.

A sweep that one task cannot hold becomes several. Its id is then their ARNs, joined by commas.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from braket.circuits import Circuit
from qiskit import QuantumCircuit

from rmn_search.backends.braket import managed, native, results, tasks
from rmn_search.backends.braket.account import check_account, list_devices, read_terms, tasks_since
from rmn_search.backends.braket.client import (
    braket,
    bucket_for,
    made_no_task,
    provider_read,
    reconnect,
    region_of,
    translate,
)
from rmn_search.backends.braket.device import device_from_capabilities, read_capabilities
from rmn_search.backends.braket.tasks import DeviceTerms, Task
from rmn_search.backends.cloud.checks import check_deadline
from rmn_search.backends.cloud.errors import ProviderError, unavailable_device, wrong_device
from rmn_search.backends.cloud.protocol import Found, Quote, Usage
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.protocol import NO_OPTIONS, Outcome, Progress, State, Submission
from rmn_search.backends.simulators import Simulator
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError

__all__ = ["BraketAdapter", "check_account", "list_devices", "open_device"]

_TAG = "rmn-search"
_CLOCK_SKEW = timedelta(hours=1)
# However many tasks wait for a device, a process asks for the device's status only this often.
_STATUS_SECONDS = 30

_STATES: dict[str, State] = {
    "CREATED": "waiting",
    "QUEUED": "waiting",
    "RUNNING": "running",
    "CANCELLING": "cancelling",
    "COMPLETED": "succeeded",
    "FAILED": "failed",
    "CANCELLED": "cancelled",
}
_ENDED = frozenset({"COMPLETED", "FAILED", "CANCELLED"})


class BraketAdapter:
    packages: tuple[str, ...] = ("amazon-braket-sdk", "boto3", "qiskit")

    def __init__(self, name: str) -> None:
        self.name = name
        self._arn = name.removeprefix("braket:")
        self._is_simulator = "/quantum-simulator/" in name

    def account(self) -> None:
        return

    def settle_options(self, options: Mapping[str, Any], *, auto: bool) -> Mapping[str, Any]:
        if not (reservation := options.get("reservation_arn")):
            return {}
        if self._is_simulator or reservation.split(":")[3] != region_of(self._arn):
            raise SearchError(
                "invalid_request",
                f"braket_options: the reservation cannot be for {self.name}. Give the QPU that was "
                "reserved, in the reservation's region.",
            )
        return options

    @provider_read
    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Device | Simulator:
        terms = read_terms(self.name)
        if self._is_simulator:
            return managed.describe(self.name, terms.qubits)
        reserved = bool(options.get("reservation_arn"))
        return _device(self.name, terms.answer["deviceCapabilities"], reserved)

    def translate(self, circuit: QuantumCircuit) -> Circuit:
        return (managed if self._is_simulator else native).to_braket(circuit)

    def export(self, circuit: QuantumCircuit) -> str:
        if self._is_simulator:
            return managed.to_braket(circuit).to_ir("OPENQASM").source
        return native.to_text(circuit)

    @provider_read
    def check(self, submission: Submission) -> None:
        if not self._is_simulator:
            document = read_terms(self.name).answer["deviceCapabilities"]
            capabilities = read_capabilities(self.name, document)
            for circuit in submission.circuits:
                native.validate(circuit, self.name, capabilities)

    @provider_read
    def quote(self, submission: Submission) -> Quote:
        terms = read_terms(self.name)
        return tasks.quote(terms, submission, len(self._tasks(submission, terms)))

    @provider_read
    def build(self, submission: Submission) -> list[Task]:
        return self._tasks(submission)

    def check_available(self) -> None:
        terms = read_terms(self.name)
        if not terms.takes_tasks:
            status = (terms.answer["deviceStatus"], terms.status_reason)
            raise unavailable_device(self.name, ": ".join(filter(None, status)))

    def submit(self, submission: Submission) -> str:
        arns: list[str] = []
        asking = False
        try:
            planned = self._tasks(submission)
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
            if arns and made_no_task(error):
                failure.accepted = ",".join(arns)
        if failure.code == "bad_credentials":
            reconnect()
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
        """Returns the state of all the tasks together. They succeed if any measured something."""
        found = _get(provider_job_id)
        statuses = {task["status"] for task in found}
        reasons = {task["failureReason"] for task in found if task.get("failureReason")}
        message = redact(" ".join(sorted(reasons))) or None
        if unknown := statuses - _STATES.keys():
            return Progress(
                "unknown", f"Braket gives it the unknown status {redact(min(unknown))}."
            )
        if statuses <= _ENDED:
            if any(map(results.has_results, found)):
                return Progress("succeeded", message)
            return Progress("failed" if "FAILED" in statuses else "cancelled", message)
        if statuses - _ENDED == {"CANCELLING"}:
            return Progress("cancelling", message)
        if "RUNNING" in statuses:
            return Progress("running", message)
        return Progress("running" if "COMPLETED" in statuses else "waiting", self._wait(found))

    @provider_read
    def fetch(self, provider_job_id: str, measured: Sequence[str] = (), shots: int = 0) -> Outcome:
        return results.outcome_of(_in_sequence(_get(provider_job_id)), measured, shots)

    @provider_read
    def usage(self, provider_job_id: str) -> Usage:
        found = _get(provider_job_id)
        report: dict[str, Any] = {"tasks": len(found), "shots": sum(t["shots"] for t in found)}
        if all("numSuccessfulShots" in task for task in found):
            report["successful_shots"] = sum(task["numSuccessfulShots"] for task in found)
        billed = [t for t in found if t["status"] != "CANCELLED" or t.get("numSuccessfulShots")]
        if not billed:
            return Usage(report, usd=0.0)
        if not (price := read_terms(self.name).price):
            return Usage(report)
        if not self._is_simulator:
            shots = sum(task["shots"] for task in billed)
            return Usage(report, tasks.qpu_usd(price, tasks=len(billed), shots=shots))
        if any(task["status"] != "COMPLETED" for task in billed):
            return Usage(report)
        extras = (results.read_result(task).get("additionalMetadata") or {} for task in billed)
        times = [(each.get("simulatorMetadata") or {}).get("executionDuration") for each in extras]
        seconds = [milliseconds / 1000 for milliseconds in times if milliseconds is not None]
        if len(seconds) < len(billed):
            return Usage(report)
        return Usage(report | {"seconds": sum(seconds)}, tasks.simulator_usd(price, seconds))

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

    def _tasks(self, submission: Submission, terms: DeviceTerms | None = None) -> list[Task]:
        if submission.payload is not None:
            return submission.payload
        sources = [*map(self.export, submission.circuits)]
        return tasks.pack(terms or read_terms(self.name), sources, submission.shots)

    def _create(self, submission: Submission, task: Task, part: int, parts: int) -> str:
        # Not `device.run`, which cannot set the token that makes a repeat harmless.
        region, label = region_of(self._arn), tasks.label(submission.key, part, parts)
        reservation = submission.options.get("reservation_arn")
        association = {"arn": reservation, "type": "RESERVATION_TIME_WINDOW_ARN"}
        return braket(region).create_quantum_task(
            clientToken=f"{submission.key}-{part}",
            deviceArn=self._arn,
            action=task.action,
            shots=submission.shots * len(task.sources),
            outputS3Bucket=bucket_for(region),
            outputS3KeyPrefix=f"{_TAG}/{label}",
            tags={_TAG: label},
            **({"associations": [association]} if reservation else {}),
        )

    @provider_read
    def _search(self, key: str, since: datetime) -> tuple[dict[int, list[str]], int]:
        """Returns the ARNs of each part that is there, oldest first, and the number of parts."""
        by_part: dict[int, list[str]] = {}
        parts = 0
        listed = tasks_since(region_of(self._arn), since - _CLOCK_SKEW, self._arn)
        for task in sorted(listed, key=lambda each: each["createdAt"]):
            if (label := tasks.read_label(task)) and label[0] == key:
                _, part, parts = label
                by_part.setdefault(part, []).append(task["quantumTaskArn"])
        return by_part, parts

    def _wait(self, found: Sequence[Mapping[str, Any]]) -> str | None:
        """Says what waiting tasks wait for: their turn, the end of a pause, or the next window."""
        said = []
        queued = (task.get("queueInfo") or {} for task in found if task["status"] == "QUEUED")
        if (position := next(queued, {}).get("position")) not in (None, "None"):
            said.append(f"It is at position {redact(position)} in the queue.")
        with suppress(ProviderError):  # No reason to fail the poll.
            said += _device_news(self.name, int(time.monotonic() // _STATUS_SECONDS))
        return " ".join(said) or None


def open_device(name: str, account: str | None = None) -> BraketAdapter:
    return BraketAdapter(name)


def _get(provider_job_id: str) -> list[dict[str, Any]]:
    # The client itself, since the session would repeat a request that was throttled.
    return [
        braket(region_of(arn)).braket_client.get_quantum_task(
            quantumTaskArn=arn, additionalAttributeNames=["QueueInfo"]
        )
        for arn in provider_job_id.split(",")
    ]


def _in_sequence(found: Sequence[Mapping[str, Any]]) -> Sequence[Mapping[str, Any]]:
    """Orders a job's tasks by their labels, up to the first part that is not among them.

    After such a gap, nothing tells which of the job's circuits a task holds.
    """
    by_part = {label[1]: task for task in found if (label := tasks.read_label(task))}
    if len(by_part) < len(found):  # Attached by hand, and not sent by us.
        return found
    gap = next(part for part in range(1, len(found) + 2) if part not in by_part)
    return [by_part[part] for part in range(1, gap)]


@lru_cache(maxsize=32)
@provider_read
def _device_news(name: str, _period: int) -> tuple[str, ...]:
    terms, said = read_terms(name), []
    if (status := terms.answer["deviceStatus"]) != "ONLINE":
        reason = f" ({terms.status_reason})" if terms.status_reason else ""
        said.append(f"The device is {redact(status)}{reason}.")
    if opening := terms.next_window:
        said.append(f"The next execution window opens on {tasks.utc_time(opening)}.")
    return tuple(said)


@lru_cache(maxsize=8)
def _device(name: str, document: str, reserved: bool) -> Device:
    return device_from_capabilities(name, read_capabilities(name, document), reserved=reserved)
