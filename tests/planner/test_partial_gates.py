"""A gate for part of a CZ is priced by its own calibration."""

import pytest
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties

from rmn_search import compile_search


@pytest.mark.parametrize("rzz_error", [0.002, 0.005])
def test_rzz_is_priced_by_its_own_error(rzz_error):
    target = GenericBackendV2(2, ["rz", "sx", "x", "cz"], seed=1).target
    for pair in target["cz"]:
        target.update_instruction_properties("cz", pair, InstructionProperties(7e-8, 0.01))
    rzz = dict.fromkeys(target["cz"], InstructionProperties(7e-8, rzz_error))
    target.add_instruction(RZZGate(Parameter("angle")), rzz)
    circuit = compile_search("10", target, method="pi3", max_queries=1).expected.circuit
    infidelity = circuit.gates["rzz"] * rzz_error + circuit.gates.get("cz", 0) * 0.01
    assert circuit.expected_errors["two_qubit"] == pytest.approx(1.25 * infidelity)
