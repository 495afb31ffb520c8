"""Google's configs, metrics and limit on a circuit's duration."""

from datetime import UTC, datetime

import cirq_google
import pytest
from cirq_google.engine import virtual_engine_factory as factory

from rmn_search import compile_search
from rmn_search.backends.google import client, cloud
from rmn_search.backends.google.device import device_from_processor
from rmn_search.backends.registry import open_cloud_adapter
from rmn_search.backends.stand_ins import google as stand_in
from rmn_search.backends.stand_ins.google import CURRENT_SNAPSHOT, OLDER_SNAPSHOT
from rmn_search.errors import SearchError
from rmn_search.service.cloud import calls
from tests.cloud_jobs import CloudJob
from tests.stand_ins import ANSWER, DEVICES

WILLOW = DEVICES["cirq"]
LONG = {"method": {"name": "fixed_point", "epsilon": 1e-20}, "force": True}


def selected(job):
    chosen = job.held[0].request.scheduling_config.processor_selector.device_config_selector
    return chosen.snapshot_id, chosen.config_alias


def test_live_metrics_are_read_and_the_missing_t1_is_said_to_be_assumed(stand_ins):
    calibration = client.connect().get_processor("willow_pink").get_config().calibration
    live = {"zero_error", "one_error", "sq_rb_pauli_error", "cz_inferred_gate_error_pauli"}
    assert set(calibration) == live
    device = open_cloud_adapter(WILLOW).describe()
    coupler = device.couplers[0]
    pair = tuple(
        cirq_google.api.v2.grid_qubit_from_proto_id(device.qubits[index].label)
        for index in coupler.qubits
    )
    assert coupler.error == pytest.approx(
        calibration["cz_inferred_gate_error_pauli"][pair][0] * 0.8
    )
    readout = tuple(calibration[name][pair[:1]][0] for name in ("zero_error", "one_error"))
    assert device.qubits[coupler.qubits[0]].readout == readout
    assert "a T1 of 70 µs" in device.notes[0]
    assert {each.gate for each in open_cloud_adapter("cirq:weber").describe().couplers} == {"syc"}


@pytest.mark.parametrize("metric", [*stand_in._LIVE_NAMES, "single_qubit_idle_t1_micros"])
def test_a_missing_figure_makes_no_part_perfect(metric):
    grid = factory.create_device_from_processor_id("willow_pink")
    figures = dict(factory.load_median_device_calibration("willow_pink"))
    figures[metric] = dict([*figures[metric].items()][1:])
    device = device_from_processor("gappy", grid, cirq_google.Calibration(metrics=figures))
    assert len(device.graph) >= 104
    for index, couplers in device.graph.items():
        qubit = device.qubits[index]
        assert min(qubit.error, qubit.readout_error, 1 / qubit.t1, 1 / qubit.t2) > 0
        assert all(each.error > 0 for each in couplers.values())


def test_a_job_runs_on_the_snapshot_that_it_was_compiled_for(stand_ins, monkeypatch):
    job = CloudJob(stand_ins, WILLOW)
    named = CloudJob(stand_ins, WILLOW, google_options={"snapshot_id": OLDER_SNAPSHOT})
    monkeypatch.setattr(stand_in, "CURRENT_SNAPSHOT", OLDER_SNAPSHOT)
    result, older = job.run(), named.run()
    assert result.provider_options == {"snapshot_id": CURRENT_SNAPSHOT, "config_name": "default"}
    assert selected(job) == (CURRENT_SNAPSHOT, "default")
    assert selected(named) == (OLDER_SNAPSHOT, "default")
    assert older.success.predicted < result.success.predicted


@pytest.mark.parametrize("options", [{"snapshot_id": "1999"}, {"config_name": "other"}])
def test_an_unknown_config_is_named(stand_ins, options):
    with pytest.raises(SearchError, match=f"google_options: .* '{next(iter(options.values()))}'"):
        CloudJob(stand_ins, WILLOW, google_options=options)


def test_a_circuit_that_lasts_too_long_is_refused_before_it_is_sent(stand_ins, monkeypatch):
    with pytest.raises(SearchError, match="takes 40,000 ns of gates") as caught:
        CloudJob(stand_ins, WILLOW, "1101", **LONG)
    assert caught.value.code == "too_large_for_backend"
    with pytest.raises(SearchError, match="takes 40,000 ns of gates"):
        compile_search("1101", client.connect().get_processor("willow_pink"), method=LONG["method"])

    monkeypatch.setattr(cloud, "check_duration", lambda *_: None)
    job = CloudJob(stand_ins, WILLOW, "1101", **LONG)
    assert "Program too long" in job.poll(job.send()).message


def test_compile_search_takes_a_config_and_names_its_snapshot(stand_ins):
    processor = client.connect().get_processor("willow_pink")
    current = compile_search(ANSWER, processor, method="grover")
    older = compile_search(
        ANSWER, processor.get_config(cirq_google.Snapshot(OLDER_SNAPSHOT)), method="grover"
    )
    assert (CURRENT_SNAPSHOT in current.warnings[-1], OLDER_SNAPSHOT in older.warnings[-1]) == (
        1,
        1,
    )
    assert older.predicted < current.predicted


def test_a_job_is_looked_for_in_the_project_that_it_was_sent_to(stand_ins, monkeypatch):
    job = CloudJob(stand_ins, WILLOW)
    theirs = job.send()
    monkeypatch.setattr(client, "STAND_IN_PROJECT", "another")
    client.reconnect()
    found = [calls.find(WILLOW, job.key, datetime.now(UTC), p).ids for p in (None, job.account)]
    client.reconnect()
    assert found == [(), (theirs,)]
