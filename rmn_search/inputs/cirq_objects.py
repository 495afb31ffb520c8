"""A Cirq circuit, moment, operation or gate as an oracle."""

from collections.abc import Mapping
from typing import Any

import cirq

from rmn_search.inputs.cirq_qasm import cirq_qasm, qubit_order
from rmn_search.inputs.roles import (
    flattened,
    idle_warnings,
    not_an_oracle,
    numbered_roles,
    without_ancillas,
)
from rmn_search.oracles.qasm.doubts import ancilla_warning, is_ancilla_name
from rmn_search.oracles.readers.reading import Fields, with_warnings

_ANCILLAS = (cirq.ops.CleanQubit, cirq.ops.BorrowableQubit)


def cirq_oracle(oracle: Any, options: Mapping[str, Any]) -> Fields:
    """Returns the oracle's fields, with the options among them."""
    circuit = as_circuit(oracle)
    used, order = circuit.all_qubits(), qubit_order(circuit)
    # A search qubit that no gate touches is not in the circuit, and is a variable all the same.
    asked = (each for each in flattened(options.get("search_qubits")) if isinstance(each, cirq.Qid))
    order = list(dict.fromkeys([*order, *asked]))
    fields = numbered_roles(options, {qubit: at for at, qubit in enumerate(order)}, cirq.Qid)
    text, qubits = cirq_qasm(circuit, order, global_phase="flag_qubit" not in fields)

    marked = {at for at in range(qubits) if at >= len(order) or isinstance(order[at], _ANCILLAS)}
    warnings = idle_warnings("Cirq", [qubit for qubit in order if qubit not in used], fields)
    if "search_qubits" not in fields:
        searched = {at: str(qubit) for at, qubit in enumerate(order) if at not in marked}
        likely = [name for name in searched.values() if is_ancilla_name(name)]
        others = [at for at, name in searched.items() if name not in likely]
        warnings += [ancilla_warning(likely, others)] if likely and others else []
    fields = without_ancillas(fields, qubits, marked)
    return with_warnings({"type": "qasm", "text": text, **fields}, warnings)


def as_circuit(oracle: Any) -> cirq.AbstractCircuit:
    if isinstance(oracle, cirq.AbstractCircuit):
        return oracle
    if isinstance(oracle, cirq.Gate):
        return cirq.Circuit(oracle.on(*cirq.LineQubit.range(cirq.num_qubits(oracle))))
    parts = list(oracle) if isinstance(oracle, list | tuple) else [oracle]
    if not all(isinstance(part, cirq.Operation | cirq.Moment) for part in parts):
        raise not_an_oracle(oracle, "a circuit, a gate, or one or more operations")
    return cirq.Circuit(parts)
