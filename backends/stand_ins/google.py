"""Answers as Google Quantum Engine does, with the calibration of the SDK's virtual processors.

Each processor has one config in two snapshots. The older snapshot has twice the errors.
"""

import math
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import cache
from typing import Any

import cirq
import cirq_google
import grpc
import numpy as np
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.engine import engine_validator, util
from cirq_google.engine import virtual_engine_factory as factory

from rmn_search.backends.cloud.access import STAND_IN_SECRET
from rmn_search.backends.stand_ins.noise import NoisyGate, NoisyQubit, sample_with_noise
from rmn_search.backends.stand_ins.provider import (
    PAGE_SIZE,
    Job,
    JobFailedError,
    JobStore,
    RefusalError,
)

_SERVICE = "google.cloud.quantum.v1alpha1.QuantumEngineService"
_PROCESSORS = ("rainbow", "weber", "willow_pink")
_RESOURCE_NAME = re.compile(r"projects/[^/]+/programs/[a-z][a-z0-9-]{0,62}(/jobs/[a-z0-9-]+)?")
_RUN_TIME = timedelta(seconds=1)
_MAX_CIRCUIT_NS = 40_000
_TOO_LONG = "Program too long."

CURRENT_SNAPSHOT, OLDER_SNAPSHOT = "2026-02-01_060000", "2026-01-01_060000"
_ERROR_FACTORS = {CURRENT_SNAPSHOT: 1, OLDER_SNAPSHOT: 2}
_RUN, _CONFIG = "current", "default"
# The only metrics that a live processor serves, by their names in the stored calibrations.
_LIVE_NAMES = {
    "single_qubit_p00_error": "zero_error",
    "single_qubit_p11_error": "one_error",
    "single_qubit_rb_pauli_error_per_gate": "sq_rb_pauli_error",
    "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle": "cz_inferred_gate_error_pauli",
}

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
        "GetQuantumProcessorConfig": engine.config,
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
            default_device_config_key={"run": _RUN, "config_alias": _CONFIG},
        )

    def config(self, request: Any) -> Any:
        _, project, _, processor, kind, revision, _, name = request.name.split("/")
        self._store.describe(_known(processor))
        is_run = kind == "configAutomationRuns"
        snapshot = _snapshot(revision if is_run else "", "" if is_run else revision, name)
        parent = f"projects/{project}/processors/{processor}/configSnapshots/{snapshot}"
        return quantum.QuantumProcessorConfig(
            name=f"{parent}/configs/{name}",
            device_specification=_specification(processor),
            characterization=_metrics(processor, snapshot),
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
        chosen = asked.scheduling_config.processor_selector.device_config_selector
        snapshot = _snapshot(chosen.run_name, chosen.snapshot_id, chosen.config_alias or _CONFIG)
        context = v2.run_context_pb2.RunContext.FromString(asked.run_context.value)
        shots = context.parameter_sweeps[0].repetitions
        try:
            circuits = _circuits(self._programs[request.parent])
            engine_validator.validate_for_engine(circuits, [None] * len(circuits), shots)
            for circuit in circuits:
                _grid(processor).validate_circuit(circuit)
        except (ValueError, RuntimeError) as error:
            raise RefusalError(400, f"The program is not valid: {error}") from None
        job = Job(processor, shots, asked, lambda job: _run(job, circuits, snapshot), asked.name)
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


def _snapshot(run: str, snapshot: str, config: str) -> str:
    """Returns the snapshot that a request selects, by its run or its id. By default, the newest."""
    if run not in ("", _RUN) or snapshot not in ("", *_ERROR_FACTORS) or config != _CONFIG:
        raise RefusalError(404, f"There is no config {config} in {run or snapshot}.")
    return snapshot or CURRENT_SNAPSHOT


_grid = cache(factory.create_device_from_processor_id)
_noise = cache(factory.load_device_noise_properties)


@cache
def _specification(processor: str) -> Any:
    return util.pack_any(factory.create_device_spec_from_processor_id(processor))


@cache
def _metrics(processor: str, snapshot: str) -> Any:
    """Returns the calibration under the live names. One without CZ predates them."""
    stored = factory.load_median_device_calibration(processor)
    is_live = all(name in stored for name in _LIVE_NAMES)
    served = v2.metrics_pb2.MetricsSnapshot()
    for metric in stored.to_proto().metrics:
        if metric.name in _LIVE_NAMES or not is_live:
            if "error" in metric.name:
                metric.values[0].double_val *= _ERROR_FACTORS[snapshot]
            metric.name = _LIVE_NAMES[metric.name] if is_live else metric.name
            served.metrics.append(metric)
    return util.pack_any(served)


def _circuits(program: Any) -> list[cirq.Circuit]:
    code = v2.program_pb2.Program.FromString(program.code.value)
    if not code.keyed_circuits:
        return [cirq_google.CIRCUIT_SERIALIZER.deserialize(code)]
    return [each[-1] for each in cirq_google.CIRCUIT_SERIALIZER.deserialize_multi_program(code)]


def _run(job: Job, circuits: list[cirq.Circuit], snapshot: str) -> Any:
    """Answers with the qubits in ascending order, whatever the order of the measurement."""
    if any(_duration_ns(circuit, job.device) > _MAX_CIRCUIT_NS for circuit in circuits):
        raise JobFailedError(_TOO_LONG)
    if scale := job.error_scale * _ERROR_FACTORS[snapshot]:
        results = [[_sample_with_noise(circuit, job, scale)] for circuit in circuits]
    else:
        simulator = cirq.Simulator(seed=int(job.generator.integers(2**31)))
        results = [[simulator.run(circuit, repetitions=job.shots)] for circuit in circuits]
    message = v2.results_to_proto(results, v2.find_measurements(circuits[0]))
    for sweep in message.sweep_results:
        for measurement in sweep.parameterized_results[0].measurement_results:
            measurement.qubit_measurement_results.sort(key=lambda each: each.qubit.id)
    return quantum.QuantumResult(result=util.pack_any(message))


def _gate_ns(operation: cirq.Operation, processor: str) -> float:
    durations = _grid(processor).metadata.gate_durations
    return next(time.total_nanos() for family, time in durations.items() if operation in family)


def _duration_ns(circuit: cirq.Circuit, processor: str) -> float:
    """Returns the time of the gates. A moment lasts as long as its longest gate."""
    moments = ([op for op in moment if not cirq.is_measurement(op)] for moment in circuit)
    return sum(max((_gate_ns(op, processor) for op in each), default=0) for each in moments)


def _sample_with_noise(circuit: cirq.Circuit, job: Job, scale: float) -> cirq.Result:
    """Runs a circuit that ends in one measurement, with the SDK's figures for the processor."""
    noise, (*operations, measurement) = _noise(job.device), circuit.all_operations()
    index = {qubit: position for position, qubit in enumerate(measurement.qubits)}
    gates = []
    for op in operations:
        kind = cirq.PhasedXZGate if len(op.qubits) == 1 else cirq.CZPowGate
        kind = cirq_google.SycamoreGate if op.gate == cirq_google.SYC else kind
        seconds, levels = _gate_ns(op, job.device) * 1e-9, 2 ** len(op.qubits)
        pauli_error = noise.gate_pauli_errors.get(cirq.OpIdentifier(kind, *op.qubits), 0.0)
        error = pauli_error * levels / (levels + 1) if seconds else 0.0
        gates.append(
            NoisyGate(cirq.unitary(op), tuple(index[q] for q in op.qubits), error, seconds)
        )
    qubits = {}
    for qubit, position in index.items():
        t1, dephasing = (ns.get(qubit, math.inf) * 1e-9 for ns in (noise.t1_ns, noise.tphi_ns))
        t2 = 1 / (1 / (2 * t1) + 1 / dephasing)
        qubits[position] = NoisyQubit(t1, t2, tuple(noise.readout_errors[qubit]))
    bits = sample_with_noise(gates, qubits, shots=job.shots, scale=scale, generator=job.generator)
    return cirq.ResultDict(
        params=cirq.ParamResolver(),
        measurements={cirq.measurement_key_name(measurement): bits.astype(np.uint8)},
    )


def _document(job: Job) -> Any:
    status: dict[str, Any] = {"state": _STATES.get(job.state, _UNKNOWN_STATE)}
    if job.reason:
        code = "FAILED_PRECONDITION" if job.reason == _TOO_LONG else "SYSTEM_ERROR"
        status["failure"] = {"error_code": code, "error_message": job.reason}
    if job.state == "completed":
        status["timing"] = {"started_time": job.created, "completed_time": job.created + _RUN_TIME}
    return quantum.QuantumJob(
        name=job.id, scheduling_config=job.request.scheduling_config, execution_status=status
    )
