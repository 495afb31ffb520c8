"""Connections to Amazon Braket and S3, one for each region."""

import os
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import boto3
from botocore import exceptions
from botocore.config import Config
from braket.aws import AwsDevice, AwsSession

from rmn_search.backends.cloud.access import STAND_IN_SECRET, stand_in_url, timeout_seconds
from rmn_search.backends.cloud.errors import (
    ProviderError,
    error_for,
    is_refusal,
    translated,
    unexpected,
)
from rmn_search.backends.cloud.redaction import keep_secret, redact

TITLE = "Amazon Braket"

_SIMULATOR_REGIONS = ("us-east-1", "us-west-1", "us-west-2", "eu-west-2")
_NO_CREDENTIALS = (
    exceptions.NoCredentialsError,
    exceptions.PartialCredentialsError,
    exceptions.CredentialRetrievalError,
    exceptions.ProfileNotFound,
    exceptions.SSOError,
    exceptions.TokenRetrievalError,
)
_NO_CONNECTION = (exceptions.EndpointConnectionError, exceptions.ConnectTimeoutError)
# The SDK's own, which it cannot add to a ready client. Braket chooses by it which parts of a
# capability document to send.
_USER_AGENT = (
    f"BraketSdk/{version('amazon-braket-sdk')} BraketSchemas/{version('amazon-braket-schemas')} "
    "NotebookInstance/None"
)

REGIONS: tuple[str, ...] = AwsDevice.REGIONS


def region_of(arn: str) -> str:
    """Returns a device's region. A simulator has none, and runs in the account's if it can."""
    if region := AwsDevice.get_device_region(arn):
        return region
    own = os.environ.get("AWS_REGION") or _boto(None, stand_in_url()).region_name
    return own if own in _SIMULATOR_REGIONS else _SIMULATOR_REGIONS[0]


def bucket_for(region: str) -> str:
    if stand_in_url():
        return "amazon-braket-stand-in"
    return os.environ["RMN_SEARCH_BRAKET_BUCKET"].replace("{region}", region)


def braket(region: str, *, attempts: int = 1) -> AwsSession:
    """Returns a region's session. With one attempt, a refusal proves that no task was made."""
    client = _client("braket", region, attempts, stand_in_url())
    return _session(client)


def s3(region: str) -> Any:
    return _client("s3", region, 3, stand_in_url())


@cache
def _boto(region: str | None, stand_in: str | None) -> boto3.Session:
    if stand_in is None:
        return boto3.Session(region_name=region)
    return boto3.Session(STAND_IN_SECRET, STAND_IN_SECRET, region_name=region)


@cache
def _client(service: str, region: str, attempts: int, stand_in: str | None) -> Any:
    session = _boto(region, stand_in)
    if credentials := session.get_credentials():
        keep_secret(*credentials.get_frozen_credentials()[:3])
    config = Config(
        connect_timeout=min(timeout_seconds(), 10),
        read_timeout=timeout_seconds(),
        retries={"mode": "standard", "total_max_attempts": attempts},
        proxies={} if stand_in else None,
        user_agent_extra=_USER_AGENT,
    )
    return session.client(service, config=config, endpoint_url=stand_in and f"{stand_in}/braket")


@cache
def _session(client: Any) -> AwsSession:
    return AwsSession(_boto(client.meta.region_name, stand_in_url()), client)


def reconnect() -> None:
    for connections in (_boto, _client, _session):
        connections.cache_clear()


def made_no_task(error: Exception) -> bool:
    if isinstance(error, exceptions.ClientError):
        return is_refusal(error.response["ResponseMetadata"]["HTTPStatusCode"])
    return isinstance(error, (*_NO_CREDENTIALS, *_NO_CONNECTION, exceptions.ParamValidationError))


def translate(error: Exception) -> ProviderError:
    if isinstance(error, ProviderError):
        return error
    if isinstance(error, exceptions.ClientError):
        metadata, code = error.response["ResponseMetadata"], error.response["Error"].get("Code")
        text = f"{code}: {error.response['Error'].get('Message')}{_reasons(error.response)}"
        if code in ("DeviceOfflineException", "DeviceRetiredException"):
            return ProviderError("device_unavailable", f"backend: {redact(text)}")
        # S3 calls an expired token a bad request.
        status = 401 if code == "ExpiredToken" else metadata["HTTPStatusCode"]
        pause = metadata.get("HTTPHeaders", {}).get("retry-after")
        return error_for(TITLE, status, text, retry_after=pause)
    if isinstance(error, _NO_CREDENTIALS):
        return ProviderError("bad_credentials", f"There are no AWS credentials: {redact(error)}")
    if isinstance(error, exceptions.ConnectionError | exceptions.HTTPClientError):
        return error_for(TITLE, None, error)
    return unexpected(TITLE, error)


def _reasons(response: Mapping[str, Any]) -> str:
    """Returns what Braket found wrong with each program of a program set that it refused."""
    return "".join(
        f" Program {each['programIndex']}: {' '.join(each.get('errors') or ['it is not valid.'])}"
        for each in response.get("programSetValidationFailures") or ()
    )


provider_read = translated(translate, reconnect)
