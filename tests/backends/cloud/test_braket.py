"""Braket's documents, refusals, partial results and queues."""

import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from rmn_search import Result, compile_search
from rmn_search.backends.braket import account, cloud, native
from rmn_search.backends.braket.client import braket
from rmn_search.backends.braket.device import device_from_capabilities, read_capabilities
from rmn_search.backends.braket.virtual_catalog import FOLDER_VARIABLE, capability_document
from rmn_search.backends.braket.windows import next_window
from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.registry import open_adapter, open_cloud_adapter
from rmn_search.backends.stand_ins import braket as stand_in
from rmn_search.cli import app
from rmn_search.compiler.regions import largest_region
from rmn_search.errors import SearchError
from rmn_search.service.worker.computing import simulate
from tests.cloud_jobs import CloudJob
from tests.reference import shared_path
from tests.stand_ins import ANSWER, GRID, IONS, SV1, log_in_as_if_live

DOCUMENTS = ["aqt_ibex", "ionq_forte_enterprise", "iqm_emerald", "iqm_garnet", "rigetti_cepheus"]
RESERVATION = "arn:aws:braket:eu-north-1:123456789012:reservation/0a1b2c3d"
each_document = pytest.mark.parametrize("name", DOCUMENTS)


def document(name):
    return json.loads(shared_path("devices", f"{name}.json").read_text())


def device(figures):
    return device_from_capabilities("qpu", read_capabilities("qpu", json.dumps(figures)))


@pytest.fixture
def serve(stand_ins, monkeypatch):
    def serve(figures):
        arn = "arn:aws:braket:us-west-1::device/qpu/stand-in/real"
        monkeypatch.setitem(stand_in._devices(), arn, figures)
        return f"braket:{arn}"

    return serve


def calibration_paths(node, path=()):
    """Yields the path of each figure and each entry of figures, for one qubit and edge."""
    if isinstance(node, dict):
        numbered = [key for key in node if key[0].isdigit() and "Q" not in key]
        keys = [key for key in node if key not in [*numbered[1:], "braketSchemaHeader"]]
    else:
        keys = range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield (*path, key)
        yield from calibration_paths(node[key], (*path, key))


def with_one_gap(figures):
    """Yields the document with each kind of figure zeroed, null or removed in turn."""
    for raw_data in ("specs", "properties"):  # Most of a document, and repeated in `standardized`.
        figures["provider"].pop(raw_data, None)
    text = json.dumps({part: figures[part] for part in ("standardized", "provider")})
    for *parents, last in calibration_paths(json.loads(text)):
        for gap in (0.0, None, "removed"):
            holder = changed = json.loads(text)
            for key in parents:
                holder = holder[key]
            if gap == "removed":
                del holder[last]
            elif isinstance(holder[last], int | float) and last != "standardError":
                holder[last] = gap
            else:
                continue
            yield {key: figures[key] for key in ("braketSchemaHeader", "paradigm")} | changed


@each_document
def test_a_real_document_runs(stand_ins, serve, name):
    figures = document(name)
    job = CloudJob(stand_ins, serve(figures))
    price = figures["service"]["deviceCost"]["price"]
    assert job.record.quote.usd == pytest.approx(0.3 + price * job.script.shots)
    assert job.run().success.measured == pytest.approx(121 / 128, abs=0.06)
    (circuit,) = job.submission.circuits
    assert native.to_text(circuit) == native.to_braket(circuit).to_ir("OPENQASM").source


@each_document
def test_one_missing_figure_costs_one_part_at_most_and_makes_none_perfect(name):
    room = largest_region(device(document(name)))
    for changed in with_one_gap(document(name)):
        read = device(changed)
        assert largest_region(read) >= room - 2
        for index, couplers in read.graph.items():
            qubit = read.qubits[index]
            assert min(qubit.error, *qubit.readout, qubit.seconds, qubit.decay_rate) > 0
            assert all(each.error > 0 and each.seconds > 0 for each in couplers.values())


def test_a_coupler_with_a_fidelity_of_zero_is_avoided(stand_ins, serve, tmp_path, monkeypatch):
    figures = json.loads(json.dumps(stand_in._devices()[GRID.removeprefix("braket:")]))
    used = set(compile_search(ANSWER, figures, method="grover").physical_qubits)
    edges = figures["standardized"]["twoQubitProperties"]
    edge = next(edge for edge in edges if used >= set(edge.split("-")))
    edges[edge]["twoQubitGateFidelity"][0]["fidelity"] = 0.0
    job = CloudJob(stand_ins, serve(figures))
    assert next(iter(job.run().counts)) == ANSWER
    gates = {frozenset(f"{q._index}" for q in g.qubits) for g in job.submission.circuits[0].data}
    assert frozenset(edge.split("-")) not in gates

    (tmp_path / "gap.json").write_text(json.dumps(figures))
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    local = CloudJob(stand_ins, "braket:virtual_gap")
    result = simulate(local.id, local.spec, local.plan)
    assert next(iter(result.counts)) == ANSWER
    assert "emulator has no decay" in result.warnings[-1]
    assert result.error_scale is None


