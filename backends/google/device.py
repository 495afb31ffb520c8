"""A Google processor, real or virtual, as a `Device`."""

from collections.abc import Iterator, Mapping

import cirq
import cirq_google
from cirq_google.engine.virtual_engine_factory import extract_gate_times_ns_from_device

from rmn_search.backends.calibration import MISSING, Typical, fill_gaps, first_known, positive
from rmn_search.devices.device import Coupler, Device, Entangler, Qubit
from rmn_search.errors import SearchError

# In order of preference. Weber and Rainbow accept CZ but have no calibration for it, so their
# noise models would run it almost free of error; only a calibrated gate is used.
_ENTANGLERS: dict[Entangler, cirq.Gate] = {"cz": cirq.CZ, "syc": cirq_google.SYC}

# Each metric's name on a live processor, and then in the SDK's stored calibrations.
_PULSE_ERROR = ("sq_rb_pauli_error", "single_qubit_rb_pauli_error_per_gate")
_ONE_FOR_ZERO = ("zero_error", "single_qubit_p00_error")
_ZERO_FOR_ONE = ("one_error", "single_qubit_p11_error")
_CZ_ERROR = "cz_inferred_gate_error_pauli"
_XEB = {"cz": "two_qubit_parallel_cz_gate_xeb", "syc": "two_qubit_parallel_sycamore_gate_xeb"}

# A live processor gives no T1 or T2. These are near the medians of Willow's stored calibration.
_TYPICAL = Typical(5e-4, 0.01, 0.005, 25e-9, 42e-9, t1=70e-6, t2=50e-6)
# The SDK's noise model takes this dephasing time where T1 explains all of a pulse's error.
_NO_DEPHASING = 10.0

# Randomised benchmarking averages out the coherent errors in a gate's angles. A search repeats a
# few gates in a fixed order, so there those errors partly add up as amplitudes, and count this
# many times. `python -m scripts.fit_prediction --google` fits the factor.
COHERENT_GAIN = 3.0


def device_from_processor(
    name: str, grid: cirq_google.GridDevice, calibration: cirq_google.Calibration | None
) -> Device:
    """Reads a processor's gates and calibration, and fills the gaps in the calibration.

    With no calibration at all, every qubit and coupler is used, and counts as free of error.

    Args:
        grid, calibration: A config's `effective_device` and `calibration`.

    Raises:
        SearchError: If neither CZ nor the Sycamore gate is both offered and calibrated.
    """
    index = {qubit: position for position, qubit in enumerate(sorted(grid.metadata.qubit_set))}
    if calibration is None:
        return _uncalibrated(name, grid, index)
    times = extract_gate_times_ns_from_device(grid)
    pulse = times.get(cirq.PhasedXZGate, 25.0) * 1e-9
    qubits = {position: _qubit(qubit, calibration, pulse) for qubit, position in index.items()}
    for entangler, gate in _ENTANGLERS.items():
        kind = cirq.CZPowGate if entangler == "cz" else cirq_google.SycamoreGate
        seconds = positive(times.get(kind)) * 1e-9
        couplers = tuple(_couplers(grid, calibration, index, entangler, seconds))
        if gate in grid.metadata.gateset and any(each.error > 0 for each in couplers):
            return fill_gaps(Device(name, "u", qubits, couplers), _TYPICAL)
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


def _metric(
    calibration: cirq_google.Calibration, names: tuple[str, ...], *qubits: cirq.GridQubit
) -> float:
    """Returns the first of these metrics that is given for the qubits, in either order."""
    for by_qubits in (calibration[name] for name in names if name in calibration):
        for values in (by_qubits.get(qubits), by_qubits.get(qubits[::-1])):
            if values and isinstance(values[0], int | float):
                return float(values[0])
    return MISSING


def _couplers(
    grid: cirq_google.GridDevice,
    calibration: cirq_google.Calibration,
    index: Mapping[cirq.GridQubit, int],
    gate: Entangler,
    seconds: float,
) -> Iterator[Coupler]:
    names = (*([_CZ_ERROR] if gate == "cz" else []), f"{_XEB[gate]}_pauli_error_per_cycle")
    angles = [f"{_XEB[gate]}_entangler_{angle}_error_per_cycle" for angle in ("theta", "phi")]
    for first, second in sorted(map(sorted, grid.metadata.qubit_pairs)):
        total = positive(_metric(calibration, names, first, second))
        theta, phi = (first_known(_metric(calibration, (a,), first, second), 0.0) for a in angles)
        coherent = 1 - abs(cirq.unitary(cirq.PhasedFSimGate(theta, phi=phi)).trace() / 4) ** 2
        error = float(max(total - coherent, 0) + COHERENT_GAIN * coherent) / 1.25
        # Two Sycamore gates make a CZ, or just as well any part of one.
        partial = gate if gate == "syc" else None
        yield Coupler((index[first], index[second]), gate, error, seconds, partial)


def _qubit(qubit: cirq.GridQubit, calibration: cirq_google.Calibration, pulse: float) -> Qubit:
    t1 = positive(_metric(calibration, ("single_qubit_idle_t1_micros",), qubit)) * 1e-6
    incoherent = _metric(calibration, ("single_qubit_rb_incoherent_error_per_gate",), qubit)
    beyond_t1 = incoherent - pulse / (3 * t1)
    dephasing = _NO_DEPHASING if beyond_t1 <= 0 else pulse / (3 * beyond_t1)
    readout = _metric(calibration, _ONE_FOR_ZERO, qubit), _metric(calibration, _ZERO_FOR_ONE, qubit)
    return Qubit(
        cirq_google.api.v2.qubit_to_proto_id(qubit),
        # Google gives Pauli errors, which are 3/2 and 5/4 of the average infidelities.
        positive(_metric(calibration, _PULSE_ERROR, qubit)) / 1.5,
        readout if sum(readout) > 0 else (MISSING, MISSING),
        pulse,
        t1,
        1 / (1 / (2 * t1) + 1 / dephasing),
    )
