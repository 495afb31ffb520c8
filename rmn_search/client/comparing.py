"""Runs a comparison as single jobs, in a way that can be repeated without paying twice."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rmn_search.client.connection import PASSING
from rmn_search.client.resuming import attempt_at, say_resumed
from rmn_search.errors import SearchError
from rmn_search.results import Comparison
from rmn_search.service.schemas.job import FINAL, Job

if TYPE_CHECKING:
    from rmn_search.client.client import Client, OnUpdate


def run_comparison(
    client: Client,
    runs: Mapping[str, Mapping[str, Any]],
    idempotency_key: str | None,
    show: OnUpdate | None,
) -> Comparison:
    """Submits each run's fields, and waits for all of them."""
    jobs, results, failures = {}, {}, {}
    backends = [fields.get("backend") for fields in runs.values()]
    with attempt_at({"comparison": runs}, backends, idempotency_key) as attempt:
        for label, fields in runs.items():
            try:
                jobs[label] = _submit_run(client, fields, attempt.key, label)
            except SearchError as error:
                failures[label] = error
            else:
                if show:
                    show(jobs[label])
        if attempt.resumed and jobs:
            say_resumed("comparison")
        for label, job in jobs.items():
            try:
                jobs[label] = client.wait(job, on_update=show)
                results[label] = client.result(jobs[label])
            except SearchError as error:
                failures[label] = error
        attempt.settled = all(job.status in FINAL for job in jobs.values()) and not any(
            error.code in (*PASSING, "unauthorized") for error in failures.values()
        )
    if not results:
        raise next(iter(failures.values()))
    return Comparison(results, failures)


def may_have_been_sent(client: Client, job: Job) -> bool:
    """Tells whether a provider may have received the job, or one of its steps."""
    if job.steps:
        return any(may_have_been_sent(client, client.job(step)) for step in job.steps)
    statuses = {event.status for event in job.history}
    unsent = statuses <= {"queued", "compiling", "cancelled"} and not job.provider_job_id
    return job.cloud is not None and not unsent


def _submit_run(client: Client, fields: Mapping[str, Any], key: str, label: str) -> Job:
    """Returns a run's job, passing over earlier ones that were cancelled before they were sent."""
    tries = itertools.count()
    while True:
        # Stored jobs carry these keys, so the way that they are made must not change.
        own_key = hashlib.sha256(json.dumps([key, label, next(tries)]).encode()).hexdigest()[:32]
        try:
            job = client.submit(fields, idempotency_key=own_key)
        except SearchError as error:
            raise SearchError(error.code, error.detail.replace(own_key, key)) from None
        if job.status != "cancelled" or may_have_been_sent(client, job):
            return job