def test_coherence_and_gate_times_are_read_or_said_to_be_assumed():
    for name, pulse, gate in [("aqt_ibex", 45e-6, 335e-6), ("ionq_forte_enterprise", 63e-6, 65e-5)]:
        trap = device(document(name))
        assert (trap.qubits[0].seconds, trap.couplers[0].seconds) == pytest.approx((pulse, gate))
        assert (trap.qubits[0].t2, trap.notes) == (
            document(name)["standardized"]["T2"]["value"],
            (),
        )
    assert "two-qubit gates of 40 ns" in device(document("iqm_garnet")).notes[0]


def test_a_short_t2_lowers_the_prediction_and_moves_the_search():
    figures = json.loads(capability_document("braket:virtual_synthetic_grid"))
    before = compile_search("1101", figures, method="grover")
    assert before.expected.circuit.expected_errors["idle"] > 0
    for label in before.physical_qubits:
        figures["standardized"]["oneQubitProperties"][label]["T2"]["value"] = 1e-6
    after = compile_search("1101", figures, method="grover")
    assert not set(after.physical_qubits) & set(before.physical_qubits)
    assert after.predicted < before.predicted


def test_ionqs_qubits_are_numbered_without_gaps(stand_ins, serve):
    figures = document("ionq_forte_enterprise")
    job = CloudJob(stand_ins, serve(figures), method="auto")
    compiled = compile_search(ANSWER, figures, method="auto")
    for labels in (job.run().physical_qubits, compiled.physical_qubits):
        assert sorted(map(int, labels)) == [*range(len(labels))]
    assert sorted(compiled.circuit.qubits) == [*range(len(compiled.physical_qubits))]


def test_sending_neither_validates_again_nor_builds_sdk_circuits(stand_ins, monkeypatch):
    job = CloudJob(stand_ins, GRID)
    monkeypatch.setattr(native, "validate", None)
    monkeypatch.setattr(native, "to_braket", None)
    assert job.run().hits


def test_the_user_agent_is_the_sdks(stand_ins):
    session = braket("eu-north-1")
    session._update_user_agent()
    assert session._braket_user_agents in session.braket_client.meta.config.user_agent_extra
    assert GRID in [each.name for each in account.list_devices()]


def test_a_refused_program_set_says_which_program_and_why(stand_ins):
    job = CloudJob(stand_ins, GRID, sweep=True)
    prepared = job.prepare()
    (task,) = prepared.payload
    sources = (*task.sources[:2], task.sources[2].replace("cz", "cnot"))
    with pytest.raises(ProviderError, match="Program 2: cnot is not a native gate"):
        job.send(replace(prepared, payload=[replace(task, sources=sources)]))


def test_a_failed_circuit_of_a_program_set_leaves_the_others(stand_ins):
    job = CloudJob(stand_ins, GRID, script={"failed_circuits": {1: "A hiccup."}}, sweep=True)
    result = job.run()
    assert [point.missing for point in result.sweep] == [None, "A hiccup.", None]
    assert [point.shots for point in result.sweep] == [job.script.shots, 0, job.script.shots]
    assert result.success.measured == pytest.approx(121 / 128, abs=0.06)
    assert "The sweep is missing iteration 1: A hiccup." in result.warnings
    shown = Result(**dict(result))
    assert "A hiccup." in str(shown)
    assert shown.plot()


def test_without_the_whole_schedule_the_result_is_the_longest_prefixs(stand_ins):
    job = CloudJob(stand_ins, GRID, script={"failed_circuits": {2: "A hiccup."}}, sweep=True)
    result = job.run()
    assert (result.schedule.queries, result.circuit, result.solutions[0].bits) == (1, None, ANSWER)
    assert result.success.measured == pytest.approx(result.success.ideal, abs=0.1)
    assert any("whole schedule was not measured" in each for each in result.warnings)


def test_a_program_set_with_no_good_circuit_fails(stand_ins):
    failures = dict.fromkeys(range(3), "A hiccup.")
    job = CloudJob(stand_ins, GRID, script={"failed_circuits": failures}, sweep=True)
    ended = job.collect(job.send())
    assert (ended.progress.state, ended.progress.message, ended.result) == (
        "failed",
        "A hiccup.",
        None,
    )


def test_a_failed_task_stops_no_other_and_a_cancelled_one_is_free(stand_ins):
    job = CloudJob(stand_ins, IONS, script={"state": "queued"}, sweep=True)
    theirs = job.send()
    job.held[0].state, job.held[0].reason = "failed", "An ion escaped."
    assert job.poll(theirs).state == "waiting"
    job.held[1].state, job.script.state = "cancelled", None
    ended = job.collect(theirs)
    missing = [point.missing for point in ended.result.sweep]
    assert (missing[0], "CANCELLED" in missing[1], missing[2]) == ("An ion escaped.", True, None)
    assert ended.usage.usd == pytest.approx(job.record.quote.usd * 2 / 3)


