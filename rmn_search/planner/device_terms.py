"""Fits a finished plan to what the device's provider asks for. Importing this loads no SDK."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from rmn_search.devices.device import Device
from rmn_search.planner.plan import Plan

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def with_device_terms(plan: Plan, device: Device) -> Plan:
    """Adds the device's notes to a plan's warnings, and renumbers the qubits if the device asks."""
    plan = replace(plan, warnings=(*plan.warnings, *device.notes))
    if not device.without_gaps or plan.physical_qubits is None:
        return plan
    return replace(
        plan,
        circuits=tuple(map(_circuit_without_gaps, plan.circuits)),
        physical_qubits=_labels_without_gaps(plan.physical_qubits),
        choices=tuple(
            replace(choice, physical_qubits=_labels_without_gaps(choice.physical_qubits))
            for choice in plan.choices
        ),
    )


def _labels_without_gaps(labels: Sequence[str]) -> tuple[str, ...]:
    """Replaces each qubit's number by its rank.

    >>> _labels_without_gaps(["10", "0", "2"])
    ('2', '0', '1')
    """
    ascending = sorted(labels, key=int)
    return tuple(str(ascending.index(label)) for label in labels)


def _circuit_without_gaps(circuit: QuantumCircuit) -> QuantumCircuit:
    from qiskit import QuantumCircuit

    labels = circuit.metadata["labels"]
    ranks = _labels_without_gaps(labels)
    renumbered = QuantumCircuit(
        len(labels),
        circuit.num_clbits,
        name=circuit.name,
        metadata=circuit.metadata | {"labels": list(ranks)},
    )
    wire = {
        circuit.qubits[int(label)]: renumbered.qubits[int(rank)]
        for label, rank in zip(labels, ranks, strict=True)
    }
    for each in circuit.data:
        renumbered._append(each.replace(qubits=[wire[qubit] for qubit in each.qubits]))
    return renumbered
