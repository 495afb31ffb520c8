"""A Cirq circuit as OpenQASM 3, with its controls whole and the gates that Cirq cannot export."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import cirq
import numpy as np
from numpy.typing import NDArray

from rmn_search.errors import SearchError, excerpt
from rmn_search.inputs.matrices import diagonal_gates, permutation_gates
from rmn_search.oracles.gates import Gate, Pattern, relabelled
from rmn_search.oracles.limits import MAX_QASM_GATES, MAX_VARIABLES, enforce
from rmn_search.oracles.qasm.library import H, matrix_gates, phase_on
from rmn_search.oracles.qasm.program import read_program
from rmn_search.oracles.qasm.sign import with_sign
from rmn_search.oracles.qasm.writing import gate_statements

# Up to here Cirq is asked for a state vector, to learn a phase oracle's sign.
_MAX_SIGNED_QUBITS = 16
_MAX_MATRIX_QUBITS = 10
_MAX_DENSE_ENTRIES = 4**6
_SMALL_QUBITS = 3  # Up to here a gate's matrix is preferred to its decomposition.


def qubit_order(circuit: cirq.AbstractCircuit) -> list[cirq.Qid]:
    """Sorts the qubits. An idle LineQubit is kept, or every later one would shift."""
    order = sorted(circuit.all_qubits())
    if order and all(type(qubit) is cirq.LineQubit for qubit in order) and order[0].x >= 0:
        enforce(order[-1].x + 1, MAX_VARIABLES, field="oracle", things="qubits")
        return cirq.LineQubit.range(order[-1].x + 1)
    return order


def cirq_qasm(
    circuit: cirq.AbstractCircuit, order: Sequence[cirq.Qid], *, global_phase: bool
) -> tuple[str, int]:
    """Returns the text and its number of qubits: those in `order`, then any that gates allocate."""
    if not order or any(qubit.dimension != 2 for qubit in order):
        raise _invalid("has no qubits, or has qudits")
    if names := cirq.parameter_names(circuit):
        name = excerpt(min(names))
        raise _invalid(f"has the parameter {name}. Give it a value with cirq.resolve_parameters")
    numbers = {qubit: number for number, qubit in enumerate(order)}
    steps: list[Gate | int] = []
    for operation in circuit.all_operations():
        if isinstance(operation.gate, cirq.MeasurementGate):
            steps += [numbers[qubit] for qubit in operation.qubits]
        else:
            steps += _gates(operation, numbers)
        enforce(len(steps), MAX_QASM_GATES, field="oracle", things="gates")

    qubits = [f"q[{number}]" for number in range(len(numbers))]
    lines = ["OPENQASM 3.0;", f"qubit[{len(qubits)}] q;"]
    for step in steps:
        lines += (
            gate_statements(step, qubits) if isinstance(step, Gate) else [f"measure q[{step}];"]
        )
    if not global_phase or len(qubits) > _MAX_SIGNED_QUBITS or len(qubits) > len(order):
        return "\n".join([*lines, ""]), len(qubits)
    # A gate's decomposition need not keep its global phase.
    state = circuit.final_state_vector(ignore_terminal_measurements=True, dtype=np.complex128)
    return with_sign("\n".join(lines), state[0]), len(qubits)


def _gates(operation: cirq.Operation, numbers: dict[cirq.Qid, int]) -> Iterator[Gate]:
    operation = operation.untagged
    labels = [numbers.setdefault(qubit, len(numbers)) for qubit in operation.qubits]
    if isinstance(operation.gate, cirq.ControlledGate) and not isinstance(
        operation, cirq.ControlledOperation
    ):
        count, gate = operation.gate.num_controls(), operation.gate
        inner = gate.sub_gate.on(*operation.qubits[count:])
        operation = cirq.ControlledOperation(operation.qubits[:count], inner, gate.control_values)
    if isinstance(operation, cirq.ControlledOperation):
        yield from _controlled(operation, numbers)
    elif isinstance(operation.gate, cirq.IdentityGate | cirq.WaitGate):
        return
    elif not labels and cirq.has_unitary(operation):
        yield phase_on((), float(np.angle(cirq.unitary(operation)[0, 0])))
    elif (gates := _direct_gates(operation)) is not None:
        yield from (relabelled(gate, dict(enumerate(labels))) for gate in gates)
    else:
        for part in cirq.decompose_once(operation):
            yield from _gates(part, numbers)


def _controlled(operation: Any, numbers: dict[cirq.Qid, int]) -> Iterator[Gate]:
    inner = list(_gates(operation.sub_operation, numbers))
    controls = [numbers[qubit] for qubit in operation.controls]
    for count, values in enumerate(operation.control_values.expand()):
        enforce(count * len(inner), MAX_QASM_GATES, field="oracle", things="gates")
        pattern: Pattern = tuple(zip(controls, map(bool, values), strict=True))
        for gate in inner:
            (a, b), (_, d) = gate.matrix or ((0, 1), (1, 0))
            if not gate.controls and b == 0 and a == d:  # A global phase, written on any qubit.
                yield phase_on(pattern, float(np.angle(a)))
            else:
                yield Gate(gate.target, pattern + gate.controls, gate.matrix)


def _direct_gates(operation: cirq.Operation) -> list[Gate] | None:
    """Returns gates from the operation's matrix; None if its decomposition should be used."""
    gate, width = operation.gate, len(operation.qubits)
    if gate == cirq.H:
        return [Gate(0, (), H)]
    if isinstance(gate, cirq.DiagonalGate) and width <= _MAX_SIGNED_QUBITS:
        return diagonal_gates(np.exp(1j * np.array(gate.diag_angles_radians, float)))
    if not cirq.has_unitary(operation):
        raise _invalid(f"has the operation {excerpt(operation)}, but only unitary gates are read")
    small = gate is not None and (width <= _SMALL_QUBITS or isinstance(gate, cirq.MatrixGate))
    if not small and cirq.decompose_once(operation, None) is not None:
        return None
    if width > _MAX_MATRIX_QUBITS:
        raise _invalid(
            f"has a gate on {width} qubits that has only a matrix, and the limit for that is "
            f"{_MAX_MATRIX_QUBITS}. Give the gate a `_decompose_` method"
        )
    matrix = cirq.unitary(operation).astype(complex)
    if (gates := permutation_gates(matrix)) is not None:
        return gates
    with suppress(ValueError):
        return matrix_gates(matrix, width)
    return _synthesised(matrix, width)


def _synthesised(matrix: NDArray[np.complex128], width: int) -> list[Gate]:
    """Returns gates for any unitary, from Qiskit's synthesis, which keeps the global phase."""
    from qiskit import QuantumCircuit

    from rmn_search.inputs.qiskit_qasm import qiskit_qasm

    enforce(4**width, _MAX_DENSE_ENTRIES, field="oracle: a dense gate's matrix", things="entries")
    circuit = QuantumCircuit(width)
    circuit.unitary(matrix, circuit.qubits[::-1])
    return list(read_program(qiskit_qasm(circuit, global_phase=True)).gates)


def _invalid(problem: str) -> SearchError:
    return SearchError("invalid_oracle", f"oracle: this circuit {problem}.")
