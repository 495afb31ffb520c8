"""The noisy backends, through each SDK's own validator, noise model and simulator."""

import json
import math
import re

import cirq
import cirq_google
import numpy as np
import pytest
from braket.circuits import Circuit, Gate
from braket.emulation.local_emulator import LocalEmulator
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.exceptions import IBMInputValueError
from qiskit_ibm_runtime.utils import validate_isa_circuits
from scipy.stats import chisquare

from rmn_search.backends.braket.device import device_from_capabilities, read_capabilities
from rmn_search.backends.braket.native import to_braket
from rmn_search.backends.braket.virtual_catalog import FOLDER_VARIABLE, capability_document
from rmn_search.backends.google.measurement import MEASUREMENT_KEY
from rmn_search.backends.google.native import to_cirq
from rmn_search.backends.google.virtual import _noise_model
from rmn_search.backends.registry import find_backend, local_backends, open_adapter
from rmn_search.backends.trajectories import sample_trajectories
from rmn_search.devices.circuits import measured_qubits
from rmn_search.devices.qasm import to_qasm3
from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from rmn_search.planner.plan import Search
from rmn_search.schedules import Auto, Exact, FixedPoint, Grover, Rga, Rmn
from tests.backends.test_adapters import marked, run, submission_for
from tests.planning import plan_for_adapter
from tests.reference import shared_path

IBM = ["ibm:fake_fez", "ibm:fake_brisbane", "ibm:fake_cairo", "ibm:fake_fractional"]
GOOGLE = ["cirq:virtual_willow_pink", "cirq:virtual_weber", "cirq:virtual_rainbow"]
SYNTHETIC = ["braket:virtual_synthetic_grid", "braket:virtual_synthetic_ions"]
SUPPLIED = [
    f"braket:virtual_{name}" for name in ("iqm_garnet", "rigetti_cepheus", "ionq_forte_enterprise")
]
ONE_OF_EACH = [IBM[0], GOOGLE[0], SYNTHETIC[0]]


