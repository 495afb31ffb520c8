"""What a cloud adapter offers beyond any other adapter. Importing this loads no SDK."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, Protocol

from rmn_search.backends.cloud.access import cloud_mode
from rmn_search.backends.protocol import Adapter, Outcome, Submission
from rmn_search.errors import SearchError

# Every submission's key starts with this, which tells our jobs from an account's others.
KEY_PREFIX = "rmn-"


@dataclass(frozen=True)
class CloudDevice:
    """A device as its provider lists it.

    Attributes:
        status: In the provider's own words.
        available: Whether it takes jobs now.
        queue: The jobs that wait for it, where the provider says.
        status_reason: Why the device has that status, where the provider says.
        next_window: When the device's next execution window opens, if none is open now.
    """

    name: str
    description: str
    status: str
    available: bool
    max_qubits: int | None
    queue: int | None
    native_gates: tuple[str, ...]
    limits: Mapping[str, int]
    price: str | None
    status_reason: str | None = None
    next_window: datetime | None = None
    is_simulator: bool = False


def undescribed_device(name: str, description: str, error: SearchError) -> CloudDevice:
    """Returns the entry for a listed device that could not be read, so that it hides no other."""
    return CloudDevice(name, description, "unknown", False, None, None, (), {}, None, error.detail)


@dataclass(frozen=True)
class Finding:
    """One thing that a check of an account found out."""

    text: str
    level: Literal["fact", "warning", "failure"] = "fact"


@dataclass(frozen=True)
class Quote:
    """The expected price of a submission.

    Attributes:
        usd: None where the provider has no prices.
        max_usd: The most that the submission can cost. Budgets count this figure.
        basis: A sentence that explains how the figures were worked out.
    """

    usd: float | None
    max_usd: float | None
    basis: str
    qpu_seconds: float | None = None
    provider_jobs: int = 1


@dataclass(frozen=True)
class Usage:
    """The provider's report of what an ended job used.

    Attributes:
        usd: The price of that usage, if it can be worked out from the report.
        final: False while the provider is still working out the usage.
    """

    report: Mapping[str, Any] = field(default_factory=dict)
    usd: float | None = None
    final: bool = True


@dataclass(frozen=True)
class Found:
    """The provider's jobs that carry one submission key, oldest first.

    Attributes:
        whole: False if the submission consists of several provider jobs and only some were found.
    """

    ids: tuple[str, ...] = ()
    whole: bool = True


class CloudAdapter(Adapter, Protocol):
    """A device that bills.

    Every method raises `ProviderError` for what the provider refuses or cannot answer. `submit`
    makes one attempt and never retries; unless its error says `not_sent`, a job may exist.
    """

    def account(self) -> str | None:
        """Returns the part of the provider in which jobs are made, and alone can be found again.

        That is an IBM instance's CRN or a Google project. None if a job's id says it all.
        """

    def settle_options(self, options: Mapping[str, Any], *, auto: bool) -> Mapping[str, Any]:
        """Returns a request's provider options with the open choices made, to be kept for the job.

        Args:
            auto: The method is `auto`, which also chooses the error suppression.
        """

    def check(self, submission: Submission) -> None:
        """Checks a submission's circuits against the device. Once, after compiling, is enough."""

    def quote(self, submission: Submission) -> Quote:
        """Checks a submission's shots against the device's limits, and prices the submission."""

    def build(self, submission: Submission) -> Any:
        """Does the slow part of `submit` in advance, and returns the submission's `payload`."""

    def check_available(self) -> None:
        """Raises unless the device takes jobs from this account now."""

    def find(self, key: str, since: datetime) -> Found:
        """Returns the jobs with this submission key, which was first sent at `since`."""

    def fetch(self, provider_job_id: str, measured: Sequence[str] = (), shots: int = 0) -> Outcome:
        """Returns the counts of a job that has succeeded, in whole or in part.

        Args:
            measured: The plan's physical qubits, for a provider that answers in its own order.
            shots: For each circuit. They tell how many circuits a part without results held.
        """

    def key_of(self, provider_job_id: str) -> str | None:
        """Returns a provider job's submission key, if any. Raises for another device's job."""

    def usage(self, provider_job_id: str) -> Usage:
        """Returns what an ended job used."""


class Account(Protocol):
    """What a provider's `cloud` module offers."""

    def list_devices(self) -> list[CloudDevice]: ...

    def check_account(self) -> list[Finding]:
        """Tries the reads that a job depends on, and returns its findings. Spends nothing."""

    def open_device(self, name: str, account: str | None = None) -> CloudAdapter: ...


@dataclass(frozen=True)
class Cloud:
    """What is known of a provider's cloud without loading its SDK.

    Attributes:
        placeholder: The name that GET /backends shows until the provider's devices are known.
        device_pattern: Matches what follows the colon in a device's name.
        missing_setup: Returns advice if the provider is not set up. Reads only the environment and
            local files.
        deduplicates: Repeating a submission with the same submission key makes no second job.
        absence_is_proof: If `find` does not see a job, the provider never accepted it.
    """

    title: str
    placeholder: str
    device_pattern: str
    missing_setup: Callable[[], str | None]
    load: Callable[[], Account]
    deduplicates: bool
    absence_is_proof: bool

    def why_unusable(self) -> str | None:
        """Returns why the provider cannot be used, or None if it is set up and turned on."""
        mode = cloud_mode()
        if mode == "off":
            return f"{self.title} is turned off. Unset RMN_SEARCH_CLOUD to use it."
        if mode == "live" and (advice := self.missing_setup()):
            return f"{self.title} is not set up. {advice}"
        return None
