"""Checks that a cloud adapter makes before it sends a submission."""

import time

from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.protocol import Submission
from rmn_search.errors import SearchError


def check_deadline(submission: Submission) -> None:
    """Raises if the time for sending a submission has passed.

    A worker that was frozen must not send when it wakes, since a person may have resent the job.
    """
    if time.time() > submission.send_by:
        raise ProviderError("provider_unavailable", "The submission was held up for too long.")


def check_limit(name: str, things: str, needed: int, limit: int, fix: str) -> None:
    """Raises if a job needs more of something than a device allows.

    Args:
        name: The device's name.
        things: What is counted, in the plural, such as "shots in all".
        fix: A sentence of advice.
    """
    if needed > limit:
        raise SearchError(
            "too_large_for_backend",
            f"backend: {name} takes {limit:,} {things}, and this job has {needed:,}. {fix}",
        )
