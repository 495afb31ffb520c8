"""Noisy device models, over HTTP."""

import pytest

FEZ = "ibm:fake_fez"


def test_auto_reports_its_choice_and_every_rate(api):
    result = api.search("10010", backend=FEZ, method="auto", shots=4000, seed=3)
    success, circuit, chosen = result["success"], result["circuit"], result["auto"]["chosen"]
    assert result["backend_kind"] == "virtual"
    assert success["measured"] == result["counts"]["10010"] / 4000 > 0.42
    assert sum(result["counts"].values()) == 4000
    assert success["predicted"] == pytest.approx(success["measured"], abs=0.05)
    assert success["measured"] < success["readout_corrected"] < success["ancillas_zero"]
    assert success["ancillas_zero"] < success["ideal"]
    assert success["ancillas_zero"] * success["ancillas_zero_share"] <= success["measured"]

    assert (chosen["method"], chosen["queries"]) == ("grover", result["schedule"]["queries"])
    assert chosen["physical_qubits"] == result["physical_qubits"]
    assert all(other["predicted"] <= chosen["predicted"] for other in result["auto"]["runners_up"])
    assert len(result["physical_qubits"]) == circuit["qubits"] > 5
    assert circuit["gates"].keys() <= {"cz", "rz", "sx", "x"}
    assert (circuit["gates"]["cz"], circuit["wider_gates"]) == (circuit["two_qubit_gates"], 0)

    again = api.search("10010", backend=FEZ, method="auto", shots=4000, seed=3)
    assert again["counts"] == result["counts"]
    text = api.get(f"/jobs/{result['job_id']}/circuit", params={"format": "qasm3"}).text
    assert text.count("\ncz ") == circuit["two_qubit_gates"]


def test_a_sweep_shows_rmn_rise_and_fall(api):
    method = {"name": "rmn", "epsilon": 1e-6}
    result = api.search("1100", backend=FEZ, method=method, sweep=True, shots=4000, seed=1)
    rates = [point["success"] for point in result["sweep"]]
    assert [point["iterations"] for point in result["sweep"]] == list(range(len(rates)))
    for rate in rates:
        assert rate["predicted"] == pytest.approx(rate["measured"], abs=0.05)
        assert rate["ancillas_zero_share"] > 0
        assert rate["readout_corrected"] is not None
    assert max(rate["measured"] for rate in rates) > rates[-1]["measured"] + 0.05
    assert rates[-1]["ideal"] > 1 - 1e-6
    assert "Noise will drown epsilon=1e-06" in result["warnings"][0]


@pytest.mark.parametrize("backend", ["cirq:virtual_willow_pink", "braket:virtual_synthetic_grid"])
def test_rmn_stops_at_its_peak_and_says_so(api, backend):
    result = api.search("100", backend=backend, shots=300, seed=1)
    assert result["solutions"][0]["bits"] == "100"
    assert result["auto"] is None
    assert f"RMN stops at iteration {result['schedule']['iterations']} " in result["warnings"][0]


def test_too_large_a_job_fails_and_its_dry_run_succeeds(api):
    job = {"backend": "braket:virtual_synthetic_grid", "method": "grover", "max_queries": 2}
    error = api.ended(api.submit("1101001010110", **job))["error"]
    assert error["code"] == "too_large_for_backend"
    assert "dry_run" in error["detail"]
    result = api.search("1101001010110", dry_run=True, **job)
    assert (result["counts"], result["success"]["measured"]) == ({}, None)
    assert 2**-13 < result["success"]["predicted"] < result["success"]["ideal"]
    assert result["circuit"]["depth"] > 0 < result["circuit"]["two_qubit_gates"]


def test_a_noiseless_simulator_has_no_extra_rates(api):
    success = api.search("100", backend="plane:simulator")["success"]
    assert success["ancillas_zero"] is success["readout_corrected"] is None


def test_rmn_on_a_device_is_not_refused_for_a_length_that_it_never_runs(api):
    result = api.search("1" * 36, backend="ibm:fake_berlin", dry_run=True)
    assert result["schedule"]["queries"] <= 2
