"""Learning a device's error scale from stored results."""

from dataclasses import replace
from datetime import timedelta

import pytest

from rmn_search.analysis.error_scale import Observation, learn_scale, scale_likelihood
from rmn_search.devices.error_scale import STARTING_SCALE
from rmn_search.planner.plan import ERROR_SCALES
from rmn_search.service.cloud import error_scales, following, sending
from rmn_search.service.settings import Settings
from rmn_search.service.storage import jobs, keys
from rmn_search.service.storage.database import open_database
from rmn_search.service.storage.tables import now
from rmn_search.service.submission import accept
from tests.backends.cloud.conftest import stand_ins  # noqa: F401
from tests.cloud_jobs import CloudJob
from tests.service.cloud.test_sending import World
from tests.stand_ins import DEVICES, GRID

FEZ = "ibm:ibm_fez"


@pytest.fixture
def world(tmp_path):
    engine = open_database(Settings(database_url=f"sqlite:///{tmp_path / 'test.db'}"))
    yield World(engine)
    engine.dispose()


def learnt(world, backend, rehearsal=True):
    return world.do(error_scales.scales_of, [backend], rehearsal=rehearsal)[backend]


def run_and_store(world, served, backend, state, **fields):
    """Plans a job with what has been learnt, runs it, and stores its result as a worker does."""
    scale = learnt(world, backend)
    job = CloudJob(served, backend, state, scale=scale, method="auto", shots=2000, **fields)
    job.id = world.do(accept, world.queues, keys.LOCAL_CALLER, job.spec, len(state), None).id
    assert world.do(error_scales.scale_for_job, job.id).value == scale.value
    world.do(sending.finish_compiling, job.id)
    world.do(sending.record_sent, job.id, (theirs := job.send(),))
    world.do(following.record_end, world.row(job.id), theirs, job.collect(theirs))
    return world.do(jobs.load_result, job.id)


def test_twice_the_errors_are_learnt_from_five_jobs_despite_a_wild_one(world, stand_ins):  # noqa: F811
    store = stand_ins.stores["ibm"]
    store.error_scale = 2
    first, *_ = [
        run_and_store(world, stand_ins, FEZ, state)
        for state in ("110", "0110", "001", "1011", "0100")
    ]
    assert first.error_scale == STARTING_SCALE
    before = learnt(world, FEZ)
    assert (before.results, before.value) == (5, pytest.approx(2, rel=0.15))
    assert "5 rehearsals" in before.basis

    store.error_scale = 30
    wild = run_and_store(world, stand_ins, FEZ, "1001")
    store.error_scale = 2
    assert wild.success.measured < 0.1
    new = run_and_store(world, stand_ins, FEZ, "10110")
    assert (new.error_scale.results, new.error_scale.value) == (
        6,
        pytest.approx(before.value, rel=0.05),
    )
    assert new.success.predicted == pytest.approx(new.success.measured, abs=0.05)

    assert learnt(world, FEZ, rehearsal=False) == learnt(world, DEVICES["ibm"]) == STARTING_SCALE
    run_and_store(world, stand_ins, FEZ, "110", marked_count=1)
    assert learnt(world, FEZ).results == 7


@pytest.fixture(scope="module")
def observe(stand_ins):  # noqa: F811
    """Makes the observation of a result that went exactly as predicted for a scale."""
    job = CloudJob(stand_ins, GRID, "1101", shots=1000)
    result = job.run()

    def observe(scale, days_ago=0, plan=job.record):
        rate = job.record.stages[-1].predicted_by_scale[ERROR_SCALES.index(scale)]
        likelihood = scale_likelihood(plan, result.model_copy(update={"hits": round(1000 * rate)}))
        return likelihood and Observation(likelihood, now() - timedelta(days=days_ago))

    observe.plan = job.record
    return observe


def value(*observations):
    return learn_scale(observations, now(), rehearsal=False).value


def test_recent_results_count_most(observe):
    assert value(*[observe(2)] * 5, *[observe(1)] * 15) == pytest.approx(2, rel=0.2)
    assert value(*[observe(1)] * 5, *[observe(2)] * 15) == pytest.approx(1, rel=0.25)
    assert value(observe(2), *[observe(1, days_ago=30)] * 10) == pytest.approx(2, rel=0.2)
    assert value(*[observe(0.5, days_ago=120)] * 10) == pytest.approx(
        STARTING_SCALE.value, abs=0.02
    )


def test_one_wild_result_is_discounted_and_several_are_believed(observe):
    for wild in (0.25, 16):
        assert value(observe(wild), *[observe(2)] * 3) == pytest.approx(2, rel=0.08)
    assert value(observe(16)) < 2
    assert value(*[observe(16)] * 4) > 4


def test_a_result_that_cannot_tell_the_scale_is_not_counted(observe):
    stage = observe.plan.stages[-1]
    for predictions in ((), (1 / 16,) * len(ERROR_SCALES)):
        plan = replace(observe.plan, stages=(replace(stage, predicted_by_scale=predictions),))
        assert observe(2, plan=plan) is None
