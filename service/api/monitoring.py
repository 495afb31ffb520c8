"""Readiness and Prometheus metrics."""

import time
from collections.abc import Iterator
from importlib.metadata import version
from typing import get_args

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import CONTENT_TYPE_LATEST
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from sqlalchemy.orm import Session
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rmn_search.errors import SearchError
from rmn_search.service.api.access import authenticate
from rmn_search.service.api.context import AppContext, Context
from rmn_search.service.api.errors import documented, responses_for
from rmn_search.service.schemas.job import Status
from rmn_search.service.schemas.system import Health
from rmn_search.service.storage.database import transact
from rmn_search.service.storage.heartbeats import live_workers, try_writing
from rmn_search.service.storage.outages import recent_disk_fault
from rmn_search.service.storage.tables import JobRow, now

router = APIRouter(tags=["Service"])

VERSION = version("rmn-search")

# /health needs no key, so its callers must not be able to keep the disk busy.
_SECONDS_BETWEEN_WRITES = 1.0


@router.get("/health", summary="Check readiness", responses=responses_for("database_unavailable"))
async def health(context: AppContext) -> Health:
    """Answers 200 while the database can be read and written. It needs no key."""
    if time.monotonic() - context.written_at > _SECONDS_BETWEEN_WRITES:
        await context.transact(try_writing)
        context.written_at = time.monotonic()
    if fault := recent_disk_fault():
        raise SearchError("database_unavailable", fault)
    workers = await context.transact(live_workers, context.settings.heartbeat_timeout)
    return Health(version=VERSION, workers=len(workers))


@router.get(
    "/metrics",
    summary="Get Prometheus metrics",
    response_class=PlainTextResponse,
    dependencies=[Depends(authenticate)],
    responses={
        200: {"content": {"text/plain": {"example": "rmn_search_workers 1.0"}}},
        **documented(),
    },
)
def metrics(request: Request) -> Response:
    """Gives totals for the whole database, and request times for this process."""
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_LATEST)


def metrics_registry(context: Context) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_JobGauges(context))
    return registry


class RequestTimer:
    """Times each request, by its route's pattern so that the labels stay few."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "rmn_search_request_seconds",
            "Time until the reply's headers, waiting included.",
            ["route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = time.perf_counter()

        async def send_timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = scope.get("route")
                known = scope["method"] in getattr(route, "methods", ())
                name = f"{scope['method']} {route.path}" if route and known else "other"
                self._seconds.labels(name, message["status"]).observe(time.perf_counter() - start)
            await send(message)

        await self._app(scope, receive, send_timed)


class _JobGauges(Collector):
    def __init__(self, context: Context) -> None:
        self._context = context

    def collect(self) -> list[GaugeMetricFamily]:
        return transact(self._context.engine, lambda session: list(self._gauges(session)))

    def _gauges(self, session: Session) -> Iterator[GaugeMetricFamily]:
        totals = select(JobRow.status, func.count()).group_by(JobRow.status)
        counts = dict(session.execute(totals).all())
        stored = GaugeMetricFamily("rmn_search_jobs", "Stored jobs.", labels=["status"])
        for status in get_args(Status):
            stored.add_metric([status], counts.get(status, 0))
        yield stored

        oldest = session.scalar(select(func.min(JobRow.created_at)).filter_by(status="queued"))
        age = (now() - oldest).total_seconds() if oldest else 0
        yield GaugeMetricFamily("rmn_search_queue_age_seconds", "The oldest queued job's age.", age)

        workers = live_workers(session, self._context.settings.heartbeat_timeout)
        yield GaugeMetricFamily("rmn_search_workers", "Workers with a heartbeat.", len(workers))
