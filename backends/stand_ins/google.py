"""Answers as Google Quantum Engine does, with the calibration of the SDK's virtual processors."""

import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import cache
from typing import Any

import cirq
import cirq_google
import grpc
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.engine import engine_validator, util
from cirq_google.engine import virtual_engine_factory as factory

from rmn_search.backends.cloud.access import STAND_IN_SECRET
from rmn_search.backends.stand_ins.provider import PAGE_SIZE, Job, JobStore, RefusalError

_SERVICE = "google.cloud.quantum.v1alpha1.QuantumEngineService"
_PROCESSORS = ("rainbow", "weber", "willow_pink")
_RESOURCE_NAME = re.compile(r"projects/[^/]+/programs/[a-z][a-z0-9-]{0,62}(/jobs/[a-z0-9-]+)?")
_RUN_TIME = timedelta(seconds=1)

_STATES = {
    "queued": "READY",
    "running": "RUNNING",
    "completed": "SUCCESS",
    "failed": "FAILURE",
    "cancelled": "CANCELLED",
}
_UNKNOWN_STATE = 99
_CODES = {
    400: grpc.StatusCode.INVALID_ARGUMENT,
    401: grpc.StatusCode.UNAUTHENTICATED,
    404: grpc.StatusCode.NOT_FOUND,
    409: grpc.StatusCode.FAILED_PRECONDITION,
    429: grpc.StatusCode.RESOURCE_EXHAUSTED,
    503: grpc.StatusCode.UNAVAILABLE,
    504: grpc.StatusCode.DEADLINE_EXCEEDED,
}


class _ExistsError(Exception):
    pass


def start(store: JobStore) -> tuple[grpc.Server, int]:
    """Serves on a free port of loopback, and gives that too."""
    engine = _Engine(store)
    methods: dict[str, Callable[[Any], Any]] = {
        "ListQuantumProcessors": engine.list_processors,
        "GetQuantumProcessor": lambda request: engine.processor(request.name),
        "GetQuantumCalibration": lambda request: _calibration(request.name.split("/")[3]),
        "CreateQuantumProgram": engine.create_program,
        "CreateQuantumJob": engine.create_job,
        "GetQuantumJob": lambda request: _document(store.poll(request.name)),
        "GetQuantumResult": lambda request: store.get(request.parent).result,
        "CancelQuantumJob": lambda request: store.cancel(store.get(request.name)),
    }
    handlers = {name: _handler(store, name, method) for name, method in methods.items()}
    server = grpc.server(ThreadPoolExecutor(16), options=[("grpc.max_receive_message_length", -1)])
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(_SERVICE, handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    return server, port


def _handler(store: JobStore, name: str, method: Callable[[Any], Any]) -> grpc.RpcMethodHandler:
    def handle(request: Any, context: grpc.ServicerContext) -> bytes:
        try:
            store.authorise(STAND_IN_SECRET)  # gRPC sends no credentials without TLS.
            reply = method(request)
        except _ExistsError as error:
            context.abort(grpc.StatusCode.ALREADY_EXISTS, f"{error} exists already.")
        except RefusalError as refusal:
            context.abort(_CODES.get(refusal.status, grpc.StatusCode.INTERNAL), str(refusal))
        return b"" if reply is None else type(reply).serialize(reply)

    return grpc.unary_unary_rpc_method_handler(
        handle, getattr(quantum, f"{name}Request").deserialize
    )


class _Engine:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._programs: dict[str, Any] = {}

    def list_processors(self, request: Any) -> Any:
        start = int(request.page_token or 0)
        end = start + PAGE_SIZE
        names = (f"{request.parent}/processors/{each}" for each in _PROCESSORS[start:end])
        return quantum.ListQuantumProcessorsResponse(
            processors=[*map(self.processor, names)],
            next_page_token=str(end) if end < len(_PROCESSORS) else "",
        )

    def processor(self, name: str) -> Any:
        processor = _known(name.rpartition("/")[2])
        return quantum.QuantumProcessor(
            name=name,
            health="OK" if self._store.is_online(processor) else "DOWN",
            device_spec=_specification(processor),
            activity_stats={"active_jobs_count": self._store.queue_length(processor)},
        )

    def create_program(self, request: Any) -> Any:
        program = request.quantum_program
        _check_name(program.name)
        if self._programs.setdefault(program.name, program) is not program:
            raise _ExistsError(program.name)
        return program

    def create_job(self, request: Any) -> Any:
        asked = request.quantum_job
        _check_name(asked.name)
        if request.parent not in self._programs:
            raise RefusalError(404, f"There is no program {request.parent}.")
        processor = _known(asked.scheduling_config.processor_selector.processor.rpartition("/")[2])
        context = v2.run_context_pb2.RunContext.FromString(asked.run_context.value)
        shots = context.parameter_sweeps[0].repetitions
        try:
            circuits = _circuits(self._programs[request.parent])
            engine_validator.validate_for_engine(circuits, [None] * len(circuits), shots)
            for circuit in circuits:
                _grid(processor).validate_circuit(circuit)
        except (ValueError, RuntimeError) as error:
            raise RefusalError(400, f"The program is not valid: {error}") from None
        job = Job(processor, shots, asked, lambda _: _simulate(circuits, shots), asked.name)
        job.id = asked.name
        if self._store.admit(job) is not job:
            raise _ExistsError(job.id)
        return _document(job)


def _check_name(name: str) -> None:
    if not _RESOURCE_NAME.fullmatch(name):
        raise RefusalError(400, f"{name} is not a valid name.")


def _known(processor: str) -> str:
    if processor not in _PROCESSORS:
        raise RefusalError(404, f"There is no processor {processor}.")
    return processor


_grid = cache(factory.create_device_from_processor_id)


@cache
def _specification(processor: str) -> Any:
    return util.pack_any(factory.create_device_spec_from_processor_id(processor))


@cache
def _calibration(processor: str) -> Any:
    metrics = factory.load_median_device_calibration(_known(processor)).to_proto()
    return quantum.QuantumCalibration(data=util.pack_any(metrics))


def _circuits(program: Any) -> list[cirq.Circuit]:
    code = v2.program_pb2.Program.FromString(program.code.value)
    if not code.keyed_circuits:
        return [cirq_google.CIRCUIT_SERIALIZER.deserialize(code)]
    return [each[-1] for each in cirq_google.CIRCUIT_SERIALIZER.deserialize_multi_program(code)]


def _simulate(circuits: list[cirq.Circuit], shots: int) -> Any:
    """Answers with the qubits in ascending order, whatever the order of the measurement."""
    results = [[cirq.Simulator().run(circuit, repetitions=shots)] for circuit in circuits]
    message = v2.results_to_proto(results, v2.find_measurements(circuits[0]))
    for sweep in message.sweep_results:
        for measurement in sweep.parameterized_results[0].measurement_results:
            measurement.qubit_measurement_results.sort(key=lambda each: each.qubit.id)
    return quantum.QuantumResult(result=util.pack_any(message))


def _document(job: Job) -> Any:
    status: dict[str, Any] = {"state": _STATES.get(job.state, _UNKNOWN_STATE)}
    if job.reason:
        status["failure"] = {"error_code": "SYSTEM_ERROR", "error_message": job.reason}
    if job.state == "completed":
        status["timing"] = {"started_time": job.created, "completed_time": job.created + _RUN_TIME}
    return quantum.QuantumJob(
        name=job.id, scheduling_config=job.request.scheduling_config, execution_status=status
    )