@pytest.fixture(scope="module")
def backend(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param in SUPPLIED:
            patch.setenv(FOLDER_VARIABLE, str(shared_path("devices")))
        yield request.param


def on(*backends):
    return pytest.mark.parametrize("backend", backends, indirect=True)


def rate(counts, states):
    hits = sum(count for bits, count in counts.items() if bits[: len(states[0])] in states)
    return hits / sum(counts.values())


def only_used_qubits(circuit):
    """Renumbers the qubits by their classical bits, and drops the measurements."""
    qubits = measured_qubits(circuit)
    small = QuantumCircuit(len(qubits))
    for each in circuit.data:
        if each.name != "measure":
            small.append(
                each.operation, [qubits.index(circuit.find_bit(q).index) for q in each.qubits]
            )
    return small


def validated_probabilities(backend, circuit):
    """Has the SDK check its own form of the circuit, and then simulate that without noise."""
    adapter = open_adapter(backend)
    if backend in IBM:
        validate_isa_circuits([circuit], adapter.noise.target)
        return Statevector(only_used_qubits(circuit)).reverse_qargs().probabilities()
    if backend in GOOGLE:
        native = to_cirq(circuit)
        cirq_google.engine.create_device_from_processor_id(adapter.processor).validate_circuit(
            native
        )
        cirq_google.CIRCUIT_SERIALIZER.serialize(native)
        order = native[-1].operations[0].qubits
        return abs(native[:-1].final_state_vector(qubit_order=order)) ** 2
    native, order = to_braket(circuit), measured_qubits(circuit)
    adapter.emulator.validate(native)
    small = Circuit().i(range(len(order)))
    for each in native.instructions:
        if isinstance(each.operator, Gate):
            small.add_instruction(each, target=[order.index(qubit) for qubit in each.target])
    return abs(small.to_unitary()[:, 0]) ** 2


@on(*IBM, *GOOGLE, *SYNTHETIC, *SUPPLIED)
@settings(max_examples=3)
@given(st.sets(st.integers(0, 15), min_size=1, max_size=3), st.floats(0.01, 0.3))
def test_the_sdk_accepts_the_circuit_and_finds_the_ideal(backend, states, epsilon):
    oracle = marked(*(format(state, "04b") for state in states))
    search = Search(oracle, len(states), FixedPoint(epsilon=epsilon), max_queries=2)
    plan, submission = submission_for(open_adapter(backend), search)
    probabilities = validated_probabilities(backend, submission.circuits[0]).reshape(16, -1)
    assert probabilities[:, 0].sum() == pytest.approx(1, abs=1e-8)
    assert probabilities[list(states), 0].sum() == pytest.approx(plan.schedule.ideal, abs=1e-8)


@on(IBM[0], GOOGLE[0], *SYNTHETIC, *SUPPLIED)
def test_a_search_whose_gates_all_cancel_runs(backend):
    plan, (counts,) = run(backend, Search(marked("0"), 1, Exact()), shots=200)
    assert plan.stats.gates == {}
    assert rate(counts, ["0"]) > 0.9


@on(*IBM[1:], GOOGLE[2], SYNTHETIC[1], *SUPPLIED[1:])
def test_the_sdk_accepts_a_routed_oracle_with_ancillas(backend):
    oracle = read_oracle({"type": "expression", "text": "(a | ~b) & (b ^ c) & ~(a & c)"})
    search = Search(oracle, 2, Rmn(epsilon=0.3), oracle_synthesis="structure")
    plan, submission = submission_for(open_adapter(backend), search)
    probabilities = validated_probabilities(backend, submission.circuits[0]).reshape(8, -1)
    assert probabilities[[0b001, 0b110], 0].sum() == pytest.approx(plan.schedule.ideal, abs=1e-8)


@pytest.mark.parametrize(
    ("backend", "states", "method", "tolerance"),
    [
        ("ibm:fake_fez", ["10010"], Auto(), 0.04),
        ("ibm:fake_fez", ["1100"], Rmn(epsilon=0.01), 0.04),
        ("ibm:fake_marrakesh", ["0111", "1000", "1100"], Auto(), 0.04),
        ("ibm:fake_fractional", ["100"], Rmn(), 0.04),
        ("ibm:fake_fez", ["10", "11"], Rga(), 0.06),  # 68 queries.
        ("ibm:fake_fez", ["00000"], Rmn(epsilon=1e-10), 0.04),
        ("cirq:virtual_willow_pink", ["1100"], Auto(), 0.07),
        ("cirq:virtual_rainbow", ["100"], Auto(), 0.07),
        ("braket:virtual_synthetic_ions", ["1100"], Auto(), 0.07),
        ("braket:virtual_rigetti_cepheus", ["100"], Auto(), 0.07),
    ],
    indirect=["backend"],
)
def test_measured_is_near_predicted(backend, states, method, tolerance):
    search = Search(marked(*states), len(states), method)
    plan, (counts,) = run(backend, search, shots=1000 if backend in GOOGLE else 10_000)
    assert {len(bits) for bits in counts} == {plan.stats.qubits}
    assert rate(counts, states) == pytest.approx(plan.stages[-1].predicted, abs=tolerance)
    assert rate(counts, states) < plan.schedule.ideal - 0.05


def test_trajectories_agree_with_aer_on_every_outcome():
    adapter, shots = open_adapter("ibm:fake_fez"), 4000
    oracle = read_oracle({"type": "expression", "text": "(a | b) & (c | d) & ~(a & c)"})
    search = Search(oracle, 5, Rmn(epsilon=0.01), oracle_synthesis="structure")
    (circuit,) = plan_for_adapter(adapter, search).circuits
    exact = adapter.sample_on_aer(circuit, 500_000, 1, "density_matrix")
    ticks = []
    ours = sample_trajectories(
        *adapter.noise.channels(circuit), shots=shots, seed=1, on_shot=lambda: ticks.append(1)
    )
    assert len(exact) > 16 and len(ticks) == shots
    observed = [ours.get(bits, 0) for bits in exact]
    expected = np.array(list(exact.values())) * sum(observed) / 500_000
    assert sum(observed) > 0.999 * shots and chisquare(observed, expected).pvalue > 1e-3


@pytest.mark.parametrize(("state", "floor"), [("011", 0.85), ("1011", 0.68), ("10110", 0.42)])
def test_auto_on_fez(state, floor):
    _, (counts,) = run("ibm:fake_fez", Search(marked(state), 1, Auto()), shots=10_000)
    assert rate(counts, [state]) >= floor


@on(*ONE_OF_EACH)
def test_the_seed_fixes_the_counts(backend):
    search = Search(marked("110"), 1, Grover(), max_queries=1)
    first, again, other = (run(backend, search, seed=seed, shots=200)[1] for seed in (5, 5, 6))
    assert first == again != other


@on(*ONE_OF_EACH)
@pytest.mark.parametrize("states", [["1"], ["10"], ["00", "01", "10", "11"], ["01", "10", "11"]])
def test_the_smallest_problems(backend, states):
    plan, sweep = run(backend, Search(marked(*states), len(states), Auto(), sweep=True), shots=400)
    for stage, counts in zip(plan.stages, sweep, strict=True):
        assert rate(counts, states) == pytest.approx(stage.predicted, abs=0.1)
    assert rate(sweep[-1], states) > 0.9


def compiled(backend, state="110"):
    return plan_for_adapter(
        open_adapter(backend), Search(marked(state), 1, Rmn(epsilon=0.1))
    ).circuits[0]


@on("ibm:fake_fez", "cirq:virtual_rainbow", "braket:virtual_synthetic_ions")
def test_openqasm_is_the_circuit_that_ran(backend):
    circuit = compiled(backend)
    loaded = qasm3.loads(to_qasm3(circuit))
    assert Statevector(only_used_qubits(loaded)).equiv(Statevector(only_used_qubits(circuit)))
    found = Statevector(only_used_qubits(loaded)).probabilities([2, 1, 0])[0b110]
    assert found > 0.9


def test_provider_formats():
    circuits = {name: compiled(name) for name in ONE_OF_EACH}
    ibm, google, braket = (open_adapter(name).export(each) for name, each in circuits.items())
    assert f"c[0] = measure ${measured_qubits(circuits[IBM[0]])[0]};" in ibm
    assert cirq.read_json(json_text=google) == to_cirq(circuits[GOOGLE[0]])
    assert re.search(r"#pragma braket verbatim\s+box\s*\{\s*prx\(.*\) \$\d+;", braket)


@on("braket:virtual_rigetti_cepheus")
def test_rigetti_angles_are_exact(backend):
    text = open_adapter(backend).export(compiled(backend, "11010"))
    angles = {float(angle) for angle in re.findall(r"\brx\((.*?)\)", text)}
    assert math.pi / 2 in angles
    assert angles <= {math.pi / 2, math.pi}


@on(*GOOGLE[1:])
def test_a_gate_without_calibration_is_not_used(backend):
    assert compiled(backend).count_ops().keys() & {"cz", "syc"} == {"syc"}


def test_the_cut_down_aer_model_is_the_sdks():
    """Waits are long here, so leaving out their decay would show."""
    adapter, fake = open_adapter("ibm:fake_manila"), fake_provider.FakeManilaV2()
    circuit = plan_for_adapter(
        adapter, Search(marked("1100"), 1, Grover(), max_queries=2)
    ).circuits[0]
    layout = {"initial_layout": range(5), "optimization_level": 0}
    padded = transpile(circuit, fake, scheduling_method="alap", **layout)
    sdk = AerSimulator.from_backend(fake, method="density_matrix")

    def success(each):
        return sdk.run(each, shots=60_000, seed_simulator=1).result().get_counts()["0011"] / 60_000

    ours = rate(adapter.sample(circuit, 60_000, seed=2), ["1100"])
    assert ours == pytest.approx(success(padded), abs=0.01)
    assert ours < success(circuit) - 0.03


def test_the_cut_down_cirq_model_is_the_sdks():
    circuit = to_cirq(compiled(GOOGLE[0], "10"))
    whole = cirq_google.NoiseModelFromGoogleNoiseProperties(
        cirq_google.engine.load_device_noise_properties("willow_pink")
    )
    ours, theirs = (
        cirq.DensityMatrixSimulator().simulate(circuit.with_noise(model)[:-1]).final_density_matrix
        for model in (_noise_model("willow_pink", circuit.all_qubits()), whole)
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-7)
    assert circuit.all_measurement_key_names() == {MEASUREMENT_KEY}


def test_braket_counts_follow_the_emulators_own_run():
    backend, search = SYNTHETIC[0], Search(marked("10"), 1, Grover())
    plan, (counts,) = run(backend, search, shots=1_000_000)
    emulator = LocalEmulator.from_json(capability_document(backend))
    theirs = emulator.run(to_braket(plan.circuits[0]), shots=5000).result().measurement_counts
    # The emulator takes no seed, so only a gross mismatch may fail.
    expected = [counts[bits] / 200 for bits in counts]
    assert chisquare([theirs[bits] for bits in counts], expected).pvalue > 1e-9


def test_a_circuit_that_is_not_native_is_refused():
    circuit = QuantumCircuit(3, 1)
    circuit.cz(0, 2)
    with pytest.raises(IBMInputValueError):
        open_adapter("ibm:fake_fez").sample(circuit, 1, 1)


def test_the_catalogue_agrees_with_the_sdks():
    fakes = {getattr(each, "backend_name", None): each for each in vars(fake_provider).values()}
    for each in local_backends():
        if each.name.startswith("ibm:fake_"):
            fake = fakes[each.name.removeprefix("ibm:")]
            with open(f"{fake.dirname}/{fake.conf_filename}") as file:  # noqa: PTH123
                assert json.load(file)["n_qubits"] == each.max_qubits
        elif each.name in GOOGLE + SYNTHETIC:
            assert len(open_adapter(each.name).device.qubits) == each.max_qubits
    assert all("Synthetic" in find_backend(name).description for name in SYNTHETIC)


def test_hardware_takes_the_lopsided_readout_and_a_free_rz():
    text = shared_path("devices", "iqm_garnet.json").read_text()
    qubit = device_from_capabilities("garnet", read_capabilities("garnet", text)).qubits[1]
    own = json.loads(text)["provider"]["properties"]["one_qubit"]["1"]
    assert qubit.readout == (own["readout_error_0_to_1"], own["readout_error_1_to_0"])
    assert qubit.rz_error == 0


class TestSuppliedDocuments:
    @pytest.fixture
    def path(self, tmp_path, monkeypatch):
        monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
        return tmp_path / "lab.json"

    @pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
    def test_is_listed_and_used(self, path, encoding):
        path.write_text(capability_document(SYNTHETIC[0]), encoding=encoding)
        assert find_backend("braket:virtual_lab").max_qubits == 20
        assert compiled("braket:virtual_lab") == compiled(SYNTHETIC[0])

    def test_a_replaced_file_takes_effect(self, path):
        for name, pulses in zip(SYNTHETIC, ["cz", "rxx"], strict=True):
            path.write_text(capability_document(name))
            assert pulses in compiled("braket:virtual_lab").count_ops()

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("", "cannot be read as JSON"),
            ("[]", "does not describe a gate-model QPU"),
            ('{"braketSchemaHeader": {"name": "nothing", "version": "1"}}', "does not describe"),
            (capability_document(SYNTHETIC[0]).replace('"prx"', '"h"'), "native gates cz, h"),
        ],
        ids=["empty", "list", "unknown schema", "other gates"],
    )
    def test_a_bad_one_spoils_only_itself(self, path, text, message):
        path.write_text(text)
        assert {"braket:virtual_lab", *SYNTHETIC} <= {each.name for each in local_backends()}
        with pytest.raises(SearchError, match=message):
            compiled("braket:virtual_lab")
