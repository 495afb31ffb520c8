"""IBM's QPUs, through the Sampler."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend, Sampler
from qiskit_ibm_runtime.exceptions import IBMInputValueError

from rmn_search.backends.cloud.checks import check_limit
from rmn_search.backends.cloud.errors import (
    ProviderError,
    unavailable_device,
    unknown_device,
    wrong_device,
)
from rmn_search.backends.cloud.money import dollars
from rmn_search.backends.cloud.protocol import KEY_PREFIX, CloudDevice, Found, Quote, Usage
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.ibm.client import TRANSPORT, Service, connect, provider_read, translate
from rmn_search.backends.ibm.device import device_from_target
from rmn_search.backends.ibm.native import to_text, validate
from rmn_search.backends.protocol import NO_OPTIONS, Outcome, Progress, State, Submission
from rmn_search.bits import bitstring_from_little_endian
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError

_LIMITS = {"max_total_shots": 10_000_000, "max_qpu_seconds": 10_800}
_PAY_AS_YOU_GO = 1.60
_OVERHEAD_SECONDS = 2.0
_REP_DELAY = 250e-6
_RAN_TOO_LONG = 1305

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

    def __init__(self, name: str) -> None:
        self.name = name

    @provider_read
    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Device:
        return _device(connect(), self.name, _fractional(options))

    def translate(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit

    def export(self, circuit: QuantumCircuit) -> str:
        return to_text(circuit)

    @provider_read
    def quote(self, submission: Submission) -> Quote:
        backend = _backend(connect(), self.name, _fractional(submission.options))
        for circuit in submission.circuits:
            validate(circuit, backend.target)
        shots = submission.shots * len(submission.circuits)
        seconds = _qpu_seconds(submission, backend)
        fix = "Use fewer shots or a shorter sweep."
        check_limit(self.name, "shots in all", shots, _LIMITS["max_total_shots"], fix)
        check_limit(self.name, "QPU seconds", math.ceil(seconds), _LIMITS["max_qpu_seconds"], fix)
        price, cap = _price(), _time_cap(seconds)
        basis = (
            f"About {seconds:.1f} QPU seconds at {dollars(price)} each: {_OVERHEAD_SECONDS:g} s, "
            f"plus the circuit and the reset delay for each of {shots:,} shots. IBM is told to "
            f"stop at {cap} s."
        )
        return Quote(round(seconds * price, 2), round(cap * price, 2), basis, round(seconds, 2))

    @provider_read
    def check_available(self) -> None:
        status = _backend(connect(), self.name, False).status()
        if not status.operational:
            raise unavailable_device(self.name, status.status_msg)
        if connect().usage().get("usage_limit_reached"):
            raise ProviderError(
                "provider_refused",
                "The IBM instance has used up its QPU time. Raise its limit, or wait for more.",
            )

    def submit(self, submission: Submission) -> str:
        TRANSPORT.submission, TRANSPORT.may_have_sent = submission, False
        try:
            backend = _backend(connect(), self.name, _fractional(submission.options))
            sampler = Sampler(backend, options=_options(submission, backend))
            return sampler.run(submission.circuits, shots=submission.shots).job_id()
        except Exception as error:
            failure = translate(error)
        finally:
            TRANSPORT.submission = None
        failure.not_sent = not TRANSPORT.may_have_sent
        raise failure

    @provider_read
    def find(self, key: str, since: datetime) -> Found:
        # Not `service.jobs`, which pages for ever if the count changes meanwhile.
        listed: list[dict[str, Any]] = []
        while True:
            page = connect().client.jobs_get(job_tags=[key], skip=len(listed), descending=False)
            listed += page["jobs"]
            if not page["jobs"] or len(listed) >= page["count"]:
                return Found(tuple(job["id"] for job in listed if key in job.get("tags", ())))

    @provider_read
    def key_of(self, provider_job_id: str) -> str | None:
        job = connect().client.job_get(provider_job_id)
        if job.get("id") != provider_job_id or f"ibm:{job.get('backend')}" != self.name:
            raise wrong_device(provider_job_id, self.name)
        return next((tag for tag in job.get("tags") or () if tag.startswith(KEY_PREFIX)), None)

    @provider_read
    def poll(self, provider_job_id: str) -> Progress:
        state = connect().client.job_get(provider_job_id)["state"]
        status, code = state["status"].upper(), state.get("reason_code") or state.get("reasonCode")
        if status not in _STATES:
            return Progress("unknown", f"IBM gives it the unknown status {redact(status)}.")
        reason = redact(state.get("reason") or "") + (f" (code {redact(code)})" if code else "")
        if status == "FAILED" and not state.get("reason"):
            with suppress(ProviderError):  # The cause is then at the end of a log.
                reason = redact(_last_line(connect().client.job_results(provider_job_id))) + reason
        ran_too_long = status == "CANCELLED" and code == _RAN_TOO_LONG
        return Progress("failed" if ran_too_long else _STATES[status], reason.strip() or None)

    @provider_read
    def fetch(self, provider_job_id: str, measured: Sequence[str] = ()) -> Outcome:
        results = connect().job(provider_job_id).result(timeout=0)
        counts = (each.join_data().get_counts() for each in results)
        return Outcome(
            tuple({bitstring_from_little_endian(k): n for k, n in each.items()} for each in counts)
        )

    @provider_read
    def usage(self, provider_job_id: str) -> Usage:
        report = connect().client.job_metadata(provider_job_id).get("usage") or {}
        seconds = report.get("qpu_charge_time_seconds")
        final = report.get("status", "pending") != "pending"
        return Usage(report, None if seconds is None else seconds * _price(), final)

    @provider_read
    def cancel(self, provider_job_id: str) -> None:
        try:
            connect().client.job_cancel(provider_job_id)
        except ProviderError as error:
            if error.code != "provider_refused":  # The job has ended.
                raise


def open_device(name: str) -> IbmAdapter:
    return IbmAdapter(name)


@provider_read
def list_devices() -> list[CloudDevice]:
    devices = []
    for backend in connect().backends():
        status, configuration = backend.status(), backend.configuration()
        family = (getattr(configuration, "processor_type", None) or {}).get("family", "")
        devices.append(
            CloudDevice(
                f"ibm:{backend.name}",
                " ".join(f"IBM {family} QPU".split()),
                status.status_msg,
                status.operational,
                configuration.n_qubits,
                status.pending_jobs,
                tuple(configuration.basis_gates),
                _LIMITS,
                f"{dollars(_price())} a QPU second",
            )
        )
    return devices


@provider_read
def check_account() -> list[str]:
    IbmAdapter("").find(f"{KEY_PREFIX}doctor", datetime.now(UTC))
    facts = [f"the instance is on the plan {redact(_instance()['plan'])}", "jobs can be listed"]
    left = connect().usage().get("usage_remaining_seconds")
    return facts if left is None else [*facts, f"{left:,.0f} QPU seconds are left"]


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
    return device_from_target(name, _backend(service, name, fractional).target)


def _fractional(options: Mapping[str, Any]) -> bool:
    return bool(options.get("fractional_gates"))


def _last_line(log: str) -> str:
    return log.strip().rpartition("\n")[2]


def _instance() -> dict[str, Any]:
    service = connect()
    return next(each for each in service.instances() if each["crn"] == service.active_instance())


def _price() -> float:
    """Returns the dollars for a QPU second. No API gives it, so pay-as-you-go is assumed."""
    if given := os.environ.get("RMN_SEARCH_IBM_USD_PER_SECOND"):
        return float(given)
    return 0.0 if _instance()["pricing_type"] == "free" else _PAY_AS_YOU_GO


def _qpu_seconds(submission: Submission, backend: IBMBackend) -> float:
    delay = getattr(backend.configuration(), "default_rep_delay", None) or _REP_DELAY
    each = (circuit.estimate_duration(backend.target) + delay for circuit in submission.circuits)
    return _OVERHEAD_SECONDS + submission.shots * sum(each)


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
        options["dynamical_decoupling"] = {"enable": True, "sequence_type": sequence}
    return options
