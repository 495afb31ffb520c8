"""When a Braket device runs the tasks in its queue."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, time, timedelta

_WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAYS = {"Everyday": _WEEK, "Weekdays": _WEEK[:5], "Weekend": _WEEK[5:]}


def next_window(windows: Iterable[Mapping[str, str]], now: datetime) -> datetime | None:
    """Returns when the next execution window opens; None if one is open, or there are none.

    Args:
        windows: A capability document's `executionWindows`, whose hours are in UTC.

    >>> nights = {"executionDay": "Monday", "windowStartHour": "22:00", "windowEndHour": "02:00"}
    >>> next_window([nights], datetime(2026, 6, 2, 1, tzinfo=UTC)) is None
    True
    >>> print(next_window([nights], datetime(2026, 6, 2, 3, tzinfo=UTC)))
    2026-06-08 22:00:00+00:00
    """
    openings = []
    dates = [now.astimezone(UTC).date() + timedelta(days) for days in range(-1, 8)]
    for window in windows:
        days = _DAYS.get(window["executionDay"], (window["executionDay"],))
        for date in (date for date in dates if _WEEK[date.weekday()] in days):
            start, end = (
                datetime.combine(date, time.fromisoformat(window[hour]), UTC)
                for hour in ("windowStartHour", "windowEndHour")
            )
            # A window includes its last second, and may run past midnight.
            if start <= now < end + timedelta(days=end < start, seconds=1):
                return None
            if start > now:
                openings.append(start)
    return min(openings, default=None)
