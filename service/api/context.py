"""What the routes of one application share."""

import asyncio
import math
from collections.abc import Callable
from typing import Annotated, Concatenate, ParamSpec, TypeVar, TypeVarTuple

from fastapi import Depends, Request
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter
from sqlalchemy import Engine
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from rmn_search.errors import SearchError
from rmn_search.service.api.waiting import Waiting
from rmn_search.service.cloud.discovery import Discovery
from rmn_search.service.processes import ProcessPool
from rmn_search.service.settings import Settings
from rmn_search.service.storage.database import transact
from rmn_search.service.storage.queues import queues_of

P = ParamSpec("P")
T = TypeVar("T")
Args = TypeVarTuple("Args")

_REQUEST_SECONDS = 60


class Context:
    def __init__(self, settings: Settings, engine: Engine) -> None:
        self.settings = settings
        self.engine = engine
        self.queues = queues_of(engine)
        self.waiting = Waiting(engine)
        self.pool = ProcessPool(settings, 2)
        self.discovery = Discovery(settings)
        self.rate_limiter = MovingWindowRateLimiter(MemoryStorage())
        self.written_at = -math.inf  # When /health last showed that the database takes writes.

    async def transact(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs one short transaction off the event loop."""
        return await run_in_threadpool(lambda: transact(self.engine, work, *args, **kwargs))

    async def compute(self, function: Callable[[*Args], T], *args: *Args) -> T:
        """Runs the costly part of a request in a child process, so that others stay quick."""
        too_slow = f"The request took over {_REQUEST_SECONDS} s to work out. Send a smaller one."
        try:
            async with asyncio.timeout(1.5 * _REQUEST_SECONDS):  # With the wait for a child.
                return await self.pool.run(
                    function, *args, seconds=_REQUEST_SECONDS, too_slow=too_slow
                )
        except TimeoutError:
            raise SearchError(
                "service_busy", "The service is busy with other costly requests. Try again shortly."
            ) from None


async def _context(request: Request) -> Context:
    return request.app.state.context


AppContext = Annotated[Context, Depends(_context)]
