"""A connection to IBM Quantum that never repeats a request.

After a 5xx the SDK posts a job again, which makes a second job if IBM stored the first. The SDK has
no setting to prevent that, so this module uses its private API, and its version is pinned.
"""

import copy
import logging
import os
import time
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import Any

import requests
from ibm_cloud_sdk_core import ApiException
from qiskit_ibm_runtime import IBMBackend, QiskitRuntimeService, Sampler
from qiskit_ibm_runtime.accounts import AccountManager
from qiskit_ibm_runtime.accounts.exceptions import AccountsError
from qiskit_ibm_runtime.exceptions import IBMInputValueError
from requests.adapters import HTTPAdapter
from urllib3.exceptions import ConnectTimeoutError

from rmn_search.backends.cloud.access import STAND_IN_SECRET, stand_in_url, timeout_seconds
from rmn_search.backends.cloud.checks import check_deadline
from rmn_search.backends.cloud.errors import (
    ProviderError,
    causes,
    error_for,
    is_refusal,
    translated,
    unexpected,
)
from rmn_search.backends.cloud.redaction import keep_secret, redact
from rmn_search.backends.protocol import Submission
from rmn_search.errors import excerpt

TITLE = "IBM Quantum"
STAND_IN_INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/stand-in:stand-in::"

# The SDK keeps a device's calibration for as long as its connection lives.
_LIFETIME_SECONDS = 600
_REQUEST_OPTIONS = ("image", "log_level", "job_tags", "max_execution_time", "private")

# The SDK logs and warns with the provider's own text, which may hold credentials. We raise redacted
# errors instead.
logging.getLogger("qiskit_ibm_runtime").setLevel(logging.CRITICAL)
warnings.filterwarnings("ignore", message="Unable to retrieve IBM Cloud access token")


class Transport(HTTPAdapter):
    """Sends each HTTP request once, and raises `ProviderError`. It serves one call at a time.

    Attributes:
        submission: The submission that `submit` is sending now. No other job may be posted.
        may_have_sent: Whether IBM may have made a job from that submission.
    """

    submission: Submission | None = None
    may_have_sent = False

    def send(self, request: requests.PreparedRequest, *_: Any, **options: Any) -> requests.Response:
        posts_job = request.method == "POST" and request.path_url.endswith("/jobs")
        if posts_job:
            assert self.submission is not None, "a job is posted only by `submit`"
            check_deadline(self.submission)
            self.may_have_sent = True
        try:
            response = super().send(request, **options | {"timeout": timeout_seconds()})
        except requests.RequestException as error:
            if posts_job and any(isinstance(each, ConnectTimeoutError) for each in causes(error)):
                self.may_have_sent = False  # No connection was made. A refused one counts too.
            raise error_for(TITLE, None, error) from None
        if response.ok:
            return response
        if posts_job and is_refusal(response.status_code):
            self.may_have_sent = False
        pause = response.headers.get("Retry-After")
        raise error_for(TITLE, response.status_code, response.text, retry_after=pause)


TRANSPORT = Transport(max_retries=0)


class Service(QiskitRuntimeService):
    """A connection to exactly one instance."""

    __hash__ = object.__hash__  # What is read through a connection is cached by its identity.

    @property
    def client(self) -> Any:
        """The SDK's REST client, which makes one request per call and returns IBM's raw answer."""
        return self._get_api_client()

    def _get_crn_from_instance_name(self, account: Any, instance: str) -> str:
        crn = super()._get_crn_from_instance_name(account, instance)
        # The SDK would use them all, and then look for a job in whichever it touched last.
        if matches := self._saved_instances:
            raise ProviderError(
                "ambiguous_instance",
                f"backend: {len(matches)} {TITLE} instances are named {excerpt(instance)}. Set "
                f"QISKIT_IBM_INSTANCE, or save the account, with one of {', '.join(matches)}.",
            )
        return crn

    def _discover_backends_from_instance(self, instance: str) -> Any:
        # The constructor ends by calling this, so no request goes out before it.
        for scheme in ("http://", "https://"):
            self.client._session.mount(scheme, TRANSPORT)
        if not (found := super()._discover_backends_from_instance(instance)):
            self.client.list_backends()  # The SDK hides an error as an empty list.
        return found


class _RequestRecorder:
    """Takes the place of a Sampler's service, so that `run` returns its request and sends none."""

    is_local = False

    def _run(self, program_id: str, inputs: Any, options: Any, **_: Any) -> dict[str, Any]:
        return {
            "program_id": program_id,
            "backend_name": options["backend"],
            "params": inputs,
            "session_id": None,
            **{name: options.get(name) for name in _REQUEST_OPTIONS},
        }


def job_request(backend: IBMBackend, options: dict[str, Any], submission: Submission) -> Any:
    """Has the Sampler twirl, decouple and encode a submission, which can take minutes.

    Returns:
        The arguments of `client.program_run`, which sends the job. They hold no credential.
    """
    offline = copy.copy(backend)
    offline._service = _RequestRecorder()
    return Sampler(offline, options=options).run(submission.circuits, shots=submission.shots)


def connect(instance: str | None = None) -> Service:
    """Returns a connection to the instance with this CRN, or to the one that is set up."""
    return _connect(stand_in_url(), instance, int(time.monotonic() // _LIFETIME_SECONDS))


def reconnect() -> None:
    _configured.cache_clear()
    _connect.cache_clear()


@lru_cache(maxsize=4)
def _connect(stand_in: str | None, instance: str | None, period: int) -> Service:
    if instance is None:
        return _configured(stand_in, period)
    with suppress(Exception):  # What is set up now need not work for a job in another instance.
        if (service := _configured(stand_in, period)).active_instance() == instance:
            return service
    return _log_in(stand_in, instance)


@lru_cache(maxsize=1)
def _configured(stand_in: str | None, _period: int) -> Service:
    return _log_in(stand_in, None)


def _log_in(stand_in: str | None, instance: str | None) -> Service:
    if stand_in is not None:
        return _connect_to_stand_in(f"{stand_in}/ibm", instance or STAND_IN_INSTANCE)
    account = AccountManager.get()
    keep_secret(account.token)
    if (instance or account.instance) in (None, "", "auto"):
        raise ProviderError(
            "provider_not_set_up",
            f"backend: the default {TITLE} account names no instance. Save it with the CRN of one.",
        )
    return Service(instance=instance)


def _connect_to_stand_in(url: str, instance: str) -> Service:
    # Without these the SDK would still take the key to IBM's own hosts.
    os.environ.update(dict.fromkeys(("IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL"), url))
    os.environ["no_proxy"] = "127.0.0.1"
    keep_secret(STAND_IN_SECRET)
    return Service(
        channel="ibm_quantum_platform",
        token=STAND_IN_SECRET,
        instance=instance,
        url=url,
        url_resolver=lambda *_: f"{url}/api/v1",
    )


def translate(error: Exception) -> ProviderError:
    for cause in causes(error):
        if isinstance(cause, ProviderError):
            return cause
        if isinstance(cause, ApiException):  # From logging in, where a wrong key is a 400.
            status = cause.status_code
            return error_for(TITLE, 401 if status == 400 else status, cause.message)
        if isinstance(cause, requests.RequestException):
            return error_for(TITLE, None, cause)
    if isinstance(error, AccountsError | IBMInputValueError):
        return ProviderError("provider_refused", f"{TITLE}'s client refused: {redact(error)}")
    return unexpected(TITLE, error)


provider_read = translated(translate, reconnect)
