"""A user's Qiskit, Cirq or Braket circuit as OpenQASM, written by its own SDK."""

from collections.abc import Iterable
from typing import Any

from rmn_search.errors import SearchError, excerpt

# Up to here the SDK is asked for a state vector, to learn a phase oracle's sign.
_MAX_SIGNED_QUBITS = 16


def to_qasm(circuit: Any, *, phase_oracle: bool) -> str | None:
    """Returns None for anything that is not a circuit."""
    packages = {kind.__module__.partition(".")[0] for kind in type(circuit).__mro__}
    try:
        if "qiskit" in packages:
            return _from_qiskit(circuit, phase_oracle)
        if "cirq" in packages:
            return _from_cirq(circuit, phase_oracle)
        if "braket" in packages:  # Its export keeps the global phase.
            return circuit.to_ir("OPENQASM").source
    except SearchError:
        raise
    except Exception as error:  # Each SDK has errors of its own.
        raise SearchError(
            "invalid_oracle",
            f"oracle: this {type(circuit).__name__} cannot be written as OpenQASM: "
            f"{excerpt(error, limit=200)}. Give a circuit of standard gates, with no parameters.",
        ) from error
    return None


def _from_qiskit(circuit: Any, phase_oracle: bool) -> str:
    from qiskit import qasm3, transpile
    from qiskit.quantum_info import Statevector

    from rmn_search.oracles.qasm.sign import with_sign

    if circuit.layout is not None:
        raise SearchError(
            "invalid_oracle",
            "oracle: this circuit has been transpiled for a device, which moves its qubits and "
            "hides the idle ones. Give it as it was before.",
        )
    try:
        text = qasm3.dumps(circuit)
    except qasm3.QASM3ExporterError:  # As for DiagonalGate.
        plain = {"optimization_level": 0, "qubits_initially_zero": False}
        text = qasm3.dumps(transpile(circuit, basis_gates=["u", "cx"], **plain))
    if not phase_oracle or circuit.num_qubits > _MAX_SIGNED_QUBITS:
        return text
    return with_sign(text, Statevector(circuit.remove_final_measurements(inplace=False)).data[0])


def _from_cirq(circuit: Any, phase_oracle: bool) -> str:
    from rmn_search.oracles.qasm.sign import with_sign

    order = _cirq_order(circuit.all_qubits())
    text = circuit.to_qasm(precision=17, qubit_order=order)
    if not phase_oracle or len(order) > _MAX_SIGNED_QUBITS:
        return text
    return with_sign(text, circuit.final_state_vector(ignore_terminal_measurements=True)[0])


def _cirq_order(qubits: Iterable[Any]) -> list[Any]:
    """Cirq leaves out a qubit that no gate touches, which would shift every later LineQubit."""
    order = sorted(qubits)
    if order and all(type(qubit).__name__ == "LineQubit" for qubit in order) and order[0].x >= 0:
        return type(order[0]).range(order[-1].x + 1)
    return order
