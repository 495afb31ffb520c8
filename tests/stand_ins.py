"""The providers' stand-ins, with faults. A job is known by its shots, which tests keep unique."""

import itertools
import socket
import threading
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial

from rmn_search.backends.braket import client as braket_client
from rmn_search.backends.ibm import client as ibm_client
from rmn_search.backends.ibm.client import STAND_IN_INSTANCE
from rmn_search.backends.stand_ins.provider import JobStore, RefusalError
from rmn_search.backends.stand_ins.server import StandIns
from tests.deployment import eventually

GRID = "braket:arn:aws:braket:eu-north-1::device/qpu/stand-in/synthetic_grid"
IONS = "braket:arn:aws:braket:us-east-1::device/qpu/stand-in/synthetic_ions"
SV1 = "braket:arn:aws:braket:::device/quantum-simulator/amazon/sv1"
DEVICES = {"ibm": "ibm:ibm_manila", "braket": GRID, "cirq": "cirq:willow_pink"}
PROVIDERS = list(DEVICES)

# Lopsided, so that a reversed bit order fails.
ANSWER = "110"

# These jobs take seconds, and asking more often would be most of the tests' work.
soon = partial(eventually, seconds=180, interval=0.4)

_shots = itertools.count(200)


@dataclass
class Script:
    """What the provider does with one job.

    Attributes:
        sends: For each send in turn, its steps: "store", an HTTP status, "drop", or an event to
            wait for. A send past the end is just stored.
        state: Where the job stays until this is None.
        hidden: It is left out of listings.
        reads: The statuses with which the next polls are refused.
        on_poll: An event that polls wait for.
        provider_job_id: The id that the provider gives the job, in place of a random one.
        failed_circuits: On Braket, why each of these circuits of a program set fails.
    """

    sends: list[list] = field(default_factory=list)
    state: str | None = None
    reason: str | None = None
    hidden: bool = False
    reads: list[int] = field(default_factory=list)
    on_poll: threading.Event | None = None
    ignores_cancel: bool = False
    provider_job_id: str | None = None
    failed_circuits: dict[int, str] = field(default_factory=dict)
    shots: int = field(default_factory=lambda: next(_shots))


class ScriptedStore(JobStore):
    def __init__(self):
        super().__init__(seed=1)
        self.scripts = defaultdict(lambda: Script(shots=0))
        self.sends, self.polls, self.cancels = Counter(), Counter(), Counter()
        self.offline, self.undescribed = set(), set()
        self.paused = {}  # The reason, by device.
        self.buckets = {}  # The region, or None, of each that is not where it is asked for.
        self.refusal = None  # Of every request: a status and its text.
        self.credentials = set()
        self.before_drop = lambda: None

    def script(self, **fields):
        script = Script(**fields)
        self.scripts[script.shots] = script
        return script

    def held(self, script):
        return [job for job in [*self.jobs.values()] if job.shots == script.shots]

    def authorise(self, credential):
        self.credentials.add(credential)
        if self.refusal:
            raise RefusalError(self.refusal[0], self.refusal[1].format(credential))

    def is_online(self, device):
        return not any(name.endswith(device) for name in self.offline)

    def pause_reason(self, device):
        return next((why for name, why in self.paused.items() if name.endswith(device)), None)

    def describe(self, device):
        if any(name.endswith(device) for name in self.undescribed):
            raise RefusalError(400, "Scripted: it cannot be described.")

    def bucket_region(self, bucket, asked_from):
        return self.buckets.get(bucket, asked_from)

    def admit(self, job):
        script, kept = self.scripts[job.shots], job
        job.id = script.provider_job_id or job.id
        job.failed_circuits = script.failed_circuits
        self.sends[job.shots] += 1
        for step in script.sends.pop(0) if script.sends else ["store"]:
            if step == "store":
                kept = super().admit(job)
            elif step == "drop":
                self.before_drop()
                raise ConnectionAbortedError
            elif isinstance(step, int):
                raise RefusalError(step, f"Scripted {step}.")
            else:
                step.wait(300)
        return kept

    def listing(self):
        return [job for job in super().listing() if not self.scripts[job.shots].hidden]

    def poll(self, job_id):
        job = self.get(job_id)
        script = self.scripts[job.shots]
        self.polls[job.shots] += 1
        if script.on_poll:
            script.on_poll.wait(300)
        if script.reads:
            raise RefusalError(script.reads.pop(0), "Scripted.")
        if job.state in ("completed", "failed", "cancelled"):
            return job
        if script.state:
            job.state, job.reason = script.state, script.reason
        else:
            self.run(job)
        return job

    def cancel(self, job):
        self.cancels[job.shots] += 1
        if self.scripts[job.shots].ignores_cancel:
            raise RefusalError(409, "It is too late.")
        if job.state not in ("completed", "failed"):
            job.state = "cancelled"


