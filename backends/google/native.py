"""Compiled circuits as Google takes them."""

import math
from collections import defaultdict

import cirq
import cirq_google
from cirq_google.engine.virtual_engine_factory import extract_gate_times_ns_from_device
from qiskit import QuantumCircuit

from rmn_search.backends.cloud.checks import check_limit
from rmn_search.backends.google.measurement import MEASUREMENT_KEY
from rmn_search.devices.circuits import NativeGate, measured_qubits, read_gates

_GATES = ("u", "rz", "cz", "syc")

# Google's documentation gives this as "about" the limit. The SDK's validator does not know it.
MAX_CIRCUIT_NS = 40_000
# For a gate whose duration the device does not give, by its number of qubits.
_TYPICAL_NS = {1: 25.0, 2: 42.0}


def to_cirq(circuit: QuantumCircuit) -> cirq.Circuit:
    """Translates gate for gate. `GridDevice.validate_circuit` is the SDK's check of the result.

    A moment lasts as long as its longest gate, so one-qubit and two-qubit gates get moments of
    their own, each as late as possible.
    """
    measured = [cirq_google.api.v2.grid_qubit_from_proto_id(x) for x in circuit.metadata["labels"]]
    qubit_for = dict(zip(measured_qubits(circuit), measured, strict=True))
    # Counting back from the measurement, even moments are for one-qubit gates.
    moments: dict[int, list[cirq.Operation]] = defaultdict(list)
    free: dict[int, int] = defaultdict(int)
    for gate in reversed(list(read_gates(circuit, _GATES, "a Google processor"))):
        moment = max(free[index] for index in gate.qubits)
        moment += (moment + len(gate.qubits) - 1) % 2
        moments[moment].append(_gate(gate).on(*(qubit_for[index] for index in gate.qubits)))
        free.update(dict.fromkeys(gate.qubits, moment + 1))
    return cirq.Circuit.from_moments(
        *(cirq.Moment(moments[moment]) for moment in sorted(moments, reverse=True)),
        cirq.measure(*measured, key=MEASUREMENT_KEY),
    )


def to_text(circuit: QuantumCircuit) -> str:
    return cirq.to_json(to_cirq(circuit), indent=None)


def check_duration(circuit: cirq.Circuit, name: str, grid: cirq_google.GridDevice) -> None:
    """Raises if a circuit's gates last longer than a processor allows.

    Args:
        name: The processor's name.
    """
    stated = extract_gate_times_ns_from_device(grid)

    def gate_ns(operation: cirq.Operation) -> float:
        if isinstance(operation.gate, cirq.ZPowGate):
            return 0.0
        kinds = type(operation.gate).__mro__
        known = next((stated[kind] for kind in kinds if kind in stated), 0.0)
        return known or _TYPICAL_NS[len(operation.qubits)]

    total = sum(max(map(gate_ns, moment)) for moment in circuit[:-1])  # Without the measurement.
    fix = "Use the method auto, or fewer queries."
    check_limit(name, "ns of gates in a circuit", round(total), MAX_CIRCUIT_NS, fix)


def _gate(gate: NativeGate) -> cirq.Gate:
    half_turns = [angle / math.pi for angle in gate.angles]
    if gate.name == "u":
        polar, after, before = half_turns
        return cirq.PhasedXZGate(
            x_exponent=polar, z_exponent=after + before, axis_phase_exponent=0.5 - before
        )
    if gate.name == "rz":
        return cirq.ZPowGate(exponent=half_turns[0])
    return {"cz": cirq.CZ, "syc": cirq_google.SYC}[gate.name]
