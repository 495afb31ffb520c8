"""What `compile_search` needs from an SDK when the caller runs the circuits. Loads no SDK."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, Protocol

from rmn_search.backends.protocol import Counts, Kind, Outcome
from rmn_search.backends.simulators import Description
from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError, excerpt

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class SdkBackend:
    """A backend that the caller will run circuits on, with the SDK's own sampler.

    Attributes:
        kind: None unless the backend is known to be a simulator or a noise model.
        translate: Turns a compiled circuit into an object of the SDK.
        packages: The distributions whose versions a result records.
        is_hardware: The backend is a provider's own object for a real device.
    """

    name: str
    kind: Kind | None
    description: Description
    translate: Callable[[QuantumCircuit], Any]
    packages: tuple[str, ...]
    is_hardware: bool = False


class Sdk(Protocol):
    """What a provider's `sdk` module offers."""

    def read_backend(self, backend: Any) -> SdkBackend:
        """Describes one of the SDK's own device objects."""

    def read_outcome(self, raw: Any, circuits: Sequence[QuantumCircuit]) -> Outcome:
        """Reads one of the SDK's own results, or its counts, for these compiled circuits.

        The outcome has one `Counts` for each circuit that the result holds.
        """


def checked_counts(counts: Mapping[Any, Any], width: int) -> Counts:
    """Returns counts keyed by bitstrings of this width, in the bit order that they came in.

    Args:
        counts: Keyed by bitstrings, or by the integers that the bitstrings spell.

    Raises:
        SearchError: If the keys do not fit the circuit, or the values are not numbers of shots.
    """
    checked: Counter[str] = Counter()
    for key, count in counts.items():
        is_number = isinstance(key, Integral) and int(key) >= 0
        bits = big_endian_bitstring(int(key), width=width) if is_number else key
        if not isinstance(bits, str) or len(bits) != width or bits.strip("01"):
            raise invalid_result(
                f"the outcome {excerpt(key)} is not {width} bits, which is what the circuit "
                "measures, ancillas included. Run the circuit as it was compiled"
            )
        if not isinstance(count, Integral) or int(count) < 0:
            raise invalid_result(
                f"the outcome {bits} has the count {excerpt(count)}. Give whole numbers of shots, "
                "not probabilities"
            )
        checked[bits] += int(count)
    if not checked.total():
        raise invalid_result("it holds no shots. Run the circuit with at least one")
    return dict(+checked)


def invalid_result(cause: str) -> SearchError:
    return SearchError("invalid_result", f"result: {cause}.")


def unknown_result(raw: object, expected: str) -> SearchError:
    """Returns the error for an object that is none of an SDK's results."""
    if any(callable(getattr(raw, method, None)) for method in ("result", "results")):
        return invalid_result(f"this {type(raw).__name__} is a job. Pass its result")
    return invalid_result(f"this {type(raw).__name__} cannot be read. Pass {expected}")


def unknown_backend_object(backend: object) -> SearchError:
    return SearchError(
        "unknown_backend",
        f"backend: cannot compile for this {type(backend).__name__}. Give a Qiskit BackendV2 or "
        "Target, a Cirq processor, a Braket AwsDevice or capability document, or a local "
        "backend's name, such as cirq:simulator, ibm:simulator or braket:simulator.",
    )
