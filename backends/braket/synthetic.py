"""Capability documents for two devices that do not exist, since the SDK ships none.

The figures are made up: of the order that today's devices report, and uneven so that placement
matters. They borrow IQM's and AQT's schemas, and describe no product of either.
"""

import random
from collections.abc import Callable
from functools import cache
from typing import Any

Document = dict[str, Any]

_STANDARDIZED = "standardized_gate_model_qpu_device_properties"
_ROWS, _COLUMNS = 4, 5
_IONS = 12


@cache
def _grid() -> Document:
    draw = random.Random(0).random

    def fidelity(kind: str, least_error: float) -> Document:
        return {"fidelityType": {"name": kind}, "fidelity": 1 - least_error * (1 + 2 * draw())}

    qubits = range(_ROWS * _COLUMNS)
    edges = [(q, q + 1) for q in qubits if (q + 1) % _COLUMNS]
    edges += [(q, q + _COLUMNS) for q in qubits[:-_COLUMNS]]
    graph = {str(q): [str(sum(edge) - q) for edge in edges if q in edge] for q in qubits}
    one_qubit = {
        str(qubit): {
            "T1": {"value": 5e-5, "unit": "S"},
            "T2": {"value": 2e-5, "unit": "S"},
            "oneQubitFidelity": [
                fidelity("RANDOMIZED_BENCHMARKING", 3e-4),
                fidelity("READOUT", 8e-3),
            ],
        }
        for qubit in qubits
    }
    two_qubit = {
        f"{first}-{second}": {
            "twoQubitGateFidelity": [
                {"gateName": "CZ", **fidelity("INTERLEAVED_RANDOMIZED_BENCHMARKING", 3e-3)}
            ]
        }
        for first, second in edges
    }
    return _document("iqm", len(qubits), ["prx", "cz"], graph) | {
        "standardized": _header(_STANDARDIZED)
        | {"oneQubitProperties": one_qubit, "twoQubitProperties": two_qubit}
    }


@cache
def _ions() -> Document:
    def fidelity(error: float) -> list[Document]:
        kind = {"name": "RANDOMIZED_BENCHMARKING"}
        return [{"fidelityType": kind, "fidelity": 1 - error, "unit": "fraction"}]

    def exactly(value: float) -> Document:
        return {"value": value, "uncertainty": 0}

    pulses = {str(ion): 2e-4 + 1e-5 * ion for ion in range(_IONS)}
    gate, readout, t1, t2 = 8e-3, 3e-3, 1.0, 0.5
    # The schema wants the figures twice, here as percentages.
    characterisation = {
        "single_qubit_gate_fidelity": {ion: exactly(100 - 100 * e) for ion, e in pulses.items()},
        "mean_two_qubit_gate_fidelity": exactly(100 - 100 * gate),
        "spam_fidelity_lower_bound": 100 - 100 * readout,
        "t1_s": exactly(t1),
        "t2_coherence_time_s": exactly(t2),
        "readout_time_micros": 1000,
        "single_qubit_gate_duration_micros": 20,
        "two_qubit_gate_duration_micros": 250,
        "updated_at": "2026-01-01T00:00:00Z",
    }
    return _document("aqt", _IONS, ["prx", "xx", "rz"], graph={}) | {
        "provider": _header("aqt.aqt_provider_properties") | {"properties": characterisation},
        "standardized": _header(_STANDARDIZED, version="3")
        | {
            "oneQubitProperties": {i: {"oneQubitFidelity": fidelity(e)} for i, e in pulses.items()},
            "T1": {"value": t1, "unit": "s"},
            "T2": {"value": t2, "unit": "s"},
            "readoutFidelity": fidelity(readout),
            "twoQubitGateFidelity": fidelity(gate),
        },
    }


def _document(schema: str, qubits: int, gates: list[str], graph: dict[str, list[str]]) -> Document:
    program = "braket.ir.openqasm.program"
    action = {"supportedOperations": gates, "supportedResultTypes": [{"name": "Probability"}]}
    return _header(f"{schema}.{schema}_device_capabilities") | {
        "service": _header("device_service_properties")
        | {"executionWindows": [], "shotsRange": [1, 1_000_000]},
        "action": {program: {"version": ["1"], "actionType": program, **action}},
        "deviceParameters": {},
        "paradigm": _header("gate_model_qpu_paradigm_properties")
        | {
            "connectivity": {"fullyConnected": not graph, "connectivityGraph": graph},
            "qubitCount": qubits,
            "nativeGateSet": gates,
        },
    }


def _header(schema: str, version: str = "1") -> Document:
    return {"braketSchemaHeader": {"name": f"braket.device_schema.{schema}", "version": version}}


SYNTHETIC_DEVICES: dict[str, tuple[str, Callable[[], Document]]] = {
    "synthetic_grid": ("Synthetic noise model, of no real device: a grid with prx and cz", _grid),
    "synthetic_ions": ("Synthetic noise model, of no real device: all-to-all with xx", _ions),
}
