"""A line in a notebook that shows how a wait is going. Elsewhere nothing is shown."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmn_search.display import wording

if TYPE_CHECKING:
    from rmn_search.service.schemas.job import Job

# A shorter wait shows nothing, so that quick cells do not flicker.
_QUIET_SECONDS = 2.0


@contextmanager
def notebook_progress() -> Iterator[Callable[[Job], None] | None]:
    """Yields a function that shows a job's state in the running cell, or None outside a notebook.

    The line is removed when the wait ends.
    """
    # A notebook has loaded IPython already, and only a kernel can replace what it has shown.
    ipython = sys.modules.get("IPython")
    if not hasattr(ipython and ipython.get_ipython(), "kernel"):
        yield None
        return
    start = time.monotonic()
    jobs: dict[str, Job] = {}
    line: Any = None

    def show(job: Job) -> None:
        nonlocal line
        jobs[job.id] = job
        seconds = time.monotonic() - start
        if seconds < _QUIET_SECONDS:
            return
        content = _content(job, list(jobs.values()), seconds)
        if line is None:
            line = import_module("IPython.display").display(content, raw=True, display_id=True)
        else:
            line.update(content, raw=True)

    try:
        yield show
    finally:
        if line is not None:
            line.update({"text/plain": "", "text/html": ""}, raw=True)


def _content(job: Job, jobs: list[Job], seconds: float) -> dict[str, str]:
    method = job.requested_method or job.method
    text = f"{method} on {job.backend}: {job.status.replace('_', ' ')}, {seconds:.0f} s."
    if note := wording.job_note(job):
        text += f" {note}"
    bar = "<progress></progress>"
    if len(jobs) > 1:
        ended = sum(each.finished_at is not None for each in jobs)
        text = f"{ended} of {len(jobs)} jobs have ended. {text}"
        bar = f'<progress value="{ended}" max="{len(jobs)}"></progress>'
    html = f'<div class="tex2jax_ignore mathjax_ignore">{bar} {escape(text)}</div>'
    return {"text/plain": text, "text/html": html}
