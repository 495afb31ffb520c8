"""Aer's noise model of a backend, cut down to the qubits that a circuit uses.

`AerSimulator.from_backend` takes seconds to model a whole device, on every run. These are the same
channels, from the same functions, either for Aer itself or as a list for qsim.
"""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Kraus
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer.noise import NoiseModel, QuantumError, ReadoutError, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from rmn_search.devices.circuits import unsupported_gate

if TYPE_CHECKING:
    from rmn_search.backends.trajectories import Channel

# An instruction, with the numbers of its qubits and of its classical bits.
_Step = tuple[Instruction, tuple[int, ...], tuple[int, ...]]

_GATES = ("sx", "x", "rx", "rz", "cz", "cx", "ecr", "rzz", "measure")


class _Errors(NamedTuple):
    """The errors on a few qubits, which are numbered from zero."""

    gates: Mapping[tuple[str, tuple[int, ...]], QuantumError]
    readout: Mapping[int, ReadoutError]


class DeviceNoise:
    """One backend's noise. It caches the errors of recently used sets of qubits."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._errors = lru_cache(maxsize=32)(self._build_errors)
        self._decay = lru_cache(maxsize=4096)(self._build_decay)

    def apply(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, NoiseModel]:
        """Returns an ISA circuit on its own qubits alone, and Aer's model of their errors.

        Gates are scheduled as late as possible, and the circuit has decay wherever a qubit waits.
        """
        used, steps = self._scheduled(circuit)
        small = QuantumCircuit(len(used), circuit.num_clbits)
        for operation, qubits, bits in steps:
            if operation.name == "delay":
                operation = self._decay(used[qubits[0]], operation.params[0]).to_instruction()
            small._append(
                operation, [small.qubits[q] for q in qubits], [small.clbits[b] for b in bits]
            )
        errors, model = self._errors(used), NoiseModel(basis_gates=list(_GATES))
        for qubit, error in errors.readout.items():
            model.add_readout_error(error, [qubit])
        for (name, qubits), error in errors.gates.items():
            model.add_quantum_error(error, name, qubits)
        return small, model

    def channels(self, circuit: QuantumCircuit) -> tuple[list["Channel"], list[int]]:
        """Returns the same noisy circuit as channels, and the qubit that each bit measures."""
        from rmn_search.backends.trajectories import Channel, channel_from_kraus  # Loads Cirq.

        used, steps = self._scheduled(circuit)
        errors, channels, measured = self._errors(used), [], {}

        @cache
        def noise(name: str, qubits: tuple[int, ...], ticks: int) -> list[Channel]:
            error = errors.gates.get((name, qubits))
            if name == "delay":
                error = self._decay(used[qubits[0]], ticks)
            # In Qiskit's matrices the first qubit is the least significant.
            return [channel_from_kraus(qubits[::-1], Kraus(error).data)] if error else []

        for operation, qubits, bits in steps:
            name = operation.name
            if name not in ("delay", "measure", "barrier"):
                channels.append(channel_from_kraus(qubits[::-1], [operation.to_matrix()]))
            channels += noise(name, qubits, operation.params[0] if name == "delay" else 0)
            if name == "measure":
                measured[bits[0]] = qubits[0]
        for qubit in errors.readout.keys() & measured.values():
            # A misreading is a flip, with a chance that depends on the qubit's value.
            chances = np.ndenumerate(errors.readout[qubit].probabilities)
            basis = np.eye(2, dtype=complex)
            flips = [np.sqrt(p) * np.outer(basis[read], basis[true]) for (true, read), p in chances]
            channels.append(channel_from_kraus([qubit], flips))
        return channels, [measured[bit] for bit in sorted(measured)]

    def _scheduled(self, circuit: QuantumCircuit) -> tuple[tuple[int, ...], list[_Step]]:
        """Returns the qubits in use, and the circuit on those alone, with a delay for each wait."""
        for name in circuit.count_ops().keys() - {*_GATES, "barrier"}:
            raise unsupported_gate(name, "the noise model, which would run it without error")
        index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
        used = tuple(sorted({index[qubit] for each in circuit.data for qubit in each.qubits}))
        position = {qubit: position for position, qubit in enumerate(used)}
        schedule = [ALAPScheduleAnalysis(target=self.target), PadDelay(target=self.target)]
        padded, steps = PassManager(schedule).run(circuit), []
        started: set[int] = set()
        measured: set[int] = set()
        for each in padded.data:
            qubits = [padded.find_bit(qubit).index for qubit in each.qubits]
            # Until its first gate a qubit is in |0⟩, which lasts.
            if each.name != "delay" or qubits[0] in started - measured:
                started.update(qubits)
                measured.update(qubits if each.name == "measure" else ())
                bits = tuple(padded.find_bit(bit).index for bit in each.clbits)
                steps.append((each.operation, tuple(position[q] for q in qubits), bits))
        return used, steps

    def _build_decay(self, qubit: int, ticks: int) -> QuantumError:
        known = self.target.qubit_properties[qubit]
        t1 = known.t1 or math.inf
        t2 = min(known.t2 or math.inf, 2 * t1)
        return thermal_relaxation_error(t1, t2, ticks * self.target.dt)

    def _build_errors(self, qubits: tuple[int, ...]) -> _Errors:
        position = {qubit: index for index, qubit in enumerate(qubits)}
        part = Target(qubit_properties=[self.target.qubit_properties[qubit] for qubit in qubits])
        for name in (name for name in _GATES if name in self.target):
            properties = {
                tuple(position[qubit] for qubit in where): calibration
                for where, calibration in self.target[name].items()
                if position.keys() >= set(where)
            }
            part.add_instruction(self.target.operation_from_name(name), properties)
        return _Errors(
            {(name, tuple(where)): e for name, where, e in basic_device_gate_errors(target=part)},
            {qubit: error for (qubit,), error in basic_device_readout_errors(target=part)},
        )
