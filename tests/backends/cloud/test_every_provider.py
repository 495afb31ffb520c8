"""What holds on all three providers: credentials, listings, money and the stand-ins' noise."""

from dataclasses import replace

import pytest

from rmn_search.analysis.expected import expected_result
from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.ibm import client as ibm_client
from rmn_search.backends.registry import open_account
from rmn_search.devices.error_scale import STARTING_SCALE
from rmn_search.display.wording import facts
from rmn_search.errors import SearchError
from tests.cloud_jobs import CloudJob
from tests.stand_ins import DEVICES, GRID, IONS, PROVIDERS, SV1

each_provider = pytest.mark.parametrize("provider", PROVIDERS)

UNCOUNTED = {"type": "expression", "text": "a & b & ~c & d"}


def scale(value):
    return replace(STARTING_SCALE, value=value)


@each_provider
def test_refused_credentials_are_read_afresh_once(stand_ins, provider):
    job = CloudJob(stand_ins, DEVICES[provider], script={"sends": [[401]] * 3})
    with pytest.raises(ProviderError) as caught:
        job.send()
    assert (caught.value.code, caught.value.not_sent) == ("bad_credentials", True)
    assert job.store.sends[job.script.shots] == 2
    assert [job.send()] == [each.id for each in job.held]


@pytest.mark.parametrize(("provider", "broken"), [("ibm", "ibm:ibm_fez"), ("braket", IONS)])
def test_one_devices_error_hides_no_other(stand_ins, monkeypatch, provider, broken):
    monkeypatch.setattr(stand_ins.stores[provider], "undescribed", {broken})
    ibm_client.reconnect()
    listed = {each.name: each for each in open_account(provider).list_devices()}
    assert listed[DEVICES[provider]].available
    assert (listed[broken].available, bool(listed[broken].status_reason)) == (False, True)


def test_one_processors_unreadable_specification_hides_no_other(stand_ins, monkeypatch):
    from google.protobuf.any_pb2 import Any

    from rmn_search.backends.stand_ins import google

    served = google._specification
    monkeypatch.setattr(
        google,
        "_specification",
        lambda name: Any(value=b"\xff") if name == "weber" else served(name),
    )
    available = {each.name: each.available for each in open_account("cirq").list_devices()}
    assert available == {"cirq:rainbow": True, "cirq:weber": False, "cirq:willow_pink": True}


@each_provider
def test_a_stand_in_simulates_the_devices_noise_at_its_scale(stand_ins, monkeypatch, provider):
    rates = []
    for value in (1, 3):
        monkeypatch.setattr(stand_ins.stores[provider], "error_scale", value)
        result = CloudJob(stand_ins, DEVICES[provider], scale=scale(value), shots=4000).run()
        assert result.success.measured == pytest.approx(result.success.predicted, abs=0.07)
        assert result.success.readout_corrected > result.success.measured
        assert f"The stand-in simulated {value} times" in result.warnings[-1]
        rates.append(result.success.measured)
    assert result.success.ideal - 0.02 > rates[0] > rates[1] + 0.04


def test_the_scale_shortens_auto_and_rmn_and_reaches_the_guard(stand_ins):
    for method in ("auto", "rmn"):
        kind, harsh = (
            CloudJob(stand_ins, GRID, "1101", scale=scale(value), method=method)
            for value in (0.25, 4)
        )
        assert kind.record.stages[-1].queries > harsh.record.stages[-1].queries
    CloudJob(stand_ins, GRID, "1101", scale=scale(1)).prepare()
    with pytest.raises(SearchError, match="a random guess has"):
        CloudJob(stand_ins, GRID, "1101", scale=scale(16)).prepare()
    assert CloudJob(stand_ins, SV1).record.error_scale is None


def test_noise_is_not_paid_for_when_the_count_is_unknown(stand_ins):
    def job(epsilon, fewest, **fields):
        method = {"name": "fixed_point", "epsilon": epsilon, "min_marked_count": fewest}
        return CloudJob(stand_ins, GRID, oracle=UNCOUNTED, method=method, **fields)

    drowned, short = job(1e-9, 1), job(0.5, 4)
    assert drowned.record.marked_count is short.record.marked_count is None
    with pytest.raises(SearchError, match="errors are expected in every shot") as caught:
        drowned.prepare()
    assert caught.value.code == "no_better_than_guessing"
    assert short.prepare().quote.usd and job(1e-9, 1, force=True).prepare().quote.usd
    with pytest.raises(SearchError, match="errors are expected in every shot"):
        job(0.5, 4, scale=scale(40)).prepare()


def test_the_expected_price_and_the_cap_are_shown_together(stand_ins):
    job = CloudJob(stand_ins, DEVICES["ibm"], max_cost=5)
    both = f"about ${job.record.quote.usd:.2f} and at most $16.00"
    assert both in facts(expected_result(job.id, job.spec, job.record))["Estimated cost"]
    with pytest.raises(SearchError) as caught:
        job.prepare()
    assert both in caught.value.detail
