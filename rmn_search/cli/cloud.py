"""The commands for cloud providers."""

import signal
import time
from contextlib import suppress
from typing import Annotated

import typer

from rmn_search.cli import exits
from rmn_search.cli import options as o
from rmn_search.errors import SearchError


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
) -> None:
    """Run stand-ins for IBM, Braket and Google, to rehearse cloud jobs for free."""
    from rmn_search.backends.registry import CLOUDS
    from rmn_search.backends.stand_ins.provider import JobStore
    from rmn_search.backends.stand_ins.server import StandIns

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stores = {provider: JobStore(queue_seconds) for provider in CLOUDS}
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
    from rmn_search.cli import session

    if (attach is not None) + resend + abandon != 1:
        raise SearchError("invalid_request", "Give one of --attach, --resend and --abandon.")
    with session.connect(url, worker=False) as client:
        job = session.find_job(client, job_id)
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
        devices, facts = account.list_devices(), account.check_account()
    except SearchError as error:
        print(f"{cloud.title} FAILS. {error.detail.partition(' Check the credentials')[0]}")
        return False
    print(f"{cloud.title} works: {'; '.join(facts)}.")
    for device in devices:
        queue = "" if device.queue is None else f", {device.queue} waiting"
        print(f"  {device.name}: {device.status}{queue}; price {device.price}")
    return True
