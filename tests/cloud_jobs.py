"""A cloud job's steps, called one by one in this process, as a worker's children call them."""

import math
import uuid

from rmn_search.devices.error_scale import STARTING_SCALE
from rmn_search.planner.counting import find_marked_count
from rmn_search.request import JobSpec
from rmn_search.service.cloud import calls
from rmn_search.service.storage.plans import submission_for
from rmn_search.service.worker.computing import compile_job
from tests.stand_ins import ANSWER


class CloudJob:
    """A job that has been compiled. Its keyword arguments are the request's fields."""

    def __init__(self, stand_ins, backend, state=ANSWER, script=None, scale=None, **fields):
        self.store = stand_ins.stores[backend.partition(":")[0]]
        self.script = self.store.script(**script or {})
        oracle = {"type": "marked", "states": [state]}
        defaults = {"oracle": oracle, "method": "grover", "shots": self.script.shots, "seed": 0}
        self.spec = JobSpec(backend=backend, **defaults | fields)
        self.id = str(uuid.uuid4())
        self.key, self.account = f"rmn-{self.id}", None
        count = find_marked_count(self.spec)
        self.plan = compile_job(self.id, self.spec, *count, scale or STARTING_SCALE)
        self.record = self.plan.record

    @property
    def submission(self):
        return submission_for(self.key, self.spec, self.plan)

    @property
    def held(self):
        return self.store.held(self.script)

    def prepare(self):
        return calls.prepare(self.key, self.spec, self.plan, self.account)

    def send(self, prepared=None):
        prepared = prepared or self.prepare()
        self.account = prepared.account
        return calls.send(self.key, self.spec, self.plan, prepared, math.inf, None)

    def poll(self, theirs):
        return calls.poll(self.spec.backend, (theirs,), False, self.account)[1]

    def collect(self, theirs):
        sent = calls.SentJob(self.id, theirs, self.account)
        return calls.collect(sent, self.poll(theirs), self.spec, self.record)

    def run(self):
        return self.collect(self.send()).result
