"""A finished task's files in S3, as counts.

The SDK's own reader opens a second client with default settings, and rounds probabilities to
counts that need not sum to the shots.
"""

import json
import posixpath
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from botocore.exceptions import ClientError

from rmn_search.backends.braket.client import region_of, s3, translate
from rmn_search.backends.braket.counts import apportion, in_order
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.protocol import Counts, Outcome
from rmn_search.bits import bitstring_from_values

Document = Mapping[str, Any]

_SHARES = "Braket gave probabilities, not shots. The counts are their shares."


def read_result(task: Document) -> Document:
    return _read(task, "results.json")


def has_results(task: Document) -> bool:
    """Returns whether a task measured anything. A program set can do so and then fail."""
    return task["status"] == "COMPLETED" or bool(task.get("numSuccessfulShots"))


def outcome_of(tasks: Sequence[Document], measured: Sequence[str], shots: int) -> Outcome:
    """Returns the counts of each circuit of ended tasks, and why any circuit has none.

    Args:
        measured: The qubits of the counts from left to right; by default, ascending.
        shots: For each circuit. With 0, a task without results is taken to hold one circuit.
    """
    counts: list[Counts] = []
    failures, warnings = {}, set()
    for task in tasks:
        results = _circuit_results(task, max(task["shots"] // shots, 1) if shots else 1)
        whole_task = len(results) == 1 and task.get("numSuccessfulShots")
        for result in results:
            if result.get("measurements") or result.get("measurementProbabilities"):
                own_shots = whole_task or task["shots"] // len(results)
                counts.append(_counts(result, own_shots, measured))
                if not result.get("measurements"):
                    warnings.add(_SHARES)
            else:
                failures[len(counts)] = _why_no_shots(task, result)
                counts.append({})
    return Outcome(tuple(counts), warnings=tuple(warnings), failures=failures)


def _circuit_results(task: Document, circuits: int) -> list[Document]:
    """Returns one document for each of a task's circuits, which is empty if there is no result."""
    result = _read_if_there(task, "results.json") if has_results(task) else {}
    if "programResults" not in result:
        return [result] if result else [{}] * circuits
    results = list(_executables(task, result))
    return results + [{}] * (circuits - len(results))


def _counts(result: Document, shots: int, measured: Sequence[str]) -> Counts:
    qubits = result["measuredQubits"]
    if rows := result.get("measurements"):
        raw: Counts = Counter(map(bitstring_from_values, rows))
    else:
        raw = apportion(result["measurementProbabilities"], shots)
    return in_order(raw, qubits, [*map(int, measured)] or sorted(qubits))


def _why_no_shots(task: Document, result: Document) -> str:
    reason = (result.get("failureMetadata") or task).get("failureReason")
    return redact(reason or f"Its task ended as {task['status']} with no result for it.")


def _executables(task: Document, result: Document) -> Iterator[Document]:
    """Yields each circuit's result in a program set, which holds either results or their paths."""
    for program in result["programResults"]:
        folder = ""
        if isinstance(program, str):
            folder, program = posixpath.dirname(program), _read_if_there(task, program)
        for each in program.get("executableResults") or [{}]:
            is_path = isinstance(each, str)
            yield _read_if_there(task, posixpath.join(folder, each)) if is_path else each


def _read_if_there(task: Document, path: str) -> Document:
    """Reads a file. Only a task that failed or was cancelled may lack the file."""
    try:
        return _read(task, path)
    except ClientError as error:
        if task["status"] == "COMPLETED" or translate(error).code != "not_found_at_provider":
            raise
        return {}


def _read(task: Document, path: str) -> Document:
    stored = s3(region_of(task["quantumTaskArn"])).get_object(
        Bucket=task["outputS3Bucket"], Key=f"{task['outputS3Directory']}/{path}"
    )
    return json.load(stored["Body"])
