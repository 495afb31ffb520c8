"""Turns the errors of providers and their SDKs into `ProviderError`."""

import functools
from collections.abc import Callable, Iterator
from typing import ParamSpec, TypeVar

from rmn_search.backends.cloud.redaction import redact
from rmn_search.errors import SearchError, excerpt

P = ParamSpec("P")
T = TypeVar("T")

# The codes of failures that are worth retrying.
TRANSIENT = ("provider_unavailable", "provider_rate_limited")
# The codes with which a provider refuses a job for good.
REFUSALS = ("provider_refused", "device_unavailable")

_CODE_BY_STATUS = {
    401: "bad_credentials",
    403: "bad_credentials",
    404: "not_found_at_provider",
    408: "provider_unavailable",
    429: "provider_rate_limited",
    499: "provider_unavailable",  # A gRPC call that was cancelled in flight.
}


class ProviderError(SearchError):
    """A call to a provider that failed.

    Attributes:
        not_sent: Set by `submit` if it is certain that the call made no job.
        accepted: Set by `submit` if the provider accepted some parts of the submission and then
            refused one for certain. It is the id of the parts that were accepted.
        retry_after: The seconds that the provider asks us to wait before the next request.
    """

    not_sent = False
    accepted: str | None = None
    retry_after = 0.0


def error_for(
    provider: str, status: int | None, text: object, *, retry_after: str | None = None
) -> ProviderError:
    """Returns the error for a provider's HTTP status. A status of None means no answer came.

    >>> error_for("IBM", 503, "Back soon").detail
    'IBM answered 503: Back soon'
    """
    if status is None:
        return ProviderError("provider_unavailable", f"{provider} did not answer: {redact(text)}")
    code = _CODE_BY_STATUS.get(status, "provider_refused")
    detail = f"{provider} answered {status}: {redact(text)}"
    if code == "bad_credentials":
        detail += " Check the credentials and their permissions with `rmn-search doctor`."
    error = ProviderError(code if 400 <= status < 500 else "provider_unavailable", detail)
    if retry_after and retry_after.isdecimal():
        error.retry_after = min(float(retry_after), 3600)
    return error


def is_refusal(status: int | None) -> bool:
    """Returns whether this HTTP status, in answer to a submission, proves that it made no job."""
    return status is not None and 400 <= status < 500 and status not in (408, 499)


def unavailable_device(name: str, status: str) -> ProviderError:
    return ProviderError(
        "device_unavailable",
        f"backend: {name} takes no jobs now ({redact(status)}). Try again later, or pick another "
        "from GET /backends.",
    )


def unknown_device(name: str) -> ProviderError:
    return ProviderError(
        "unknown_backend", f"backend: this account has no {name}. GET /backends lists them all."
    )


def translated(
    translate: Callable[[Exception], ProviderError], reconnect: Callable[[], None]
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Makes a decorator for calls that only read from a provider.

    A decorated call raises only `SearchError`. If the provider refuses its credentials, the call is
    made once more, with the credentials read afresh.

    Args:
        translate: Turns an exception of the SDK into a `ProviderError`.
        reconnect: Drops the cached connection.
    """

    def decorate(read: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(read)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
            for _ in range(2):
                try:
                    return read(*args, **kwargs)
                except SearchError as error:
                    failure = error
                except Exception as error:
                    failure = translate(error)
                if failure.code != "bad_credentials":
                    break
                reconnect()
            raise failure  # Outside the handler, so that it carries no unredacted cause.

        return guarded

    return decorate


def wrong_device(provider_job_id: str, name: str) -> ProviderError:
    detail = f"provider_job_id: {excerpt(provider_job_id, limit=120)} is no job on {name}."
    return ProviderError("wrong_provider_job", detail)


def unexpected(provider: str, error: Exception) -> ProviderError:
    detail = f"The {provider} client raised {type(error).__name__}: {redact(error)}"
    return ProviderError("provider_error", detail)


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yields an exception and the exceptions that caused it, which the SDKs often wrap."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
