"""`compile_search` with each SDK's own device objects, samplers and results."""

import json
import subprocess
import sys
from collections import Counter
from functools import cache

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
from braket.aws import AwsDevice
from braket.devices import LocalSimulator
from braket.emulation.local_emulator import LocalEmulator
from braket.program_sets import ProgramSet
from braket.schema_common import BraketSchemaBase
from braket.task_result import GateModelTaskResult
from braket.tasks import GateModelQuantumTaskResult
from cirq_google.engine import virtual_engine_factory as factory
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RXGate, RZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.utils import validate_isa_circuits

from rmn_search import Result, Rmn, SearchError, compile_search
from rmn_search.backends.braket.client import braket as braket_session
from rmn_search.backends.braket.virtual_catalog import capability_document
from rmn_search.backends.google.client import connect as google_engine
from rmn_search.backends.ibm.client import connect as ibm_service
from tests.backends.cloud.conftest import stand_ins  # noqa: F401
from tests.reference import ROOT, shared_path
from tests.stand_ins import GRID, SV1

# Lopsided, and with an ancilla or two on most devices.
PROBLEM, ANSWER = "a & b & ~c & d & ~e", "11010"
DOCUMENT = capability_document("braket:virtual_synthetic_grid")


def on_aer(circuits):
    return SamplerV2(seed=1).run(circuits, shots=100).result()


def assert_certain(result, answer=ANSWER, shots=100):
    assert isinstance(result, Result)
    assert (result.counts, result.hits, result.success.measured) == ({answer: shots}, shots, 1)


def two_qubit_gates(compiled):
    return sum(len(each.qubits) == 2 for each in compiled.circuit.data)


def refusal(call, *arguments, **options):
    with pytest.raises(SearchError) as caught:
        call(*arguments, **options)
    return caught.value.code, caught.value.detail


@cache
def willow():
    engine = factory.create_default_noisy_quantum_virtual_machine(
        "willow_pink", simulator_class=qsimcirq.QSimSimulator, seed=1
    )
    return engine.get_processor("willow_pink")


def test_every_form_of_qiskits_result_reads_the_same():
    backend = GenericBackendV2(9, coupling_map=CouplingMap.from_grid(3, 3), seed=3)
    compiled = compile_search(PROBLEM, backend, method="exact")
    validate_isa_circuits([compiled.circuit], backend.target)
    raw = on_aer([compiled.circuit])
    bits, ran = raw[0].data.c, AerSimulator().run(compiled.circuit, shots=100).result()
    forms = [raw, raw[0], raw[0].data, bits, bits.get_counts(), bits.get_int_counts()]
    for form in [*forms, ran, ran.get_counts(), [raw[0]]]:
        assert_certain(compiled.result(form))
    assert len(compiled.physical_qubits) == compiled.circuit.num_clbits > 5


def test_it_gives_what_the_service_gives(api):
    compiled = compile_search(PROBLEM, "ibm:fake_fez", method="auto")
    oracle = {"type": "expression", "text": PROBLEM}
    served = api.search(oracle, backend="ibm:fake_fez", method="auto", dry_run=True)
    assert compiled.expected.model_dump(mode="json") == served | {"job_id": "", "seed": None}
    assert compiled.predicted == served["success"]["predicted"]
    assert compiled.circuit.count_ops() == served["circuit"]["gates"] | {
        "measure": len(compiled.physical_qubits)
    }


def test_a_noisy_run_is_labelled_and_near_its_prediction():
    backend = FakeManilaV2()
    compiled = compile_search("110", backend, method="auto")
    result = compiled.result(backend.run(compiled.circuit, shots=4000, seed_simulator=1).result())
    # The prediction includes decay while qubits wait, which the backend's own `run` leaves out.
    assert 0 < result.success.measured - compiled.predicted < 0.08
    assert "fake_manila (noise model, not hardware)" in str(result)
    assert "Job" not in str(result)
    assert result.success.readout_corrected > result.success.measured


