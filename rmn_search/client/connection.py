"""HTTP to the service, with retries, and with every failure as a SearchError."""

import re
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import httpx
import tenacity
from pydantic import BaseModel, ValidationError

from rmn_search.errors import SearchError
from rmn_search.inputs.fields import to_json
from rmn_search.service.schemas.errors import Problem

Document = TypeVar("Document", bound=BaseModel)

# The service may hold a request for a minute, and work on it for another.
_TIMEOUT = httpx.Timeout(150, connect=10)
# Failures that time may lift.
PASSING = (
    "database_unavailable",
    "rate_limited",
    "service_busy",
    "service_unreachable",
    "too_many_queued_jobs",
)


class Connection:
    """Repeats a request through an outage, unless it is marked `once`."""

    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        address = _parse_url(url)
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        self._retry_seconds = retry_seconds
        self.has_answered = False
        loopback = address.host in ("127.0.0.1", "localhost", "::1")
        self._http = httpx.Client(
            base_url=address,
            headers=_authorization(api_key),
            timeout=_TIMEOUT,
            trust_env=not loopback,  # A proxy cannot reach this machine's loopback.
            # Loading the certificates is slow, so a connection without TLS trusts none instead.
            verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            if loopback and address.scheme == "http"
            else True,
        )

    def close(self) -> None:
        self._http.close()

    def document(self, kind: type[Document], verb: str, path: str, **options: Any) -> Document:
        try:
            return kind.model_validate_json(self.send(verb, path, **options).content)
        except ValidationError:
            raise self._stranger(f"something that is no {kind.__name__}") from None

    def send(
        self,
        verb: str,
        path: str,
        *,
        params: Mapping[str, Any] | None = None,
        body: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        stream: bool = False,
        once: bool = False,
    ) -> httpx.Response:
        if self._http.is_closed:
            raise SearchError("client_closed", "This client is closed. Make a new one.")
        request = self._http.build_request(
            verb,
            path,
            params={name: value for name, value in (params or {}).items() if value is not None},
            content=None if body is None else to_json(body),
            headers=[
                (b"Content-Type", b"application/json"),
                *((name.encode(), value.encode()) for name, value in (headers or {}).items()),
            ],
        )
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(self._may_pass)
            | tenacity.retry_if_result(self._is_passing),
            wait=_pause,
            stop=tenacity.stop_before_delay(0 if once else self._retry_seconds),
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )
        with self._transport_errors():
            response = retrying(self._attempt, request, stream)
        if not response.is_success:
            raise self._refusal(response)
        return response

    def stream(self, path: str, params: Mapping[str, Any]) -> Iterator[bytes]:
        response = self.send("GET", path, params=params, stream=True)
        try:
            with self._transport_errors():
                yield from response.iter_bytes()
        finally:
            response.close()

    def _attempt(self, request: httpx.Request, stream: bool) -> httpx.Response:
        try:
            response = self._http.send(request, stream=stream)
        except (httpx.ReadError, httpx.ReadTimeout, httpx.WriteError, httpx.RemoteProtocolError):
            self.has_answered = True  # Something is there, and it may have acted.
            raise
        self.has_answered = True
        if not response.is_success:
            response.read()
        return response

    def _may_pass(self, error: BaseException) -> bool:
        # A service that has answered may be restarting. One that never has is a wrong URL.
        return isinstance(error, httpx.TransportError) and self.has_answered

    def _is_passing(self, response: httpx.Response) -> bool:
        if response.status_code not in (429, 502, 503, 504):
            return False
        return self._refusal(response).code in PASSING

    @contextmanager
    def _transport_errors(self) -> Iterator[None]:
        try:
            yield
        except (httpx.RequestError, ssl.SSLError) as error:
            raise SearchError(
                "service_unreachable",
                f"Cannot reach {self.url}: {str(error).rstrip('.') or type(error).__name__}. "
                "Check the URL, and that `rmn-search serve` is running.",
            ) from None

    def _refusal(self, response: httpx.Response) -> SearchError:
        try:
            problem = Problem.model_validate_json(response.content)
        except ValidationError:
            return self._stranger(f"HTTP {response.status_code}")
        hint = " Here, set RMN_SEARCH_API_KEY." if problem.code == "unauthorized" else ""
        return SearchError(problem.code, problem.detail + hint)

    def _stranger(self, answer: str) -> SearchError:
        return SearchError(
            "service_unreachable",
            f"{self.url} answered with {answer}. Check that rmn-search is running at that URL.",
        )


def _parse_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text)
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return url.copy_with(query=None, fragment=None)
    except (httpx.InvalidURL, UnicodeError):
        pass
    # It is not quoted, since it may hold a password.
    raise SearchError("invalid_url", "url: write it in full, as in http://127.0.0.1:8000.")


def _authorization(api_key: str | None) -> dict[str, str]:
    if not api_key:
        return {}
    # The HTTP library's own complaint would quote the key.
    if not re.fullmatch(r"[!-~]+", api_key.strip()):
        raise SearchError("unauthorized", "The API key has a stray character. Copy it again.")
    return {"Authorization": f"Bearer {api_key.strip()}"}


def _pause(state: tenacity.RetryCallState) -> float:
    if state.outcome and not state.outcome.failed:
        asked = state.outcome.result().headers.get("Retry-After", "")
        if asked.isdecimal():
            return max(0.1, int(asked))
    return tenacity.wait_exponential(multiplier=0.1, max=3)(state)
