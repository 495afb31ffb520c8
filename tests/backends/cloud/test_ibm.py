"""IBM's instances, calibration, error suppression and billing."""

import json
import math
from datetime import UTC, datetime

import pytest
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeManilaV2
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

from rmn_search import compile_search
from rmn_search.backends.ibm import client, cloud
from rmn_search.backends.ibm.device import device_from_calibration
from rmn_search.backends.registry import open_account, open_adapter, open_cloud_adapter
from rmn_search.backends.stand_ins import ibm as stand_in
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.cloud import calls
from tests.cloud_jobs import CloudJob
from tests.stand_ins import ANSWER, DEVICES, log_in_as_if_live

MANILA = DEVICES["ibm"]
TWIN = client.STAND_IN_INSTANCE.replace(":stand-in::", ":twin::")


def sent_circuit(job):
    params = job.held[0].request["params"]
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    return converter.decoder(converter.model.model_validate(params))[0].items[0].circuit


def test_a_name_of_two_instances_is_refused_and_a_job_stays_in_its_own(stand_ins, monkeypatch):
    store, secret = stand_ins.stores["ibm"], "a-secret-for-two-instances"
    log_in_as_if_live(monkeypatch, stand_ins, secret, instance="stand-in")
    job = CloudJob(stand_ins, MANILA)
    theirs = job.send()
    assert job.account == client.STAND_IN_INSTANCE

    monkeypatch.setitem(store.instances, TWIN, "stand-in")
    client.reconnect()
    with pytest.raises(SearchError, match=f"2 IBM Quantum instances are named .*{TWIN}"):
        CloudJob(stand_ins, MANILA)
    assert job.collect(theirs).result.hits

    log_in_as_if_live(monkeypatch, stand_ins, secret, instance=TWIN)
    assert not calls.find(MANILA, job.key, datetime.now(UTC)).ids
    assert calls.find(MANILA, job.key, datetime.now(UTC), job.account).ids == (theirs,)


@pytest.mark.parametrize("gate", ["cx", "sx", "measure"])
def test_a_part_without_calibration_is_not_sought_out(gate):
    target = GenericBackendV2(9, coupling_map=CouplingMap.from_line(9), seed=5).target
    unused = {*range(9)} - {*map(int, compile_search(ANSWER, target).physical_qubits)}
    places = [place for place in target[gate] if place[0] == max(unused) or max(unused) in place]
    for place in places:
        target.update_instruction_properties(gate, place, InstructionProperties(duration=1e-7))
    graph = device_from_calibration("gappy", target).graph
    assert not graph.get(max(unused))
    assert str(max(unused)) not in compile_search(ANSWER, target).physical_qubits


def test_a_real_devices_gaps_count_as_dead_or_as_the_worst(stand_ins, monkeypatch):
    figures, served = (
        json.loads(stand_in._description("ibm_manila", "props")),
        stand_in._description,
    )
    figures["qubits"][0] = [each for each in figures["qubits"][0] if each["name"] != "T1"]
    for gate in figures["gates"]:
        if gate["gate"] == "cx" and 4 in gate["qubits"]:
            gate["parameters"][0]["value"] = 0
    monkeypatch.setattr(
        stand_in,
        "_description",
        lambda name, part: json.dumps(figures) if part == "props" else served(name, part),
    )
    client.reconnect()
    device = open_cloud_adapter(MANILA).describe()
    client.reconnect()
    assert device.qubits[0].t1 == min(device.qubits[index].t1 for index in range(1, 5))
    assert (device.graph[4], len(device.graph[3])) == ({}, 1)


def test_rzz_has_its_own_error_and_is_left_out_where_that_is_hopeless():
    fez = FakeFez()
    target, stated = fez.target, fez.properties().gate_property("rzz")
    rzz = {
        pair: InstructionProperties(each["gate_length"][0], each["gate_error"][0])
        for pair, each in stated.items()
    }
    target.add_instruction(RZZGate(Parameter("angle")), rzz)
    graph = device_from_calibration("fez", target, fez.properties()).graph
    couplers = {each for neighbours in graph.values() for each in neighbours.values()}
    hopeless = [each for each in couplers if rzz[each.qubits].error == 1]
    assert len(hopeless) > 10 and not any(each.partial for each in hopeless)
    with_rzz = [each for each in couplers if each.partial]
    assert len(with_rzz) > 50
    for each in with_rzz:
        assert each.for_gate("rzz").error == rzz[each.qubits].error
        assert each.for_gate("cz").error == target["cz"][each.qubits].error


