"""Qiskit's and Cirq's own compilers, each with the settings that serve it best."""

import math
from collections.abc import Sequence

import cirq
import cirq_google
import networkx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import Target

from rmn_search.backends.google.measurement import MEASUREMENT_KEY
from rmn_search.compiler.regions import good_regions
from rmn_search.devices.device import Device

_SEEDS = (1, 2)


def compiled_by_qiskit(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """Transpiles at level 3 with two seeds, and keeps the circuit with the lower error."""

    def fidelity(compiled: QuantumCircuit) -> float:
        return math.prod(
            1 - target[each.name][tuple(compiled.find_bit(q).index for q in each.qubits)].error
            for each in compiled.data
        )

    options = {"target": target, "optimization_level": 3}
    return max((transpile(circuit, **options, seed_transpiler=s) for s in _SEEDS), key=fidelity)


def compiled_by_cirq(
    circuit: cirq.Circuit, measured: Sequence[cirq.Qid], device: Device
) -> cirq.Circuit:
    """Compiles with `RouteCQC` and `CZTargetGateset`, and measures.

    Cirq places without regard to calibration, so it is handed the device's best qubits.
    """
    circuit = cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())
    region = good_regions(device, len(circuit.all_qubits()))[0]
    place = {q: cirq_google.api.v2.grid_qubit_from_proto_id(device.qubits[q].label) for q in region}
    graph = networkx.Graph(
        (place[a], place[b]) for a in region for b in region if b in device.graph[a]
    )
    routed, start, moves = cirq.RouteCQC(graph).route_circuit(circuit)
    native = cirq.optimize_for_target_gateset(
        routed, gateset=cirq.CZTargetGateset(), max_num_passes=None
    )
    measure = cirq.measure(*(moves[start[qubit]] for qubit in measured), key=MEASUREMENT_KEY)
    return cirq.drop_empty_moments(native) + cirq.Moment(measure)
