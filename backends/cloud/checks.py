"""Checks that a cloud adapter makes before it sends a submission."""

import time

from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.protocol import Submission
from rmn_search.errors import SearchError


def check_deadline(submission: Submission) -> None:
    """Stops a process that was frozen, and whose job others may have settled since."""
    if time.time() > submission.send_by:
        raise ProviderError("provider_unavailable", "The submission was held up for too long.")


def check_limit(name: str, things: str, needed: int, limit: int, fix: str) -> None:
    if needed > limit:
        raise SearchError(
            "too_large_for_backend",
            f"backend: {name} takes {limit:,} {things}, and this job has {needed:,}. {fix}",
        )
