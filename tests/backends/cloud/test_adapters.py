"""The real SDK clients, called directly, against the stand-ins."""

import json
import pickle
import socket
import uuid
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import pytest
from braket.schema_common import BraketSchemaBase
from braket.tasks import GateModelQuantumTaskResult

from rmn_search.backends.braket.tasks import DeviceTerms, pack
from rmn_search.backends.cloud.errors import ProviderError
from rmn_search.backends.protocol import Progress, Submission
from rmn_search.backends.registry import open_account, open_cloud_adapter
from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from rmn_search.planner.plan import Search
from rmn_search.request import JobSpec
from rmn_search.schedules import Exact, Grover
from rmn_search.service.cloud import calls
from tests.planning import plan_for_adapter
from tests.stand_ins import ANSWER, DEVICES, GRID, IONS, PROVIDERS, SV1, log_in_as_if_live

each_provider = pytest.mark.parametrize("provider", PROVIDERS)

ORACLE = read_oracle(JobSpec(oracle={"type": "marked", "states": [ANSWER]}).oracle)
GROVER = [1 / 8, 25 / 32, 121 / 128]  # After no query, one and two.


@cache
def plan_for(backend, sweep):
    return plan_for_adapter(open_cloud_adapter(backend), Search(ORACLE, 1, Grover(), sweep=sweep))


class Run:
    def __init__(self, stand_ins, backend, sweep=False, options=None, **script):
        self.store = stand_ins.stores[backend.partition(":")[0]]
        self.script = self.store.script(**script)
        self.adapter, self.plan = open_cloud_adapter(backend), plan_for(backend, sweep)
        self.key, shots = f"rmn-{uuid.uuid4()}", self.script.shots
        self.submission = Submission(
            self.key, ORACLE, (), self.plan.circuits, shots, 0, options or {}
        )

    @property
    def held(self):
        return self.store.held(self.script)

    def submit(self, **changes):
        return self.adapter.submit(replace(self.submission, **changes))

    def failure(self, **changes):
        with pytest.raises(ProviderError) as caught:
            self.submit(**changes)
        return pickle.loads(pickle.dumps(caught.value))  # As it leaves a child process.

    def find(self):
        return self.adapter.find(self.key, datetime.now(UTC))

    def outcome(self, job_id):
        assert self.adapter.poll(job_id).state == "succeeded"
        return self.adapter.fetch(job_id, self.plan.physical_qubits or ())

    def rates(self, job_id):
        hits = [
            (sum(n for bits, n in counts.items() if bits[:3] == ANSWER), sum(counts.values()))
            for counts in self.outcome(job_id).counts
        ]
        return [found / shots for found, shots in hits]


@pytest.mark.parametrize(
    ("backend", "jobs"), [*((each, 1) for each in DEVICES.values()), (IONS, 3), (SV1, 3)]
)
def test_a_sweep_takes_as_few_jobs_as_the_device_allows(stand_ins, backend, jobs):
    run = Run(stand_ins, backend, sweep=True)
    assert run.adapter.quote(run.submission).provider_jobs == jobs
    job_id = run.submit()
    assert len(run.held) == jobs
    assert run.rates(job_id) == pytest.approx(GROVER, abs=0.15)
    assert run.find().ids == (job_id,)
    assert run.adapter.key_of(job_id) == run.key


def test_probabilities_become_counts_that_sum_to_the_shots(stand_ins):
    run = Run(stand_ins, IONS)
    outcome = run.outcome(run.submit())
    assert "measurements" not in run.held[0].result["results.json"]
    assert sum(outcome.counts[0].values()) == run.script.shots
    assert "probabilities" in outcome.warnings[0]


def test_the_sdk_reads_the_stand_ins_results_as_we_do(stand_ins):
    single, sweep = Run(stand_ins, GRID), Run(stand_ins, GRID, sweep=True)
    job_id = single.submit()
    single.outcome(job_id)
    theirs = GateModelQuantumTaskResult.from_string(
        json.dumps(single.held[0].result["results.json"])
    )
    assert single.adapter.fetch(job_id).counts == (theirs.measurement_counts,)
    sweep.script.failed_circuits[1] = "The QPU hiccuped."
    sweep.outcome(sweep.submit())
    for document in sweep.held[0].result.values():
        BraketSchemaBase.parse_raw_schema(json.dumps(document))


def test_a_sweep_that_was_half_sent_is_completed_not_repeated(stand_ins):
    run = Run(stand_ins, IONS, sweep=True, sends=[["store"], [429]])
    assert not run.failure().not_sent
    assert not run.find().whole
    run.held[0].token = None  # Braket has forgotten it.
    job_id = run.submit(first_sent=datetime.now(UTC))
    assert job_id.split(",") == [job.id for job in run.held]
    assert run.rates(job_id) == pytest.approx(GROVER, abs=0.15)


