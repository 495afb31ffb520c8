"""A connection to Google Quantum Engine that never repeats a request."""

import http.client
from functools import lru_cache
from typing import Any

import google.auth
import grpc
from cirq_google import Engine
from cirq_google.cloud.quantum_v1alpha1.services.quantum_engine_service.transports import (
    QuantumEngineServiceGrpcAsyncIOTransport,
)
from cirq_google.engine.engine import EngineContext
from cirq_google.engine.engine_client import EngineClient, EngineException
from google.api_core.exceptions import Aborted
from google.auth import exceptions
from google.auth.credentials import AnonymousCredentials
from google.auth.transport.requests import Request

from rmn_search.backends.cloud.access import stand_in_url, timeout_seconds
from rmn_search.backends.cloud.errors import ProviderError, error_for, translated, unexpected
from rmn_search.backends.cloud.redaction import keep_secret, redact

TITLE = "Google Quantum Engine"
STAND_IN_PROJECT = "stand-in"


def connect() -> Engine:
    stand_in = stand_in_url()
    return _connect(stand_in and _grpc_port(stand_in))


@lru_cache(maxsize=1)
def _connect(stand_in_port: int | None) -> Engine:
    project, arguments = _stand_in(stand_in_port) if stand_in_port else _log_in()
    client = EngineClient(arguments, verbose=False, max_retry_delay_seconds=0)
    # With streaming, a submission would return before the server had accepted anything.
    return Engine(project, context=EngineContext(client=client, enable_streaming=False))


def _log_in() -> tuple[str, dict[str, Any]]:
    credentials, project = google.auth.default(["https://www.googleapis.com/auth/cloud-platform"])
    keep_secret(*(getattr(credentials, name, None) for name in ("refresh_token", "client_secret")))
    credentials.refresh(Request())  # Now, since gRPC would report a failure as an outage.
    return project, {"credentials": credentials}


def _stand_in(port: int) -> tuple[str, dict[str, Any]]:
    def transport(**_: object) -> Any:  # Called on the SDK's event loop, where a channel belongs.
        options = [
            ("grpc.enable_http_proxy", 0),
            ("grpc.max_receive_message_length", -1),
            ("grpc.max_reconnect_backoff_ms", 1000),
        ]
        channel = grpc.aio.insecure_channel(f"127.0.0.1:{port}", options)
        return QuantumEngineServiceGrpcAsyncIOTransport(channel=channel)

    return STAND_IN_PROJECT, {"credentials": AnonymousCredentials(), "transport": transport}


def _grpc_port(url: str) -> int:
    connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=timeout_seconds())
    try:
        connection.request("GET", "/google/port")
        return int(connection.getresponse().read())
    finally:
        connection.close()


def translate(error: Exception) -> ProviderError:
    if isinstance(error, ProviderError):
        return error
    if isinstance(error, EngineException):
        return error_for(TITLE, status_of(error), error)
    # The client turns a 500 or a 503 into a TimeoutError, which is an OSError.
    if isinstance(error, OSError | exceptions.TransportError) or getattr(error, "retryable", False):
        text = str(error).removeprefix("Reached max retry attempts for error: ")
        return error_for(TITLE, 401 if "metadata from plugin failed" in text else None, text)
    if isinstance(error, exceptions.GoogleAuthError):
        return ProviderError("bad_credentials", f"Google's login failed: {redact(error)}")
    return unexpected(TITLE, error)


def status_of(error: Exception) -> int | None:
    """Returns the HTTP status of Google's answer, or None if there was none.

    ABORTED has the status 409, like ALREADY_EXISTS, but does not say whether the request took
    effect. It is reported as 503.
    """
    if not isinstance(error, EngineException) or error.code is None:
        return None
    return 503 if isinstance(error.__cause__, Aborted) else int(error.code)


provider_read = translated(translate, _connect.cache_clear)
