"""IBM's QPUs, through the Sampler."""

import math
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.exceptions import IBMInputValueError
from qiskit_ibm_runtime.executor.calculate_twirling_shots import calculate_twirling_shots

from rmn_search.backends.cloud.checks import check_limit
from rmn_search.backends.cloud.errors import (
    ProviderError,
    unavailable_device,
    unknown_device,
    wrong_device,
)
from rmn_search.backends.cloud.money import dollars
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
from rmn_search.backends.ibm.client import (
    TRANSPORT,
    Service,
    connect,
    job_request,
    provider_read,
    reconnect,
    translate,
)
from rmn_search.backends.ibm.device import device_from_calibration
from rmn_search.backends.ibm.native import to_text, validate
from rmn_search.backends.protocol import NO_OPTIONS, Outcome, Progress, State, Submission
from rmn_search.bits import bitstring_from_little_endian
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError

_LIMITS = {"max_total_shots": 10_000_000, "max_qpu_seconds": 10_800}
_PAY_AS_YOU_GO = 1.60
_SECONDS_PER_RESOURCE_UNIT = 60
_OVERHEAD_SECONDS = 2.0
_REP_DELAY = 250e-6
_RAN_TOO_LONG = 1305
# Two pulses fit the short waits of a search, and their opposite signs cancel an error in amplitude.
_AUTO_DECOUPLING = "XpXm"
# However many jobs wait for a device, a process asks for the device's status only this often.
_STATUS_SECONDS = 30

_STATES: dict[str, State] = {
    "QUEUED": "waiting",
    "RUNNING": "running",
    "COMPLETED": "succeeded",
    "FAILED": "failed",
    "CANCELLED": "cancelled",
    "CANCELLED - RAN TOO LONG": "failed",
}


