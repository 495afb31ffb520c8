"""A Braket circuit, instruction or gate as an oracle."""

from collections.abc import Mapping
from typing import Any

from braket.circuits import Circuit, Gate, Instruction

from rmn_search.errors import SearchError, excerpt
from rmn_search.inputs.roles import idle_warnings, not_an_oracle, numbered_roles
from rmn_search.oracles.limits import MAX_VARIABLES, enforce
from rmn_search.oracles.readers.reading import Fields, with_warnings


def braket_oracle(oracle: Any, options: Mapping[str, Any]) -> Fields:
    """Returns the oracle's fields, with the options among them."""
    circuit = as_circuit(oracle)
    text, fields = braket_qasm(circuit), numbered_roles(options, {}, int)
    used = set(map(int, circuit.qubits))
    enforce(max(used) + 1, MAX_VARIABLES, field="oracle", things="qubits")
    idle = [qubit for qubit in range(max(used)) if qubit not in used]
    # Where the text measures the other qubits, reading the text warns of the idle ones.
    warnings = [] if "measure" in text else idle_warnings("Braket", idle, fields)
    return with_warnings({"type": "qasm", "text": text, **fields}, warnings)


def as_circuit(oracle: Any) -> Circuit:
    if isinstance(oracle, Gate):
        oracle = Instruction(oracle, range(oracle.qubit_count))
    if not isinstance(oracle, Circuit | Instruction):
        raise not_an_oracle(oracle, "a circuit, an instruction or a gate")
    return oracle if isinstance(oracle, Circuit) else Circuit([oracle])


def braket_qasm(circuit: Circuit) -> str:
    """Returns Braket's own export, which keeps controls and the global phase."""
    if circuit.parameters:
        name = excerpt(min(map(str, circuit.parameters)))
        problem = f"has the parameter {name}. Give it a value with make_bound_circuit"
    elif not circuit.qubits:
        problem = "has no qubits"
    else:
        return circuit.to_ir("OPENQASM").source
    raise SearchError("invalid_oracle", f"oracle: this circuit {problem}.")