@pytest.mark.parametrize("coupling", [None, CouplingMap.from_line(7)], ids=["global", "line"])
@pytest.mark.parametrize(
    "gates", ["rz sx x cz", "rz sx x ecr", "u cx", "u cz", "rx rz cx", "r rz rxx", "rx rz rzz"]
)
def test_a_target_without_calibration_is_served_in_its_own_gates(gates, coupling):
    target = Target.from_configuration([*gates.split(), "measure"], 7, coupling)
    compiled = compile_search(PROBLEM, target, method="auto")
    for each in compiled.circuit.data:
        qubits = tuple(compiled.circuit.find_bit(qubit).index for qubit in each.qubits)
        assert target.instruction_supported(each.name, qubits)
    assert_certain(compiled.result(on_aer([compiled.circuit])))
    assert "has no calibration data" in compiled.warnings[0]


@pytest.mark.parametrize("qubits", [4, 5, 7])
@pytest.mark.parametrize("method", ["auto", "rmn", "grover"])
@pytest.mark.parametrize(
    ("coupling", "slope", "offset"),
    [(None, 6, 10), (CouplingMap.from_grid(5, 5), 6, 10), (CouplingMap.from_heavy_hex(5), 7, 13)],
    ids=["global", "grid", "heavy_hex"],
)
def test_without_calibration_ties_go_to_the_fewest_gates(qubits, method, coupling, slope, offset):
    target = Target.from_configuration(["rz", "sx", "x", "cz", "measure"], None, coupling)
    compiled = compile_search("1101001"[:qubits], target, method=method)
    assert (
        two_qubit_gates(compiled) <= (slope * qubits - offset) * 2 * compiled.schedule.queries + 4
    )
    assert compiled.predicted == pytest.approx(compiled.schedule.ideal)


def test_aer_runs_what_is_compiled_for_it_on_no_more_qubits_than_it_uses():
    aer = AerSimulator()
    compiled = compile_search(PROBLEM, aer)
    assert compiled.circuit.num_qubits == len(compiled.physical_qubits) < 9
    assert_certain(compiled.result(aer.run(compiled.circuit, shots=100).result()))


def test_a_gate_set_that_cannot_be_served_is_refused_by_name():
    target = Target.from_configuration(["rz", "sx", "x", "iswap", "measure"], 4)
    code, detail = refusal(compile_search, "110", target)
    assert (code, "iswap, measure, rz, sx, x" in detail) == ("unsupported_device", True)

    fixed = Target(num_qubits=4)
    for gate in (RXGate(np.pi / 2), RZGate(Parameter("angle")), CZGate(), Measure()):
        fixed.add_instruction(gate)
    assert refusal(compile_search, "110", fixed)[0] == "unsupported_device"


def test_every_form_of_cirqs_result_reads_the_same():
    compiled = compile_search(PROBLEM, willow(), method="exact")
    willow().get_device().validate_circuit(compiled.circuit)
    raw = cirq.Simulator(seed=1).run(compiled.circuit, repetitions=100)
    for form in (raw, [raw], [[raw]], raw.histogram(key="search")):
        assert_certain(compiled.result(form))


def test_a_processor_without_calibration_is_served():
    device = willow().get_device()
    processor = factory.create_noiseless_virtual_engine_from_device("p", device).get_processor("p")
    compiled = compile_search(PROBLEM, processor, method="exact")
    assert_certain(compiled.result(processor.get_sampler().run(compiled.circuit, repetitions=100)))
    assert compile_search(PROBLEM, device, method="exact").circuit == compiled.circuit


def test_every_form_of_a_capability_document_gives_the_same_circuit(tmp_path):
    path = tmp_path / "device.json"
    path.write_text(DOCUMENT, encoding="utf-16")
    forms = [DOCUMENT, json.loads(DOCUMENT), BraketSchemaBase.parse_raw_schema(DOCUMENT)]
    circuits = [compile_search("110", form).circuit for form in [*forms, path, str(path)]]
    assert all(circuit == circuits[0] for circuit in circuits)
    LocalEmulator.from_json(DOCUMENT).validate(circuits[0])


@pytest.mark.parametrize("name", ["iqm_garnet", "rigetti_cepheus", "ionq_forte_enterprise"])
def test_a_real_capability_document_is_served(name):
    document = shared_path("devices", f"{name}.json").read_text()
    compiled = compile_search("110", document, method="exact")
    LocalEmulator.from_json(document).validate(compiled.circuit)
    assert_certain(compiled.result(LocalSimulator().run(compiled.circuit, 100).result()), "110")


