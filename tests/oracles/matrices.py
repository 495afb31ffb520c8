"""Full matrices of gates and oracle circuits, with qubit 0 as the highest bit."""

import numpy as np


def matching(pattern, qubits):
    index = [slice(None)] * qubits
    for qubit, value in pattern:
        index[qubit] = slice(int(value), int(value) + 1)
    return tuple(index)


def applied(gates, columns, qubits, *, backwards=False):
    state = columns.astype(complex).reshape((2,) * qubits + (-1,))
    for gate in reversed(gates) if backwards else gates:
        assert len(set(gate.qubits)) == len(gate.qubits)
        matrix = np.array(gate.matrix or ((0, 1), (1, 0)))
        part = np.moveaxis(state[matching(gate.controls, qubits)], gate.target, 0)
        part[...] = np.tensordot(matrix.conj().T if backwards else matrix, part, axes=1)
    return state.reshape(columns.shape)


def unitary(gates, qubits):
    return applied(gates, np.eye(2**qubits), qubits)


def assert_is_oracle(circuit, solutions, beta=0.7):
    """Checks a circuit against exp(iβH), with its ancillas starting and ending at zero."""
    inputs = np.kron(np.eye(2**circuit.search_qubits), np.eye(2**circuit.ancillas, 1))
    state = applied(circuit.compute, inputs, circuit.qubits)
    for block in circuit.blocks:
        part = state.reshape((2,) * circuit.qubits + (-1,))[matching(block, circuit.qubits)]
        part *= np.exp(-1j * beta if circuit.complement else 1j * beta)
    state = applied(circuit.compute, state, circuit.qubits, backwards=True)
    marked = np.isin(np.arange(2**circuit.search_qubits), solutions)
    expected = inputs * np.exp(1j * beta * (marked.astype(int) - circuit.complement))
    np.testing.assert_allclose(state, expected, atol=1e-6)
