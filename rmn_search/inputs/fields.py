"""From a problem as a Python user has it to the fields of a job."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, Literal, TypedDict

from pydantic import BaseModel

from rmn_search.errors import SearchError, excerpt
from rmn_search.files import read_bytes
from rmn_search.inputs.circuits import sdk_oracle, to_qasm
from rmn_search.inputs.predicate import predicate_oracle
from rmn_search.oracles import read_file
from rmn_search.oracles.decoding import decoded
from rmn_search.oracles.readers.documents import typed
from rmn_search.request import method_label
from rmn_search.schedules import Method, read_method

MethodLike = str | Mapping[str, Any] | Method

# Where an expression could not end so, a string names a file.
_FILE_NAME = re.compile(r"[^#\n]*\.[A-Za-z]\w*")
# Qiskit's fields whose values are no JSON. Their names are sent, and the refusal points to ours.
_QISKIT_OBJECTS = ("state_preparation", "is_good_state", "objective_qubits", "reflection_qubits")
_FILE_OPTIONS = ("output_column", "sheet", "colours")


class OracleOptions(TypedDict, total=False):
    """Settles what a problem leaves open."""

    type: str | None
    encoding: str | None
    qubits: int | None
    base: int | None
    variables: Sequence[str] | None
    search_qubits: Sequence[Any] | None
    flag_qubit: Any
    output_column: str | int | None
    sheet: str | None
    colours: int | None
    colors: int | None


class SearchOptions(OracleOptions, total=False):
    """The fields of POST /jobs, except `backend`. None stands for the default."""

    method: MethodLike | None
    shots: int | None
    seed: int | None
    marked_count: int | None
    blind: bool | None
    initial_state: object
    initial_success: float | None
    max_queries: int | None
    oracle_synthesis: Literal["structure", "table"] | None
    dry_run: bool | None
    sweep: bool | Sequence[int] | None
    ladder_growth: float | None
    ladder_shots: int | None
    max_steps: int | None
    preferred_qubits: Sequence[str] | None
    max_cost: float | None
    force: bool | None
    ibm_options: Mapping[str, Any] | None
    braket_options: Mapping[str, Any] | None
    google_options: Mapping[str, Any] | None
    name: str | None
    tags: Sequence[str] | None


class JobOptions(SearchOptions, total=False):
    """The fields of POST /jobs."""

    backend: str | None


def job_fields(oracle: object, options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the body of POST /jobs. Checking it is left to the service.

    >>> job_fields([6], {"qubits": 4, "shots": 10, "seed": None})
    {'oracle': {'type': 'marked', 'states': [6], 'qubits': 4}, 'shots': 10}
    """
    given = {name: value for name, value in options.items() if value is not None}
    given |= {name: True for name in _QISKIT_OBJECTS if name in given}
    if "initial_state" in given:
        given["initial_state"] = _initial_state(given["initial_state"])
    reading = {name: given.pop(name) for name in OracleOptions.__annotations__ if name in given}
    if "colors" in reading and reading.setdefault("colours", reading["colors"]) != reading.pop(
        "colors"
    ):
        raise SearchError("invalid_request", "colours and colors are one option. Give it once.")
    if file := _as_file(oracle, has_type="type" in reading):
        return read_file(*file, **reading) | given
    if misplaced := [name for name in _FILE_OPTIONS if name in reading]:
        raise SearchError(
            "invalid_request", f"{misplaced[0]}: this applies only to a file. Leave it out."
        )
    reading.pop("base", None)  # A list's states are strings or integers, which says it.
    job = oracle if isinstance(oracle, Mapping) and "oracle" in oracle else {"oracle": oracle}
    return {**job, "oracle": _oracle_spec(job["oracle"], reading), **given}


def to_json(body: Mapping[str, Any]) -> bytes:
    """Encodes a request's fields, which may hold methods, NumPy values, ranges and sets."""

    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return value.model_dump(mode="json")
        if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, range):
            return list(value)
        if isinstance(value, Set):
            # In order, or a rerun with the same idempotency key would be another request.
            return sorted(value, key=repr)
        raise SearchError("invalid_request", f"{excerpt(value)} cannot be sent as JSON.")

    return json.dumps(body, default=plain, separators=(",", ":")).encode()


