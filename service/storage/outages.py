"""Names the cause of a database outage, and remembers a disk that has just refused a write."""

import time

# A retrying worker meets the fault again within this time, if the fault lasts.
_REMEMBERED_SECONDS = 5.0

_DISK_FULL = "its disk is full. The operator must free space"
# By the start of SQLite's name for the error, or of PostgreSQL's SQLSTATE.
_DISK_CAUSES = {
    "SQLITE_FULL": _DISK_FULL,
    "53100": _DISK_FULL,
    "SQLITE_IOERR": "its disk refuses a read or a write (disk I/O error), and may be full",
    "58030": "its disk refuses a read or a write (I/O error), and may be full",
    "SQLITE_READONLY": "it is read-only",
    "25006": "it is read-only",
}
_OTHER_CAUSES = {
    "SQLITE_BUSY": "another process holds its lock",
    "SQLITE_CANTOPEN": "its file cannot be opened",
    "53200": "its server is out of memory",
    "53300": "its server has too many connections",
    "57P": "its server is shutting down or starting",
}

_latest: tuple[float, str] | None = None


def describe_outage(error: BaseException) -> str:
    """Returns a sentence that names an outage's cause, and nothing of the database's address."""
    cause = _cause(error, _DISK_CAUSES | _OTHER_CAUSES) or "it does not answer"
    return f"The database is unavailable: {cause}."


def note_outage(error: BaseException) -> None:
    """Remembers an error if the disk caused it."""
    global _latest
    if _cause(error, _DISK_CAUSES):
        _latest = time.monotonic(), describe_outage(error)


def recent_disk_fault() -> str | None:
    """Describes a write of this process that has just failed. A smaller one might still fit."""
    is_recent = _latest and time.monotonic() - _latest[0] < _REMEMBERED_SECONDS
    return _latest[1] if _latest and is_recent else None


def _cause(error: BaseException, causes: dict[str, str]) -> str | None:
    original = getattr(error, "orig", error)
    code = getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None) or ""
    return next((cause for start, cause in causes.items() if code.startswith(start)), None)
