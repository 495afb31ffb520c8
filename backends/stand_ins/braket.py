"""Answers as Amazon Braket and S3 do. Its QPUs are the virtual backends' capability documents."""

import json
import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import cache, lru_cache
from typing import Any

from braket.circuits import Circuit
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from braket.schema_common import BraketSchemaBase

from rmn_search.backends.braket.tasks import PROGRAM, PROGRAM_SET
from rmn_search.backends.braket.virtual_catalog import capability_document, virtual_backends
from rmn_search.backends.stand_ins import braket_qpu
from rmn_search.backends.stand_ins.provider import (
    PAGE_SIZE,
    Job,
    JobStore,
    RefusalError,
    Reply,
    Request,
)
from rmn_search.bits import bitstring_from_values

Document = dict[str, Any]

_SIMULATORS = {"sv1": 34, "dm1": 17}
_SIMULATOR_GATES = {"I", "H", "X", "Ry", "Rz", "PhaseShift", "CNot", "CPhaseShift", "CCNot"}
_SIMULATOR_SCHEMA = "braket.device_schema.simulators.gate_model_simulator_device_capabilities"
_SETS = {"maximumExecutables": 100, "maximumTotalShots": 200_000}
_ERRORS = {
    400: "ValidationException",
    403: "AccessDeniedException",
    404: "ResourceNotFoundException",
    409: "ConflictException",
    424: "DeviceOfflineException",
    429: "ThrottlingException",
}
_TASK_FEE = 0.30
_RESERVATION = re.compile(r"arn:aws:braket:[a-z0-9-]+:[0-9]{12}:reservation/.+")
_SIGNATURE = re.compile(r"Credential=([^/]+)/[0-9]+/([a-z0-9-]+)/")


def answer(store: JobStore, request: Request) -> Reply:
    try:
        reply = _answer(store, request)
        return reply if isinstance(reply, Reply) else Reply(reply)
    except RefusalError as refusal:
        status = 403 if refusal.status == 401 else refusal.status
        kind = _ERRORS.get(status, "InternalServiceException")
        return Reply(
            {"message": str(refusal), **refusal.fields}, status, {"x-amzn-ErrorType": kind}
        )


def _answer(store: JobStore, request: Request) -> Any:
    signed = _SIGNATURE.search(request.headers.get("authorization", ""))
    key, region = signed.groups() if signed else ("", "")
    store.authorise(key)
    devices = [arn for arn in _devices() if arn.split(":")[3] in (region, "")]
    match request.method, request.path:
        case "POST", ["devices"]:
            return _page("devices", [_device(store, arn) for arn in devices], request)
        case "GET", ["device", arn] if arn in devices:
            return _described(store, arn, request.headers.get("user-agent", ""))
        case "POST", ["spending-limits"]:
            limited = [_spending(store, arn) for arn in store.spending_limits if arn in devices]
            return _page("spendingLimits", limited, request)
        case "POST", ["quantum-task"] if request.json()["deviceArn"] in devices:
            return {"quantumTaskArn": _create(store, request.json(), region).id}
        case "POST", ["quantum-tasks"]:
            here = [job for job in store.listing() if job.id.split(":")[3] == region]
            found = [_task(job) for job in here if _passes(job, request.json()["filters"])]
            return _page("quantumTasks", found, request)
        case "GET", ["quantum-task", arn]:
            job = store.poll(arn)
            wants_queue = "QueueInfo" in request.query.get("additionalAttributeNames", ())
            return _task(job) | ({"queueInfo": _queue_info(store, job)} if wants_queue else {})
        case "PUT", ["quantum-task", arn, "cancel"]:
            store.cancel(store.get(arn))
            return {"quantumTaskArn": arn, "cancellationStatus": "CANCELLING"}
        case "HEAD", [bucket] if location := store.bucket_region(bucket, region):
            return Reply("", headers={"x-amz-bucket-region": location})
        case "GET", [bucket, *folders]:
            return _stored_file(store, bucket, "/".join(folders))
    raise RefusalError(404, "The stand-in has no such resource in this region.")