class IbmAdapter:
    packages: tuple[str, ...] = ("qiskit", "qiskit-ibm-runtime")

    def __init__(self, name: str, instance: str | None = None) -> None:
        self.name, self._instance = name, instance

    @provider_read
    def account(self) -> str:
        return self._service().active_instance()

    def settle_options(self, options: Mapping[str, Any], *, auto: bool) -> Mapping[str, Any]:
        if auto and "dynamical_decoupling" not in options:
            return {**options, "dynamical_decoupling": _AUTO_DECOUPLING}
        return options

    @provider_read
    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Device:
        return _device(self._service(), self.name, _fractional(options))

    def translate(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)

    @provider_read
    def check(self, submission: Submission) -> None:
        target = self._backend(submission.options).target
        for circuit in submission.circuits:
            validate(circuit, target)

    @provider_read
    def quote(self, submission: Submission) -> Quote:
        shots = _shots_run(submission) * len(submission.circuits)
        seconds = _qpu_seconds(submission, self._backend(submission.options))
        fix = "Use fewer shots or a shorter sweep."
        check_limit(self.name, "shots in all", shots, _LIMITS["max_total_shots"], fix)
        check_limit(self.name, "QPU seconds", math.ceil(seconds), _LIMITS["max_qpu_seconds"], fix)
        price, cap = _price(self._service()), _time_cap(seconds)
        basis = (
            f"About {seconds:.1f} QPU seconds at {dollars(price)} each: {_OVERHEAD_SECONDS:g} s, "
            f"plus the circuit and the reset delay for each of {shots:,} shots. IBM is told to "
            f"stop at {cap} s."
        )
        if _shots_run(submission) != submission.shots:
            basis += f" Twirling rounds each circuit's shots up to {_shots_run(submission):,}."
        return Quote(round(seconds * price, 2), round(cap * price, 2), basis, round(seconds, 2))

    @provider_read
    def build(self, submission: Submission) -> Mapping[str, Any]:
        backend = self._backend(submission.options)
        return job_request(backend, _options(submission, backend), submission)

    @provider_read
    def check_available(self) -> None:
        status = self._backend(NO_OPTIONS).status()
        if not status.operational:
            raise unavailable_device(self.name, status.status_msg)
        if self._service().usage().get("usage_limit_reached"):
            raise ProviderError(
                "provider_refused",
                "The IBM instance has used up its QPU time. Raise its limit, or wait for more.",
            )

    def submit(self, submission: Submission) -> str:
        TRANSPORT.submission, TRANSPORT.may_have_sent = submission, False
        try:
            request = submission.payload or self.build(submission)
            return self._service().client.program_run(**request)["id"]
        except Exception as error:
            failure = translate(error)
        finally:
            TRANSPORT.submission = None
        failure.not_sent = not TRANSPORT.may_have_sent
        if failure.code == "bad_credentials":
            reconnect()
        raise failure

    @provider_read
    def find(self, key: str, since: datetime) -> Found:
        # Not `service.jobs`, which pages for ever if the count changes meanwhile.
        listed: list[dict[str, Any]] = []
        while True:
            page = self._service().client.jobs_get(
                job_tags=[key], skip=len(listed), descending=False
            )
            listed += page["jobs"]
            if not page["jobs"] or len(listed) >= page["count"]:
                return Found(tuple(job["id"] for job in listed if key in job.get("tags", ())))

    @provider_read
    def key_of(self, provider_job_id: str) -> str | None:
        job = self._service().client.job_get(provider_job_id)
        if job.get("id") != provider_job_id or f"ibm:{job.get('backend')}" != self.name:
            raise wrong_device(provider_job_id, self.name)
        return next((tag for tag in job.get("tags") or () if tag.startswith(KEY_PREFIX)), None)

    @provider_read
    def poll(self, provider_job_id: str) -> Progress:
        state = self._service().client.job_get(provider_job_id)["state"]
        status, code = state["status"].upper(), state.get("reason_code") or state.get("reasonCode")
        if status not in _STATES:
            return Progress("unknown", f"IBM gives it the unknown status {redact(status)}.")
        reason = redact(state.get("reason") or "") + (f" (code {redact(code)})" if code else "")
        if status == "FAILED" and not state.get("reason"):
            with suppress(ProviderError):  # The cause is then at the end of a log.
                log = self._service().client.job_results(provider_job_id)
                reason = redact(_last_line(log)) + reason
        if status == "QUEUED" and not reason:
            with suppress(ProviderError):  # No reason to fail the poll.
                period = int(time.monotonic() // _STATUS_SECONDS)
                reason = _device_news(self._service(), self.name, period)
        ran_too_long = status == "CANCELLED" and code == _RAN_TOO_LONG
        return Progress("failed" if ran_too_long else _STATES[status], reason.strip() or None)

    @provider_read
    def fetch(self, provider_job_id: str, measured: Sequence[str] = (), shots: int = 0) -> Outcome:
        results = self._service().job(provider_job_id).result(timeout=0)
        counts = (each.join_data().get_counts() for each in results)
        return Outcome(
            tuple({bitstring_from_little_endian(k): n for k, n in each.items()} for each in counts)
        )

    @provider_read
    def usage(self, provider_job_id: str) -> Usage:
        report = self._service().client.job_metadata(provider_job_id).get("usage") or {}
        seconds = report.get("qpu_charge_time_seconds")  # IBM is removing this field.
        if report.get("unit") == "resource_units" and report.get("value") is not None:
            seconds = report["value"] * _SECONDS_PER_RESOURCE_UNIT
        final = report.get("status", "pending") != "pending"
        usd = None if seconds is None else round(seconds * _price(self._service()), 6)
        return Usage(report, usd, final)

    @provider_read
    def cancel(self, provider_job_id: str) -> None:
        try:
            self._service().client.job_cancel(provider_job_id)
        except ProviderError as error:
            if error.code != "provider_refused":  # The job has ended.
                raise

    def _service(self) -> Service:
        return connect(self._instance)

    def _backend(self, options: Mapping[str, Any]) -> IBMBackend:
        return _backend(self._service(), self.name, _fractional(options))


def open_device(name: str, account: str | None = None) -> IbmAdapter:
    return IbmAdapter(name, account)


@provider_read
def list_devices() -> list[CloudDevice]:
    """Lists the instance's devices. An error hides only its own device."""
    devices = []
    for each in connect().client.list_backends():
        if each.get("class") != "mock":
            name = f"ibm:{each['name']}"
            try:
                devices.append(_listed(name))
            except SearchError as error:
                devices.append(undescribed_device(name, "IBM QPU", error))
    return devices


@provider_read
def check_account() -> list[Finding]:
    IbmAdapter("").find(f"{KEY_PREFIX}doctor", datetime.now(UTC))
    instance, usage = _instance(connect()), connect().usage()
    facts = [
        f"the instance is {instance['crn']}, on the plan {redact(instance['plan'])}",
        "jobs can be listed",
    ]
    if (units := usage.get("usage_remaining_ru")) is not None:
        seconds = units * _SECONDS_PER_RESOURCE_UNIT
        facts.append(f"{units:,.2f} resource units are left, about {seconds:,.0f} QPU seconds")
    elif (seconds := usage.get("usage_remaining_seconds")) is not None:
        facts.append(f"{seconds:,.0f} QPU seconds are left")
    return [*map(Finding, facts)]


@provider_read
def _listed(name: str) -> CloudDevice:
    backend = _backend(connect(), name, False)
    status, configuration = backend.status(), backend.configuration()
    family = (getattr(configuration, "processor_type", None) or {}).get("family", "")
    return CloudDevice(
        name,
        " ".join(f"IBM {family} QPU".split()),
        status.status_msg,
        status.operational,
        configuration.n_qubits,
        status.pending_jobs,
        tuple(configuration.basis_gates),
        _LIMITS,
        f"{dollars(_price(connect()))} a QPU second",
    )


@lru_cache(maxsize=32)
@provider_read
def _device_news(service: Service, name: str, _period: int) -> str:
    """Says why a device is not working through its queue, if it is not."""
    status = service.client.backend_status(name.removeprefix("ibm:"))["status_msg"]
    return "" if status in ("active", "") else f"The device's status is {redact(status)}."


@lru_cache(maxsize=8)
def _backend(service: Service, name: str, fractional: bool) -> IBMBackend:
    try:
        return service.backend(name.removeprefix("ibm:"), use_fractional_gates=fractional)
    except IBMInputValueError:
        if not fractional:
            raise
        raise SearchError(
            "unsupported_device", f"ibm_options: {name} has no fractional gates. Turn them off."
        ) from None
    except QiskitBackendNotFoundError:
        # The SDK says the same of a device whose configuration it could not get.
        listed = {f"ibm:{each['name']}" for each in service.client.list_backends()}
        if name not in listed:
            raise unknown_device(name) from None
        raise ProviderError("provider_unavailable", f"IBM did not describe {name}.") from None


@lru_cache(maxsize=8)
def _device(service: Service, name: str, fractional: bool) -> Device:
    backend = _backend(service, name, fractional)
    if (properties := backend.properties()) is None:
        raise ProviderError(
            "unsupported_device", f"backend: {name} has no calibration. Choose another."
        )
    return device_from_calibration(name, backend.target, properties)


def _fractional(options: Mapping[str, Any]) -> bool:
    return bool(options.get("fractional_gates"))


def _last_line(log: str) -> str:
    return log.strip().rpartition("\n")[2]


def _instance(service: Service) -> dict[str, Any]:
    return next(each for each in service.instances() if each["crn"] == service.active_instance())


def _price(service: Service) -> float:
    """Returns the dollars for a QPU second. No API gives it, so pay-as-you-go is assumed."""
    if given := os.environ.get("RMN_SEARCH_IBM_USD_PER_SECOND"):
        return float(given)
    return 0.0 if _instance(service)["pricing_type"] == "free" else _PAY_AS_YOU_GO


def _shots_run(submission: Submission) -> int:
    """Returns the shots that IBM runs of each circuit: with twirling, whole randomisations."""
    if not submission.options.get("twirling"):
        return submission.shots
    return math.prod(calculate_twirling_shots(submission.shots, "auto", "auto"))


def _qpu_seconds(submission: Submission, backend: IBMBackend) -> float:
    delay = getattr(backend.configuration(), "default_rep_delay", None) or _REP_DELAY
    seconds = sum(each.estimate_duration(backend.target) + delay for each in submission.circuits)
    if submission.options.get("twirling"):  # It puts two pulses before each layer of gates.
        pulse = max(each.duration or 0 for each in backend.target["sx"].values() if each)
        layers = (each.depth(lambda gate: len(gate.qubits) == 2) for each in submission.circuits)
        seconds += 2 * pulse * sum(layers)
    return _OVERHEAD_SECONDS + _shots_run(submission) * seconds


def _time_cap(seconds: float) -> int:
    """Returns the time limit to give IBM. It is generous: a stopped job is billed and lost."""
    return min(math.ceil(2 * seconds + 5), _LIMITS["max_qpu_seconds"])


def _options(submission: Submission, backend: IBMBackend) -> dict[str, Any]:
    options: dict[str, Any] = {
        "environment": {"job_tags": [submission.key]},
        "max_execution_time": _time_cap(_qpu_seconds(submission, backend)),
        # Twirled measurements would no longer have the calibrated readout errors.
        "twirling": {
            "enable_gates": bool(submission.options.get("twirling")),
            "enable_measure": False,
        },
    }
    if sequence := submission.options.get("dynamical_decoupling"):
        options["dynamical_decoupling"] = {
            "enable": True,
            "sequence_type": sequence,
            "skip_reset_qubits": True,  # Otherwise every qubit of the device is pulsed.
        }
    return options
