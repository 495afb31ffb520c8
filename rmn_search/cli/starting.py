"""Starting a command's private service. This module is quick to import, so that it comes first."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from rmn_search.client.embedded import LoadingService, loading_service


@contextmanager
def head_start(url: str | None, backend: str | None) -> Iterator[LoadingService | None]:
    """Lets a private service load, with the backend's SDK, while the command reads its problem.

    Returns the service to give to `session.connect`, or None if the command has a URL.
    """
    if url:
        yield None
        return
    with tidy_on_sigterm(), loading_service("", worker=True, warm=backend or "") as service:
        yield service


@contextmanager
def tidy_on_sigterm() -> Iterator[None]:
    """Treats SIGTERM, which a CI runner sends, as Ctrl-C."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