def test_tasks_are_filled_up_to_each_limit():
    sets = {"maximumExecutables": 3, "maximumTotalShots": 1000}
    terms = {
        "service": {"shotsRange": [10, 900]},
        "action": {"braket.ir.openqasm.program_set": sets},
    }
    offer = DeviceTerms("braket:x", {"deviceCapabilities": json.dumps(terms)})

    def sizes(sources, shots):
        return [len(task.sources) for task in pack(offer, sources, shots)]

    assert sizes(["x"] * 7, 100) == [3, 3, 1]
    assert sizes(["x"] * 5, 400) == [2, 2, 1]
    assert sizes(["x" * 2_000_000] * 3, 100) == [2, 1]
    for sources, shots, words in [(["x"], 9, "10 to 900"), (["x" * 5_000_000], 10, "bytes")]:
        with pytest.raises(SearchError, match=words):
            pack(offer, sources, shots)


@pytest.mark.parametrize(
    ("provider", "shots"), [("ibm", 10**7 + 1), ("braket", 20_001), ("cirq", 5 * 10**6 + 1)]
)
def test_too_many_shots_are_refused_before_sending(stand_ins, provider, shots):
    run = Run(stand_ins, DEVICES[provider])
    with pytest.raises(SearchError, match=f"{shots - 1:,}") as caught:
        run.adapter.quote(replace(run.submission, shots=shots))
    assert caught.value.code == "too_large_for_backend"


@each_provider
def test_the_stand_in_refuses_a_gate_off_the_devices_couplings(stand_ins, provider, monkeypatch):
    monkeypatch.setattr(
        "rmn_search.backends.ibm.cloud._qpu_seconds", lambda *_: 3
    )  # It would notice first.
    run = Run(stand_ins, DEVICES[provider])
    circuit, device = run.plan.circuits[0].copy(), run.adapter.describe()
    used = {circuit.find_bit(each.qubits[0]).index for each in circuit.data}
    apart = next((a, b) for a in used for b in used - {a} if b not in device.graph[a])
    gate = next(each for each in circuit.data if len(each.qubits) == 2)
    circuit.data.insert(0, gate.replace(qubits=[circuit.qubits[index] for index in apart]))
    failure = run.failure(circuits=(circuit,))
    assert (failure.code, failure.not_sent, run.held) == ("provider_refused", True, [])
    assert "is not valid" in failure.detail
    with pytest.raises(SearchError):
        run.adapter.check(replace(run.submission, circuits=(circuit,)))


@each_provider
@pytest.mark.parametrize("status", [400, 401, 429, 500, 503, 504, "drop"])
def test_a_send_is_one_request_and_only_a_refusal_counts_as_not_sent(stand_ins, provider, status):
    run = Run(stand_ins, DEVICES[provider], sends=[[status]])
    assert run.failure().not_sent == (status in (400, 401, 429))
    assert run.store.sends[run.script.shots] == 1


@each_provider
def test_a_process_that_was_frozen_past_its_deadline_sends_nothing(stand_ins, provider):
    run = Run(stand_ins, DEVICES[provider])
    assert run.failure(send_by=0).not_sent
    assert run.store.sends[run.script.shots] == 0


@pytest.mark.parametrize("provider", ["braket", "cirq"])
def test_a_repeat_makes_no_second_job(stand_ins, provider):
    run = Run(stand_ins, DEVICES[provider], hidden=True)
    assert run.submit() == run.submit(first_sent=datetime.now(UTC)) == run.held[0].id
    assert (len(run.held), run.store.sends[run.script.shots]) == (1, 2)


def test_of_ibms_duplicates_on_several_pages_the_one_furthest_along_is_kept(stand_ins):
    run = Run(stand_ins, DEVICES["ibm"], state="queued")
    ids = tuple(run.submit() for _ in range(5))
    assert run.find().ids == ids
    run.held[3].state = "completed"
    assert calls.poll(DEVICES["ibm"], ids, False)[0] == ids[3]
    assert [job.state for job in run.held].count("cancelled") == 4


def test_ibms_failures_keep_their_cause(stand_ins, monkeypatch):
    run = Run(stand_ins, DEVICES["ibm"], sends=[[429]], state="failed")
    assert run.failure().retry_after == 1
    job_id = run.submit()
    run.held[0].result = "Traceback (most recent call last):\n  ...\nValueError: Too deep.\n"
    assert run.adapter.poll(job_id) == Progress("failed", "ValueError: Too deep.")

    stopped = {"status": "Cancelled", "reason": "Ran too long", "reason_code": 1305}
    monkeypatch.setattr("rmn_search.backends.stand_ins.ibm._summary", lambda _: {"state": stopped})
    assert run.adapter.poll(job_id) == Progress("failed", "Ran too long (code 1305)")


