"""The commands for cloud providers."""

import math
import signal
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

import typer

from rmn_search.cli import exits
from rmn_search.cli import options as o
from rmn_search.errors import SearchError

# For each provider's field of a job: the name of each option, by the flag that sets it.
_PROVIDER_FLAGS = {
    "ibm_options": {
        name: name for name in ("dynamical_decoupling", "twirling", "fractional_gates")
    },
    "braket_options": {"reservation": "reservation_arn"},
    "google_options": {"snapshot": "snapshot_id", "device_config": "config_name"},
}


def provider_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the providers' fields of a job from a command's flags. None keeps a job file's."""
    fields = {
        field: {name: given[flag] for flag, name in flags.items() if given.get(flag)}
        for field, flags in _PROVIDER_FLAGS.items()
    }
    if given.get("dynamical_decoupling") == "off":
        fields["ibm_options"]["dynamical_decoupling"] = None
    return {field: options or None for field, options in fields.items()}


def doctor() -> None:
    """Check each cloud provider that is set up in this environment. Spends nothing."""
    from rmn_search.backends.cloud.access import stand_in_url
    from rmn_search.backends.cloud.money import dollars
    from rmn_search.backends.registry import CLOUDS
    from rmn_search.service.settings import load_settings

    settings = load_settings()
    if url := stand_in_url():
        print(f"Rehearsing: every provider is the stand-in at {url}.")
    healthy = [_check(provider) for provider in CLOUDS]
    if settings.paid_devices:
        print(f"Paid devices are on, with {dollars(settings.daily_budget)} for any 24 hours.")
    else:
        print("Paid devices are off. RMN_SEARCH_PAID_DEVICES=true turns them on.")
    if not all(healthy):
        raise typer.Exit(exits.NO_RESULT)


def stand_ins(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8100,
    queue_seconds: Annotated[
        float, typer.Option(min=0, metavar="S", help="How long each job waits before it runs.")
    ] = 0,
    error_scale: Annotated[
        float,
        typer.Option(
            min=0,
            max=100,
            metavar="X",
            help="Simulate X times each device's calibrated noise. By default, none.",
        ),
    ] = 0,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Fixes the shots.")] = None,
) -> None:
    """Run stand-ins for IBM, Braket and Google, to rehearse cloud jobs for free."""
    from rmn_search.backends.registry import CLOUDS
    from rmn_search.backends.stand_ins.provider import JobStore
    from rmn_search.backends.stand_ins.server import StandIns

    if math.isnan(error_scale):
        raise SearchError("invalid_request", "--error-scale: give a number, such as 1.5.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stores = {provider: JobStore(queue_seconds, error_scale, seed) for provider in CLOUDS}
    with StandIns(stores, port) as served, suppress(KeyboardInterrupt):
        print("The stand-ins are serving. Where the service or a command runs, set:")
        print(f"export RMN_SEARCH_CLOUD={served.url} RMN_SEARCH_PAID_DEVICES=true", flush=True)
        while True:
            time.sleep(3600)


def resolve(
    job_id: o.JobId,
    attach: Annotated[
        str | None, typer.Option(metavar="THEIR_ID", help="Follow this job at the provider.")
    ] = None,
    resend: Annotated[
        bool, typer.Option("--resend", help="Send it again. You may be billed twice.")
    ] = False,
    abandon: Annotated[bool, typer.Option("--abandon", help="End it here.")] = False,
    url: o.Url = None,
) -> None:
    """Settle a cloud job that needs attention."""
    from rmn_search.cli import finding, session

    if (attach is not None) + resend + abandon != 1:
        raise SearchError("invalid_request", "Give one of --attach, --resend and --abandon.")
    with session.connect(url, worker=False) as client:
        job = finding.find_job(client, job_id)
        if attach is not None:
            job = client.attach(job.id, attach)
        else:
            job = client.resend(job.id) if resend else client.abandon(job.id)
    follow = "" if abandon else f" Follow it with `rmn-search show {job.id[:8]} --wait`."
    print(f"Job {job.id} is now {job.status}.{follow}")


def _check(provider: str) -> bool:
    """Prints how a provider is. Returns False only if it is set up and does not work."""
    from rmn_search.backends.registry import CLOUDS, open_account

    cloud = CLOUDS[provider]
    if reason := cloud.why_unusable():
        print(reason)
        return True
    try:
        account = open_account(provider)
        devices, findings = account.list_devices(), account.check_account()
    except SearchError as error:
        print(f"{cloud.title} FAILS. {error.detail.partition(' Check the credentials')[0]}")
        return False
    works = all(each.level != "failure" for each in findings)
    print(f"{cloud.title} works: " if works else f"{cloud.title} FAILS in part: ", end="")
    print(f"{len(devices)} {'device' if len(devices) == 1 else 'devices'}.")
    for finding in findings:
        print(f"  {'' if finding.level == 'fact' else f'{finding.level.upper()}: '}{finding.text}")
    for device in devices:
        said = [
            device.status + (f" ({device.status_reason})" if device.status_reason else ""),
            device.next_window and f"next window {device.next_window:%a %Y-%m-%d %H:%M} UTC",
            None if device.queue is None else f"{device.queue} waiting",
            device.price and f"price {device.price}",
        ]
        print(f"  {device.name}: {'; '.join(map(str, filter(None, said)))}")
    return works
