"""A connection to Google Quantum Engine that never repeats a request."""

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

from rmn_search.backends.cloud.access import ask_stand_ins, stand_in_url
from rmn_search.backends.cloud.errors import ProviderError, error_for, translated, unexpected
from rmn_search.backends.cloud.redaction import keep_secret, redact

TITLE = "Google Quantum Engine"
STAND_IN_PROJECT = "stand-in"


def connect(project: str | None = None) -> Engine:
    """Returns a connection to this project, or to the one that is set up."""
    stand_in = stand_in_url()
    engine = _connect(stand_in and int(ask_stand_ins(stand_in, "/google/port")))
    return Engine(project, context=engine.context) if project else engine


def reconnect() -> None:
    _connect.cache_clear()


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


provider_read = translated(translate, reconnect)
