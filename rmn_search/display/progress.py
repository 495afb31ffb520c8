"""A line in a notebook that shows how a wait is going. Elsewhere nothing is shown."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from rmn_search.display import experiments, wording

if TYPE_CHECKING:
    from rmn_search.service.schemas.experiment import Experiment
    from rmn_search.service.schemas.job import Job

_Subject = TypeVar("_Subject")
# A line's text, and the attributes of its HTML progress bar.
_Line = tuple[str, str]

# A shorter wait shows nothing, so that quick cells do not flicker.
_QUIET_SECONDS = 2.0


def notebook_progress() -> AbstractContextManager[Callable[[Job], None] | None]:
    """Gives a function that shows a job's state in the running cell, or None outside a notebook."""
    jobs: dict[str, Job] = {}

    def describe(job: Job, seconds: float) -> _Line:
        jobs[job.id] = job
        return _job_line(job, list(jobs.values()), seconds)

    return _showing(describe)


def notebook_experiment_progress() -> AbstractContextManager[Callable[[Experiment], None] | None]:
    """Gives a function that shows an experiment's progress bar, or None outside a notebook."""
    return _showing(_experiment_line)


@contextmanager
def _showing(
    describe: Callable[[_Subject, float], _Line],
) -> Iterator[Callable[[_Subject], None] | None]:
    """Yields a function that replaces the cell's line of progress, which is removed at the end."""
    # A notebook has loaded IPython already, and only a kernel can replace what it has shown.
    ipython = sys.modules.get("IPython")
    if not hasattr(ipython and ipython.get_ipython(), "kernel"):
        yield None
        return
    start = time.monotonic()
    line: Any = None

    def show(subject: _Subject) -> None:
        nonlocal line
        seconds = time.monotonic() - start
        text, bar = describe(subject, seconds)
        if seconds < _QUIET_SECONDS:
            return
        html = f"<progress{bar}></progress> {escape(text)}"
        content = {
            "text/plain": text,
            "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>',
        }
        if line is None:
            line = import_module("IPython.display").display(content, raw=True, display_id=True)
        else:
            line.update(content, raw=True)

    try:
        yield show
    finally:
        if line is not None:
            line.update({"text/plain": "", "text/html": ""}, raw=True)


def _job_line(job: Job, jobs: list[Job], seconds: float) -> _Line:
    method = job.requested_method or job.method
    text = f"{method} on {job.backend}: {job.status.replace('_', ' ')}, {seconds:.0f} s."
    if note := wording.job_note(job):
        text += f" {note}"
    if len(jobs) == 1:
        return text, ""
    ended = sum(each.finished_at is not None for each in jobs)
    return f"{ended} of {len(jobs)} jobs have ended. {text}", f' value="{ended}" max="{len(jobs)}"'


def _experiment_line(experiment: Experiment, seconds: float) -> _Line:
    text = f"{experiments.headline(experiment)}, {seconds:.0f} s."
    return text, f' value="{experiment.finished_jobs}" max="{experiment.total_jobs}"'
