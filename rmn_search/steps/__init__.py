"""Searches of several steps, as pure functions of the steps so far."""

from collections.abc import Sequence

from rmn_search.analysis.result import Result
from rmn_search.request import JobSpec
from rmn_search.steps import counting, optimising
from rmn_search.steps.step import Step

__all__ = ["Step", "next_move"]


def next_move(job_id: str, spec: JobSpec, steps: Sequence[Step]) -> JobSpec | Result:
    """Returns the next job of a search of several steps, or its result if it is over.

    Args:
        job_id, spec: The parent job, with its seed.
        steps: Its child jobs so far, in order. All of them have ended.

    Raises:
        SearchError: If the search has failed before it measured anything.
    """
    procedure = optimising if spec.is_optimisation else counting
    return procedure.next_move(job_id, spec, steps)
