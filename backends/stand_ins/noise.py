"""The noise that the stand-ins simulate: a device's calibrated errors, times a chosen scale.

Each stand-in reads its own provider's calibration. Nothing here is shared with the adapters or the
prediction, so that a rehearsal can show either of them to be wrong.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import UnitaryGate
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error

# A wider circuit is simulated shot by shot.
_MAX_MATRIX_QUBITS = 11


class NoisyGate(NamedTuple):
    """A gate with its calibration.

    Attributes:
        matrix: The first of `qubits` is its most significant bit. None for a wait.
        error: The average infidelity, which includes the decay during the gate.
    """

    matrix: NDArray[np.complex128] | None
    qubits: tuple[int, ...]
    error: float = 0.0
    seconds: float = 0.0


class NoisyQubit(NamedTuple):
    """A qubit's coherence times in seconds, and its chances of reading 1 for 0 and 0 for 1."""

    t1: float
    t2: float
    readout: tuple[float, float]


def sample_with_noise(
    gates: Sequence[NoisyGate],
    measured: Mapping[int, NoisyQubit],
    *,
    shots: int,
    scale: float,
    generator: np.random.Generator,
) -> NDArray[np.bool_]:
    """Runs gates as late as possible, with depolarising errors, decay and readout errors.

    Args:
        measured: The qubits to read, in order. They include every qubit that a gate touches.
        scale: The factor on every error and every rate of decay.

    Returns:
        A row of bits for each shot.
    """
    wire = {qubit: position for position, qubit in enumerate(measured)}
    circuit = QuantumCircuit(len(wire))
    for instruction, qubits in reversed(list(_backwards(gates, measured, scale))):
        circuit._append(instruction, [circuit.qubits[wire[qubit]] for qubit in qubits], [])
    circuit.measure_all()
    method = "density_matrix" if len(wire) <= _MAX_MATRIX_QUBITS else "statevector"
    seed = int(generator.integers(2**31))
    job = AerSimulator(method=method).run(circuit, shots=shots, memory=True, seed_simulator=seed)
    bits = np.array([[bit == "1" for bit in reversed(row)] for row in job.result().get_memory()])
    one_for_zero, zero_for_one = np.array([qubit.readout for qubit in measured.values()]).T
    flips = np.minimum(scale * np.where(bits, zero_for_one, one_for_zero), 0.5)
    return bits ^ (generator.random(bits.shape) < flips)


def _backwards(
    gates: Sequence[NoisyGate], qubits: Mapping[int, NoisyQubit], scale: float
) -> Iterator[tuple[Instruction, tuple[int, ...]]]:
    """Yields the gates and their noise channels, from the measurement back to the start."""
    clock: dict[int, float] = defaultdict(float)
    for gate in reversed(gates):
        start = max(clock[index] for index in gate.qubits) + gate.seconds
        for index in gate.qubits:
            # The gate's own time, and the wait after it. Rounding lets equal times share a channel.
            if seconds := round(scale * (start - clock[index]), 12):
                yield _decay(qubits[index].t1, qubits[index].t2, seconds), (index,)
            clock[index] = start
        if gate.matrix is None:
            continue
        levels = 2 ** len(gate.qubits)
        rate = sum(_pauli_rate(qubits[index]) for index in gate.qubits)
        if (rest := scale * (gate.error - levels / (levels + 1) * rate * gate.seconds)) > 0:
            strength = min(rest * levels / (levels - 1), 1.0)
            yield _depolarising(strength, len(gate.qubits)), gate.qubits
        yield UnitaryGate(gate.matrix, check_input=False), gate.qubits[::-1]


def _pauli_rate(qubit: NoisyQubit) -> float:
    return 1 / (4 * qubit.t1) + 1 / (2 * min(qubit.t2, 2 * qubit.t1))


@lru_cache(maxsize=4096)
def _decay(t1: float, t2: float, seconds: float) -> Instruction:
    """Returns amplitude and phase damping as Kraus operators."""
    stays, coherence = math.exp(-seconds / t1), math.exp(-seconds / min(t2, 2 * t1))
    operators = [
        np.diag([1, coherence]),
        np.array([[0, math.sqrt(1 - stays)], [0, 0]]),
        np.diag([0, math.sqrt(max(stays - coherence**2, 0))]),
    ]
    return Instruction("kraus", 1, 0, [each.astype(complex) for each in operators])


@lru_cache(maxsize=1024)
def _depolarising(strength: float, width: int) -> Instruction:
    return depolarizing_error(strength, width).to_instruction()
