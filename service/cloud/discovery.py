"""Lists each provider's cloud devices for GET /backends, and caches the lists."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import TypeVar, TypeVarTuple

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.cloud.protocol import CloudDevice
from rmn_search.backends.registry import CLOUDS
from rmn_search.devices.error_scale import STARTING_SCALE
from rmn_search.errors import SearchError
from rmn_search.service.cloud import calls
from rmn_search.service.cloud.spending import check_permission
from rmn_search.service.processes import ProcessPool
from rmn_search.service.schemas.system import BackendEntry
from rmn_search.service.settings import Settings

log = logging.getLogger(__name__)

T = TypeVar("T")
Args = TypeVarTuple("Args")

_START_SECONDS = 120.0  # For a child to start and load an SDK.
_FRESH_SECONDS = 60.0
# A request waits this long for a provider, and then uses the provider's previous answer. The first
# wait is longer, since there is no previous answer and an SDK has to be loaded.
_WAIT_SECONDS, _FIRST_WAIT_SECONDS = 5.0, 45.0


class Discovery:
    """Asks providers from a process pool of its own, so that a slow one delays no other request."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.pool = ProcessPool(settings, len(CLOUDS))
        self._known: dict[str, list[BackendEntry]] = {}
        self._fresh_until: dict[str, float] = {}
        self._wait_until: dict[str, float] = {}
        self._asking: dict[str, asyncio.Task[None]] = {}

    async def call(self, function: Callable[[*Args], T], *args: *Args) -> T:
        """Reads from a provider on behalf of a request."""
        seconds = self._settings.cloud_timeout + _START_SECONDS
        too_slow = "The provider took too long to answer. Try again."
        return await self.pool.run(function, *args, seconds=seconds, too_slow=too_slow)

    async def entries(self, *, may_spend: bool) -> list[BackendEntry]:
        by_provider = await asyncio.gather(*map(self._entries_of, CLOUDS))
        entries = [entry for each in by_provider for entry in each]
        try:
            check_permission(self._settings, may_spend=may_spend)
        except SearchError as refusal:
            off = {"available": False, "reason": _reason(refusal)}
            return [each.model_copy(update=off) if each.available else each for each in entries]
        return entries

    async def _entries_of(self, provider: str) -> list[BackendEntry]:
        if reason := CLOUDS[provider].why_unusable():
            return [_placeholder(provider, reason)]
        if time.monotonic() >= self._fresh_until.get(provider, 0):
            if provider not in self._asking or self._asking[provider].done():
                self._asking[provider] = asyncio.create_task(self._ask(provider))
                wait = _WAIT_SECONDS if provider in self._known else _FIRST_WAIT_SECONDS
                self._wait_until[provider] = time.monotonic() + wait
            left = max(self._wait_until[provider] - time.monotonic(), 0)
            await asyncio.wait([self._asking[provider]], timeout=left)
        waiting = _placeholder(provider, "It has not listed its devices yet. Ask again shortly.")
        return self._known.get(provider, [waiting])

    async def _ask(self, provider: str) -> None:
        try:
            devices = await self.call(calls.list_devices, provider)
        except SearchError as error:
            log.warning("%s", error.detail, extra={"provider": provider, "code": error.code})
            entries = [_placeholder(provider, _reason(error))]
        else:
            entries = [*map(_entry, devices)]
        self._known[provider] = entries or [_placeholder(provider, "This account has no devices.")]
        self._fresh_until[provider] = time.monotonic() + _FRESH_SECONDS


def _entry(device: CloudDevice) -> BackendEntry:
    """Returns a device's entry. A QPU's has the starting error scale, for the caller to update."""
    why = f": {device.status_reason}" if device.status_reason else "."
    is_qpu = device.max_qubits is not None and not device.is_simulator
    return BackendEntry(
        **asdict(device),
        kind="cloud",
        rehearsal=stand_in_url() is not None,
        reason=None if device.available else f"Its status is {device.status}{why}",
        error_scale=STARTING_SCALE if is_qpu else None,
    )


def _placeholder(provider: str, reason: str) -> BackendEntry:
    cloud = CLOUDS[provider]
    return BackendEntry(
        name=cloud.placeholder,
        kind="cloud",
        description=cloud.title,
        max_qubits=None,
        available=False,
        reason=reason,
    )


def _reason(error: SearchError) -> str:
    words = error.detail.removeprefix("backend: ")
    return words[:1].upper() + words[1:]