def variants(methods: Sequence[MethodLike], backends: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Returns the fields for each method on each backend, under a label.

    >>> list(variants([{"name": "rmn", "start": "grover"}, "exact"], ["ibm:simulator"]))
    ['rmn(start=grover)', 'exact']
    >>> list(variants(["exact"], ["ibm:simulator", "ibm:fake_fez"]))
    ['exact on ibm:simulator', 'exact on ibm:fake_fez']
    """
    if isinstance(methods, str) or isinstance(backends, str) or not (methods or backends):
        raise SearchError("invalid_request", "Give a list of `methods`, of `backends`, or both.")
    by_method = {method_label(each): {"method": each} for each in map(read_method, methods)} or {
        "": {}
    }
    by_backend = {name: {"backend": name} for name in backends} or {"": {}}
    if methods and len(by_backend) == 1:
        by_backend = {"": by_backend.popitem()[1]}
    return {
        " on ".join(filter(None, (method, backend))): by_method[method] | by_backend[backend]
        for backend in by_backend
        for method in by_method
    }


def _as_file(oracle: object, *, has_type: bool) -> tuple[bytes, str] | None:
    """Returns the content and the name of a path, or of a file's content that came without one."""
    if isinstance(oracle, str):
        if _FILE_NAME.fullmatch(oracle):
            oracle = Path(oracle)
        elif has_type or "\n" in oracle.strip() or oracle.startswith("OPENQASM"):
            oracle = oracle.encode(errors="replace")
    if hasattr(oracle, "columns") and hasattr(oracle, "to_csv"):  # A pandas DataFrame.
        return _frame_as_csv(oracle), "table.csv"
    if isinstance(oracle, os.PathLike):
        return read_bytes(Path(oracle)), Path(oracle).name
    return (oracle, "") if isinstance(oracle, bytes) else None


def _initial_state(state: object) -> object:
    """Writes a file, OpenQASM text or an SDK's circuit as the field's `qasm` form."""
    if isinstance(state, Mapping | BaseModel):
        return state
    if file := _as_file(state, has_type=False):
        return {"type": "qasm", "text": decoded(file[0], None)[0]}
    try:
        text = to_qasm(state, phase_oracle=False)
    except SearchError as error:
        detail = "initial_state: " + error.detail.removeprefix("oracle: ")
        raise SearchError("invalid_initial_state", detail) from error.__cause__
    return state if text is None else {"type": "qasm", "text": text}


def _frame_as_csv(frame: Any) -> bytes:
    """Leaves out the numbers that pandas gives to unnamed rows and columns."""
    numbered = list(frame.index.names) == [None] and frame.index.dtype.kind in "iu"
    named = any(isinstance(name, str) for name in frame.columns)
    return frame.to_csv(index=not numbered, header=named).encode()


def _domain(name: object, domain: object) -> object:
    """Writes a Python range by its ends. As JSON, a set of two values would pass for a range."""
    if isinstance(domain, range) and domain.step == 1:
        return [domain.start, domain.stop - 1]
    if isinstance(domain, range | Set):
        raise SearchError(
            "invalid_oracle",
            f"oracle.variables: give {excerpt(name)} as [lowest, highest]. To allow only some "
            "values, add a constraint such as `x in (2, 7)`.",
        )
    return domain


def _oracle_spec(oracle: object, reading: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(oracle, str):
        if re.fullmatch("[01]+", oracle):
            return {"type": "marked", "states": [oracle], **reading}
        return {"type": "expression", "text": oracle, **reading}
    if isinstance(oracle, Mapping):
        spec = {**typed(oracle), **reading}
        if isinstance(domains := spec.get("variables"), Mapping):
            spec["variables"] = {name: _domain(name, each) for name, each in domains.items()}
        return spec
    if (fields := sdk_oracle(oracle, reading)) is not None:
        return fields
    if callable(oracle):
        return predicate_oracle(oracle, reading)
    if hasattr(oracle, "edges"):  # Its items are vertices, which would pass for states.
        raise SearchError(
            "invalid_oracle", "oracle: give a graph as a DIMACS file, with its `colours`."
        )
    if isinstance(oracle, Iterable):
        states = oracle if isinstance(oracle, Set) else list(oracle)
        return {"type": "marked", "states": states, **reading}
    raise SearchError(
        "invalid_oracle",
        f"oracle: {excerpt(oracle)} is of type {type(oracle).__name__}. Give a path, an "
        "expression, a list of states, a dict, a function, or a Qiskit, Cirq or Braket circuit.",
    )
