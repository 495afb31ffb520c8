"""A pool of child processes, in which slow work can time out, be cancelled, or crash alone."""

import asyncio
import ctypes
import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple, TypeVar, TypeVarTuple

import pebble
import tenacity

from rmn_search.errors import SearchError
from rmn_search.service.container import usable_cores, usable_memory
from rmn_search.service.logs import configure_logging
from rmn_search.service.settings import Settings

T = TypeVar("T")
Args = TypeVarTuple("Args")

_DEATHS = (pebble.ProcessExpired, BrokenProcessPool)
_PR_SET_PDEATHSIG = 1
_WARM_UP_SECONDS = 600.0
_PROGRESS_SECONDS = 2.0

# The share of its call that this process has done. In a child, the parent can read it.
_progress = ctypes.c_double()


class WarmUp(NamedTuple):
    """A call that loads what later calls need. Each child makes it once, outside their limits."""

    function: Callable[[str], None]
    argument: str


class ProcessPool:
    """A fixed number of child processes, each started on first use and then reused.

    Use the pool from one event loop, whose thread must live as long as the process: on Linux a
    child is killed when the thread that started it ends.
    """

    def __init__(self, settings: Settings, size: int) -> None:
        self._settings = settings
        # One pool for each child, since the children of one pool share a lock that a killed one
        # can leave held. Last in, first out, to reuse the warmest.
        self._idle: asyncio.LifoQueue[int] = asyncio.LifoQueue()
        self._pools: dict[int, pebble.ProcessPool] = {}
        self._warmed: dict[int, set[WarmUp]] = {slot: set() for slot in range(size)}
        self._progress = [multiprocessing.RawValue(ctypes.c_double) for _ in range(size)]
        self._closed = False
        for slot in range(size):
            self._idle.put_nowait(slot)

    async def run(
        self,
        function: Callable[[*Args], T],
        *args: *Args,
        seconds: float,
        too_slow: str,
        attempts: int = 2,
        warm_up: WarmUp | None = None,
        on_progress: Callable[[float], Awaitable[object]] | None = None,
    ) -> T:
        """Calls a function in a child. Cancelling the call kills the child.

        Args:
            too_slow: What to tell the user if it takes longer than `seconds`.
            attempts: A child's death may have come from outside, so by default the call is made
                once more. Pass 1 for a call that must not be repeated.
            on_progress: Gets the function's latest `report_progress`, every few seconds.

        Raises:
            SearchError: The function's own, or for the time limit, lack of memory or a crash.
        """
        slot = await self._idle.get()
        retrying = tenacity.AsyncRetrying(
            retry=tenacity.retry_if_exception_type(_DEATHS),
            stop=tenacity.stop_after_attempt(attempts),
            reraise=True,
        )
        self._progress[slot].value = 0
        watcher = on_progress and asyncio.create_task(self._watch(slot, on_progress))
        try:
            return await retrying(self._call_warm, slot, warm_up, function, args, seconds)
        except TimeoutError:
            raise SearchError("time_limit", too_slow) from None
        except MemoryError:
            raise SearchError(
                "out_of_memory",
                "The job ran out of memory. Use fewer qubits or plane:simulator, or have the "
                "operator raise RMN_SEARCH_MEMORY_LIMIT_GB.",
            ) from None
        except _DEATHS as death:
            code = getattr(death, "exitcode", "unknown")
            raise SearchError(
                "crashed",
                f"The process that ran the job died (exit code {code}). The usual cause is "
                "lack of memory: use fewer qubits or plane:simulator.",
            ) from None
        finally:
            if watcher:
                watcher.cancel()
            self._idle.put_nowait(slot)

    def start_warm_up(self, warm_up: WarmUp) -> None:
        """Starts the child that the first call will use, and leaves it to warm up.

        Call this before any `run`, from a thread that lives as long as the process. The warm-up's
        failure is not reported: `run` repeats the warm-up that it is given, and reports that.
        """
        first = len(self._warmed) - 1
        self._pool(first).schedule(_warm, args=[warm_up], timeout=_WARM_UP_SECONDS)

    def close(self) -> None:
        self._closed = True
        for pool in self._pools.values():
            pool.stop()  # type: ignore[no-untyped-call]
        for pool in self._pools.values():
            pool.join()

    async def _watch(self, slot: int, on_progress: Callable[[float], Awaitable[object]]) -> None:
        reported = 0.0
        while True:
            await asyncio.sleep(_PROGRESS_SECONDS)
            if (share := self._progress[slot].value) != reported:
                reported = share
                await on_progress(share)

    async def _call_warm(
        self,
        slot: int,
        warm_up: WarmUp | None,
        function: Callable[..., T],
        args: tuple[object, ...],
        seconds: float,
    ) -> T:
        warmed = self._warmed[slot]
        try:
            if warm_up and warm_up not in warmed:
                await self._call(slot, _warm, (warm_up,), _WARM_UP_SECONDS)
                warmed.add(warm_up)
            return await self._call(slot, function, args, seconds)
        except (TimeoutError, asyncio.CancelledError, *_DEATHS):
            warmed.clear()  # The child is gone.
            raise

    async def _call(
        self, slot: int, function: Callable[..., T], args: tuple[object, ...], seconds: float
    ) -> T:
        if self._closed:
            # The process is on its way out. An error would fail a job that another can finish.
            await asyncio.Event().wait()
        future = self._pool(slot).schedule(function, args=list(args), timeout=seconds)
        return await asyncio.wrap_future(future)

    def _pool(self, slot: int) -> pebble.ProcessPool:
        """Returns the slot's pool of one child, and replaces a pool that is broken."""
        if slot not in self._pools or not self._pools[slot].active:
            if broken := self._pools.get(slot):
                broken.stop()  # type: ignore[no-untyped-call]
            self._pools[slot] = pebble.ProcessPool(
                1,
                context=multiprocessing.get_context("spawn"),  # Forked SDKs hang.
                initializer=_prepare_child,
                initargs=[self._settings, os.getpid(), self._progress[slot]],
            )
        return self._pools[slot]


def report_progress(share: float) -> None:
    """Tells the parent process what share of the current call is done."""
    _progress.value = share


def _warm(warm_up: WarmUp) -> None:
    """Makes a warm-up call, and keeps the garbage collector off what it loads, which all stays."""
    gc.disable()
    try:
        warm_up.function(warm_up.argument)
    finally:
        gc.freeze()
        gc.enable()


def _prepare_child(settings: Settings, parent: int, progress: ctypes.c_double) -> None:
    global _progress
    _progress = progress
    configure_logging(settings)
    threads = str(max(1, usable_cores() // settings.slots))
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ.setdefault(name, threads)
    # Native code never returns to a Python signal handler.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "linux":
        return
    import resource

    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        sys.exit()
    limit = int((settings.memory_limit_gb or 0) * 2**30) or usable_memory()
    _, hard = resource.getrlimit(resource.RLIMIT_DATA)
    if hard == resource.RLIM_INFINITY or limit <= hard:
        resource.setrlimit(resource.RLIMIT_DATA, (limit, hard))
    # If the machine runs out of memory all the same, the kernel should pick us before the service.
    score = Path("/proc/self/oom_score_adj")
    if os.access(score, os.W_OK):
        score.write_text("1000")