def test_hardware_reads_lopsided_and_a_noise_model_evenly(stand_ins):
    own = FakeManilaV2().properties().qubit_property(0)
    lopsided = (own["prob_meas1_prep0"][0], own["prob_meas0_prep1"][0])
    assert open_cloud_adapter(MANILA).describe().qubits[0].readout == lopsided
    assert open_adapter("ibm:fake_manila").device.qubits[0].readout == (0.0353, 0.0353)
    real = compile_search(ANSWER, client.connect().backend("ibm_manila")).expected
    model = compile_search(ANSWER, FakeManilaV2()).expected
    assert all(one != other for one, other in real.readout_errors)
    assert all(one == other for one, other in model.readout_errors)
    assert (real.error_scale.value, model.error_scale) == (1.5, None)


def test_the_readout_correction_does_not_depend_on_the_answer(stand_ins, monkeypatch):
    monkeypatch.setattr(stand_ins.stores["ibm"], "error_scale", 1)
    zeros, ones = (CloudJob(stand_ins, MANILA, each, shots=40_000).run() for each in ("00", "11"))
    assert zeros.success.measured > ones.success.measured + 0.02
    assert zeros.success.readout_corrected == pytest.approx(
        ones.success.readout_corrected, abs=0.008
    )


def test_the_quote_and_the_cap_count_twirlings_least_shots(stand_ins):
    job = CloudJob(stand_ins, MANILA, "10", shots=1, sweep=True, ibm_options={"twirling": True})
    theirs = job.send()
    quote, needed = job.record.quote, job.store.jobs[theirs].qpu_seconds
    assert "each of 128 shots" in quote.basis
    assert quote.qpu_seconds - 2 == pytest.approx(needed - 2, rel=0.25)


def test_the_stand_in_stops_a_job_at_its_cap_and_bills_it(stand_ins, monkeypatch):
    monkeypatch.setattr(cloud, "_time_cap", lambda _: 2)
    job = CloudJob(stand_ins, MANILA)
    ended = job.collect(theirs := job.send())
    assert (ended.progress.state, "code 1305" in ended.progress.message) == ("failed", True)
    assert calls.usage(MANILA, theirs).usd == pytest.approx(2 * 1.6)


def test_twirling_is_built_before_the_time_for_sending_starts(stand_ins, monkeypatch):
    job = CloudJob(stand_ins, MANILA, "10", ibm_options={"twirling": True})
    prepared = job.prepare()
    monkeypatch.setattr(client, "Sampler", None)
    assert job.collect(job.send(prepared)).result.success.measured == 1


def test_auto_decouples_only_the_qubits_in_use_and_says_so(stand_ins):
    job = CloudJob(stand_ins, MANILA, method="auto", ibm_options={"twirling": False})
    result, circuit = job.run(), sent_circuit(job)
    assert result.provider_options["dynamical_decoupling"] == "XpXm"
    assert any("auto turned on dynamical decoupling" in each for each in result.warnings)
    assert circuit.count_ops()["x"] > result.circuit.gates.get("x", 0)
    pulsed = {circuit.find_bit(each.qubits[0]).index for each in circuit.data if each.name == "x"}
    assert pulsed <= {*map(int, result.physical_qubits)} < {*range(5)}


@pytest.mark.parametrize(
    ("method", "options", "sequence"),
    [
        ("auto", None, "XpXm"),
        ("auto", {"fractional_gates": True}, "XpXm"),
        ("auto", {"dynamical_decoupling": None}, None),
        ("auto", {"dynamical_decoupling": "XX"}, "XX"),
        ("grover", None, None),
    ],
)
def test_the_callers_choice_of_decoupling_holds(stand_ins, method, options, sequence):
    spec = JobSpec(oracle={"type": "marked", "states": [ANSWER]}, ibm_options=options)
    stored = JobSpec.model_validate(spec.model_dump(mode="json")).ibm_options
    job = CloudJob(stand_ins, "ibm:ibm_fractional", method=method, ibm_options=stored)
    assert job.record.provider_options.get("dynamical_decoupling") == sequence
    assert job.run().success.measured > 0.6
    assert ("delay" in sent_circuit(job).count_ops()) == bool(sequence)


@pytest.mark.parametrize(
    ("report", "usd"),
    [({"value": 0.5, "unit": "resource_units"}, 48), ({"qpu_charge_time_seconds": 10}, 16)],
)
def test_billing_reads_resource_units_or_else_seconds(stand_ins, monkeypatch, report, usd):
    theirs = CloudJob(stand_ins, MANILA).send()
    monkeypatch.setattr(stand_in, "_usage", lambda _: report | {"status": "complete"})
    assert math.isclose(calls.usage(MANILA, theirs).usd, usd)
    assert "resource units are left" in open_account("ibm").check_account()[-1].text


def test_a_job_on_a_paused_device_says_so(stand_ins, monkeypatch):
    monkeypatch.setitem(stand_ins.stores["ibm"].paused, MANILA, "MAINTENANCE")
    cloud._device_news.cache_clear()
    job = CloudJob(stand_ins, MANILA, script={"state": "queued"})
    assert job.poll(job.send()).message == "The device's status is paused."
    cloud._device_news.cache_clear()