def test_braket_results_are_read_by_their_measured_qubits():
    compiled = compile_search(PROBLEM, DOCUMENT, method="exact")
    raw = LocalSimulator().run(compiled.circuit, shots=100).result()
    assert_certain(compiled.result(raw))
    from_counts = compiled.result(raw.measurement_counts)
    assert_certain(from_counts)
    assert "may answer in ascending order" in from_counts.warnings[-1]

    # As an ion trap answers: in ascending order, and with probabilities only.
    order = np.argsort(raw.measured_qubits)
    right = "".join(map(str, raw.measurements[0][order]))
    wrong = [right.replace("1", "0"), "1" * len(right)]
    document = GateModelTaskResult(
        measurementProbabilities={right: 0.334, wrong[0]: 0.333, wrong[1]: 0.333},
        measuredQubits=sorted(raw.measured_qubits),
        taskMetadata=raw.task_metadata,
        additionalMetadata=raw.additional_metadata,
    )
    result = compiled.result(GateModelQuantumTaskResult.from_object(document))
    assert (result.shots, result.hits, result.solutions[0].bits) == (100, 34, ANSWER)


def test_the_sdks_own_cloud_objects_are_served(stand_ins):  # noqa: F811
    backend = ibm_service().backend("ibm_manila")
    compiled = compile_search("110", backend, method="exact")
    validate_isa_circuits([compiled.circuit], backend.target)
    assert compiled.expected.backend_kind is None

    processor = google_engine().get_processor("willow_pink")
    assert isinstance(processor, cirq_google.EngineProcessor)
    processor.get_config().effective_device.validate_circuit(
        compile_search("110", processor).circuit
    )

    for name, region in ((GRID, "eu-north-1"), (SV1, "us-east-1")):
        device = AwsDevice(name.removeprefix("braket:"), braket_session(region))
        compiled = compile_search(PROBLEM, device, method="exact")
        assert_certain(compiled.result(LocalSimulator().run(compiled.circuit, 100).result()))


RUNNERS = {
    "ibm": on_aer,
    "cirq": lambda circuits: cirq.Simulator(seed=1).run_batch(circuits, repetitions=100),
    "braket": lambda circuits: [LocalSimulator().run(each, 100).result() for each in circuits],
}


@pytest.mark.parametrize(
    "name",
    [
        *(f"{provider}:simulator" for provider in RUNNERS),
        *("ibm:fake_fez", "cirq:virtual_weber", "braket:virtual_synthetic_ions"),
    ],
)
def test_a_local_backends_name_gives_a_sweep_for_its_sdk(name):
    options = {"method": "exact", "oracle_synthesis": "structure", "sweep": [0]}
    compiled = compile_search("(a | b) & (a | ~b) & (b ^ c) & ~c", name, **options)
    result = compiled.result(RUNNERS[name.partition(":")[0]](compiled.circuits))
    assert_certain(result, "110")
    assert [point.queries for point in result.sweep] == [0, 2]
    assert result.sweep[0].hits < 40


def test_a_program_set_is_read_as_a_sweep():
    compiled = compile_search("110", "braket:simulator", method="exact", sweep=True)
    raw = LocalSimulator().run(ProgramSet(list(compiled.circuits), 100), shots=300).result()
    assert_certain(compiled.result(raw), "110")


def test_it_takes_any_problem_and_field_that_the_client_takes():
    flips = QuantumCircuit(4)
    flips.mcx([0, 1, 2], 3, ctrl_state="011")
    for problem, options, answers in [
        (flips, {"search_qubits": range(3), "flag_qubit": 3}, {"110"}),
        (np.array([6]), {"qubits": 4, "method": Rmn(start="grover")}, {"0110"}),
        (ROOT / "examples" / "committee.cnf", {"max_queries": None}, {"10010", "10110"}),
    ]:
        compiled = compile_search(problem, "ibm:simulator", **options)
        assert compiled.result(on_aer([compiled.circuit])).counts.keys() == answers

    job = {"oracle": {"type": "marked", "states": ["110"]}, "backend": "ibm:simulator"}
    assert isinstance(compile_search(job).circuit, QuantumCircuit)
    assert isinstance(compile_search("110").circuit, cirq.Circuit)


