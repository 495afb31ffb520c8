"""Braket's local state-vector simulator."""

import logging
from collections.abc import Mapping
from typing import Any

from braket.circuits import Circuit
from braket.devices import LocalSimulator
from qiskit import QuantumCircuit

from rmn_search.backends.local import LocalAdapter, sample_counts
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    BRAKET,
    Simulator,
)
from rmn_search.devices.circuits import (
    FLIP_GATES,
    PHASE_GATES,
    SIMULATOR_GATES,
    measured_qubits,
    read_gates,
)

# It warns on every run that a QPU might not take controlled gates, and these circuits see no QPU.
logging.getLogger("braket.default_simulator.openqasm.interpreter").setLevel(logging.ERROR)


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("amazon-braket-sdk", "amazon-braket-default-simulator", "qiskit")

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> Simulator:
        return BRAKET

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        circuit = submission.circuits[stage]
        # This simulator takes no seed, so it gives the probabilities and the shots are drawn here.
        probabilities = (
            LocalSimulator().run(_with_probabilities(circuit), shots=0).result().values[0]
        )
        return sample_counts(probabilities, circuit.num_clbits, submission.shots, seed)

    def translate(self, circuit: QuantumCircuit) -> Circuit:
        return to_braket(circuit).measure(measured_qubits(circuit))

    def export(self, circuit: QuantumCircuit) -> str:
        return _with_probabilities(circuit).to_ir("OPENQASM").source


def _with_probabilities(circuit: QuantumCircuit) -> Circuit:
    return to_braket(circuit).probability(measured_qubits(circuit))


def to_braket(circuit: QuantumCircuit) -> Circuit:
    """Translates the gates of a circuit for a noiseless simulator, without its measurements.

    Braket's simulator (1.41) silently drops a controlled gate unless its controls are the first
    qubits, because it writes to a copy of any slice that is not contiguous. The controls are
    therefore swapped to the front, and all qubits are swapped back at the end.
    """
    wire_of = {qubit: qubit for qubit in range(circuit.num_qubits)}
    qubit_on = list(range(circuit.num_qubits))
    # Braket drops a qubit that no gate touches.
    translated = Circuit().i(range(circuit.num_qubits))

    def swap(one: int, other: int) -> None:
        translated.swap(one, other)
        qubit_on[one], qubit_on[other] = qubit_on[other], qubit_on[one]
        wire_of.update({qubit_on[one]: one, qubit_on[other]: other})

    for name, qubits, angles in read_gates(circuit, SIMULATOR_GATES, BRAKET.name):
        if name in PHASE_GATES:  # Any of its qubits can be the target.
            qubits = tuple(sorted(qubits, key=wire_of.__getitem__))
        first, controls = range(len(qubits) - 1), {wire_of[qubit] for qubit in qubits[:-1]}
        for free, stray in zip(set(first) - controls, controls - set(first), strict=True):
            swap(free, stray)
        target = wire_of[qubits[-1]]
        if name in PHASE_GATES:
            translated.phaseshift(target, *angles, control=first)
        elif name in FLIP_GATES:
            translated.x(target, control=first)
        else:
            {"ry": translated.ry, "u": translated.u}[name](target, *angles)

    for qubit in range(circuit.num_qubits):
        if wire_of[qubit] != qubit:
            swap(qubit, wire_of[qubit])
    return translated