@cache
def _devices() -> dict[str, Document]:
    devices = {}
    for backend in virtual_backends():
        name = backend.name.removeprefix("braket:virtual_")
        document = json.loads(capability_document(backend.name))
        # Trapped ions are dearer, and here take no program sets.
        ions = document["paradigm"]["connectivity"]["fullyConnected"]
        if "deviceCost" not in document["service"]:
            cost = {"price": 0.02 if ions else 0.0015, "unit": "shot"}
            document["service"] |= {"deviceCost": cost, "shotsRange": [1, 20_000]}
            document["action"] |= {} if ions else _action(PROGRAM_SET, _SETS)
        region = "us-east-1" if ions else "eu-north-1"
        devices[f"arn:aws:braket:{region}::device/qpu/stand-in/{name}"] = document
    for name, qubits in _SIMULATORS.items():
        devices[f"arn:aws:braket:::device/quantum-simulator/amazon/{name}"] = {
            "braketSchemaHeader": {"name": _SIMULATOR_SCHEMA, "version": "1"},
            "service": {
                "executionWindows": [],
                "shotsRange": [0, 50_000],
                "deviceCost": {"price": 0.075, "unit": "minute"},
            },
            "action": _action(PROGRAM, {"supportedOperations": sorted(_SIMULATOR_GATES)}),
            "deviceParameters": {},
            "paradigm": {"qubitCount": qubits},
        }
    return devices


def _action(name: str, terms: Document) -> Document:
    return {name: {"version": ["1"], "actionType": name, **terms}}


def _device(store: JobStore, arn: str) -> Document:
    status = "PAUSED" if store.pause_reason(arn) else "ONLINE"
    return {
        "deviceArn": arn,
        "deviceName": arn.rpartition("/")[2],
        "providerName": "Stand-in",
        "deviceType": "QPU" if "/qpu/" in arn else "SIMULATOR",
        "deviceStatus": status if store.is_online(arn) else "OFFLINE",
    }


def _described(store: JobStore, arn: str, user_agent: str) -> Document:
    store.describe(arn)
    document = _devices()[arn]
    if "BraketSchemas/" not in user_agent:  # Braket then assumes a client from before OpenQASM.
        document = document | {"action": {}}
    queue = {"queue": "QUANTUM_TASKS_QUEUE", "queueSize": str(store.queue_length(arn))}
    answer = {"deviceCapabilities": json.dumps(document), "deviceQueueInfo": [queue]}
    if reason := store.pause_reason(arn):
        why = {"reason": reason, "updatedAt": datetime.now(UTC).isoformat()}
        return _device(store, arn) | answer | {"deviceStatusReason": why}
    return _device(store, arn) | answer


def _queue_info(store: JobStore, job: Job) -> Document:
    waiting = [
        j.id for j in [*store.jobs.values()] if (j.device, j.state) == (job.device, "queued")
    ]
    position = str(waiting.index(job.id) + 1) if job.id in waiting else "None"
    return {"queue": "QUANTUM_TASKS_QUEUE", "position": position, "queuePriority": "Normal"}


def _cost(posted: Document) -> float:
    """Returns what a task counts towards a spending limit, which leaves out reservations."""
    price = _devices()[posted["deviceArn"]]["service"]["deviceCost"]["price"]
    return 0.0 if posted.get("associations") else _TASK_FEE + posted["shots"] * price


def _spent(store: JobStore, arn: str, *states: str) -> float:
    here = (job for job in [*store.jobs.values()] if job.device == arn and job.state in states)
    return sum(_cost(job.request) for job in here)


def _spending(store: JobStore, arn: str) -> Document:
    now = datetime.now(UTC)
    return {
        "spendingLimitArn": f"arn:aws:braket:{arn.split(':')[3]}:000000000000:spending-limit/1",
        "deviceArn": arn,
        "timePeriod": {"startAt": 0, "endAt": (now + timedelta(days=365)).timestamp()},
        "spendingLimit": f"{store.spending_limits[arn]:.2f}",
        "queuedSpend": f"{_spent(store, arn, 'queued', 'running'):.2f}",
        "totalSpend": f"{_spent(store, arn, 'completed'):.2f}",
        "createdAt": now.isoformat(),
        "updatedAt": now.isoformat(),
    }


