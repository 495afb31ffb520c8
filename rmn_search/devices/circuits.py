"""Native gates as the Qiskit circuit that a plan stores."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

from rmn_search.compiler.lowering import SYCAMORE_Z, SYCAMORE_ZZ, Native
from rmn_search.devices.device import Device

_STANDARD_GATES = get_standard_gate_name_mapping()


def device_circuit(
    gates: Iterable[Native], measured: Sequence[int], device: Device
) -> QuantumCircuit:
    """Builds a circuit as wide as the device, in which classical bit i reads `measured[i]`.

    Its metadata says all that an SDK needs beyond the gates, so it can be translated long after
    the device was described: `labels`, the provider's names for the measured qubits, and `pulses`.
    """
    labels = [device.qubits[index].label for index in measured]
    circuit = QuantumCircuit(
        max(device.qubits) + 1,
        len(measured),
        name="search",
        metadata={"labels": labels, "pulses": device.pulses},
    )
    wires = circuit.qubits

    @cache
    def instruction(gate: Native) -> CircuitInstruction:
        known = _STANDARD_GATES.get(gate.name)
        operation = known.base_class(*gate.angles) if known else _sycamore()
        return CircuitInstruction(operation, [wires[index] for index in gate.qubits])

    for gate in gates:
        # `_append` is Qiskit's documented fast path, without checks or broadcasting.
        circuit._append(instruction(gate))
    circuit.measure(measured, range(len(measured)))
    return circuit


def native_gates(circuit: QuantumCircuit) -> Iterator[Native]:
    """Reads a device circuit's gates back, without its measurements."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    for each in circuit.data:
        if each.name != "measure":
            yield Native(each.name, tuple(index[q] for q in each.qubits), tuple(each.params))


def measured_qubits(circuit: QuantumCircuit) -> list[int]:
    """Gives the qubit that each classical bit reads. A device circuit measures all that it uses."""
    pairs = [
        (circuit.find_bit(each.clbits[0]).index, circuit.find_bit(each.qubits[0]).index)
        for each in circuit.data
        if each.name == "measure"
    ]
    return [qubit for _, qubit in sorted(pairs)]


@cache
def _sycamore() -> Gate:
    definition = QuantumCircuit(2)
    definition.rzz(SYCAMORE_ZZ, 0, 1)
    definition.rz(SYCAMORE_Z, [0, 1])
    definition.swap(0, 1)
    gate = Gate("syc", 2, [])
    gate.definition = definition
    return gate
