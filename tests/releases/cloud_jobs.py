"""The part of a snapshot that holds cloud jobs in flight, with what their providers hold.

A provider's side is stored as the requests that the release sent to it, so a later stand-in is
given exactly what a real provider would have kept.
"""

import base64
import threading
from unittest.mock import patch

import grpc
import httpx

from rmn_search.backends.stand_ins import google
from tests.stand_ins import PROVIDERS, Scene, Script, cloud_settings, scripted_stand_ins, soon

GOOGLE_SERVICE = "/google.cloud.quantum.v1alpha1.QuantumEngineService"


def leave_in_flight(deployment, key):
    """Brings a job into each state on each provider, kills the service, and describes the jobs."""
    gate, programs, scenes = threading.Event(), {}, []
    create_program = google._Engine.create_program

    def record_program(engine, request):
        programs[request.quantum_program.name] = request
        return create_program(engine, request)

    def start(state, providers=PROVIDERS, script=dict):
        started = [Scene(api, stand_ins, provider, **script()) for provider in providers]
        scenes.extend((state, scene) for scene in started)
        return started

    with (
        patch.object(google._Engine, "create_program", record_program),
        scripted_stand_ins() as stand_ins,
    ):
        deployment.configure(**cloud_settings(stand_ins, cloud_timeout=10, cloud_patience=1))
        api = deployment.serve(key=key)
        needing_attention = [
            *start("never arrived", ["ibm"], lambda: {"sends": [["drop"]]}),
            *start("not listed", ["ibm"], lambda: {"sends": [["store", "drop"]], "hidden": True}),
            *start("cannot be polled", script=lambda: {"reads": [503] * 10_000}),
        ]
        for scene in needing_attention:
            scene.reaches("needs_attention")
        deployment.kill(api.process)

        deployment.configure(cloud_timeout=600, cloud_patience=3600, cloud_slots=2)
        api = deployment.serve(key=key)
        for scene in start("waiting", script=lambda: {"state": "queued"}):
            scene.reaches("submitted")
        accepted = start("in doubt, accepted", script=lambda: {"sends": [["store", gate, "drop"]]})
        lost = start("in doubt, lost", script=lambda: {"sends": [[gate, "drop"]]})
        soon(lambda: all(scene.held for scene in accepted) and all(scene.sends for scene in lost))
        start("compiled")  # These wait behind the sends that hang.
        ready = "SELECT count(*) FROM cloud_jobs WHERE phase = 'ready'"
        soon(lambda: deployment.sql(ready) == [(len(PROVIDERS),)])
        statuses = {scene.id: api.job(scene.id)["status"] for _, scene in scenes}
        deployment.kill(api.process)
        gate.set()
        return [
            {
                "id": scene.id,
                "provider": scene.provider,
                "state": state,
                "status": statuses[scene.id],
                "shots": scene.script.shots,
                "held": [as_sent(scene.provider, job, programs) for job in scene.held],
            }
            for state, scene in scenes
        ]


def restore_providers(jobs, stand_ins):
    """Gives the stand-ins the provider jobs that they held, and returns our jobs' scripts by id."""
    scripts = {}
    for job in jobs:
        store = stand_ins.stores[job["provider"]]
        script = Script(shots=job["shots"], hidden=job["state"] == "not listed")
        scripts[job["id"]] = store.scripts[script.shots] = script
        for held in job["held"]:
            script.provider_job_id = held["id"]
            _send_again(stand_ins, job["provider"], held)
        script.provider_job_id = None
    return scripts


def as_sent(provider, job, programs):
    if provider != "cirq":
        return {"id": job.id, "body": job.request}
    parent = job.id.partition("/jobs/")[0]
    requests = {
        "CreateQuantumProgram": programs[parent],
        "CreateQuantumJob": google.quantum.CreateQuantumJobRequest(
            parent=parent, quantum_job=job.request
        ),
    }
    calls = {
        name: base64.b64encode(type(request).serialize(request)).decode()
        for name, request in requests.items()
    }
    return {"id": job.id, "calls": calls}


def _send_again(stand_ins, provider, held):
    if provider == "cirq":
        address, options = f"127.0.0.1:{stand_ins.grpc_port}", [("grpc.enable_http_proxy", 0)]
        with grpc.insecure_channel(address, options) as channel:
            for name, request in held["calls"].items():
                channel.unary_unary(f"{GOOGLE_SERVICE}/{name}")(base64.b64decode(request))
        return
    if provider == "ibm":
        route, authorization = "ibm/api/v1/jobs", "apikey snapshot"
    else:
        region = held["id"].split(":")[3]
        route, authorization = "braket/quantum-task", f"Credential=snapshot/0/{region}/"
    httpx.post(
        f"{stand_ins.url}/{route}",
        json=held["body"],
        headers={"Authorization": authorization},
        timeout=90,
        trust_env=False,
    ).raise_for_status()