def _page(name: str, items: list[Document], request: Request) -> Document:
    start = int(request.json().get("nextToken", 0))
    end = start + PAGE_SIZE
    return {name: items[start:end]} | ({"nextToken": str(end)} if end < len(items) else {})


def _passes(job: Job, filters: list[Document]) -> bool:
    wanted = {each["name"]: each["values"][0] for each in filters}
    recent = "createdAt" not in wanted or job.created >= datetime.fromisoformat(wanted["createdAt"])
    return recent and wanted.get("deviceArn", job.device) == job.device


def _create(store: JobStore, posted: Document, region: str) -> Job:
    arn = posted["deviceArn"]
    if not store.is_online(arn):
        raise RefusalError(424, f"The device {arn} is offline.")
    try:
        action = BraketSchemaBase.parse_raw_schema(posted["action"])
        programs = getattr(action, "programs", [action])
        _check_size(_devices()[arn], action.braketSchemaHeader.name, len(programs), posted["shots"])
    except Exception as error:
        raise RefusalError(400, f"The task is not valid: {error}") from None
    _check_programs(arn, programs)
    if not all(_RESERVATION.fullmatch(each["arn"]) for each in posted.get("associations", ())):
        raise RefusalError(400, "There is no such reservation.")
    shots, token = posted["shots"] // len(programs), posted["clientToken"]
    if arn in store.spending_limits and all(j.token != token for j in [*store.jobs.values()]):
        left = store.spending_limits[arn] - _spent(store, arn, "queued", "running", "completed")
        if _cost(posted) > left:
            raise RefusalError(400, f"The task exceeds the spending limit, which has ${left:.2f}.")
    job = Job(arn, shots, posted, lambda job: _files(job, programs), token)
    job.id = f"arn:aws:braket:{region}:000000000000:quantum-task/{job.id}"
    kept = store.admit(job)
    if kept.request != posted:
        raise RefusalError(400, "The client token was used for another request.")
    return kept


def _check_size(device: Document, action: str, programs: int, shots: int) -> None:
    terms, (least, most) = device["action"][action], device["service"]["shotsRange"]
    if shots % programs or not least <= shots // programs <= most:
        raise ValueError(f"each program takes the same shots, from {least} to {most}")
    if programs > terms.get("maximumExecutables", 1) or shots > terms.get(
        "maximumTotalShots", most
    ):
        raise ValueError("the program set is too large")


def _check_programs(arn: str, programs: list[Program]) -> None:
    """Refuses invalid programs. For a program set, the reasons are in a field of their own."""
    failures = []
    for index, program in enumerate(programs):
        try:
            if "/qpu/" in arn:
                braket_qpu.read_program(program.source, _devices()[arn])
            else:
                _check_for_simulator(program.source)
        except Exception as error:
            if len(programs) == 1:
                raise RefusalError(400, f"The task is not valid: {error}") from None
            failures.append({"programIndex": index, "inputsIndex": 0, "errors": [str(error)]})
    if failures:
        reasons = {"reason": "ProgramSetValidationFailed", "programSetValidationFailures": failures}
        raise RefusalError(400, "The program set is not valid.", **reasons)


@lru_cache
def _check_for_simulator(source: str) -> None:
    for each in Circuit.from_ir(source).instructions:
        if each.control or each.operator.name not in {*_SIMULATOR_GATES, "Measure"}:
            raise ValueError(f"the simulator does not take {each}")


