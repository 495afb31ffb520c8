"""Answers as IBM Quantum does, with the calibration of three of the SDK's fake backends."""

import json
import math
import time
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qs

import jwt
import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import QuantumProgramResultModel
from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.fake_provider.executor.broadcast_sample import broadcast_sample
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

from rmn_search.backends.cloud.access import STAND_IN_SECRET
from rmn_search.backends.ibm.client import STAND_IN_INSTANCE
from rmn_search.backends.ibm.native import validate
from rmn_search.backends.stand_ins.noise import NoisyGate, NoisyQubit, sample_with_noise
from rmn_search.backends.stand_ins.provider import (
    PAGE_SIZE,
    Job,
    JobFailedError,
    JobStore,
    RefusalError,
    Reply,
    Request,
)

_DEVICES = {
    "ibm_fez": fake_provider.FakeFez,
    "ibm_manila": fake_provider.FakeManilaV2,
    "ibm_fractional": fake_provider.FakeFractionalBackend,
}
_MAX_TAGS, _MAX_TAG_LENGTH = 8, 86
_TOKEN_SECONDS = 3600
_SIGNING_KEY = STAND_IN_SECRET * 2
_OVERHEAD_SECONDS = 2.0
_RAN_TOO_LONG = "RAN TOO LONG"


def answer(store: JobStore, request: Request) -> Reply:
    try:
        return Reply(_answer(store, request))
    except RefusalError as refusal:
        errors = [{"code": refusal.status, "message": str(refusal)}]
        return Reply({"errors": errors}, refusal.status, {"Retry-After": "1"})


def _answer(store: JobStore, request: Request) -> Any:
    if request.path == ["identity", "token"]:
        return _token(store, parse_qs(request.body.decode())["apikey"][0])
    store.authorise(_key_behind(request.headers.get("authorization", "")))
    instances = {STAND_IN_INSTANCE: "stand-in", **store.instances}
    instance = request.headers.get("service-crn", STAND_IN_INSTANCE)
    match request.path:
        case ["api", "v1", "jobs", job_id, *_] if store.get(job_id).account != instance:
            raise RefusalError(404, f"There is no job {job_id} in this instance.")
        case ["api", "v1", "backends", name, _]:
            store.describe(name)
    match request.method, request.path:
        case "POST", ["v3", "resources", "search"]:
            plan = {"service_plan_unique_id": "plan", "doc": {"extensions": {"backends": []}}}
            return {
                "items": [{"crn": c, "name": n, "tags": []} | plan for c, n in instances.items()]
            }
        case "GET", ["plan"]:
            title = {"en": {"display_name": "Stand-in"}}
            return {"overview_ui": title, "metadata": {"pricing": {"type": "paygo"}}}
        case "GET", ["api", "v1", "instances", "usage"]:
            return _instance_usage(store, instance)
        case "GET", ["api", "v1", "backends"]:
            return {"devices": [{"name": name} for name in _DEVICES]}
        case "GET", ["api", "v1", "backends", name, "status"] if name in _DEVICES:
            online = store.is_online(name)
            status = ("paused" if store.pause_reason(name) else "active") if online else "offline"
            return {"state": online, "status": status, "length_queue": store.queue_length(name)}
        case "GET", ["api", "v1", "backends", name, part] if name in _DEVICES:
            return _description(name, "conf" if part == "configuration" else "props")
        case "POST", ["api", "v1", "jobs"]:
            job = store.admit(_read_job(request.json(), instance))
            return {"id": job.id, "backend": job.device}
        case "GET", ["api", "v1", "jobs"]:
            tags, start = {*request.query.get("tags", ())}, int(request.query.get("offset", "0")[0])
            here = (job for job in store.listing() if job.account == instance)
            found = [job for job in here if tags <= {*job.request["tags"]}]
            return {"jobs": [*map(_summary, found[start : start + PAGE_SIZE])], "count": len(found)}
        case "GET", ["api", "v1", "jobs", job_id]:
            return _summary(store.poll(job_id))
        case "GET", ["api", "v1", "jobs", job_id, "results"]:
            return store.get(job_id).result or ""
        case "GET", ["api", "v1", "jobs", job_id, "metrics"]:
            return {"usage": _usage(store.get(job_id))}
        case "POST", ["api", "v1", "jobs", job_id, "cancel"]:
            store.cancel(store.get(job_id))
            return ""
    raise RefusalError(404, "The stand-in has no such route.")


