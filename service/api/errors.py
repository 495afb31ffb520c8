"""Every error that a route can meet, answered as a problem document."""

import errno
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from rmn_search.errors import SearchError, excerpt
from rmn_search.service.schemas.errors import STATUS_BY_CODE, error_document
from rmn_search.service.schemas.schedule import ScheduleSpec
from rmn_search.service.storage.database import OUTAGES
from rmn_search.service.storage.outages import describe_outage
from rmn_search.steps.experiment import ExperimentSpec
from rmn_search.validation import invalid_request

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_RETRY_SECONDS = 2


class TryLaterError(SearchError):
    """A refusal that knows when it will be lifted."""

    def __init__(self, code: str, detail: str, *, seconds: int) -> None:
        super().__init__(code, detail)
        self.seconds = seconds


def error_response(error: SearchError, headers: Mapping[str, str] | None = None) -> Response:
    problem = error_document(error)
    headers = dict(headers or {})
    if problem.status in (429, 503):
        seconds = error.seconds if isinstance(error, TryLaterError) else _RETRY_SECONDS
        headers["Retry-After"] = str(seconds)
    if problem.status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def documented(*codes: str) -> dict[int | str, dict[str, Any]]:
    """Describes, for OpenAPI, a route's own errors and those that any guarded route has."""
    shared = ("unauthorized", "forbidden", "invalid_request", "rate_limited")
    return responses_for(*shared, "database_unavailable", *codes)


def responses_for(*codes: str) -> dict[int | str, dict[str, Any]]:
    by_status: dict[int, list[str]] = {}
    for code in codes:
        by_status.setdefault(STATUS_BY_CODE.get(code, 422), []).append(f"`{code}`")
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {
            "description": f"{HTTPStatus(status).phrase}: {', '.join(names)}",
            "content": content,
        }
        for status, names in sorted(by_status.items())
    }


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(SearchError)
    async def refused(_: Request, error: SearchError) -> Response:
        return error_response(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        return error_response(_validation_error(error))

    @app.exception_handler(HTTPException)
    async def unroutable(request: Request, error: HTTPException) -> Response:
        codes = {404: "not_found", 405: "method_not_allowed", 413: "body_too_large"}
        code = codes.get(error.status_code, "malformed_request")
        detail = error.detail
        if error.status_code in (404, 405):
            route = excerpt(f"{request.method} {request.scope['path']}")
            detail = f"There is no route {route}. /openapi.json lists the routes."
        return error_response(SearchError(code, detail), error.headers)

    async def outage(_: Request, error: Exception) -> Response:
        log.warning("%s", describe_outage(error), extra={"error": type(error).__name__})
        detail = f"{describe_outage(error)} Try again shortly; accepted jobs are safe."
        return error_response(SearchError("database_unavailable", detail))

    for kind in OUTAGES:
        app.add_exception_handler(kind, outage)

    @app.exception_handler(Exception)
    async def bug(_: Request, error: Exception) -> Response:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            full = "The service's disk is full. The operator must free space."
            return error_response(SearchError("service_busy", full))
        detail = f"An unexpected {type(error).__name__} stopped the request. The log has more."
        return error_response(SearchError("internal_error", detail))


def _validation_error(error: RequestValidationError) -> SearchError:
    first = error.errors()[0]
    if isinstance(error.body, bytes):
        return SearchError(
            "unsupported_media_type",
            "Content-Type: send JSON as application/json. A file goes to POST /jobs/upload.",
        )
    if first["type"] == "json_invalid":
        text, position = str(error.body), first["loc"][1]
        line = text.count("\n", 0, position) + 1
        return SearchError(
            "malformed_request",
            f"The body is not JSON. Line {line}, at {excerpt(text[position:], limit=20)}: "
            f"{first['ctx']['error']}.",
        )
    # The first part of a location only says body, query, path or header.
    return invalid_request(
        [{**fault, "loc": fault["loc"][1:] or fault["loc"]} for fault in error.errors()],
        [*ScheduleSpec.model_fields, *ExperimentSpec.model_fields],
    )
