"""The FastAPI application."""

from fastapi import FastAPI

from rmn_search.oracles.limits import MAX_BODY_BYTES
from rmn_search.service import web
from rmn_search.service.api import (
    attention,
    backends,
    experiments,
    export,
    jobs,
    monitoring,
    reports,
    results,
    schedules,
    submit,
)
from rmn_search.service.api.body_limit import BodyLimit
from rmn_search.service.api.context import Context
from rmn_search.service.api.errors import handle_errors
from rmn_search.service.api.openapi import add_examples

ROUTERS = (
    submit.router,
    jobs.router,
    attention.router,
    results.router,
    reports.router,
    experiments.router,
    export.router,
    schedules.router,
    backends.router,
    monitoring.router,
    web.router,
)


def create_app(context: Context) -> FastAPI:
    app = FastAPI(
        title="rmn-search",
        version=monitoring.VERSION,
        summary="Quantum search with Riemannian modified Newton schedules.",
        generate_unique_id_function=lambda route: route.name,
        # FastAPI's own documentation pages load their scripts from a CDN, so `web` has its own.
        docs_url=None,
        redoc_url=None,
    )
    app.state.context = context
    app.state.metrics = monitoring.metrics_registry(context)
    for router in ROUTERS:
        app.include_router(router)
    handle_errors(app)
    add_examples(app)
    app.add_middleware(BodyLimit, max_bytes=MAX_BODY_BYTES)
    app.add_middleware(monitoring.RequestTimer, registry=app.state.metrics)
    return app
