"""What the service asks of a cloud provider, beyond any backend. Importing this loads no SDK."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from rmn_search.backends.cloud.access import cloud_mode
from rmn_search.backends.protocol import Adapter, Outcome, Submission

# Every submission's key starts with this, which tells our jobs from an account's others.
KEY_PREFIX = "rmn-"


@dataclass(frozen=True)
class CloudDevice:
    """A device as its provider lists it.

    Attributes:
        status: In the provider's own words.
        available: Whether it takes jobs now.
        queue: The jobs that wait for it, where the provider says.
    """

    name: str
    description: str
    status: str
    available: bool
    max_qubits: int | None
    queue: int | None
    native_gates: tuple[str, ...]
    limits: Mapping[str, int]
    price: str


@dataclass(frozen=True)
class Quote:
    """What a submission should cost.

    Attributes:
        usd: None where the provider has no prices.
        max_usd: The most that it can cost, which is what budgets count.
        basis: How the figures came about.
    """

    usd: float | None
    max_usd: float | None
    basis: str
    qpu_seconds: float | None = None
    provider_jobs: int = 1


@dataclass(frozen=True)
class Usage:
    """What the provider says that an ended job used.

    Attributes:
        usd: That at our prices, where it follows from the report.
        final: False while the provider is still working it out.
    """

    report: Mapping[str, Any] = field(default_factory=dict)
    usd: float | None = None
    final: bool = True


@dataclass(frozen=True)
class Found:
    """The provider's jobs that carry one of our keys, oldest first.

    Attributes:
        whole: False for a submission of several provider jobs, of which only some are there.
    """

    ids: tuple[str, ...] = ()
    whole: bool = True


class CloudAdapter(Adapter, Protocol):
    """A device that bills.

    Every method raises `ProviderError` for what the provider refuses or cannot answer. `submit`
    makes one attempt and never retries; unless its error says `not_sent`, a job may exist.
    """

    def quote(self, submission: Submission) -> Quote:
        """Checks a submission against the device's gates and limits, and prices it."""

    def check_available(self) -> None:
        """Raises unless the device takes jobs from this account now."""

    def find(self, key: str, since: datetime) -> Found:
        """Looks for what was submitted under `key`, which was not before `since`."""

    def fetch(self, provider_job_id: str, measured: Sequence[str] = ()) -> Outcome:
        """Takes the plan's physical qubits too, for a provider that answers in its own order."""

    def key_of(self, provider_job_id: str) -> str | None:
        """Gives the key on a job of this device, if it has one. Raises for any other job."""

    def usage(self, provider_job_id: str) -> Usage: ...


class Account(Protocol):
    """What a provider's `cloud` module offers."""

    def list_devices(self) -> list[CloudDevice]: ...

    def check_account(self) -> list[str]:
        """Tries the reads that a job depends on, and says what it learnt. Spends nothing."""

    def open_device(self, name: str) -> CloudAdapter: ...


@dataclass(frozen=True)
class Cloud:
    """What is known of a provider's cloud without loading its SDK.

    Attributes:
        placeholder: Stands for its devices until they are known.
        device_pattern: Matches what follows the colon in a device's name.
        missing_setup: Says what to set, from the environment and local files alone.
        deduplicates: A repeated submission with the same key makes no second job.
        absence_is_proof: A job that `find` does not see was never accepted.
    """

    title: str
    placeholder: str
    device_pattern: str
    missing_setup: Callable[[], str | None]
    load: Callable[[], Account]
    deduplicates: bool
    absence_is_proof: bool

    def why_unusable(self) -> str | None:
        mode = cloud_mode()
        if mode == "off":
            return f"{self.title} is turned off. Unset RMN_SEARCH_CLOUD to use it."
        if mode == "live" and (advice := self.missing_setup()):
            return f"{self.title} is not set up. {advice}"
        return None
