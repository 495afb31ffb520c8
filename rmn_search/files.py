"""A user's files, read and written with errors that name them."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles import MAX_BODY_BYTES


def read_bytes(path: Path) -> bytes:
    name = excerpt(path, limit=200)
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_BODY_BYTES + 1)
    except OSError as error:
        raise SearchError("invalid_file", f"Cannot read {name}: {error.strerror}.") from None
    if len(data) > MAX_BODY_BYTES:
        raise SearchError("limit_exceeded", f"{name} is over {MAX_BODY_BYTES:,} bytes, the limit.")
    return data


def write_file(name: str | os.PathLike[str], chunks: Iterable[bytes]) -> None:
    """Leaves an earlier file as it is unless all the chunks come."""
    path = Path(name).expanduser()
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            _write(path, chunks)
            return
        path = path.resolve()
        draft = path.with_name(f".{uuid.uuid4().hex}.part")
        try:
            _write(draft, chunks)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SearchError(
            "unwritable_output", f"Cannot write {excerpt(name, limit=200)}: {error.strerror}."
        ) from None


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(chunks)
