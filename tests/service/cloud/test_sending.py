"""The races and the long waits, played out step by step on the changes of state."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import select, text, update

from rmn_search.backends.cloud.protocol import Quote, Usage
from rmn_search.backends.protocol import Progress
from rmn_search.errors import SearchError
from rmn_search.request import JobSpec
from rmn_search.service.cloud import decisions, following, polls, sending, spending
from rmn_search.service.cloud.calls import EndedJob
from rmn_search.service.settings import Settings
from rmn_search.service.storage import deleting, jobs, keys, listing
from rmn_search.service.storage.cloud_tables import CloudRow, SendRow
from rmn_search.service.storage.database import open_database, transact
from rmn_search.service.storage.queues import Queues
from rmn_search.service.storage.tables import JobRow, now
from rmn_search.service.submission import accept
from rmn_search.service.worker import cloud as engine_cloud
from rmn_search.service.worker.computing import compile_job
from tests.stand_ins import DEVICES

ORACLE = {"type": "marked", "states": ["1"]}
QUOTE = Quote(1.0, 2.0, "A basis.")
OUTAGE = SearchError("provider_unavailable", "It is down.")
DAY = timedelta(days=1, minutes=1)


class World:
    """A database with no worker, so that a test can be any number of them."""

    def __init__(self, engine):
        self.engine, self.queues = engine, Queues(engine)
        self.configure()
        for table in ("jobs", "cloud_sends", "api_keys"):
            self.do(lambda session, table=table: session.execute(text(f"DELETE FROM {table}")))

    def configure(self, **changes):
        self.settings = Settings(**{"paid_devices": True, "daily_budget": 10} | changes)

    def do(self, work, *args, **kwargs):
        return transact(self.engine, work, *args, **kwargs)

    def ready(self, provider="ibm", caller=keys.LOCAL_CALLER):
        spec = JobSpec(oracle=ORACLE, backend=DEVICES[provider])
        job_id = self.do(accept, self.queues, caller, spec, 1, None).id
        self.do(sending.finish_compiling, job_id)
        return job_id

    def row(self, job_id):
        return self.do(lambda session: session.get(CloudRow, job_id))

    def job(self, job_id):
        return self.do(listing.find_job, self.row(job_id).job.owner, job_id)

    def claim(self, job_id, seen=None):
        return self.do(sending.claim, self.settings, seen or self.row(job_id), QUOTE)

    def miss(self, job_id):
        row = self.row(job_id)
        settled = not sending.may_be_in_flight(self.settings, row)
        self.do(sending.record_miss, self.settings, row, settled=settled)
        return self.job(job_id).status

    def in_need(self, provider="ibm"):
        """Gives a job that needs attention, and the claim of the worker that never came back."""
        job_id = self.ready(provider)
        claim = self.claim(job_id)
        self.passes(timedelta(minutes=16))
        assert self.miss(job_id) == "needs_attention"
        return job_id, claim

    def sent(self):
        job_id = self.ready()
        self.claim(job_id)
        self.do(sending.record_sent, job_id, ("theirs",))
        return job_id

    def passes(self, time):
        def age(session):
            times = (
                "first_sent_at",
                "last_sent_at",
                "replay_until",
                "changed_at",
                "failing_since",
            )
            for table, columns in ((CloudRow, times), (SendRow, ("at",))):
                for row in session.scalars(select(table)):
                    for name in columns:
                        setattr(row, name, getattr(row, name) and getattr(row, name) - time)

        self.do(age)

    def spent(self):
        return self.do(spending.spent, rehearsal=False)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def engine(request, tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('sending') / 'test.db'}"
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
    engine = open_database(Settings(database_url=url))
    yield engine
    engine.dispose()


@pytest.fixture
def world(engine):
    return World(engine)


def at_once(action, items):
    def outcome(item):
        try:
            return action(item)
        except SearchError as error:
            return error.code

    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(outcome, items))


def test_of_workers_that_saw_the_same_job_one_may_send(world):
    seen = world.row(world.ready("braket"))
    claims = at_once(lambda _: world.claim(seen.job_id, seen), range(8))
    assert sum(claim is not None for claim in claims) == 1
    assert world.spent() == 2


def test_workers_that_race_keep_the_budget(world):
    outcomes = at_once(world.claim, [world.ready("braket") for _ in range(20)])
    assert outcomes.count("budget_exceeded") == 15
    assert world.spent() == 10
    world.passes(DAY)
    assert world.claim(world.ready("braket"))


def test_rehearsals_do_not_count_against_the_real_budget(world, monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_CLOUD", "http://127.0.0.1:1")
    job_id = world.ready()
    world.claim(job_id)
    assert (world.spent(), world.do(spending.spent, rehearsal=True)) == (0, 2)

    monkeypatch.setenv("RMN_SEARCH_CLOUD", "off")
    with pytest.raises(SearchError, match="This job is a rehearsal"):
        engine_cloud.check_provider(world.row(job_id))


def test_a_cancellation_and_a_claim_never_both_win(world):
    world.configure(daily_budget=1000)
    for _ in range(10):
        seen = world.row(world.ready("braket"))
        steps = [
            lambda seen=seen: world.claim(seen.job_id, seen),
            lambda seen=seen: world.do(decisions.cancel, world.queues, seen.job_id),
        ]
        claim, _ = at_once(lambda step: step(), steps)
        assert world.job(seen.job_id).status == ("cancelling" if claim else "cancelled")


def test_ibm_gets_five_jobs_a_minute(world):
    world.configure(daily_budget=1000)
    ids = [world.ready() for _ in range(7)]
    assert [world.claim(job_id) is not None for job_id in ids] == [True] * 5 + [False] * 2
    assert "rate limit" in world.job(ids[-1]).cloud.note
    world.passes(timedelta(seconds=61))
    assert world.claim(ids[-1])


def test_permission_is_asked_again_at_the_send(world):
    limits = {"requests_per_minute": 1, "max_queued": 9}
    key, secret = world.do(keys.create_key, "payer", may_spend=True, **limits)
    revoked, other = world.ready(caller=world.do(keys.identify, secret)), world.ready()
    world.do(keys.revoke_key, key.id)
    assert at_once(world.claim, [revoked]) == ["may_not_spend"]
    world.configure(paid_devices=False)
    assert at_once(world.claim, [other]) == ["paid_devices_off"]
    assert world.spent() == 0


def test_nobody_is_asked_to_decide_while_a_send_may_be_in_flight(world):
    job_id = world.ready()
    claim = world.claim(job_id)
    assert world.miss(job_id) == "queued"
    assert world.claim(job_id) is None
    assert claim.send_by == pytest.approx(now().timestamp() + world.settings.cloud_timeout, abs=30)
    with pytest.raises(SearchError, match="Only one that needs attention"):
        world.do(decisions.resend, world.queues, world.settings, job_id)


def test_braket_is_replayed_free_of_charge_but_not_for_long(world):
    job_id = world.ready("braket")
    first, replay = world.claim(job_id), world.claim(job_id)
    assert (first.first_sent, replay.charged, world.spent()) == (None, False, 2)

    # Neither a refused replay nor late word of the first send proves that the other made no job.
    for claim in (replay, first):
        refusal = SearchError("provider_refused", "No.")
        world.do(sending.record_not_sent, world.settings, job_id, claim, refusal)
        assert (world.row(job_id).send_state, world.spent()) == ("in_doubt", 2)

    world.passes(timedelta(minutes=16))
    assert world.claim(job_id) is None
    assert world.miss(job_id) == "needs_attention"


def test_a_replay_that_is_refused_for_good_is_the_last(world):
    job_id = world.ready("braket")
    world.claim(job_id)
    refusal = SearchError("provider_refused", "No.")
    world.do(sending.record_not_sent, world.settings, job_id, world.claim(job_id), refusal)
    assert (world.claim(job_id), world.row(job_id).send_state) == (None, "in_doubt")


def test_the_budgets_refusal_shows_the_expected_price_and_the_cap(world):
    world.configure(daily_budget=1.5)
    with pytest.raises(SearchError, match=r"about \$1.00 and at most \$2.00"):
        world.claim(world.ready())


@pytest.mark.parametrize(("cancel", "status"), [(False, "queued"), (True, "cancelled")])
def test_googles_word_that_it_has_no_such_job_settles_it(world, cancel, status):
    job_id = world.ready("cirq")
    world.claim(job_id)
    if cancel:
        world.do(decisions.cancel, world.queues, job_id)
    world.miss(job_id)
    assert world.row(job_id).send_state == "in_doubt"
    world.passes(timedelta(minutes=5))
    assert world.miss(job_id) == status
    assert bool(world.claim(job_id)) != cancel


def test_a_frozen_worker_that_wakes_with_an_id_settles_the_job(world):
    job_id, _ = world.in_need()
    assert world.do(sending.record_sent, job_id, ("late",))
    assert (world.job(job_id).status, world.job(job_id).provider_job_id) == ("submitted", "late")


def test_a_frozen_worker_that_wakes_after_a_decision_reports_a_stray(world):
    abandoned, resent = world.in_need()[0], world.in_need()[0]
    world.do(decisions.abandon, world.queues, abandoned)
    assert not world.do(sending.record_sent, abandoned, ("late",))

    world.do(decisions.resend, world.queues, world.settings, resent)
    world.claim(resent)
    world.do(sending.record_sent, resent, ("second",))
    world.do(sending.record_sent, resent, ("late",))
    assert world.row(resent).maybe_twice
    assert world.job(resent).provider_job_id == "second"
    assert world.spent() == 6


def test_a_resend_needs_budget(world):
    job_id, _ = world.in_need()
    plan = compile_job(
        job_id, JobSpec(oracle=ORACLE, backend="plane:simulator", seed=0), 1, "listed"
    )
    plan = replace(plan, record=replace(plan.record, quote=QUOTE))
    world.do(jobs.store_plan, job_id, plan)
    world.configure(daily_budget=3)
    with pytest.raises(SearchError, match=r"\$1.00 is left"):
        world.do(decisions.resend, world.queues, world.settings, job_id)

    world.configure()
    world.do(decisions.resend, world.queues, world.settings, job_id)
    world.configure(daily_budget=3)
    with pytest.raises(SearchError, match=r"\$1.00 is left") as refusal:
        world.claim(job_id)
    world.do(sending.record_error, world.settings, job_id, refusal.value)
    job = world.job(job_id)
    assert job.status == "needs_attention"
    assert "RMN_SEARCH_DAILY_BUDGET" in job.cloud.note
    assert world.claim(job_id) is None


def test_a_cancelled_job_in_doubt_is_not_resent(world):
    job_id, _ = world.in_need("braket")
    world.do(decisions.cancel, world.queues, job_id)
    assert world.job(job_id).status == "needs_attention"
    with pytest.raises(SearchError, match="was cancelled"):
        world.do(decisions.resend, world.queues, world.settings, job_id)
    world.do(decisions.abandon, world.queues, job_id)
    assert (world.job(job_id).status, world.spent()) == ("cancelled", 2)


def test_only_a_job_that_is_nobody_elses_can_be_attached(world):
    world.sent()
    job_id, _ = world.in_need()
    for theirs, its_key in [("theirs", None), ("new", "rmn-another")]:
        with pytest.raises(SearchError, match="belongs to another job"):
            world.do(decisions.attach, world.queues, job_id, theirs, its_key)
    world.do(decisions.attach, world.queues, job_id, "new", None)
    assert world.row(job_id).unverified


def test_a_long_outage_fails_only_the_job_that_was_never_sent(world):
    unsent, sent = world.ready(), world.sent()
    for expected in [("queued", "submitted"), ("failed", "needs_attention")]:
        for job_id in (unsent, sent):
            world.do(sending.record_error, world.settings, job_id, OUTAGE)
        assert (world.job(unsent).status, world.job(sent).status) == expected
        world.passes(timedelta(minutes=61))
    with pytest.raises(SearchError, match="did reach the provider"):
        world.do(decisions.resend, world.queues, world.settings, sent)

    world.do(following.record_progress, world.row(sent), "theirs", Progress("running"))
    assert (world.job(sent).status, world.job(sent).cloud.note) == ("running", None)


def test_a_failed_job_is_charged_what_the_provider_reports(world):
    job_id = world.sent()
    stale = world.row(job_id)
    ending = EndedJob(Progress("failed", "Too hot."), None, Usage(final=False))
    world.do(following.record_end, stale, "theirs", ending)
    assert world.spent() == 2
    world.do(following.record_usage, world.settings, job_id, Usage({"seconds": 1}, usd=0.5))
    world.do(following.record_progress, stale, "theirs", Progress("running"))
    job = world.job(job_id)
    assert (job.status, job.cloud.usage, world.spent()) == ("failed", {"seconds": 1}, 0.5)


def test_polls_back_off_and_a_woken_job_has_one_due_visit(world):
    class Recorder:
        def start_poll(self, session, job_id, poll_number, queue, *, delay, priority):
            delays.append(delay)

    job_id, delays = world.sent(), []
    for quiet in (0, 100, 3 * 86_400):
        changed = update(CloudRow).values(changed_at=now() - timedelta(seconds=quiet))
        world.do(lambda session, changed=changed: session.execute(changed))
        poll_number = world.row(job_id).poll_number
        for _ in range(2):  # As after a crash.
            world.do(polls.schedule_next_poll, Recorder(), world.settings, job_id, poll_number, 0)
    assert delays == pytest.approx([1, 20, 300], rel=0.25)

    world.do(decisions.cancel, Recorder(), job_id)
    assert delays[3:] == [0]
    assert world.do(polls.load_due, job_id, poll_number + 1) is None
    assert world.do(polls.load_due, job_id, poll_number + 2)


def test_a_worker_that_is_not_set_up_leaves_the_job_for_another(world):
    job_id = world.ready()
    world.do(sending.record_error, world.settings, job_id, SearchError("provider_not_set_up", ""))
    assert world.claim(job_id)


def test_an_abandoned_job_is_kept_while_its_stray_is_looked_for(world):
    job_id, _ = world.in_need()
    world.do(decisions.abandon, world.queues, job_id)
    assert not world.do(deleting.delete_job, job_id)
    assert world.do(deleting.delete_finished_before, now() + DAY, 10) == 0
    world.passes(DAY)
    world.do(following.record_orphans, world.settings, job_id, ())
    assert world.do(deleting.delete_job, job_id)


def test_a_worker_that_may_not_pay_leaves_a_job_to_one_that_may(world):
    left, forgotten = world.ready(), world.ready()
    world.configure(paid_devices=False)

    def visit(job_id):
        with pytest.raises(SearchError) as refusal:
            world.claim(job_id)
        world.do(sending.record_error, world.settings, job_id, refusal.value)
        return world.job(job_id)

    assert visit(left).status == visit(forgotten).status == "queued"
    world.passes(timedelta(hours=2))
    assert visit(forgotten).error.code == "paid_devices_off"
    world.configure()
    assert world.claim(left)


def test_an_experiment_leaves_a_share_of_the_rate_limit_to_single_jobs(world):
    world.configure(daily_budget=1000)
    in_experiment, single = [world.ready() for _ in range(5)], world.ready()
    chosen = update(JobRow).where(JobRow.id.in_(in_experiment)).values(experiment_id="any")
    world.do(lambda session: session.execute(chosen))
    # IBM takes five jobs a minute.
    claimed = [world.claim(job_id) is not None for job_id in (*in_experiment, single)]
    assert claimed == [True, True, True, True, False, True]
