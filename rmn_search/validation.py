"""Turns pydantic's validation errors into one message that names each field and its fix."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.request import PRINTABLE, JobSpec

_MAX_FAULTS = 5
# The fields that people know from Qiskit's Grover, and what stands for each here.
_QISKIT_FIELDS = {
    "iterations": "The method chooses the number. Cap it with `max_queries`, or run given numbers "
    'with `sweep`; `method` "grover" makes plain Grover rounds.',
    "state_preparation": "Give the circuit as `initial_state`.",
    "is_good_state": "Every outcome is checked against the oracle. In Python, a function of a "
    "bitstring can be the oracle itself, together with `qubits`.",
    "objective_qubits": "Give them as the oracle's `search_qubits`.",
    "reflection_qubits": "Give them as the oracle's `search_qubits`.",
    "epsilon": 'It is a setting of the method: `method` {"name": "rmn", "epsilon": 1e-6}.',
}


def invalid_request(faults: Sequence[Mapping[str, Any]], fields: Iterable[str] = ()) -> SearchError:
    """Returns the error for a request that failed validation.

    Args:
        faults: What pydantic's `ValidationError.errors` returned.
        fields: Names beside a job's own that a misspelt field may have meant.
    """
    # A list whose items are all faulty is also reported as too short.
    inner = {fault["loc"][:length] for fault in faults for length in range(len(fault["loc"]))}
    faults = [each for each in faults if each["type"] != "too_short" or each["loc"] not in inner]
    known = [*JobSpec.model_fields, *fields]
    details = list(dict.fromkeys(_describe(fault, known) for fault in faults[:_MAX_FAULTS]))
    if len(faults) > _MAX_FAULTS:
        details.append(f"There are {len(faults) - _MAX_FAULTS:,} more faults.")
    return SearchError("invalid_request", " ".join(details))


def _describe(fault: Mapping[str, Any], fields: Sequence[str]) -> str:
    # Pydantic names the branch of a union that it tried as if it were a field.
    parts = [str(part) for part in fault["loc"] if "[" not in str(part) and part != "bool"]
    field = excerpt(".".join(parts), limit=80).replace("'", "")
    if fault["type"] == "missing":
        return f"{field}: this is required."
    if fault["type"] == "extra_forbidden":
        if len(parts) == 1 and field in _QISKIT_FIELDS:
            return f"{field}: there is no such field. {_QISKIT_FIELDS[field]}"
        known = fields if len(parts) == 1 else []
        close = [name for name in difflib.get_close_matches(field, known, n=1) if name != field]
        advice = f"Did you mean {close[0]}?" if close else "Remove it."
        return f"{field}: there is no such field. {advice}"
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    message = message.replace("a valid tuple", "a list")
    if fault.get("ctx", {}).get("pattern") == PRINTABLE:
        message = "This should be text that is not empty and has no control characters"
    shown = "" if isinstance(fault["input"], dict | list) else f" (got {excerpt(fault['input'])})"
    return f"{field}: {message[:400]}{shown}."
