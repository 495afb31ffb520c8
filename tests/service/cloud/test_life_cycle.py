"""One service and the real SDK clients, against providers that misbehave."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rmn_search.backends.cloud.access import STAND_IN_SECRET
from rmn_search.backends.ibm.client import STAND_IN_INSTANCE
from rmn_search.service.settings import Settings
from rmn_search.service.storage.database import open_database, transact
from rmn_search.service.storage.keys import create_key
from tests.deployment import Api, Deployment
from tests.stand_ins import ANSWER, DEVICES, IONS, PROVIDERS, Scene, cloud_settings, soon

each_provider = pytest.mark.parametrize("provider", PROVIDERS)

OTHER_DEVICES = {"ibm": "ibm:ibm_fez", "braket": IONS, "cirq": "cirq:weber"}
SCRIPTS = {
    "plain": dict,
    "accept then 504": lambda: {"sends": [["store", 504]]},
    "accept then dropped": lambda: {"sends": [["store", "drop"]]},
    "accept then repeated 503": lambda: {"sends": [["store", 503]] * 9, "reads": [503] * 3},
    "repeated 503": lambda: {"sends": [[503]] * 3},
    "429": lambda: {"sends": [[429]] * 2, "reads": [429]},
    "expired token": lambda: {"reads": [401] * 3},
    "401 once": lambda: {"sends": [[401]]},
    "400": lambda: {"sends": [[400]]},
    "failure": lambda: {"state": "failed", "reason": "The fridge warmed up."},
}


@pytest.fixture(scope="module")
def api(stand_ins, tmp_path_factory):
    settings = cloud_settings(stand_ins, cloud_timeout=5)
    with Deployment(tmp_path_factory.mktemp("cloud"), **settings) as deployment:
        engine = open_database(Settings(database_url=deployment.database_url))
        limits = {"requests_per_minute": 10**6, "max_queued": 1000}
        _, payer = transact(engine, create_key, "payer", may_spend=True, **limits)
        _, guest = transact(engine, create_key, "guest", may_spend=False, **limits)
        engine.dispose()
        client = deployment.serve(key=payer)
        client.deployment, client.guest, client.replies = deployment, Api(client.url, guest), []
        client.event_hooks["response"] = [lambda reply: client.replies.append(reply.read())]
        yield client


@pytest.fixture(scope="module")
def scenes(api, stand_ins):
    """All at once, as they spend their time waiting."""
    return {
        (name, provider): Scene(api, stand_ins, provider, **script())
        for name, script in SCRIPTS.items()
        for provider in PROVIDERS
    }


@pytest.fixture
def on_each(api, stand_ins):
    return lambda **script: [Scene(api, stand_ins, provider, **script) for provider in PROVIDERS]


def charges(scene):
    statement = "SELECT usd FROM cloud_sends WHERE job_id = :id AND usd > 0 ORDER BY serial"
    return [usd for (usd,) in scene.api.deployment.sql(statement, id=scene.id)]


@each_provider
def test_a_search_gives_the_answer_with_the_providers_id_and_usage(api, scenes, provider):
    scene = scenes["plain", provider]
    result, job = scene.succeeds_once(), api.job(scene.id)
    assert result["success"]["measured"] == pytest.approx(25 / 32, abs=0.15)
    assert result["rehearsal"] and job["cloud"]["rehearsal"]
    assert "rehearsal" in result["warnings"][0]
    assert job["provider_job_id"] == result["provider_job_id"]
    assert "submitted" in [event["status"] for event in job["history"]]
    assert scene.sends == 1
    assert job["cloud"]["account"] == {"ibm": STAND_IN_INSTANCE, "cirq": "stand-in"}.get(provider)

    shots = scene.script.shots
    usage, cost = {
        "ibm": ({"status": "complete", "value": 3 / 60, "unit": "resource_units"}, [3 * 1.6]),
        "braket": ({"tasks": 1, "shots": shots, "successful_shots": shots}, [0.3 + shots * 0.0015]),
        "cirq": ({"seconds": 1.0}, []),
    }[provider]
    soon(lambda: api.result(scene.id)["usage"] == usage)  # IBM's is pending at first.
    assert api.job(scene.id)["cloud"]["usage"] == usage
    assert charges(scene) == pytest.approx(cost)


@each_provider
@pytest.mark.parametrize("name", [name for name in SCRIPTS if name.startswith("accept")])
def test_a_job_whose_answer_was_lost_is_found_and_not_sent_again(scenes, name, provider):
    scenes[name, provider].succeeds_once()
    assert scenes[name, provider].sends == 1


@pytest.mark.parametrize("provider", ["braket", "cirq"])
def test_a_send_is_replayed_where_the_provider_knows_it_again(scenes, provider):
    scene = scenes["repeated 503", provider]
    scene.succeeds_once()
    assert scene.sends == 4
    assert len(charges(scene)) == (provider == "braket")


def test_ibm_gets_no_second_send_until_a_person_asks(api, scenes):
    scene = scenes["repeated 503", "ibm"]
    job = scene.reaches("needs_attention")
    assert job["cloud"]["key"] in job["history"][-1]["message"]
    assert (scene.sends, scene.held) == (1, [])

    scene.script.sends.clear()
    api.deployment.sql("UPDATE api_keys SET may_spend = false WHERE name = 'payer'")
    refused = scene.post("resend")
    api.deployment.sql("UPDATE api_keys SET may_spend = true WHERE name = 'payer'")
    assert (refused.status_code, refused.json()["code"]) == (403, "may_not_spend")

    assert scene.post("resend").json()["status"] == "queued"
    assert scene.post("resend").json()["code"] == "needs_no_attention"
    scene.succeeds_once()
    assert scene.sends == 2
    assert len(charges(scene)) == 2  # Nothing ever showed that the first made no job.


@each_provider
def test_a_rate_limit_is_waited_out_and_charged_once(scenes, provider):
    scene = scenes["429", provider]
    scene.succeeds_once()
    assert scene.sends == 3
    assert len(charges(scene)) == (provider != "cirq")


@each_provider
def test_one_401_on_the_send_does_not_fail_the_job(scenes, provider):
    scene = scenes["401 once", provider]
    scene.succeeds_once()
    assert (scene.sends, len(charges(scene))) == (2, provider != "cirq")


def test_a_refusal_within_a_sweep_ends_the_sending_and_keeps_what_was_measured(api, stand_ins):
    def sweep(sends, **script):
        job = {"backend": IONS, "sweep": True, "max_queries": 2}
        return Scene(api, stand_ins, "braket", job, sends=[*sends, *[[400]] * 9], **script)

    queued, ran = sweep([["store"]], state="queued"), sweep([["store"]] * 2)
    replayed = sweep([["store"], [429]], state="queued")
    for scene, sends in ((queued, 2), (replayed, 3)):
        assert "Scripted 400" in scene.fails("provider_refused")
        assert ([job.state for job in scene.held], scene.sends) == (["cancelled"], sends)
        assert charges(scene) == []
    result = api.result(ran.id)
    assert [bool(point["shots"]) for point in result["sweep"]] == [True, True, False]
    assert "Scripted 400" in result["sweep"][2]["missing"]
    assert (result["solutions"][0]["bits"], ran.sends) == (ANSWER, 3)
    assert charges(ran) == [pytest.approx(result["estimate"]["usd"] * 2 / 3)]


@each_provider
def test_polling_rides_out_refused_credentials(scenes, provider):
    scenes["expired token", provider].succeeds_once()
    assert not scenes["expired token", provider].script.reads


@each_provider
def test_a_refused_job_fails_and_costs_nothing(scenes, provider):
    scene = scenes["400", provider]
    assert "Scripted 400" in scene.fails("provider_refused")
    assert (scene.sends, scene.held, charges(scene)) == (1, [], [])


@each_provider
def test_a_failed_job_keeps_the_providers_words(scenes, provider):
    scene = scenes["failure", provider]
    assert "The fridge warmed up." in scene.fails("provider_failed")
    assert (scene.sends, len(scene.held)) == (1, 1)


def test_cancelling_before_the_send_sends_nothing(api, on_each):
    compiling = on_each()
    assert {scene.post("cancel").json()["status"] for scene in compiling} == {"cancelled"}
    throttled = on_each(sends=[[429]] * 999)
    for scene in throttled:
        soon(lambda scene=scene: scene.sends)
        assert scene.post("cancel").status_code == 200
    for scene in (*compiling, *throttled):
        scene.reaches("cancelled")
        assert (scene.held, charges(scene)) == ([], [])


def test_cancelling_during_the_send_is_passed_on(api, stand_ins):
    def cancel_on(provider):
        gate = threading.Event()
        scene = Scene(api, stand_ins, provider, sends=[[gate, "store"]], state="queued")
        soon(lambda: scene.sends)
        assert scene.post("cancel").json()["status"] == "cancelling"
        gate.set()
        scene.reaches("cancelled")
        return [job.state for job in scene.held]

    with ThreadPoolExecutor(len(PROVIDERS)) as threads:
        assert list(threads.map(cancel_on, PROVIDERS)) == [["cancelled"]] * len(PROVIDERS)


@pytest.mark.parametrize(("theirs", "ours"), [("queued", "submitted"), ("running", "running")])
def test_cancelling_at_the_provider_is_passed_on(on_each, theirs, ours):
    scenes = on_each(state=theirs)
    for scene in scenes:
        scene.reaches(ours)
        assert scene.post("cancel").json()["status"] == "cancelling"
        assert scene.post("cancel").status_code == 200
    for scene in scenes:
        scene.reaches("cancelled")
        assert [job.state for job in scene.held] == ["cancelled"]


def test_a_result_that_arrives_despite_a_cancellation_is_kept(on_each):
    scenes = on_each(state="running", ignores_cancel=True)
    for scene in scenes:
        scene.reaches("running")
        scene.post("cancel")
    for scene in scenes:
        soon(lambda scene=scene: scene.store.cancels[scene.script.shots])
        scene.script.state = None
    for scene in scenes:
        scene.succeeds_once()
        assert scene.post("cancel").json()["code"] == "job_finished"


def test_an_unknown_status_is_shown_and_waited_out(api, on_each):
    scenes = on_each(state="pondering")
    for scene in scenes:
        soon(lambda s=scene: "unknown status" in (api.job(s.id)["cloud"]["note"] or ""))
        assert api.job(scene.id)["status"] == "submitted"
        scene.script.state = None
    for scene in scenes:
        scene.succeeds_once()


def test_an_offline_device_gets_no_new_job_and_keeps_those_it_has(api, stand_ins):
    def start(**script):
        return [
            Scene(api, stand_ins, p, {"backend": OTHER_DEVICES[p]}, **script) for p in PROVIDERS
        ]

    waiting = start(state="queued")
    for scene in waiting:
        scene.reaches("submitted")
        scene.store.offline.add(OTHER_DEVICES[scene.provider])
    for scene in start():
        assert "takes no jobs now" in scene.fails("device_unavailable")
        assert scene.sends == 0

    listed = soon(lambda: _cloud_entries(api))
    for provider in PROVIDERS:
        online, offline = listed[DEVICES[provider]], listed[OTHER_DEVICES[provider]]
        assert online["available"] and online["rehearsal"] and online["kind"] == "cloud"
        assert online["native_gates"] and online["limits"] and online["price"]
        assert not offline["available"] and offline["status"] in offline["reason"]
        assert offline["queue"] == 1
    assert "may not use" in _cloud_entries(api.guest)[DEVICES["ibm"]]["reason"]

    for scene in waiting:
        assert api.job(scene.id)["status"] == "submitted"
        scene.store.offline.clear()
        scene.script.state = None
    cached = _cloud_entries(api)
    assert not any(cached[name]["available"] for name in OTHER_DEVICES.values())
    for scene in waiting:
        scene.succeeds_once()


@each_provider
def test_the_error_scale_is_learnt_and_shown(api, stand_ins, scenes, provider):
    scenes["plain", provider].succeeds_once()
    listed = soon(lambda: _cloud_entries(api))[DEVICES[provider]]["error_scale"]
    planned = api.result(Scene(api, stand_ins, provider, {"dry_run": True}).id)["error_scale"]
    for scale in (listed, planned):  # The stand-in has no noise.
        assert scale["results"] > 0 and scale["value"] < 1.5
        assert "on this stand-in" in scale["basis"]


def _cloud_entries(api):
    entries = {each["name"]: each for each in api.get("/backends").json()["items"]}
    return entries if entries.keys() >= {*DEVICES.values()} else None


def test_a_job_in_doubt_can_be_found_attached_or_abandoned(api, stand_ins, scenes):
    def in_doubt():
        return Scene(api, stand_ins, "ibm", sends=[["store", 504]], hidden=True, state="queued")

    found, attached, abandoned, resent = doubtful = [in_doubt() for _ in range(4)]
    for scene in doubtful:
        scene.reaches("needs_attention")

    found.script.hidden, found.script.state = False, None

    for wrong, code in [(found.held[0].id, "wrong_provider_job"), ("x", "not_found_at_provider")]:
        assert attached.post("attach", provider_job_id=wrong).json()["code"] == code
    attached.script.state = None
    api.deployment.env["RMN_SEARCH_API_KEY"] = api.headers["Authorization"].split()[1]
    api.deployment.run("resolve", attached.id, "--attach", attached.held[0].id, "--url", api.url)

    assert abandoned.post("abandon").json()["error"]["code"] == "abandoned"
    abandoned.script.hidden = False

    resent.post("resend")
    resent.reaches("submitted")
    resent.held[0].state, resent.script.hidden = "running", False
    resent.script.state = None

    found.succeeds_once()
    attached.succeeds_once()
    soon(lambda: abandoned.held[0].state == "cancelled")
    assert charges(abandoned)
    assert api.result(resent.id)["provider_job_id"] in [job.id for job in resent.held]
    assert [scene.sends for scene in doubtful] == [1, 1, 1, 2]


def test_money_is_checked_before_anything_is_sent(api, stand_ins):
    def on_braket(**job):
        return Scene(api, stand_ins, "braket", job)

    dry, dear = on_braket(dry_run=True, max_cost=0.5), on_braket(max_cost=0.5)
    idle, forced = on_braket(max_queries=0), on_braket(max_queries=0, force=True)
    unpriced = Scene(api, stand_ins, "cirq", {"max_cost": 5})

    result = api.result(dry.id)
    assert result["estimate"]["usd"] == pytest.approx(0.3 + dry.script.shots * 0.0015)
    assert "$0.0015" in result["estimate"]["basis"]
    assert "would be refused. max_cost" in result["warnings"][-1]
    assert "you allow $0.50" in dear.fails("max_cost_exceeded")
    assert "set force" in idle.fails("no_better_than_guessing")
    unpriced.fails("cost_unknown")
    assert [scene.sends for scene in (dry, dear, idle, unpriced)] == [0] * 4
    assert api.result(forced.id)["schedule"]["queries"] == 0


def test_a_key_that_may_not_spend_gets_estimates_only(api):
    job = {"oracle": {"type": "marked", "states": [ANSWER]}, "backend": DEVICES["ibm"]}
    refused = api.guest.post("/jobs", json=job)
    assert (refused.status_code, refused.json()["code"]) == (403, "may_not_spend")
    estimate = api.guest.search(**job, dry_run=True)["estimate"]
    assert 2 < estimate["qpu_seconds"] < 3
    assert estimate["usd"] < estimate["max_usd"]


def test_a_workflow_that_the_engine_gives_up_on_does_not_lose_a_paid_job(api, stand_ins):
    scene = Scene(api, stand_ins, "braket", state="queued")
    scene.reaches("submitted")
    give_up = (
        "UPDATE workflow_status SET status = 'MAX_RECOVERY_ATTEMPTS_EXCEEDED' "
        "WHERE workflow_uuid LIKE :visits AND status = 'DELAYED' RETURNING workflow_uuid"
    )
    soon(lambda: api.deployment.sql(give_up, visits=f"{scene.id}:%"))
    scene.script.state = None
    scene.succeeds_once()


def test_bad_credentials_fail_new_jobs_only_and_are_never_shown(api, stand_ins, scenes, on_each):
    for (name, provider), scene in scenes.items():
        if (name, provider) != ("repeated 503", "ibm"):
            api.ended(scene.id)
    waiting = on_each(state="queued")
    for scene in waiting:
        scene.reaches("submitted")
    token = "ya29.a0-access-token"
    try:
        for provider, store in stand_ins.stores.items():
            store.refusal = (401, f"Revoked: {token if provider == 'cirq' else '{}'}.")
        for scene in on_each():
            assert "Revoked: [hidden]" in scene.fails("bad_credentials")
            assert scene.sends == 0
        for scene in waiting:
            soon(lambda s=scene: "Revoked" in (api.job(s.id)["cloud"]["note"] or ""))
    finally:
        for store in stand_ins.stores.values():
            store.refusal = None
    for scene in waiting:
        scene.script.state = None
        scene.succeeds_once()

    api.get("/jobs", params={"limit": 500})
    files = [path.read_bytes() for path in api.deployment.folder.iterdir()]
    assert b"Revoked" in (api.deployment.folder / "service.log").read_bytes()
    assert STAND_IN_SECRET in stand_ins.stores["ibm"].credentials
    for secret in (STAND_IN_SECRET, token, "eyJhbGci"):  # The last begins IBM's access tokens.
        assert not any(secret.encode() in each for each in (*files, *api.replies))
