"""Experiments from Python, and resuming what has been paid for."""

import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import cirq
import pytest

from rmn_search import Client, Experiment, Rmn, SearchError
from rmn_search.client.resuming import attempt_at
from rmn_search.inputs.experiment_fields import experiment_fields
from tests.deployment import Deployment
from tests.reference import ROOT
from tests.stand_ins import ANSWER, GRID, cloud_settings, scripted_stand_ins

PLANE = "plane:simulator"
JOB = ROOT / "examples" / "job.json"


@pytest.fixture(autouse=True)
def state(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return tmp_path / "state" / "rmn-search"


def press_ctrl_c(_):
    raise KeyboardInterrupt


def test_an_experiment_is_a_frame_a_plot_a_text_and_html(client, tag, tmp_path):
    random = {"type": "random_marked", "qubits": range(3, 5), "samples": 2}
    methods, seen = [Rmn(start="grover"), "grover"], []
    done = client.experiment(
        [random, "a & ~b & c"], methods=methods, backends=[PLANE], tags=[tag], on_update=seen.append
    )

    assert isinstance(done, Experiment) and seen[-1] == done
    frame = done.to_frame().set_index(["qubits", "method"])
    assert frame["problems"].to_dict() == {
        (qubits, method): problems
        for qubits, problems in ((3, 3), (4, 2))
        for method in ("rmn(start=grover)", "grover")
    }
    assert frame.loc[(3, "grover"), "ideal"] == pytest.approx(121 / 128)
    assert (frame["measured"] == frame["hits"] / frame["shots"]).all()
    assert frame["two_qubit_gates"].dtype == float
    [panel] = done.plot().axes
    drawn = {each.get_label(): list(each[0].get_ydata()) for each in panel.containers}
    assert drawn["grover"] == list(frame.xs("grover", level="method")["measured"])
    assert "rmn(start=grover)" in str(done)
    assert "<img" in done._repr_html_() and "rmn(start=grover)" in done._repr_html_()

    assert [each.id for each in client.experiments.list(tag=tag)] == [done.id]
    assert [job.id for job in client.jobs(experiment=done)] == done.jobs[::-1]
    client.export(tmp_path / "all.jsonl", experiment=done)
    assert len((tmp_path / "all.jsonl").read_text().splitlines()) == 10
    client.experiments.delete(done)
    with pytest.raises(SearchError, match="There is no experiment"):
        client.experiments.get(done.id)


def test_a_wait_can_time_out_and_a_cancelled_experiment_still_shows(client):
    queued = client.experiments.submit("1" * 19, backends=["ibm:simulator"])
    with pytest.raises(SearchError, match="is still"):
        client.experiments.wait(queued, timeout=0)
    cancelled = client.experiments.cancel(queued)
    assert "1 cancelled" in cancelled._repr_html_()
    assert cancelled.to_frame()["measured"].isna().all()


def test_a_notebook_shows_a_progress_bar_until_the_end(client, monkeypatch):
    shell, display = SimpleNamespace(kernel=None), Mock()
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
        patch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
        patch.setattr("rmn_search.display.progress._QUIET_SECONDS", 0)
        client.experiment(["10", "101"], backends=[PLANE])
    *_, full, cleared = (call.args[0]["text/html"] for call in display().update.call_args_list)
    assert '<progress value="2" max="2">' in full and cleared == ""


@pytest.mark.parametrize(
    ("oracles", "states"),
    [
        ("101", [["101"]]),
        ([5, 6], [[5, 6]]),
        ([["101", "110"]], [["101", "110"]]),
        (["101", "1100"], [["101"], ["1100"]]),
        (iter([[5], [6]]), [[5], [6]]),
        ({"oracles": [{"type": "marked", "states": [5]}]}, [[5]]),
    ],
)
def test_one_problem_is_told_from_several(oracles, states):
    body = experiment_fields(oracles, (), (), {})
    assert [oracle["states"] for oracle in body["oracles"]] == states


@pytest.mark.parametrize(
    ("oracles", "words"),
    [
        (["101", "110"], "could be one problem or 2"),
        (cirq.Z.on_each(cirq.LineQubit.range(2)), "could be one problem or 2"),
        ([], "it is empty"),
        (["a & b", 1.5], "Problem 2: "),
        (["a & b", JOB], "Problem 2 sets `name`, and problem 1 does not"),
    ],
)
def test_unclear_problems_are_refused(oracles, words):
    with pytest.raises(SearchError, match=words):
        experiment_fields(oracles, (), (), {})


def test_a_job_files_fields_hold_unless_they_are_given():
    body = experiment_fields(JOB, (), (), {"shots": 5})
    assert (body["seed"], body["shots"], body["method"]["epsilon"]) == (7, 5, 1e-6)
    assert "method" not in experiment_fields(JOB, ["exact"], (), {})


def test_a_comparisons_key_gives_the_same_runs(client, tag):
    def job_ids(**options):
        runs = client.compare("101", methods=["rmn", "exact"], backends=[PLANE], **options)
        return {result.job_id for result in runs.results.values()}

    first = job_ids(idempotency_key=tag)
    assert len(first) == 2 and job_ids(idempotency_key=tag) == first
    with pytest.raises(SearchError, match=f"'{tag}' made job"):
        job_ids(idempotency_key=tag, shots=5)


def test_a_key_is_remembered_for_the_same_cloud_request_until_it_is_settled(state):
    def key_of(shots=1, backend=GRID, settled=False):
        with attempt_at({"shots": shots}, [backend], None) as attempt:
            attempt.settled = settled
            return attempt.key

    assert key_of(backend=PLANE) != key_of(backend=PLANE) and not state.exists()
    first = key_of()
    assert key_of(shots=2) != first
    with attempt_at({"shots": 1}, [GRID], None) as running:
        assert running.key == first != key_of(settled=True)
    assert key_of(settled=True) == first != key_of()


def test_a_state_folder_that_cannot_be_written_only_warns(state, caplog):
    state.parent.write_text("")
    with attempt_at({}, [GRID], None) as attempt:
        assert f"resume it with the idempotency key {attempt.key}" in caplog.text


@pytest.fixture(scope="module")
def paying(tmp_path_factory):
    """A client of a service that pays Braket's stand-in, and that stand-in's jobs."""
    with scripted_stand_ins() as stand_ins, Deployment(tmp_path_factory.mktemp("paying")) as place:
        place.configure(**cloud_settings(stand_ins))
        with Client(place.serve().url) as client:
            yield client, stand_ins.stores["braket"]


def test_an_interrupted_paid_experiment_is_resumed_and_an_ended_one_runs_afresh(paying, caplog):
    client, store = paying
    script = store.script()
    request = {"methods": ["grover"], "backends": [GRID], "shots": script.shots}

    def interrupted():
        with pytest.raises(KeyboardInterrupt):
            client.experiment(ANSWER, **request, on_update=press_ctrl_c)
        return client.experiments.list()[0].id

    first = interrupted()
    assert client.experiment(ANSWER, **request).id == first
    assert len(store.held(script)) == 1 and "Resuming" in caplog.text

    script.state = "queued"
    given_up = client.experiments.cancel(interrupted()).id
    last = client.experiments.cancel(interrupted()).id
    assert len({first, given_up, last}) == 3


def test_an_interrupted_paid_comparison_pays_once_for_each_run(paying, caplog, state, monkeypatch):
    client, store = paying
    script = store.script()
    request = {"methods": ["grover", "exact"], "backends": [GRID], "shots": script.shots}

    def cancel_the_second_and_press_ctrl_c(job):
        if job.method == "exact":
            assert client.cancel(job).status == "cancelled"
            raise KeyboardInterrupt

    # The provider answers nothing meanwhile, so the second run is cancelled before it is sent.
    answering = threading.Event()
    monkeypatch.setattr(store, "authorise", lambda _: answering.wait(300))
    try:
        with pytest.raises(KeyboardInterrupt):
            client.compare(ANSWER, **request, on_update=cancel_the_second_and_press_ctrl_c)
    finally:
        answering.set()
    runs = client.compare(ANSWER, **request)

    sent = sorted(result.provider_job_id for result in runs.results.values())
    assert len(sent) == 2 and sent == sorted(job.id for job in store.held(script))
    assert "Resuming" in caplog.text and list(state.iterdir()) == []