def _token(store: JobStore, api_key: str) -> dict[str, Any]:
    store.authorise(api_key)
    start = int(time.time())
    end = start + _TOKEN_SECONDS
    token = jwt.encode({"iat": start, "exp": end, "sub": api_key}, _SIGNING_KEY)
    return {
        "access_token": token,
        "refresh_token": "",
        "expires_in": end - start,
        "expiration": end,
    }


def _key_behind(authorization: str) -> str:
    try:
        return jwt.decode(authorization.removeprefix("Bearer "), _SIGNING_KEY, ["HS256"])["sub"]
    except jwt.InvalidTokenError:
        return authorization.removeprefix("apikey ")


@cache
def _description(name: str, part: str) -> str:
    short = name.removeprefix("ibm_")
    stored = files(fake_provider) / "backends" / short / f"{part}_{short}.json"
    return json.dumps(json.loads(stored.read_bytes()) | {"backend_name": name})


@cache
def _target(name: str) -> Target:
    return _DEVICES[name]().target


def _read_job(posted: dict[str, Any], instance: str) -> Job:
    tags = posted.setdefault("tags", [])
    if len(tags) > _MAX_TAGS or any(len(tag) > _MAX_TAG_LENGTH for tag in tags):
        raise RefusalError(400, "The job has too many tags, or one that is too long.")
    try:
        converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[posted["params"]["schema_version"]]
        program, _ = converter.decoder(converter.model.model_validate(posted["params"]))
        for item in program.items:
            validate(item.circuit, _target(posted["backend"]))
    except Exception as error:
        raise RefusalError(400, f"The job is not valid: {error}") from None
    job = Job(posted["backend"], program.shots, posted, lambda job: _simulate(program, job))
    job.account, job.qpu_seconds = instance, _qpu_seconds(program, job.device)
    return job


def _qpu_seconds(program: Any, device: str) -> float:
    """Returns the overhead, and the time of each shot of each randomisation of each circuit."""
    delay = json.loads(_description(device, "conf"))["default_rep_delay"] * 1e-6
    return _OVERHEAD_SECONDS + program.shots * sum(
        math.prod(item.shape) * (item.circuit.estimate_duration(_target(device)) + delay)
        for item in program.items
    )


def _simulate(program: Any, job: Job) -> str:
    if job.qpu_seconds > (limit := job.request.get("cost", math.inf)):
        job.qpu_seconds = limit
        raise JobFailedError(_RAN_TOO_LONG)
    items = []
    for item in program.items:
        drawn = {}
        if hasattr(item, "samplex"):  # Twirling: the angles of each randomisation.
            item.samplex.finalize()
            arguments = item.samplex_arguments
            drawn = broadcast_sample(item.samplex, arguments, item.shape, job.generator)
        angles = drawn.pop("parameter_values", None)
        if job.error_scale:
            arrays = drawn | _sample_with_noise(item.circuit, angles, job)
        else:
            seed = int(job.generator.integers(2**31))
            arrays = drawn | _sample(_without_waits(item.circuit), angles, job.shots, seed)
        tensors = {name: CompressedTensorModel.from_numpy(array) for name, array in arrays.items()}
        items.append({"results": tensors, "metadata": {}})
    sent = job.request["params"]["quantum_program"]
    return QuantumProgramResultModel(
        data=items,
        metadata={"chunk_timing": []},
        passthrough_data=sent["passthrough_data"],
        semantic_role=sent["semantic_role"],
    ).model_dump_json()


