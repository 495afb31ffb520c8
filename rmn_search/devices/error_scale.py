"""The factor by which a real device's errors exceed those that its calibration implies."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class ErrorScale:
    """The factor on every modelled error of a real device, and what the factor rests on.

    Attributes:
        results: The number of stored results from which the factor was learnt.
        latest: When the newest of those results was stored.
        basis: A sentence that says where the factor comes from.
    """

    value: float
    results: int
    latest: datetime | None
    basis: str


# Public Grover runs on three IBM devices had 1.0, 1.4 and 1.6 times the modelled errors.
STARTING_SCALE = ErrorScale(
    1.5, 0, None, "A cautious starting value, which rests on no result of ours on this device."
)
