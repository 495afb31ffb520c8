"""Every translation refuses a gate that it does not know, and never drops or replaces it."""

import math

import pytest
from qiskit import QuantumCircuit

from rmn_search.backends.braket import managed
from rmn_search.backends.ibm.simulator import evolve
from rmn_search.backends.registry import open_adapter
from rmn_search.devices.circuits import NativeGate, device_circuit
from rmn_search.devices.qasm import to_qasm3
from rmn_search.errors import SearchError
from tests.compiler.devices import shaped_device

TRANSLATIONS = {
    "aer": lambda circuit: evolve(circuit, seed=0),
    "managed": managed.to_braket,
    **{
        name: lambda circuit, name=name: open_adapter(name).translate(circuit)
        for name in (
            "cirq:simulator",
            "braket:simulator",
            "cirq:virtual_willow_pink",
            "braket:virtual_synthetic_grid",
        )
    },
}
STRANGERS = {
    "t": lambda circuit: circuit.t(0),
    "reset": lambda circuit: circuit.reset(0),
    "cu": lambda circuit: circuit.cu(1, 2, 3, 4, 0, 1),
    "cx_o0": lambda circuit: circuit.cx(0, 1, ctrl_state=0),
}


def holding(add_gate, pulses="r"):
    circuit = QuantumCircuit(2, 2, metadata={"labels": ["4_4", "4_5"], "pulses": pulses})
    add_gate(circuit)
    circuit.measure([0, 1], [0, 1])
    return circuit


@pytest.mark.parametrize("translation", TRANSLATIONS)
@pytest.mark.parametrize("name", STRANGERS)
def test_an_unknown_gate_is_refused_by_name(translation, name):
    with pytest.raises(SearchError, match=f"the gate '{name}'"):
        TRANSLATIONS[translation](holding(STRANGERS[name]))


@pytest.mark.parametrize("translation", ["aer", "cirq:simulator", "braket:simulator"])
def test_a_simulator_drops_neither_a_hadamard_nor_a_measurement(translation):
    with pytest.raises(SearchError, match="the gate 'h'"):
        TRANSLATIONS[translation](holding(lambda circuit: circuit.h(0)))
    with pytest.raises(SearchError, match="x after a measurement"):
        TRANSLATIONS[translation](holding(lambda circuit: (circuit.measure(0, 0), circuit.x(0))))


def test_fixed_pulses_take_no_other_angle():
    circuit = holding(lambda circuit: circuit.r(math.pi / 3, 0, 0), "quarter_r")
    with pytest.raises(SearchError, match="only GPI and GPI2"):
        TRANSLATIONS["braket:virtual_synthetic_grid"](circuit)


@pytest.mark.parametrize("name", ["sycamore", "swap"])
def test_a_device_circuit_takes_only_native_gates(name):
    with pytest.raises(SearchError, match=f"the gate '{name}'"):
        device_circuit([NativeGate(name, (0, 1))], [0, 1], shaped_device("line"))


def test_the_noise_model_runs_no_gate_free_of_error():
    noise = open_adapter("ibm:fake_manila").noise
    with pytest.raises(SearchError, match="the gate 'reset'"):
        noise.apply(holding(STRANGERS["reset"]))


def test_openqasm_with_modifiers_takes_no_open_control():
    circuit = QuantumCircuit(4)
    circuit.mcx([0, 1, 2], 3)
    STRANGERS["cx_o0"](circuit)
    with pytest.raises(SearchError, match="the gate 'cx_o0'"):
        to_qasm3(circuit)
