"""Aer's noise model of a backend, cut down to the qubits that a circuit uses.

`AerSimulator.from_backend` takes seconds to model a whole device, on every run. These are the same
channels, from the same functions.
"""

import math
from functools import lru_cache

from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from rmn_search.devices.circuits import unsupported_gate

_GATES = ("sx", "x", "rx", "rz", "cz", "cx", "ecr", "rzz", "measure")


class DeviceNoise:
    """One backend's noise. It caches the models of recently used sets of qubits."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._model = lru_cache(maxsize=32)(self._build_model)
        self._decay = lru_cache(maxsize=4096)(self._build_decay)

    def apply(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, NoiseModel]:
        """Returns an ISA circuit on its own qubits alone, with decay wherever one waits.

        Gates are scheduled as late as possible, and the model holds their errors and the readout's.
        """
        for name in circuit.count_ops().keys() - {*_GATES, "barrier"}:
            raise unsupported_gate(name, "the noise model, which would run it without error")
        schedule = [ALAPScheduleAnalysis(target=self.target), PadDelay(target=self.target)]
        index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
        used = tuple(sorted({index[qubit] for each in circuit.data for qubit in each.qubits}))
        small = QuantumCircuit(len(used), circuit.num_clbits)
        wire = dict(zip(used, small.qubits, strict=True))
        started: set[int] = set()
        padded = PassManager(schedule).run(circuit)
        for each in padded.data:
            qubits = [padded.find_bit(qubit).index for qubit in each.qubits]
            if each.name != "delay":
                started.update(qubits)
                bits = [small.clbits[padded.find_bit(bit).index] for bit in each.clbits]
                small._append(each.replace(qubits=[wire[q] for q in qubits], clbits=bits))
            elif qubits[0] in started:  # Until its first gate a qubit is in |0⟩, which lasts.
                small._append(self._decay(qubits[0], each.params[0]), [wire[qubits[0]]], [])
        return small, self._model(used)

    def _build_decay(self, qubit: int, ticks: int) -> Instruction:
        known = self.target.qubit_properties[qubit]
        t1 = known.t1 or math.inf
        t2 = min(known.t2 or math.inf, 2 * t1)
        return thermal_relaxation_error(t1, t2, ticks * self.target.dt).to_instruction()

    def _build_model(self, qubits: tuple[int, ...]) -> NoiseModel:
        position = {qubit: index for index, qubit in enumerate(qubits)}
        part = Target(qubit_properties=[self.target.qubit_properties[qubit] for qubit in qubits])
        for name in (name for name in _GATES if name in self.target):
            properties = {
                tuple(position[qubit] for qubit in where): calibration
                for where, calibration in self.target[name].items()
                if position.keys() >= set(where)
            }
            part.add_instruction(self.target.operation_from_name(name), properties)
        model = NoiseModel(basis_gates=list(part.operation_names))
        for where, error in basic_device_readout_errors(target=part):
            model.add_readout_error(error, where)
        for name, where, error in basic_device_gate_errors(target=part):
            model.add_quantum_error(error, name, where)
        return model
