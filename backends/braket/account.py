"""An AWS account's Braket devices, buckets and spending limits."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from rmn_search.backends.braket.client import (
    REGIONS,
    braket,
    bucket_for,
    provider_read,
    region_of,
    s3,
)
from rmn_search.backends.braket.tasks import PROGRAM, DeviceTerms
from rmn_search.backends.cloud.errors import ProviderError, unknown_device
from rmn_search.backends.cloud.money import dollars
from rmn_search.backends.cloud.protocol import CloudDevice, Finding, undescribed_device


def read_terms(name: str, *, attempts: int = 1) -> DeviceTerms:
    """Asks Braket for a device's status, capabilities and price."""
    arn = name.removeprefix("braket:")
    try:
        return DeviceTerms(name, _get_device(arn, attempts))
    except ProviderError as error:
        if error.code == "not_found_at_provider":
            raise unknown_device(name) from None
        raise


def tasks_since(region: str, since: datetime, device: str = "") -> Iterator[dict[str, Any]]:
    """Yields a summary of each task that was made since a time, on one device or on all."""
    filters = [{"name": "createdAt", "operator": "GTE", "values": [f"{since:%Y-%m-%dT%H:%M:%SZ}"]}]
    if device:
        filters.append({"name": "deviceArn", "operator": "EQUAL", "values": [device]})
    paginator = braket(region, attempts=3).braket_client.get_paginator("search_quantum_tasks")
    for page in paginator.paginate(filters=filters):
        yield from page["quantumTasks"]


def list_devices() -> list[CloudDevice]:
    """Lists every region's gate-model devices. An error hides only its own device or region."""
    summaries, errors = _search_regions()
    devices = [
        undescribed_device(f"braket:<ARN in {region}>", "Amazon Braket", error)
        for region, error in errors.items()
        if error.code != "bad_credentials"
    ]
    for arn in (arn for by_arn in summaries.values() for arn in by_arn):
        try:
            devices += _listed(f"braket:{arn}")
        except ProviderError as error:
            devices.append(undescribed_device(f"braket:{arn}", "Amazon Braket device", error))
    return sorted(devices, key=lambda device: device.name)


def check_account() -> list[Finding]:
    """Checks the task listing, the bucket and the spending limits of each region with a device."""
    summaries, errors = _search_regions()
    findings = [
        Finding(f"{region} cannot be used: {error.detail}", "warning")
        for region, error in errors.items()
    ]
    for region, by_arn in summaries.items():
        if any(summary["deviceStatus"] != "RETIRED" for summary in by_arn.values()):
            findings += [_check_listing(region), _check_bucket(region), *_check_limits(region)]
    return findings


def _search_regions() -> tuple[dict[str, dict[str, Any]], dict[str, ProviderError]]:
    """Returns each region's devices by ARN, and each other region's error. Raises if all fail."""
    summaries, errors = {}, {}
    for region in REGIONS:
        try:
            summaries[region] = _search_devices(region)
        except ProviderError as error:
            errors[region] = error
    if not summaries:
        raise errors[REGIONS[0]]
    return summaries, errors


@provider_read
def _search_devices(region: str) -> dict[str, Any]:
    found = braket(region, attempts=3).search_devices()
    return {each["deviceArn"]: each for each in found if region_of(each["deviceArn"]) == region}


@provider_read
def _get_device(arn: str, attempts: int) -> Mapping[str, Any]:
    return braket(region_of(arn), attempts=attempts).get_device(arn)


@provider_read
def _listed(name: str) -> list[CloudDevice]:
    """Returns a device's entry, or nothing for a device that runs no gates."""
    terms = read_terms(name, attempts=3)
    if PROGRAM not in terms.capabilities["action"]:
        return []
    answer = terms.answer
    queues = [q for q in answer.get("deviceQueueInfo", ()) if q["queue"] == "QUANTUM_TASKS_QUEUE"]
    gates = {gate.lower() for gate in terms.capabilities["paradigm"].get("nativeGateSet", ())}
    kind = "managed simulator" if terms.is_simulator else "QPU"
    device = CloudDevice(
        terms.name,
        f"{answer['providerName']} {answer['deviceName']} {kind}",
        answer["deviceStatus"],
        terms.takes_tasks,
        terms.qubits,
        # A long queue is given as ">4000".
        sum(int(each["queueSize"].lstrip(">")) for each in queues) if queues else None,
        tuple(sorted(gates - {"barrier", "cc_prx", "measure_ff"})),
        terms.limits,
        terms.price_text,
        terms.status_reason,
        terms.next_window if terms.takes_tasks else None,
        terms.is_simulator,
    )
    return [device]


def _check_listing(region: str) -> Finding:
    try:
        provider_read(lambda: list(tasks_since(region, datetime.now(UTC))))()
    except ProviderError as error:
        return Finding(f"{region}: tasks cannot be listed. {error.detail}", "failure")
    return Finding(f"{region}: tasks can be listed")


def _check_bucket(region: str) -> Finding:
    bucket = bucket_for(region)
    try:
        answer = provider_read(lambda: s3(region).head_bucket(Bucket=bucket))()
    except ProviderError as error:
        fix = "Create it." if error.code == "not_found_at_provider" else error.detail
        return Finding(f"{region}: the bucket {bucket} cannot be reached. {fix}", "failure")
    if (location := answer.get("BucketRegion") or region) != region:
        return Finding(
            f"{region}: the bucket {bucket} is in {location}, and Braket may refuse it here. Put "
            "{region} into RMN_SEARCH_BRAKET_BUCKET, and create a bucket for each region.",
            "warning",
        )
    return Finding(f"{region}: the bucket {bucket} can be reached")


def _check_limits(region: str) -> list[Finding]:
    try:
        limits = _spending_limits(region)
    except ProviderError as error:
        return [Finding(f"{region}: spending limits cannot be read. {error.detail}", "warning")]
    return [*map(_limit_finding, limits)] or [Finding(f"{region}: no spending limit is set")]


@provider_read
def _spending_limits(region: str) -> list[Mapping[str, Any]]:
    paginator = braket(region, attempts=3).braket_client.get_paginator("search_spending_limits")
    return [limit for page in paginator.paginate() for limit in page["spendingLimits"]]


def _limit_finding(limit: Mapping[str, Any]) -> Finding:
    most, spent, queued = (float(limit[k]) for k in ("spendingLimit", "totalSpend", "queuedSpend"))
    left = max(most - spent - queued, 0)
    return Finding(
        f"{limit['deviceArn']} has {dollars(left)} left of a spending limit of {dollars(most)}, "
        f"with {dollars(spent)} spent and {dollars(queued)} queued",
        "fact" if left else "warning",
    )