def _files(job: Job, programs: list[Program]) -> dict[str, Document]:
    """Returns what the task leaves in S3, by path."""
    results = [_measure(job, program) for program in programs]
    ids = {"id": job.id, "deviceId": job.device}
    if len(programs) == 1:
        extras = {} if "/qpu/" in job.device else {"simulatorMetadata": {"executionDuration": 40}}
        extras["action"] = programs[0].dict()
        metadata = {"taskMetadata": ids | {"shots": job.shots}, "additionalMetadata": extras}
        return {"results.json": _header("gate_model_task_result") | results[0] | metadata}
    files = {}
    failures = {
        index: {"failureReason": reason, "retryable": True, "category": "DEVICE"}
        for index, reason in job.failed_circuits.items()
    }
    for index, (program, result) in enumerate(zip(programs, results, strict=True)):
        files[f"programs/{index}/results.json"] = _header("program_result") | {
            "executableResults": ["executables/0.json"],
            "source": "source.json",
            "additionalMetadata": {},
        }
        files[f"programs/{index}/source.json"] = program.dict()
        files[f"programs/{index}/executables/0.json"] = (
            _header("program_set_executable_failure") | {"failureMetadata": failures[index]}
            if index in failures
            else _header("program_set_executable_result") | result
        ) | {"inputsIndex": 0}
    shots = job.request["shots"]
    files["metadata.json"] = (
        _header("program_set_task_metadata")
        | ids
        | {
            "requestedShots": shots,
            "successfulShots": shots - job.shots * len(failures),
            "programMetadata": [
                {"executables": [failures.get(at, {})]} for at in range(len(programs))
            ],
            "totalFailedExecutables": len(failures),
        }
    )
    files["results.json"] = _header("program_set_task_result") | {
        "programResults": [f"programs/{index}/results.json" for index in range(len(programs))],
        "taskMetadata": "metadata.json",
        "s3Location": [job.request["outputS3Bucket"], _directory(job)],
    }
    return files


def _measure(job: Job, program: Program) -> Document:
    """Answers with the qubits in ascending order, and for trapped ions with probabilities only."""
    document = _devices()[job.device]
    if "/qpu/" in job.device:
        parsed = braket_qpu.read_program(program.source, document)
        bits = braket_qpu.sample(
            parsed, document, shots=job.shots, scale=job.error_scale, generator=job.generator
        )
        qubits, rows = sorted(parsed.measured), bits.astype(int).tolist()
    else:
        result = LocalSimulator().run(Program(source=program.source), shots=job.shots).result()
        qubits = sorted(result.measured_qubits)
        rows = result.measurements[:, [result.measured_qubits.index(q) for q in qubits]].tolist()
    if not document["paradigm"].get("connectivity", {}).get("fullyConnected"):
        return {"measuredQubits": qubits, "measurements": rows}
    counts = Counter(map(bitstring_from_values, rows))
    shares = {bits: round(count / job.shots, 3) for bits, count in counts.items()}
    return {"measuredQubits": qubits, "measurementProbabilities": shares}


def _header(schema: str) -> Document:
    return {"braketSchemaHeader": {"name": f"braket.task_result.{schema}", "version": "1"}}


def _directory(job: Job) -> str:
    return f"{job.request['outputS3KeyPrefix']}/{job.id.rpartition('/')[2]}"


def _stored_file(store: JobStore, bucket: str, key: str) -> Document:
    for job in [*store.jobs.values()]:
        path = key.removeprefix(f"{_directory(job)}/")
        if job.request["outputS3Bucket"] == bucket and path != key and path in (job.result or ()):
            return job.result[path]
    raise RefusalError(404, "There is no such key.")


def _task(job: Job) -> Document:
    task = {
        "quantumTaskArn": job.id,
        "status": job.state.upper(),
        "deviceArn": job.device,
        "shots": job.request["shots"],
        "outputS3Bucket": job.request["outputS3Bucket"],
        "outputS3Directory": _directory(job),
        "createdAt": job.created.isoformat(),
        "tags": job.request.get("tags", {}),
    }
    if job.result:
        task["numSuccessfulShots"] = job.request["shots"] - job.shots * len(job.failed_circuits)
    return task | ({"failureReason": job.reason} if job.reason else {})
