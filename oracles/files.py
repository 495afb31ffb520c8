"""Files, turned into the fields of a job."""

from collections.abc import Sequence
from typing import Any


def read_file(
    data: bytes,
    filename: str,
    *,
    type: str | None = None,
    qubits: int | None = None,
    base: int | None = None,
    variables: Sequence[str] | None = None,
    search_qubits: Sequence[int] | None = None,
    flag_qubit: int | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Gives the job fields that a file holds."""
    return {"oracle": {"type": "dimacs", "text": data.decode("utf-8-sig", "replace")}}
