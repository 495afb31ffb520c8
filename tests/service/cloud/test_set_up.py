"""What happens before any provider is set up, and the commands that help with that."""

import json
import os
import re
import subprocess

import pytest
from typer.testing import CliRunner

from rmn_search.backends.registry import CLOUDS, find_backend, open_adapter
from rmn_search.cli import app
from rmn_search.cli.cloud import provider_fields
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.checks import check_backend
from rmn_search.service.settings import Settings, load_settings
from rmn_search.service.storage.keys import LOCAL_CALLER
from tests.deployment import COMMAND
from tests.stand_ins import DEVICES, PROVIDERS

ORACLE = {"type": "marked", "states": ["110"]}
SET_UP = {
    "ibm": {"QISKIT_IBM_TOKEN": "token", "QISKIT_IBM_INSTANCE": "crn"},
    "braket": {"RMN_SEARCH_BRAKET_BUCKET": "amazon-braket-results"},
    "cirq": {"GOOGLE_CLOUD_PROJECT": "project"},
}


@pytest.fixture
def bare_machine(monkeypatch, tmp_path):
    """Providers are allowed and none is set up. Tests that set one up must not open it."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in [name for variables in SET_UP.values() for name in variables]:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("RMN_SEARCH_CLOUD", "live")


@pytest.mark.parametrize("provider", PROVIDERS)
def test_a_provider_that_is_not_set_up_says_what_to_set(bare_machine, monkeypatch, provider):
    advice = CLOUDS[provider].why_unusable()
    assert all(name in advice for name in SET_UP[provider])
    with pytest.raises(SearchError, match=re.escape(advice)):
        open_adapter(DEVICES[provider])

    for name, value in SET_UP[provider].items():
        monkeypatch.setenv(name, value)
    assert CLOUDS[provider].why_unusable() is None
    monkeypatch.setenv("RMN_SEARCH_CLOUD", "off")
    assert "turned off" in CLOUDS[provider].why_unusable()


@pytest.mark.parametrize(
    ("saved", "works"),
    [(json.dumps({"a": {"instance": "crn"}}), True), ('{"a": {}}', False), ("[", False)],
)
def test_a_saved_ibm_account_counts_if_it_names_an_instance(bare_machine, tmp_path, saved, works):
    (tmp_path / ".qiskit").mkdir()
    (tmp_path / ".qiskit" / "qiskit-ibm.json").write_text(saved)
    assert (CLOUDS["ibm"].why_unusable() is None) == works


def test_the_shared_service_has_no_provider(api):
    cloud = [each for each in api.get("/backends").json()["items"] if each["kind"] == "cloud"]
    assert [each["name"] for each in cloud] == [each.placeholder for each in CLOUDS.values()]
    assert all(not each["available"] and "turned off" in each["reason"] for each in cloud)
    for backend in DEVICES.values():
        refused = api.post("/jobs", json={"oracle": ORACLE, "backend": backend, "dry_run": True})
        assert (refused.status_code, refused.json()["code"]) == (422, "provider_not_set_up")


@pytest.mark.parametrize(
    "name",
    ["ibm:fez", "ibm:fake_x", "ibm:mock_fez", "ibm:fak_fez", "cirq:simulater", "braket:garnet"],
)
def test_a_slip_is_not_taken_for_a_cloud_device(name):
    with pytest.raises(SearchError, match="there is no"):
        find_backend(name)


def test_paid_devices_are_off_until_turned_on(monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_CLOUD", "http://127.0.0.1:1")
    spec = JobSpec(oracle=ORACLE, backend=DEVICES["braket"])
    with pytest.raises(SearchError, match="RMN_SEARCH_PAID_DEVICES=true"):
        check_backend(spec, LOCAL_CALLER, Settings())
    check_backend(spec.model_copy(update={"dry_run": True}), LOCAL_CALLER, Settings())
    check_backend(spec, LOCAL_CALLER, Settings(paid_devices=True))


@pytest.mark.parametrize("backend", ["ibm:fake_fez", "braket:simulator", "cirq:virtual_weber"])
@pytest.mark.parametrize("field", ["ibm_options", "braket_options", "google_options"])
def test_a_providers_options_are_refused_elsewhere(backend, field):
    spec = JobSpec(oracle=ORACLE, backend=backend, **{field: {}})
    with pytest.raises(SearchError, match=f"{field}: .* cloud devices. Remove"):
        check_backend(spec, LOCAL_CALLER, Settings())


def test_the_providers_flags_become_their_fields():
    flags = {"dynamical_decoupling": "off", "twirling": False, "snapshot": "s", "reservation": None}
    assert provider_fields(flags) == {
        "ibm_options": {"dynamical_decoupling": None},
        "braket_options": None,
        "google_options": {"snapshot_id": "s"},
    }


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("RMN_SEARCH_CLOUD", "http://127.0.0.1:1@elsewhere.invalid"),
        ("RMN_SEARCH_DAILY_BUDGET", "nan"),
        ("RMN_SEARCH_SENDS_PER_MINUTE", "5"),
        ("RMN_SEARCH_SENDS_PER_MINUTE", "ibm=5"),
        ("RMN_SEARCH_SENDS_PER_MINUTE", '{"aws": 5}'),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(SearchError, match=name):
        load_settings()


def test_doctor_reports_a_broken_provider_and_spends_nothing(stand_ins, monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_CLOUD", stand_ins.url)
    monkeypatch.setattr(stand_ins.stores["braket"], "refusal", (401, "Revoked: {}"))
    done = CliRunner().invoke(app, ["doctor"])
    assert done.exit_code == 1
    assert re.search(r"Amazon Braket FAILS.*Revoked: \[hidden\]", done.output)
    assert "IBM Quantum works" in done.output
    assert "cirq:willow_pink: OK" in done.output
    assert not any(store.sends for store in stand_ins.stores.values())


def test_one_command_starts_the_stand_ins(monkeypatch):
    command = [*COMMAND, "stand-ins", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ) as served:
        try:
            served.stdout.readline()
            for assignment in served.stdout.readline().split()[1:]:
                monkeypatch.setenv(*assignment.split("="))
            done = CliRunner().invoke(app, ["doctor"])
        finally:
            served.terminate()
    assert (done.exit_code, done.output.count(" works: "), served.returncode) == (0, 3, 0)
    assert "Paid devices are on" in done.output
