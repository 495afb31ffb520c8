"""What Qiskit's Grover takes as an oracle: a circuit, a gate, a Statevector or an Operator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Operation, Qubit
from qiskit.circuit.library import BitFlipOracleGate
from qiskit.quantum_info import Operator, Statevector

from rmn_search.bits import big_endian_bitstring, bitstring_from_little_endian
from rmn_search.errors import SearchError
from rmn_search.inputs.matrices import ROUNDING
from rmn_search.inputs.qiskit_qasm import qiskit_qasm
from rmn_search.inputs.roles import not_an_oracle, numbered_roles, without_ancillas
from rmn_search.oracles.limits import MAX_MARKED_STATES, enforce
from rmn_search.oracles.qasm.doubts import QISKIT_ORDER
from rmn_search.oracles.readers.reading import Fields, with_warnings


def qiskit_oracle(oracle: Any, options: Mapping[str, Any]) -> Fields:
    """Returns the oracle's fields, with the options among them."""
    if isinstance(oracle, Statevector):
        return {**_state_oracle(oracle), **options}
    if isinstance(oracle, Operator):
        return {**_operator_oracle(oracle), **options}
    circuit = as_circuit(oracle)
    if isinstance(oracle, BitFlipOracleGate):
        flag = circuit.num_qubits - 1
        options = {"search_qubits": range(flag), "flag_qubit": flag, **options}
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    fields = numbered_roles(options, numbers, Qubit)
    fields = without_ancillas(fields, len(numbers), {numbers[each] for each in circuit.ancillas})
    text = qiskit_qasm(circuit, global_phase="flag_qubit" not in fields)
    return {"type": "qasm", "text": text, **fields}


def as_circuit(oracle: Any) -> QuantumCircuit:
    if isinstance(oracle, QuantumCircuit):
        return oracle
    if not isinstance(oracle, Operation) or oracle.num_clbits:
        raise not_an_oracle(oracle, "a circuit, a gate, a Statevector or a diagonal Operator")
    circuit = QuantumCircuit(oracle.num_qubits)
    circuit.append(oracle, circuit.qubits)
    return circuit


def _state_oracle(state: Statevector) -> Fields:
    """Marks the basis states that the vector holds, as Qiskit does for entries of 0 and 1."""
    present = abs(state.data) > ROUNDING
    amplitudes = state.data[present]
    if not np.isfinite(state.data).all() or (abs(amplitudes - amplitudes[:1]) > ROUNDING).any():
        raise SearchError(
            "invalid_oracle",
            "oracle: this Statevector's amplitudes differ, so it does not tell which states are "
            "marked. Give each solution the amplitude 1, and every other state 0.",
        )
    scaled = (
        "Every state with an amplitude in the Statevector is a solution. Qiskit's grover_operator "
        "marks fully only those whose amplitude is 1."
    )
    is_scaled = (abs(amplitudes - 1) > ROUNDING).any()
    return with_warnings(_marked(present, state.num_qubits), [scaled] if is_scaled else [])


def _operator_oracle(operator: Operator) -> Fields:
    matrix = operator.data
    signs = np.where(matrix.diagonal().real < 0, -1, 1)
    square = matrix.shape[0] == matrix.shape[1]
    if not square or not np.allclose(matrix, np.diag(signs), atol=ROUNDING):
        raise SearchError(
            "invalid_oracle",
            "oracle: this Operator is not diagonal with entries of 1 and −1. Give −1 to the "
            "solutions. For a bit-flip oracle, give a circuit with search_qubits and flag_qubit.",
        )
    return _marked(signs < 0, operator.num_qubits)


def _marked(is_solution: NDArray[np.bool_], width: int | None) -> Fields:
    """Lists the solutions, from a flag for each of Qiskit's little-endian indices."""
    if not width:
        raise SearchError("invalid_oracle", "oracle: it is not on qubits. Give 2ⁿ entries.")
    enforce(int(is_solution.sum()), MAX_MARKED_STATES, field="oracle", things="marked states")
    labels = [big_endian_bitstring(at, width=width) for at in np.flatnonzero(is_solution).tolist()]
    states = sorted(map(bitstring_from_little_endian, labels))
    fields = {"type": "marked", "states": states, "qubits": width}
    return with_warnings(fields, [] if states == labels else [QISKIT_ORDER])