def test_a_spending_limit_within_a_sweep_names_the_accepted_tasks(stand_ins, monkeypatch):
    job = CloudJob(stand_ins, IONS, sweep=True)
    monkeypatch.setattr(job.store, "jobs", {})
    limits = {IONS.removeprefix("braket:"): job.record.quote.usd * 0.7}
    monkeypatch.setattr(job.store, "spending_limits", limits)
    with pytest.raises(ProviderError, match="spending limit") as caught:
        job.send()
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.not_sent, error.accepted.split(",")) == (False, [each.id for each in job.held])
    assert len(job.held) == 2


def test_expired_credentials_within_a_sweep_are_read_afresh(stand_ins):
    job = CloudJob(stand_ins, IONS, script={"sends": [["store"], [401]]}, sweep=True)
    assert job.send().split(",") == [each.id for each in job.held]
    assert len(job.held) == 3


def test_a_paused_device_takes_the_job_and_says_what_it_waits_for(stand_ins, serve, monkeypatch):
    figures = json.loads(json.dumps(stand_in._devices()[GRID.removeprefix("braket:")]))
    opening = (datetime.now(UTC) + timedelta(days=2)).replace(hour=11, minute=0)
    hours = {"windowStartHour": "11:00:00", "windowEndHour": "15:00:00"}
    figures["service"]["executionWindows"] = [{"executionDay": f"{opening:%A}", **hours}]
    name = serve(figures)
    monkeypatch.setitem(stand_ins.stores["braket"].paused, name, "OUTSIDE_AVAILABILITY_WINDOW")
    cloud._device_news.cache_clear()
    first, second = (CloudJob(stand_ins, name, script={"state": "queued"}) for _ in range(2))
    first.send()
    progress = second.poll(second.send())
    assert progress.state == "waiting"
    for words in (
        "position 2",
        "PAUSED (OUTSIDE_AVAILABILITY_WINDOW)",
        f"{opening:%Y-%m-%d %H:%M}",
    ):
        assert words in progress.message
    (listed,) = (each for each in account.list_devices() if each.name == name)
    assert (listed.available, listed.next_window.date()) == (True, opening.date())


@pytest.mark.parametrize(
    ("now", "opening"),
    [
        ("2026-06-01 01:29:59.5", None),
        ("2026-06-01 01:30", "2026-06-01 03:15"),
        ("2026-06-05 16:00", "2026-06-05 17:15"),
        ("2026-06-06 00:00", "2026-06-08 00:00"),
    ],
)
def test_garnets_next_window(now, opening):
    windows = document("iqm_garnet")["service"]["executionWindows"]
    now, opening = (each and datetime.fromisoformat(f"{each}Z") for each in (now, opening))
    assert next_window(windows, now) == opening


def test_a_reservation_goes_with_every_task(stand_ins):
    options = {"reservation_arn": RESERVATION}
    job = CloudJob(stand_ins, GRID, braket_options=options)
    result = job.run()
    association = {"arn": RESERVATION, "type": "RESERVATION_TIME_WINDOW_ARN"}
    assert job.held[0].request["associations"] == [association]
    assert (result.provider_options, result.estimate.usd) == (options, 0)
    assert result.estimate.max_usd > 0.3
    for other in (IONS, SV1):
        with pytest.raises(SearchError, match="reservation cannot be for"):
            open_cloud_adapter(other).settle_options(options, auto=False)


def test_doctor_checks_each_regions_bucket_and_shows_spending_limits(stand_ins, monkeypatch):
    store = stand_ins.stores["braket"]
    log_in_as_if_live(monkeypatch, stand_ins, "a-secret-for-the-doctor")
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    monkeypatch.setenv("HOME", "/nonexistent")
    monkeypatch.setattr(store, "jobs", {})
    monkeypatch.setitem(store.spending_limits, GRID.removeprefix("braket:"), 25)
    monkeypatch.setitem(store.buckets, "amazon-braket-us-east-1", "eu-west-2")
    done = CliRunner().invoke(app, ["doctor"])
    assert done.exit_code == 0, done.output
    assert "synthetic_grid has $25.00 left of a spending limit of $25.00" in done.output
    assert "WARNING: us-east-1: the bucket amazon-braket-us-east-1 is in eu-west-2" in done.output

    monkeypatch.setitem(store.buckets, "amazon-braket-eu-north-1", None)
    done = CliRunner().invoke(app, ["doctor"])
    assert done.exit_code == 1
    assert "the bucket amazon-braket-eu-north-1 cannot be reached" in done.output


def test_the_emulator_models_what_the_document_says():
    ours = open_adapter("braket:virtual_synthetic_ions")
    theirs = type(ours.emulator).from_json(capability_document(ours.name))
    circuit = compile_search("10", ours.name).circuit

    def channels(emulator):
        noisy = emulator.noise_model.apply(circuit).instructions
        return [getattr(each.operator, "probability", -1) for each in noisy]

    assert channels(ours.emulator) == pytest.approx(channels(theirs))
