"""A Google processor, real or virtual, as a `Device`."""

import math

import cirq
import cirq_google
from cirq.devices.noise_utils import OpIdentifier
from cirq_google.engine.virtual_engine_factory import extract_gate_times_ns_from_device

from rmn_search.devices.device import Coupler, Device, Entangler, Qubit
from rmn_search.errors import SearchError

# In order of preference. Weber and Rainbow accept CZ but have no calibration for it, so their
# noise models would run it almost free of error; only a calibrated gate is used.
_ENTANGLERS: dict[Entangler, cirq.Gate] = {"cz": cirq.CZ, "syc": cirq_google.SYC}

# Randomised benchmarking averages out the coherent errors in a gate's angles. A search repeats a
# few gates in a fixed order, so there those errors partly add up as amplitudes, and count this
# many times. `python -m scripts.fit_prediction --google` fits the factor.
COHERENT_GAIN = 3.0


def device_from_processor(
    name: str, grid: cirq_google.GridDevice, calibration: cirq_google.Calibration | None
) -> Device:
    """Reads `processor.get_device()` and `processor.get_current_calibration()`.

    Qubits and couplers without calibration are left out. With no calibration at all, every qubit
    and coupler is used, and counts as free of error.

    Raises:
        SearchError: If neither CZ nor the Sycamore gate is both offered and calibrated.
    """
    index = {qubit: position for position, qubit in enumerate(sorted(grid.metadata.qubit_set))}
    if calibration is None:
        return _uncalibrated(name, grid, index)
    times = {cirq.PhasedXZGate: 25.0} | extract_gate_times_ns_from_device(grid)
    noise = cirq_google.noise_properties_from_calibration(calibration, gate_times_ns=times)
    errors = noise.gate_pauli_errors
    qubits = {
        position: _qubit(qubit, noise)
        for qubit, position in index.items()
        if OpIdentifier(cirq.PhasedXZGate, qubit) in errors and qubit in noise.readout_errors
    }
    for entangler, gate in _ENTANGLERS.items():
        kind = cirq.CZPowGate if entangler == "cz" else cirq_google.SycamoreGate
        couplers = tuple(
            Coupler(
                (index[first], index[second]),
                entangler,
                _gate_error(OpIdentifier(kind, first, second), noise),
                times.get(kind, 0.0) * 1e-9,
                # Two Sycamore gates make a CZ, or just as well any part of one.
                partial="syc" if entangler == "syc" else None,
            )
            for first, second in sorted(map(sorted, grid.metadata.qubit_pairs))
            if OpIdentifier(kind, first, second) in errors
        )
        if couplers and gate in grid.metadata.gateset:
            return Device(name, "u", qubits, couplers)
    raise _no_entangler(name, grid)


def _uncalibrated(
    name: str, grid: cirq_google.GridDevice, index: dict[cirq.GridQubit, int]
) -> Device:
    entangler = next((n for n, gate in _ENTANGLERS.items() if gate in grid.metadata.gateset), None)
    if entangler is None:
        raise _no_entangler(name, grid)
    label = cirq_google.api.v2.qubit_to_proto_id
    qubits = {position: Qubit(label(qubit), 0.0, (0.0, 0.0)) for qubit, position in index.items()}
    partial = entangler if entangler == "syc" else None
    couplers = tuple(
        Coupler((index[first], index[second]), entangler, 0.0, partial=partial)
        for first, second in sorted(map(sorted, grid.metadata.qubit_pairs))
    )
    return Device(name, "u", qubits, couplers)


def _gate_name(gate: object) -> str:
    return getattr(gate, "__name__", str(gate))


def _no_entangler(name: str, grid: cirq_google.GridDevice) -> SearchError:
    gates = ", ".join(sorted(_gate_name(family.gate) for family in grid.metadata.gateset.gates))
    return SearchError(
        "unsupported_device",
        f"backend: {name} has no calibrated CZ or Sycamore gate, and compiling needs one. It has "
        f"the gates {gates}. Choose another backend.",
    )


def _gate_error(gate: OpIdentifier, noise: cirq_google.GoogleNoiseProperties) -> float:
    coherent = 0.0
    if gate in noise.fsim_errors:
        coherent = 1 - abs(cirq.unitary(noise.fsim_errors[gate]).trace() / 4) ** 2
    incoherent = max(noise.gate_pauli_errors[gate] - coherent, 0)
    return float(incoherent + COHERENT_GAIN * coherent) / 1.25


def _qubit(qubit: cirq.GridQubit, noise: cirq_google.GoogleNoiseProperties) -> Qubit:
    t1, dephasing = (times.get(qubit, math.inf) * 1e-9 for times in (noise.t1_ns, noise.tphi_ns))
    rate = 1 / (2 * t1) + 1 / dephasing
    return Qubit(
        cirq_google.api.v2.qubit_to_proto_id(qubit),
        # Google gives Pauli errors, which are 3/2 and 5/4 of the average infidelities.
        noise.gate_pauli_errors[OpIdentifier(cirq.PhasedXZGate, qubit)] / 1.5,
        tuple(noise.readout_errors[qubit]),
        noise.gate_times_ns[cirq.PhasedXZGate] * 1e-9,
        t1,
        1 / rate if rate else math.inf,
    )