class Relay:
    """Passes TCP on to a port of loopback, so that a gRPC connection can really be cut."""

    def __init__(self, target):
        self._target, self._sockets = target, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._sockets.append(self._listener)
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", self._target))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    @staticmethod
    def _pump(source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def scripted_stand_ins():
    with StandIns({provider: ScriptedStore() for provider in PROVIDERS}) as served:
        relay = Relay(served.grpc_port)
        served.grpc_port, served.stores["cirq"].before_drop = relay.port, relay.cut
        try:
            yield served
        finally:
            relay.close()


def cloud_settings(stand_ins, **changes):
    """For a `Deployment` that pays, quickly, with one process for each provider."""
    return {
        "cloud": stand_ins.url,
        "paid_devices": "true",
        "daily_budget": 10_000,
        "cloud_slots": 1,
        "cloud_poll_interval": 3,
        "sends_per_minute": '{"ibm": 10000, "braket": 10000, "cirq": 10000}',
    } | changes


class Scene:
    """One of our jobs, and what its provider does with it."""

    def __init__(self, api, stand_ins, provider, job=None, **script):
        self.api, self.provider, self.store = api, provider, stand_ins.stores[provider]
        self.script = self.store.script(**script)
        fields = {"backend": DEVICES[provider], "method": "grover", "max_queries": 1} | (job or {})
        self.id = api.submit(ANSWER, shots=self.script.shots, **fields)

    @property
    def held(self):
        return self.store.held(self.script)

    @property
    def sends(self):
        return self.store.sends[self.script.shots]

    @property
    def polls(self):
        return self.store.polls[self.script.shots]

    def reaches(self, status):
        return soon(lambda: (job := self.api.job(self.id))["status"] == status and job)

    def post(self, action, **body):
        return self.api.post(f"/jobs/{self.id}/{action}", json=body or None)

    def succeeds_once(self):
        """Gives the result, having checked it and that the provider holds exactly that job."""
        result = self.api.result(self.id)
        assert [job.id for job in self.held] == [result["provider_job_id"]]
        assert next(iter(result["counts"])) == ANSWER
        assert result["shots"] == self.script.shots
        return result

    def fails(self, code):
        job = self.api.ended(self.id)
        assert (job["status"], (job["error"] or {}).get("code")) == ("failed", code), job
        return job["error"]["detail"]


def log_in_as_if_live(monkeypatch, stand_ins, secret, instance=STAND_IN_INSTANCE):
    """Sets up IBM and Braket as for the real providers, with every address at the stand-ins."""
    ibm_url = f"{stand_ins.url}/ibm"
    variables = {
        "QISKIT_IBM_TOKEN": secret,
        "QISKIT_IBM_INSTANCE": instance,
        # The SDK derives no other host from an address that has this word in it.
        "QISKIT_IBM_URL": f"{ibm_url}/experimental/../api/v1",
        **dict.fromkeys(("IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL"), ibm_url),
        "AWS_ACCESS_KEY_ID": secret,
        "AWS_SECRET_ACCESS_KEY": secret[::-1],
        "AWS_ENDPOINT_URL": f"{stand_ins.url}/braket",
        "RMN_SEARCH_BRAKET_BUCKET": "amazon-braket-{region}",
        "RMN_SEARCH_CLOUD": "live",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    ibm_client.reconnect()
    braket_client.reconnect()