def _sample(circuit: QuantumCircuit, angles: Any, shots: int, seed: int) -> dict[str, Any]:
    """Returns each register's bits, with an axis for the randomisations if there are angles."""
    if angles is not None and not circuit.num_parameters:
        # With nothing to bind, Aer would run one randomisation and give zeros for the rest.
        shape = angles.shape[:-1]
        pooled = _sample(circuit, None, shots * math.prod(shape), seed)
        return {name: bits.reshape(*shape, shots, -1) for name, bits in pooled.items()}
    registers = SamplerV2(seed=seed).run([(circuit, angles)], shots=shots).result()[0].data
    return {name: bits.to_bool_array("little") for name, bits in registers.items()}


def _sample_with_noise(circuit: QuantumCircuit, angles: Any, job: Job) -> dict[str, Any]:
    """Does what `_sample` does, with the noise that the device's properties state."""
    if angles is not None:
        rows = angles.reshape(math.prod(angles.shape[:-1]), angles.shape[-1])
        runs = [_sample_with_noise(circuit.assign_parameters(row), None, job) for row in rows]
        shape = (*angles.shape[:-1], job.shots, -1)
        return {name: np.reshape([run[name] for run in runs], shape) for name in runs[0]}
    target, gates, measured = _target(job.device), [], {}
    for each in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in each.qubits)
        if each.name == "measure":
            measured[circuit.find_bit(each.clbits[0]).index] = qubits[0]
        elif each.name == "delay":
            gates.append(NoisyGate(None, qubits, seconds=each.params[0] * target.dt))
        elif each.name != "barrier":
            known = target[each.name][qubits]
            matrix = each.operation.to_matrix()  # Its first qubit is its least significant.
            gates.append(NoisyGate(matrix, qubits[::-1], known.error or 0, known.duration or 0))
    used = {qubit: _qubits(job.device)[qubit] for _, qubit in sorted(measured.items())}
    gates = [gate for gate in gates if gate.qubits[0] in used]
    bits = sample_with_noise(
        gates, used, shots=job.shots, scale=job.error_scale, generator=job.generator
    )
    return {
        register.name: bits[:, [circuit.find_bit(bit).index for bit in register]]
        for register in circuit.cregs
    }


@cache
def _qubits(device: str) -> Mapping[int, NoisyQubit]:
    qubits = {}
    for index, listed in enumerate(json.loads(_description(device, "props"))["qubits"]):
        figures = {each["name"]: each["value"] for each in listed}
        t1, t2 = (figures.get(time, math.inf) * 1e-6 for time in ("T1", "T2"))
        readout = figures["prob_meas1_prep0"], figures["prob_meas0_prep1"]
        qubits[index] = NoisyQubit(t1, t2, readout)
    return qubits


def _without_waits(circuit: QuantumCircuit) -> QuantumCircuit:
    """Without noise they do nothing, and Aer would count every qubit that waits as one in use."""
    bare = QuantumCircuit(*circuit.qregs, *circuit.cregs)
    for instruction in circuit.data:
        if instruction.name not in ("delay", "barrier"):
            bare.append(instruction)
    return bare


def _summary(job: Job) -> dict[str, Any]:
    state: dict[str, Any] = {"status": job.state.capitalize(), "reason": job.reason}
    if job.reason == _RAN_TOO_LONG:
        state |= {"status": "Cancelled", "reason_code": 1305}
    return {
        "id": job.id,
        "backend": job.device,
        "program": {"id": job.request["program_id"]},
        "created": job.created.isoformat(),
        "tags": job.request["tags"],
        "state": state,
    }


def _usage(job: Job) -> dict[str, Any]:
    """Pending when it is first asked for, as IBM's is for a while."""
    asked_before, job.request["usage_asked"] = job.request.get("usage_asked"), True
    if not asked_before or job.state in ("queued", "running"):
        return {"status": "pending"}
    return {"status": "complete", "value": _resource_units(job), "unit": "resource_units"}


def _resource_units(job: Job) -> float:
    """Returns the minutes of QPU time that a job has used, counted in whole seconds."""
    return math.ceil(job.qpu_seconds) / 60 if job.state in ("completed", "failed") else 0.0


def _instance_usage(store: JobStore, instance: str) -> dict[str, Any]:
    used = sum(_resource_units(job) for job in store.listing() if job.account == instance)
    return {"usage_limit_ru": 10_000, "usage_consumed_ru": used, "usage_limit_reached": False}