def test_fields_that_only_a_service_applies_are_not_ignored_in_silence():
    assert "does not apply shots, tags" in compile_search("110", shots=5, tags=["a"]).warnings[0]
    with pytest.warns(UserWarning, match="does not apply max_cost"):
        compile_search("110", max_cost=5)


@pytest.mark.parametrize(
    ("problem", "backend", "options", "code", "fragment"),
    [
        ("a & ~a", None, {}, "no_solutions", "no search to compile"),
        ("110", "plane:simulator", {}, "no_circuit", "runs no gates"),
        ("110", "ibm:ibm_fez", {}, "unknown_backend", "Pass the device object"),
        ("110", "ibm:fake_fezz", {}, "unknown_backend", "Did you mean ibm:fake_fez"),
        ("110", 7, {}, "unknown_backend", "cannot compile for this int"),
        ("110", cirq.Simulator(), {}, "unknown_backend", "such as cirq:simulator"),
        ("110", QuantumCircuit(1), {}, "unknown_backend", "this QuantumCircuit"),
        ("110", "{oops", {}, "unsupported_device", "is not JSON"),
        ("110", {"a": 1}, {}, "unsupported_device", "does not describe a gate-model QPU"),
        ("110", "missing.json", {}, "invalid_file", "Cannot read"),
        ("110", None, {"metod": "auto"}, "invalid_request", "Did you mean method?"),
        ("110", None, {"method": "fast"}, "invalid_request", "There is no method 'fast'"),
        ("1" * 6, "ibm:fake_manila", {}, "too_large_for_backend", "has 5 working qubits"),
    ],
)
def test_a_bad_request_names_its_cause(problem, backend, options, code, fragment):
    found, detail = refusal(compile_search, problem, backend, **options)
    assert (found, fragment in detail) == (code, True), detail


@pytest.mark.parametrize("name", ["ibm:simulator", "cirq:simulator", "braket:simulator"])
@pytest.mark.parametrize(
    ("raw", "fragment"),
    [
        ({"11": 5}, "is not 3 bits"),
        ({"011 000": 5}, "is not 3 bits"),
        ({8: 5}, "is not 3 bits"),
        ({-1: 5}, "is not 3 bits"),
        ({"011": 0.5}, "not probabilities"),
        (Counter(), "no shots"),
        ([{"011": 1}] * 2, "the counts of 2 circuits, and this search has 1"),
        ("011", "cannot be read"),
    ],
)
def test_a_result_that_does_not_fit_is_refused(name, raw, fragment):
    code, detail = refusal(compile_search("110", name).result, raw)
    assert (code, fragment in detail) == ("invalid_result", True), detail


def test_a_job_or_another_circuits_result_is_refused():
    compiled = compile_search("110", "ibm:simulator")
    assert "is a job" in refusal(compiled.result, SamplerV2().run([compiled.circuit]))[1]
    remeasured = compiled.circuit.measure_all(inplace=False)
    assert "the registers c, meas" in refusal(compiled.result, on_aer([remeasured]))[1]
    other = LocalSimulator().run(compile_search("1100", DOCUMENT).circuit, 10).result()
    assert "it measures the qubits" in refusal(compile_search("110", DOCUMENT).result, other)[1]


# 40 variables are counted by the model counter, with and without solutions.
ISOLATED = """
import os, sys
from qiskit.transpiler import Target

def forbid(event, arguments):
    if event in ("subprocess.Popen", "os.fork", "os.posix_spawn", "os.exec", "socket.connect"):
        raise SystemExit(f"{event} {arguments}")
sys.addaudithook(forbid)
os.dup2 = lambda *_: sys.exit("redirected")

from rmn_search import SearchError, compile_search
target = Target.from_configuration(["u", "cx", "measure"], 60)
compile_search("110", target).result({"011": 1})
compile_search(b"p cnf 40 2\\n1 2 0\\n-3 4 0", target, method="grover")
try:
    compile_search(b"p cnf 40 4\\n1 2 0\\n1 -2 0\\n-1 2 0\\n-1 -2 0", target)
except SearchError as error:
    print(error.code)
print(*{"alembic", "braket", "cirq", "dbos", "fastapi", "sqlalchemy", "starlette"} & {*sys.modules})
"""


def test_it_starts_no_process_loads_no_server_and_leaves_standard_output_alone(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", ISOLATED], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("no_solutions\n\n", "")
