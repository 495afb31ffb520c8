"""Which of a circuit's qubits are searched, which is the flag, and which are ancillas."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from numbers import Integral
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.readers.reading import Fields, listed


def numbered_roles(options: Mapping[str, Any], numbers: Mapping[Any, int], qubit: type) -> Fields:
    """Returns the options with the SDK's qubits and registers replaced by their numbers.

    Args:
        qubit: The SDK's class of qubits.
    """
    fields = dict(options)
    for name in ("search_qubits", "flag_qubit"):
        if name not in options:
            continue
        if isinstance(options[name], set | frozenset) and not all(
            isinstance(each, Integral) for each in options[name]
        ):
            raise SearchError("invalid_oracle", f"{name}: a set has no order. Give a list.")
        found = [_number(name, each, numbers, qubit) for each in flattened(options[name])]
        if name == "flag_qubit" and len(found) != 1:
            raise SearchError("invalid_oracle", "flag_qubit: give exactly one qubit.")
        fields[name] = found[0] if name == "flag_qubit" else found
    return fields


def flattened(qubits: object) -> Iterator[Any]:
    """Yields the qubits of a register, or of a list that may hold registers."""
    is_sequence = isinstance(qubits, Iterable) or hasattr(qubits, "__getitem__")
    if isinstance(qubits, str | Integral) or not is_sequence:
        yield qubits
        return
    for each in qubits:  # type: ignore[attr-defined]
        yield from flattened(each)


def without_ancillas(fields: Fields, qubits: int, ancillas: Set[int]) -> Fields:
    """Searches all but the flag and the qubits that the SDK marks as ancillas, unless told."""
    if not ancillas or "search_qubits" in fields:
        return fields
    unsearched = {*ancillas, fields.get("flag_qubit")}
    if not (search := [qubit for qubit in range(qubits) if qubit not in unsearched]):
        raise SearchError("invalid_oracle", "oracle: it has only ancillas. Give search_qubits.")
    return fields | {"search_qubits": search}


def idle_warnings(sdk: str, idle: Sequence[object], fields: Fields) -> list[str]:
    """Warns of searched qubits that no gate touches, which Cirq and Braket would leave out."""
    if not idle or "search_qubits" in fields:
        return []
    return [
        f"The idle qubits {listed(idle)} were searched too, though {sdk} leaves such qubits out. "
        "To leave them out here, give search_qubits."
    ]


def not_an_oracle(oracle: object, accepted: str) -> SearchError:
    return SearchError(
        "invalid_oracle", f"oracle: a {type(oracle).__name__} is not an oracle. Give {accepted}."
    )


def _number(name: str, given: Any, numbers: Mapping[Any, int], qubit: type) -> int:
    if isinstance(given, Integral) and not isinstance(given, bool):
        return int(given)
    if isinstance(given, qubit) and given in numbers:
        return numbers[given]
    raise SearchError(
        "invalid_oracle",
        f"{name}: {excerpt(given)} is neither one of the circuit's qubits nor a qubit's number.",
    )