def test_ibms_options_reach_the_provider(stand_ins):
    options = {"twirling": True, "dynamical_decoupling": "XY4"}
    run = Run(stand_ins, DEVICES["ibm"], options=options)
    job_id = run.submit()
    (job,) = [job for job in run.store.jobs.values() if job.id == job_id]
    program = job.request["params"]["quantum_program"]
    assert program["items"][0]["item_type"] == "samplex"
    assert '"sequence_type": "XY4"' in json.dumps(program["passthrough_data"])
    assert job.request["cost"] * 1.6 == pytest.approx(run.adapter.quote(run.submission).max_usd)
    assert run.rates(job_id) == pytest.approx(GROVER[-1:], abs=0.1)


def test_twirling_a_circuit_with_nothing_to_twirl_runs_every_randomisation(stand_ins):
    run = Run(stand_ins, DEVICES["ibm"], sweep=True, options={"twirling": True})
    assert run.rates(run.submit()) == pytest.approx(GROVER, abs=0.09)


def test_fractional_gates_are_used_on_request_where_offered(stand_ins):
    options = {"fractional_gates": True}
    search = Search(ORACLE, 1, Exact())
    run = Run(stand_ins, "ibm:ibm_fractional", options=options)
    assert not {"rx", "rzz"} & run.plan.stats.gates.keys()
    run.plan = plan_for_adapter(run.adapter, search, **options)
    assert {"rx", "rzz"} & run.plan.stats.gates.keys()
    assert run.adapter.quote(replace(run.submission, circuits=run.plan.circuits)).usd > 0
    assert run.rates(run.submit(circuits=run.plan.circuits)) == [1]
    with pytest.raises(SearchError, match="has no fractional gates"):
        plan_for_adapter(open_cloud_adapter(DEVICES["ibm"]), search, **options)


def test_a_managed_simulator_runs_an_oracle_with_ancillas(stand_ins):
    spec = JobSpec(oracle={"type": "expression", "text": "(a | b) & (b ^ c) & (~a | d) & (d | ~c)"})
    oracle = read_oracle(spec.oracle)
    solutions = {"0100", "0101", "1011", "1101"}
    run = Run(stand_ins, SV1)
    run.plan = plan_for_adapter(
        run.adapter, Search(oracle, 4, Grover(), oracle_synthesis="structure")
    )
    assert run.plan.stats.qubits > 4
    assert run.outcome(run.submit(circuits=run.plan.circuits)).counts[0].keys() == solutions


def test_a_managed_simulator_is_charged_for_its_time(stand_ins):
    run = Run(stand_ins, SV1)
    job_id = run.submit()
    run.outcome(job_id)
    usage = run.adapter.usage(job_id)
    assert (usage.report["seconds"], usage.usd) == (0.04, pytest.approx(0.075 * 3 / 60))


@pytest.mark.parametrize("backend", ["ibm:ibm_atlantis", f"{GRID}2", "cirq:atlantis"])
def test_a_device_that_the_account_lacks_is_unknown(stand_ins, backend):
    with pytest.raises(SearchError, match="this account has no") as caught:
        open_cloud_adapter(backend).describe()
    assert caught.value.code == "unknown_backend"


@pytest.mark.parametrize(
    ("provider", "other"), [("ibm", "ibm:ibm_fez"), ("braket", IONS), ("cirq", "cirq:weber")]
)
def test_a_job_on_another_device_is_not_ours(stand_ins, provider, other):
    job_id = Run(stand_ins, DEVICES[provider]).submit()
    with pytest.raises(SearchError, match="is no job on"):
        open_cloud_adapter(other).key_of(job_id)


@each_provider
def test_a_provider_that_is_down_is_an_outage_not_a_missing_device(
    stand_ins, provider, monkeypatch
):
    run = Run(stand_ins, DEVICES[provider])
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("RMN_SEARCH_CLOUD", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(SearchError) as caught:
            run.adapter.check_available()
        assert caught.value.code == "provider_unavailable"
        assert run.failure().not_sent


@pytest.mark.parametrize("provider", ["ibm", "braket"])
def test_credentials_come_from_the_sdks_usual_place(stand_ins, provider, monkeypatch):
    """As for the real provider, but with each of the SDK's addresses set to the stand-in."""
    secret, store = f"an-operators-own-{provider}-secret", stand_ins.stores[provider]
    log_in_as_if_live(monkeypatch, stand_ins, secret)
    account = open_account(provider)
    assert DEVICES[provider] in [device.name for device in account.list_devices()]
    assert secret in store.credentials

    monkeypatch.setattr(store, "refusal", (401, "Revoked: {}"))
    with pytest.raises(SearchError, match=r"Revoked: \[hidden\]") as caught:
        account.check_account()
    assert caught.value.code == "bad_credentials"
