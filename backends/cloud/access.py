"""Reads RMN_SEARCH_CLOUD, which says whether providers are contacted, and at which address."""

import http.client
import os
import re

from rmn_search.errors import SearchError

# What the adapters present to a stand-in, so that a real credential never reaches one.
STAND_IN_SECRET = "stand-in-secret-0123456789"

DEFAULT_TIMEOUT = 120.0

_LOOPBACK = re.compile(r"http://127\.0\.0\.1:[0-9]{1,5}")


def cloud_mode() -> str:
    """Returns `live`, `off`, or the address of the stand-ins."""
    mode = os.environ.get("RMN_SEARCH_CLOUD") or "live"
    if mode not in ("live", "off") and not _LOOPBACK.fullmatch(mode):
        raise SearchError(
            "invalid_setting",
            "RMN_SEARCH_CLOUD: write live, off, or the address that `rmn-search stand-ins` "
            "prints, such as http://127.0.0.1:8100.",
        )
    return mode


def stand_in_url() -> str | None:
    """Returns the stand-ins' address during a rehearsal, and otherwise None."""
    mode = cloud_mode()
    return None if mode in ("live", "off") else mode


def ask_stand_ins(url: str, path: str) -> bytes:
    """Reads one of the stand-ins' own routes, past any proxy."""
    connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=timeout_seconds())
    try:
        connection.request("GET", path)
        return connection.getresponse().read()
    finally:
        connection.close()


def stand_in_error_scale() -> float | None:
    """Returns how many times a device's noise the stand-ins simulate; None if they do not say."""
    try:
        return float(ask_stand_ins(url, "/error-scale")) if (url := stand_in_url()) else None
    except (OSError, ValueError, http.client.HTTPException):
        return None


def timeout_seconds() -> float:
    """How long one request to a provider may take. The service's settings check the value."""
    return float(os.environ.get("RMN_SEARCH_CLOUD_TIMEOUT") or DEFAULT_TIMEOUT)
