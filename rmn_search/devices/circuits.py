"""Compiled circuits as Qiskit circuits: the form that a plan stores and every adapter reads."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

from rmn_search.devices.device import Device
from rmn_search.errors import SearchError, excerpt

# The gates in a circuit for a noiseless simulator. A controlled gate's target is its last qubit.
PHASE_GATES = frozenset({"p", "cp", "mcphase"})
FLIP_GATES = frozenset({"x", "cx", "ccx", "mcx"})
SIMULATOR_GATES = PHASE_GATES | FLIP_GATES | {"ry", "u"}

# The gates in a circuit for a device. Each device takes a few of them.
DEVICE_GATES = frozenset({"rz", "sx", "x", "rx", "r", "u", "cz", "cx", "ecr", "rzz", "rxx", "syc"})

# Google's Sycamore gate, fSim(π/2, π/6), is a SWAP, this ZZ rotation, and this Rz on each qubit.
SYCAMORE_ZZ, SYCAMORE_Z = -5 * math.pi / 12, -math.pi / 12

_STANDARD_GATES = get_standard_gate_name_mapping()


class NativeGate(NamedTuple):
    """A gate that a backend runs as it is, under the gate's name in Qiskit."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()


def device_circuit(
    gates: Iterable[NativeGate], measured: Sequence[int], device: Device
) -> QuantumCircuit:
    """Builds the circuit that applies native gates to a device's qubits and measures them.

    The circuit's metadata holds all else that an SDK needs, so the circuit can be translated long
    after the device was described: `labels` has the provider's names for the measured qubits, and
    `pulses` has the device's one-qubit basis.

    Args:
        measured: The qubit that each classical bit reads. It includes every qubit that is used.

    Raises:
        SearchError: If a gate is not one of `DEVICE_GATES`.
    """
    labels = [device.qubits[index].label for index in measured]
    circuit = QuantumCircuit(
        max(measured if device.any_width else device.qubits) + 1,
        len(measured),
        name="search",
        metadata={"labels": labels, "pulses": device.one_qubit_basis},
    )
    wires = circuit.qubits

    @cache
    def instruction(gate: NativeGate) -> CircuitInstruction:
        if gate.name not in DEVICE_GATES:
            raise unsupported_gate(gate.name, device.name)
        kind = _sycamore if gate.name == "syc" else _STANDARD_GATES[gate.name].base_class
        return CircuitInstruction(kind(*gate.angles), [wires[index] for index in gate.qubits])

    for gate in gates:
        # `_append` is Qiskit's documented fast path, without checks or broadcasting.
        circuit._append(instruction(gate))
    circuit.measure(measured, range(len(measured)))
    return circuit


def read_gates(circuit: QuantumCircuit, known: Container[str], reader: str) -> Iterator[NativeGate]:
    """Yields a circuit's gates without its final measurements, for translation into an SDK.

    Args:
        known: The names of the gates that the caller can translate.
        reader: What the gates are translated for, to name in an error.

    Raises:
        SearchError: For any other instruction, and for a gate on a qubit that has been measured.
    """
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    measured: set[int] = set()
    for each in circuit.data:
        name, qubits = each.name, tuple([index[qubit] for qubit in each.qubits])
        if name == "measure":
            measured.update(qubits)
        elif name not in known:
            raise unsupported_gate(name, reader)
        elif measured and not measured.isdisjoint(qubits):
            raise unsupported_gate(f"{name} after a measurement", reader)
        else:
            yield NativeGate(name, qubits, tuple(each.params))


def measured_qubits(circuit: QuantumCircuit) -> list[int]:
    """Returns the qubit that each classical bit reads, in the order of the bits."""
    pairs = [
        (circuit.find_bit(each.clbits[0]).index, circuit.find_bit(each.qubits[0]).index)
        for each in circuit.data
        if each.name == "measure"
    ]
    return [qubit for _, qubit in sorted(pairs)]


def unsupported_gate(name: str, reader: str) -> SearchError:
    """Returns the error for a gate that cannot be translated. The compiler emits no such gate."""
    return SearchError(
        "unsupported_gate",
        f"The circuit holds the gate {excerpt(name)}, which cannot be translated for {reader}. "
        "Compile the search again for this backend.",
    )


@cache
def _sycamore() -> Gate:
    definition = QuantumCircuit(2)
    definition.rzz(SYCAMORE_ZZ, 0, 1)
    definition.rz(SYCAMORE_Z, [0, 1])
    definition.swap(0, 1)
    gate = Gate("syc", 2, [])
    gate.definition = definition
    return gate
