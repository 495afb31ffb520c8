"""What the routes of jobs and of experiments share: paths, lists, and submitting at most once."""

import math
import time
import uuid
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar
from urllib.parse import quote

from rmn_search.client.connection import PASSING, Connection, Document
from rmn_search.errors import SearchError, excerpt
from rmn_search.service.schemas.experiment import ExperimentPage, ExperimentSummary
from rmn_search.service.schemas.job import FINAL, Job, JobPage

Noun = Literal["job", "experiment"]

_Awaited = TypeVar("_Awaited", bound=Job | ExperimentSummary)


def path_of(noun: Noun, its_id: str) -> str:
    if not its_id.strip("."):  # It would name another route.
        raise SearchError(f"{noun}_not_found", f"There is no {noun} {excerpt(its_id)}.")
    return f"/{noun}s/{quote(its_id, safe='', errors='replace')}"


def submit_once(
    connection: Connection,
    kind: type[Document],
    noun: Noun,
    body: Mapping[str, Any],
    idempotency_key: str | None,
) -> Document:
    """Posts a request under an idempotency key, so that sending it again makes nothing new."""
    key = idempotency_key or str(uuid.uuid4())
    if not (key.isascii() and key.isprintable() and key == key.strip()):
        raise SearchError(
            "invalid_request", f"idempotency_key: {excerpt(key)} is not a word in ASCII."
        )
    headers = {"Idempotency-Key": key}
    try:
        return connection.document(kind, "POST", f"/{noun}s", body=body, headers=headers)
    except SearchError as error:
        if error.code not in PASSING or not connection.has_answered:
            raise
        advice = f"The {noun} may exist: repeat it with the idempotency key {key}."
        raise SearchError(error.code, f"{error.detail} {advice}") from None


def newest(
    connection: Connection,
    noun: Noun,
    filters: Mapping[str, Any],
    limit: int | None,
    page_size: int,
) -> list[Any]:
    """Returns up to `limit` items of a list, from as many pages as that takes."""
    kind: Any = JobPage if noun == "job" else ExperimentPage
    found: list[Any] = []
    params = dict(filters)
    while limit is None or len(found) < limit:
        params["limit"] = page_size if limit is None else min(page_size, limit - len(found))
        page = connection.document(kind, "GET", f"/{noun}s", params=params)
        found += page.items
        if page.next is None:
            break
        params["cursor"] = page.next
    return found


def await_end(
    ask: Callable[[float], _Awaited],
    noun: str,
    *,
    timeout: float | None,
    show: Callable[[_Awaited], object] | None,
    pause: float,
    least_pause: Callable[[_Awaited], float] = lambda _: 0,
) -> _Awaited:
    """Asks for a job or an experiment until it has ended or needs attention.

    Args:
        ask: Returns its state, after waiting up to this many seconds for its end.
        pause: The longest wait of one request, unless `least_pause` of an answer is longer.

    Raises:
        SearchError: `wait_timeout`, after `timeout` seconds.
    """
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    while True:
        state = ask(max(0, min(pause, deadline - time.monotonic())))
        if show:
            show(state)
        if state.status in (*FINAL, "needs_attention"):
            return state
        if time.monotonic() >= deadline:
            raise SearchError(
                "wait_timeout", f"{noun} {state.id} is still {state.status} after {timeout:g} s."
            )
        pause = max(pause, least_pause(state))
