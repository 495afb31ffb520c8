"""How a Braket QPU checks and runs a verbatim program, going by its capability document."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from braket.circuits.translations import BRAKET_GATES
from numpy.typing import NDArray

from rmn_search.backends.stand_ins.noise import NoisyGate, NoisyQubit, sample_with_noise

Document = Mapping[str, Any]

_PROGRAM = re.compile(
    r"OPENQASM 3\.0;\s*bit\[\d+\] b;\s*#pragma braket verbatim\s*box\s*\{(.+)\}(.+)", re.DOTALL
)
_GATE = re.compile(r"\s*(\w+)(?:\((.*)\))? (\$\d+(?:, \$\d+)?)\s*")
_MEASUREMENT = re.compile(r"b\[\d+\] = measure \$(\d+);")
_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
# The durations of gates on one and two qubits, where the document gives none.
_DURATIONS = {1: ("singleQubitGateDuration", 20e-9), 2: ("twoQubitGateDuration", 40e-9)}


class Gate(NamedTuple):
    name: str
    angles: tuple[float, ...]
    qubits: tuple[int, ...]


class VerbatimProgram(NamedTuple):
    gates: list[Gate]
    measured: list[int]


def read_program(source: str, document: Document) -> VerbatimProgram:
    """Parses a program of one verbatim box and its measurements. The SDK takes seconds for that.

    Raises:
        ValueError: If the device would refuse the program.
    """
    if not (parts := _PROGRAM.fullmatch(source)):
        raise ValueError("the stand-in takes one verbatim box, followed by measurements")
    gates = []
    for statement in filter(str.strip, parts[1].split(";")):
        if not (match := _GATE.fullmatch(statement)):
            raise ValueError(f"{statement.strip()} is not a gate on physical qubits")
        angles = tuple(map(float, match[2].split(","))) if match[2] else ()
        gates.append(Gate(match[1], angles, tuple(map(int, re.findall(r"\d+", match[3])))))
    program = VerbatimProgram(gates, [*map(int, _MEASUREMENT.findall(parts[2]))])
    _check(program, document)
    return program


def _check(program: VerbatimProgram, document: Document) -> None:
    paradigm, maker = document["paradigm"], document["braketSchemaHeader"]["name"].split(".")[2]
    native = {name.lower() for name in paradigm["nativeGateSet"]}
    graph = paradigm["connectivity"]["connectivityGraph"]
    for name, angles, qubits in program.gates:
        first, last = str(qubits[0]), str(qubits[-1])
        if name not in native:
            raise ValueError(f"{name} is not a native gate")
        coupled = last in graph.get(first, ()) or first in graph.get(last, ())
        if first != last and not (coupled or paradigm["connectivity"]["fullyConnected"]):
            raise ValueError(f"the qubits {first} and {last} are not connected")
        if maker == "rigetti" and name == "rx" and abs(angles[0]) not in (math.pi / 2, math.pi):
            raise ValueError(f"rx({angles[0]}) is not a native gate")
    used = {*program.measured, *(qubit for gate in program.gates for qubit in gate.qubits)}
    if maker == "ionq" and used != set(range(len(used))):
        raise ValueError("the qubits must be numbered from 0 without gaps")


def sample(
    program: VerbatimProgram,
    document: Document,
    *,
    shots: int,
    scale: float,
    generator: np.random.Generator,
) -> NDArray[np.bool_]:
    """Runs a program with `scale` times the device's noise. The columns are ascending qubits."""
    gates = []
    for name, angles, qubits in program.gates:
        key, typical = _DURATIONS[len(qubits)]
        seconds = _seconds(document["standardized"].get(key), typical)
        calibration = () if name == "rz" else (_gate_error(document, name, qubits), seconds)
        gates.append(NoisyGate(BRAKET_GATES[name](*angles).to_matrix(), qubits, *calibration))
    measured = {qubit: _qubit(document, qubit) for qubit in sorted(program.measured)}
    return sample_with_noise(gates, measured, shots=shots, scale=scale, generator=generator)


def _gate_error(document: Document, name: str, qubits: tuple[int, ...]) -> float:
    shared = document["standardized"]
    if len(qubits) == 1:
        own = _figures(document, qubits[0])
        listed = [own.get(f"{how}RANDOMIZED_BENCHMARKING") for how in ("", "SIMULTANEOUS_")]
        ionq = (document.get("provider") or {}).get("fidelity", {})
        return _error(*listed, ionq.get("1Q", {}).get("mean"))
    by_edge = shared.get("twoQubitProperties", {})
    edges = (by_edge.get("{}-{}".format(*order), shared) for order in (qubits, qubits[::-1]))
    figures = (each for edge in edges for each in edge.get("twoQubitGateFidelity") or ())
    return _error(*(f["fidelity"] for f in figures if f.get("gateName", name).lower() == name))


def _qubit(document: Document, qubit: int) -> NoisyQubit:
    shared, figures = document["standardized"], _figures(document, qubit)
    own = shared.get("oneQubitProperties", {}).get(str(qubit), {})
    t1, t2 = (_seconds(own.get(time) or shared.get(time), math.inf) for time in ("T1", "T2"))
    mean = _error(
        figures.get("READOUT"), *(f["fidelity"] for f in shared.get("readoutFidelity", ()))
    )
    readout = figures.get("READOUT_ERROR_0_TO_1", mean), figures.get("READOUT_ERROR_1_TO_0", mean)
    return NoisyQubit(t1, t2, readout)


def _figures(document: Document, qubit: int) -> dict[str, float]:
    own = document["standardized"].get("oneQubitProperties", {}).get(str(qubit), {})
    return {f["fidelityType"]["name"]: f["fidelity"] for f in own.get("oneQubitFidelity", ())}


def _error(*fidelities: float | None) -> float:
    """Returns the error for the first fidelity that is given. A part with none is broken."""
    return 1 - next(filter(None, fidelities), 0.0)


def _seconds(time: Document | None, otherwise: float) -> float:
    return time["value"] * _UNITS[time["unit"].lower()] if time and time["value"] else otherwise
