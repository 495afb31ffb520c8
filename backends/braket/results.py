"""A finished task's files in S3, as counts.

The SDK's own reader opens a second client with default settings, and rounds probabilities to
counts that need not sum to the shots.
"""

import json
import posixpath
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rmn_search.backends.braket.client import region_of, s3
from rmn_search.backends.braket.counts import apportion, in_order
from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.protocol import Counts
from rmn_search.bits import bitstring_from_values

Document = Mapping[str, Any]


def read_result(task: Document) -> Document:
    return _read(task, "results.json")


def circuit_results(task: Document) -> list[Document]:
    """Returns one document for each of the task's circuits."""
    result = read_result(task)
    return list(_executables(task, result)) if "programResults" in result else [result]


def counts_of(result: Document, shots: int, measured: Sequence[str]) -> Counts:
    """Returns the counts with the `measured` qubits from left to right; by default, ascending."""
    if failure := result.get("failureMetadata"):
        raise ProviderError("provider_failed", redact(failure["failureReason"]))
    qubits = result["measuredQubits"]
    if rows := result.get("measurements"):
        raw: Counts = Counter(map(bitstring_from_values, rows))
    else:
        raw = apportion(result["measurementProbabilities"], shots)
    return in_order(raw, qubits, [*map(int, measured)] or sorted(qubits))


def _executables(task: Document, result: Document) -> Iterator[Document]:
    """Yields each circuit's result in a program set, which holds either results or their paths."""
    for program in result["programResults"]:
        folder = ""
        if isinstance(program, str):
            folder, program = posixpath.dirname(program), _read(task, program)
        for each in program["executableResults"]:
            yield _read(task, posixpath.join(folder, each)) if isinstance(each, str) else each


def _read(task: Document, path: str) -> Document:
    stored = s3(region_of(task["quantumTaskArn"])).get_object(
        Bucket=task["outputS3Bucket"], Key=f"{task['outputS3Directory']}/{path}"
    )
    return json.load(stored["Body"])
