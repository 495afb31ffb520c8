"""A Braket capability document as a `Device`."""

from collections.abc import Iterator, Set

from braket.device_schema.standardized_gate_model_qpu_device_properties_v1 import OneQubitProperties
from braket.emulation.device_emulator_properties import DeviceEmulatorProperties

from rmn_search.devices.device import Coupler, Device, Entangler, OneQubitBasis, Qubit
from rmn_search.errors import SearchError, excerpt

# In order of preference, with the Braket gates that each needs.
_PULSES: dict[OneQubitBasis, set[str]] = {
    "r": {"prx"},
    "quarter_r": {"gpi", "gpi2"},
    "quarter_rx": {"rx", "rz"},
}
_ENTANGLERS: dict[Entangler, set[str]] = {"cz": {"cz"}, "rzz": {"zz"}, "rxx": {"xx", "rz"}}

# What Braket takes on demand for IonQ. No capability document states it.
_IONQ_MAX_GATES = 2000


def read_capabilities(name: str, document: str) -> DeviceEmulatorProperties:
    """Reads a document's JSON, such as `AwsDevice.properties.json()`.

    Raises:
        SearchError: If it does not describe a calibrated gate-model QPU.
    """
    try:
        return DeviceEmulatorProperties.from_json(document)
    except (ValueError, LookupError, TypeError, AttributeError, ImportError) as error:
        raise SearchError(
            "unsupported_device",
            f"backend: the capability document of {name} does not describe a gate-model QPU with "
            f"calibration data: {excerpt(error, limit=200)}.",
        ) from None


def device_from_capabilities(
    name: str, capabilities: DeviceEmulatorProperties, *, emulated: bool = False
) -> Device:
    """Takes the gate and readout errors. Documents give no gate times, so no decay is modelled.

    Args:
        emulated: Braket's emulator will run it, which charges a pulse's error for an `rz` and has
            no limit on gates.

    Raises:
        SearchError: If the native gates are not those of IQM, Rigetti, IonQ's Forte or AQT.
    """
    native = set(capabilities.native_gate_set)
    pulses = next((family for family, gates in _PULSES.items() if gates <= native), None)
    entangler = next((gate for gate, gates in _ENTANGLERS.items() if gates <= native), None)
    if pulses is None or entangler is None:
        raise SearchError(
            "unsupported_device",
            f"backend: {name} has the native gates {', '.join(sorted(native))}. Compiling needs "
            "prx, or gpi and gpi2, or rx and rz, together with cz, zz or xx.",
        )
    qubits = {
        int(label): _qubit(str(label), properties, emulated)
        for label, properties in capabilities.one_qubit_properties.items()
    }
    couplers = tuple(_couplers(capabilities, entangler, _ENTANGLERS[entangler]))
    limited = pulses == "quarter_r" and not emulated
    return Device(name, pulses, qubits, couplers, _IONQ_MAX_GATES if limited else None)


def _qubit(label: str, properties: OneQubitProperties, emulated: bool) -> Qubit:
    """A qubit with no figure for its pulses or its readout counts as dead."""
    known = {each.fidelityType.name: each.fidelity for each in properties.oneQubitFidelity}
    together = known.get("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", 0.0)
    error = 1 - known.get("RANDOMIZED_BENCHMARKING", together)
    readout = 1 - known.get("READOUT", 0.0)
    if emulated:
        return Qubit(label, error, (readout, readout), rz_error=error)
    flips = (known.get("READOUT_ERROR_0_TO_1", readout), known.get("READOUT_ERROR_1_TO_0", readout))
    return Qubit(label, error, flips)


def _couplers(
    capabilities: DeviceEmulatorProperties, gate: Entangler, names: Set[str]
) -> Iterator[Coupler]:
    graph = capabilities.connectivity_graph
    for edge, properties in capabilities.two_qubit_properties.items():
        first, second = edge.split("-")
        if graph and second not in graph.get(first, ()) and first not in graph.get(second, ()):
            continue
        for each in properties.twoQubitGateFidelity:
            if each.gateName.lower() in names:
                partial = None if gate == "cz" else gate
                yield Coupler((int(first), int(second)), gate, 1 - each.fidelity, partial=partial)
