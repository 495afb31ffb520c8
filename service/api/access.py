"""Who may call the API."""

import ipaddress
import math
import time
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from limits import RateLimitItemPerMinute

from rmn_search.errors import SearchError, excerpt
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import TryLaterError
from rmn_search.service.storage.keys import LOCAL_CALLER, Caller, identify

_bearer = HTTPBearer(
    auto_error=False,
    scheme_name="APIKey",
    description="From `rmn-search keys create`. A service with no keys needs none.",
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


async def authenticate(
    request: Request,
    context: AppContext,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> Caller:
    caller = await context.transact(identify, credentials.credentials if credentials else None)
    if caller is LOCAL_CALLER:
        _check_local(request)
    _check_rate(context, caller)
    return caller


Authenticated = Annotated[Caller, Depends(authenticate)]


def _check_local(request: Request) -> None:
    """Keeps other sites out of a service with no keys, which a local browser can reach for them."""
    host = request.headers.get("host", "")
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    # Another name means a site that has pointed its own DNS record here, or a proxy.
    if not is_loopback(name) or not (request.client and is_loopback(request.client.host)):
        raise SearchError(
            "forbidden",
            f"With no API keys, the service answers only this machine, at localhost or 127.0.0.1, "
            f"not at {excerpt(host)}. To open it up, run `rmn-search keys create NAME`.",
        )
    origin = request.headers.get("origin")
    if origin is not None and origin != f"http://{host}":
        raise SearchError("forbidden", f"Origin: a page from {excerpt(origin)} may not call this.")


def _check_rate(context: Context, caller: Caller) -> None:
    if caller.requests_per_minute is None:
        return
    limit = RateLimitItemPerMinute(caller.requests_per_minute)
    if not context.rate_limiter.hit(limit, caller.owner):
        reset_time = context.rate_limiter.get_window_stats(limit, caller.owner).reset_time
        raise TryLaterError(
            "rate_limited",
            f"This key may make {limit.amount} requests a minute. Slow down, and poll with ?wait=.",
            seconds=max(1, math.ceil(reset_time - time.time())),
        )
