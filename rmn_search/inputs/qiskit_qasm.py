"""A Qiskit circuit as OpenQASM 3, with every control and global phase kept.

Qiskit's own exporter drops global phases, and decomposes a gate with many controls into rotations.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    InverseModifier,
)
from qiskit.circuit.library import DiagonalGate, UnitaryGate, get_standard_gate_name_mapping

from rmn_search.bits import big_endian_values
from rmn_search.errors import SearchError, excerpt
from rmn_search.inputs.matrices import ROUNDING, diagonal_gates, permutation_gates
from rmn_search.oracles.gates import Gate
from rmn_search.oracles.qasm.doubts import FROM_QISKIT
from rmn_search.oracles.qasm.library import BUILTINS
from rmn_search.oracles.qasm.program import read_program
from rmn_search.oracles.qasm.writing import control_modifiers, gate_statements

_STANDARD = get_standard_gate_name_mapping()


def qiskit_qasm(circuit: QuantumCircuit, *, global_phase: bool) -> str:
    """Writes a circuit with its qubits in the order of `circuit.qubits`."""
    if circuit.layout is not None:
        raise _invalid(
            "has been transpiled for a device, which moves its qubits and hides the idle ones. "
            "Give it as it was before"
        )
    if circuit.parameters:
        name = excerpt(circuit.parameters[0].name)
        raise _invalid(f"has the parameter {name}. Give it a value with assign_parameters")
    if not circuit.num_qubits:
        raise _invalid("has no qubits")
    header, names = _declarations(circuit)
    writer = _Writer()
    body = list(writer.statements(circuit, names, nested=False))
    phase = [f"gphase({float(circuit.global_phase)!r});"] if global_phase else []
    definitions = [f"gate {name} {text}" for text, name in writer.definitions.items()]
    return "\n".join([FROM_QISKIT, header.rstrip(), *definitions, *body, *phase, ""])


def _declarations(circuit: QuantumCircuit) -> tuple[str, Sequence[str]]:
    """Keeps the names that Qiskit exports, unless its registers would reorder the qubits."""
    in_registers = [qubit for register in circuit.qregs for qubit in register]
    if in_registers and in_registers != list(circuit.qubits):
        empty = QuantumCircuit(circuit.num_qubits)
    else:
        empty = QuantumCircuit(*filter(len, circuit.qregs) if in_registers else [circuit.qubits])
    header = qasm3.dumps(empty)
    return header, read_program(header).qubits


class _Writer:
    """Writes operations as calls, and collects a definition for each that is not built in."""

    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        self._calls: dict[int, tuple[Any, str]] = {}

    def statements(
        self, circuit: QuantumCircuit, names: Sequence[str], *, nested: bool
    ) -> Iterator[str]:
        by_qubit = dict(zip(circuit.qubits, names, strict=True))
        for instruction in circuit.data:
            operation = instruction.operation
            operands = ", ".join(by_qubit[qubit] for qubit in instruction.qubits)
            if _is_standard(operation, "measure") and not nested:
                yield f"measure {operands};"
            elif not getattr(operation, "_directive", False):  # As a barrier is.
                yield f"{self._call(operation)} {operands};"

    def _call(self, operation: Any) -> str:
        if id(operation) not in self._calls:  # The entry keeps the object, and so its id, alive.
            self._calls[id(operation)] = operation, self._new_call(operation)
        return self._calls[id(operation)][1]

    def _new_call(self, operation: Any) -> str:
        name = operation.name
        if isinstance(operation, AnnotatedOperation):
            modifiers = map(_modifier, reversed(operation.modifiers))
            return "".join(modifiers) + self._call(operation.base_op)
        if _is_standard(operation, name) and (name in BUILTINS or name == "global_phase"):
            arguments = ", ".join(repr(float(each)) for each in operation.params)
            name = "gphase" if name == "global_phase" else name
            return f"{name}({arguments})" if arguments else name
        if _only_adds_controls(operation):
            return _controls(operation) + self._call(operation.base_gate)
        if isinstance(operation, ControlFlowOp) or _is_standard(operation, "measure", "reset"):
            raise _invalid(f"has the instruction {excerpt(name)}, but only fixed gates are read")
        if _is_standard(operation, "delay"):
            return "id"

        names = [f"a{index}" for index in range(operation.num_qubits)]
        if (gates := _classical_gates(operation)) is not None:
            body = [line for gate in gates for line in gate_statements(gate, names[::-1])]
        else:
            inner = _definition(operation)
            body = list(self.statements(inner, names, nested=True))
            body += [f"gphase({float(inner.global_phase)!r});"] if inner.global_phase else []
        text = f"{', '.join(names)} {{ {' '.join(body)} }}"
        return self.definitions.setdefault(text, f"gate_{len(self.definitions)}")


def _is_standard(operation: Any, *names: str) -> bool:
    """Goes by the class, since a user's own gate may have any name."""
    kind = getattr(operation, "base_class", None)
    return operation.name in names and any(
        name in _STANDARD and kind is _STANDARD[name].base_class for name in names
    )


def _only_adds_controls(operation: Any) -> bool:
    """Some controlled gates have ancillas or more targets too, and `cu` has a phase of its own."""
    if not isinstance(operation, ControlledGate) or operation.base_gate is None:
        return False
    base = operation.base_gate
    if operation.num_qubits != operation.num_ctrl_qubits + base.num_qubits:
        return False
    if _is_standard(base, base.name):
        return len(operation.params) == len(_STANDARD[base.name].params)
    # Binding a circuit's parameters does not reach the definition of a custom base gate.
    return isinstance(base, UnitaryGate | DiagonalGate) or not (
        base.definition is None or base.definition.parameters
    )


def _controls(controlled: Any) -> str:
    values = big_endian_values(controlled.ctrl_state, width=controlled.num_ctrl_qubits)
    return control_modifiers(reversed(values))  # Qiskit's first control is the lowest bit.


def _modifier(modifier: Any) -> str:
    if isinstance(modifier, ControlModifier):
        return _controls(modifier)
    return "inv @ " if isinstance(modifier, InverseModifier) else f"pow({modifier.power}) @ "


def _classical_gates(operation: Any) -> list[Gate] | None:
    """Returns gates for a matrix of signs or a permutation, with Qiskit's last qubit first."""
    if not isinstance(operation, DiagonalGate | UnitaryGate):
        return None
    entries = np.asarray(operation.params, complex).squeeze()
    if (abs(entries - entries.real.round()) > ROUNDING).any():
        return None
    return diagonal_gates(entries) if entries.ndim == 1 else permutation_gates(entries)


def _definition(operation: Any) -> QuantumCircuit:
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    alone = QuantumCircuit(operation.num_qubits)  # As for a Clifford or a PermutationGate.
    try:
        alone.append(operation, alone.qubits)
        plain = {"optimization_level": 0, "qubits_initially_zero": False}
        return transpile(alone, basis_gates=["x", "z", "h", "s", "cx", "u"], **plain)
    except Exception as error:  # Each of Qiskit's passes has errors of its own.
        raise _invalid(
            f"has the instruction {excerpt(operation.name)}, which is not defined by gates. "
            "Give it a definition, or leave it out"
        ) from error


def _invalid(problem: str) -> SearchError:
    return SearchError("invalid_oracle", f"oracle: this circuit {problem}.")
