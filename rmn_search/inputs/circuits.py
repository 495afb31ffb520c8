"""A user's Qiskit, Cirq or Braket object, handed to the module for its SDK.

No SDK is imported until one of its objects is given.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rmn_search.errors import SearchError
from rmn_search.oracles.readers.reading import Fields

_SDKS = ("qiskit", "cirq", "braket")


def sdk_oracle(oracle: Any, options: Mapping[str, Any]) -> Fields | None:
    """Returns the fields of an SDK's oracle, the options included; None for any other object."""
    with _explained(oracle):
        match _sdk_of(oracle):
            case "qiskit":
                from rmn_search.inputs.qiskit_objects import qiskit_oracle

                return qiskit_oracle(oracle, options)
            case "cirq":
                from rmn_search.inputs.cirq_objects import cirq_oracle

                return cirq_oracle(oracle, options)
            case "braket":
                from rmn_search.inputs.braket_objects import braket_oracle

                return braket_oracle(oracle, options)
    return None


def to_qasm(circuit: Any, *, phase_oracle: bool) -> str | None:
    """Writes an SDK's circuit or gate as OpenQASM. Returns None for an object of no SDK.

    Args:
        phase_oracle: The circuit's global phase matters, and is stated.
    """
    with _explained(circuit):
        match _sdk_of(circuit):
            case "qiskit":
                from rmn_search.inputs import qiskit_objects, qiskit_qasm

                whole = qiskit_objects.as_circuit(circuit)
                return qiskit_qasm.qiskit_qasm(whole, global_phase=phase_oracle)
            case "cirq":
                from rmn_search.inputs import cirq_objects, cirq_qasm

                whole = cirq_objects.as_circuit(circuit)
                order = cirq_qasm.qubit_order(whole)
                return cirq_qasm.cirq_qasm(whole, order, global_phase=phase_oracle)[0]
            case "braket":
                from rmn_search.inputs import braket_objects

                return braket_objects.braket_qasm(braket_objects.as_circuit(circuit))
    return None


def _sdk_of(oracle: object) -> str | None:
    """Names the SDK of an object, or of a list of Cirq's operations."""
    is_list = isinstance(oracle, list | tuple) and len(oracle) > 0
    sample = oracle[0] if is_list else oracle  # type: ignore[index]
    packages = {kind.__module__.partition(".")[0] for kind in type(sample).__mro__}
    return next((sdk for sdk in (("cirq",) if is_list else _SDKS) if sdk in packages), None)


@contextmanager
def _explained(oracle: object) -> Iterator[None]:
    """Replaces an SDK's own error, which stays as the cause, by one that says what to give."""
    try:
        yield
    except SearchError:
        raise
    except Exception as error:  # Each SDK has errors of its own.
        raise SearchError(
            "invalid_oracle",
            f"oracle: this {type(oracle).__name__} cannot be written as OpenQASM. Give a circuit "
            "of unitary gates, with no parameters, and with any measurements at its end.",
        ) from error
