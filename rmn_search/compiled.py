"""`compile_search`: a search as a circuit of the caller's own SDK, with no service in between."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

from pydantic import ValidationError

from rmn_search.analysis.expected import expected_result
from rmn_search.analysis.measured import measured_result
from rmn_search.backends.sdk_objects import Sdk, invalid_result
from rmn_search.backends.sdk_registry import open_sdk_backend
from rmn_search.backends.simulators import SimulatedDevice
from rmn_search.devices.error_scale import STARTING_SCALE
from rmn_search.display.pictures import PictureName, draw_picture, outlines_of
from rmn_search.errors import SearchError
from rmn_search.inputs.fields import SearchOptions, job_fields, to_json
from rmn_search.planner.counting import find_marked_count
from rmn_search.planner.feasibility import check_request
from rmn_search.planner.planning import plan_search, record_plan, search_of
from rmn_search.planner.record import PlanRecord
from rmn_search.request import JobSpec, oracle_of
from rmn_search.results import Result
from rmn_search.schedules import Schedule
from rmn_search.validation import invalid_request

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from rmn_search.schedules.figure import Plot

# The job fields that only a service acts on.
_SERVICE_FIELDS = (
    "shots",
    "seed",
    "max_cost",
    "force",
    "ibm_options",
    "braket_options",
    "google_options",
    "name",
    "tags",
)


@dataclass(frozen=True)
class CompiledSearch:
    """A search that is ready for an SDK's sampler, and that can read the sampler's result.

    Attributes:
        circuits: One circuit of the backend's SDK for each prefix of a sweep, and then `circuit`.
        schedule: The oracle and diffusion angles of every round.
    """

    circuits: tuple[Any, ...]
    schedule: Schedule
    _spec: JobSpec = field(repr=False)
    _plan: PlanRecord = field(repr=False)
    _compiled: tuple[QuantumCircuit, ...] = field(repr=False)
    _sdk: Sdk = field(repr=False)

    @property
    def circuit(self) -> Any:
        """The whole search in the backend's native gates, placed on its qubits, and measured."""
        return self.circuits[-1]

    @property
    def predicted(self) -> float | None:
        """The predicted chance that one shot is a solution; None if the count is unknown."""
        return self._plan.stages[-1].predicted

    @property
    def physical_qubits(self) -> list[str] | None:
        """The device's qubit for each variable and then each ancilla; None on a simulator."""
        return list(self._plan.physical_qubits) if self._plan.physical_qubits else None

    @property
    def warnings(self) -> list[str]:
        """What the caller should know before running the circuit. The result repeats these."""
        return list(self._plan.warnings)

    @property
    def expected(self) -> Result:
        """The result of a dry run: gate counts, expected errors and what `auto` compared."""
        dry_run = self._spec.model_copy(update={"dry_run": True})
        return Result(**dict(expected_result("", dry_run, self._plan)))

    def result(self, raw: Any) -> Result:
        """Checks every measured bitstring against the problem, and returns the result.

        Args:
            raw: The SDK's own result of running `circuit`, or its counts in the SDK's own bit
                order. For a sweep, the result of all `circuits` in order, or a list of results.

        Raises:
            SearchError: `invalid_result` if `raw` does not fit the circuits.
        """
        outcome = self._sdk.read_outcome(raw, self._compiled)
        if len(outcome.counts) != len(self.circuits):
            raise invalid_result(
                f"it holds the counts of {len(outcome.counts)} circuits, and this search has "
                f"{len(self.circuits)}. Run each of `circuits` once, in order"
            )
        return Result(**dict(measured_result("", self._spec, self._plan, outcome)))

    def plot(self, picture: PictureName) -> Plot:
        """Draws a picture of the search on a Matplotlib figure.

        Args:
            picture: `device`, `circuit`, `errors`, `sphere`, `convergence` or `sweep`.

        Raises:
            SearchError: `no_picture`, with the reason, if the search has no such picture.
        """
        return draw_picture(picture, self.expected, outlines_of(self._plan), self.schedule)

    def __repr__(self) -> str:
        predicted = "unknown" if self.predicted is None else f"{self.predicted:.3g}"
        return (
            f"<CompiledSearch for {self._spec.backend}: {self.schedule.method}, "
            f"queries {self.schedule.queries:,}, predicted success {predicted}>"
        )


def compile_search(
    oracle: object, backend: object = None, **options: Unpack[SearchOptions]
) -> CompiledSearch:
    """Compiles a search for a backend, for the caller to run with that backend's own SDK.

    Nothing is run, sent or stored, and no process is started.

    Args:
        oracle: The problem, in any form that `Client.search` takes.
        backend: A Qiskit `BackendV2` or `Target`, a Cirq `EngineProcessor` or virtual processor,
            a Braket `AwsDevice` or capability document, or a local backend's name. By default,
            the backend that a job file names, or else cirq:simulator.
        options: The fields of a job and the options of a file, as for `Client.search`.

    Raises:
        SearchError: If the request is invalid, the problem has no solution, or the search does
            not fit the backend's gates or size.

    >>> compiled = compile_search("a & ~b & ~c", "ibm:simulator", method="exact")
    >>> compiled.schedule.queries, compiled.result({"001": 20}).counts
    (2, {'100': 20})
    """
    fields = job_fields(oracle, options)
    named = fields.pop("backend", JobSpec.model_fields["backend"].default)
    spec = _read_spec(fields)
    sdk, target = open_sdk_backend(named if backend is None else backend)
    unused = _unused_field_warnings(spec)
    spec = spec.model_copy(update={"backend": target.name, "dry_run": False, "seed": None})
    check_request(spec, oracle_of(spec), target.kind)
    _check_one_step(spec)

    marked_count, source = find_marked_count(spec)
    if marked_count == 0:
        raise SearchError(
            "no_solutions",
            "oracle: the problem has no solutions, so there is no search to compile.",
        )
    description = target.description
    if isinstance(description, SimulatedDevice):  # The caller's sampler has its own limits.
        description = description.device
    scale = STARTING_SCALE if target.is_hardware else None
    plan = plan_search(search_of(spec, marked_count, scale), description)
    record = record_plan(
        replace(plan, warnings=(*plan.warnings, *unused)),
        spec,
        marked_count=marked_count,
        source=source,
        backend_kind=target.kind,
        packages=target.packages,
        scale=scale,
    )
    circuits = tuple(map(target.translate, plan.circuits))
    return CompiledSearch(circuits, plan.schedule, spec, record, plan.circuits, sdk)


def _read_spec(fields: Mapping[str, Any]) -> JobSpec:
    try:
        # Through JSON, so that the fields mean exactly what they would mean to the service.
        return JobSpec.model_validate(json.loads(to_json(fields)))
    except ValidationError as error:
        raise invalid_request(error.errors()) from None


def _check_one_step(spec: JobSpec) -> None:
    if spec.is_optimisation:
        raise SearchError(
            "invalid_request",
            "oracle: an optimisation takes several steps, which depend on each other's results. "
            "Use Client.search, or replace the objective by a constraint on its value.",
        )
    if spec.estimates_count:
        raise SearchError(
            "invalid_request",
            "blind: with no count, a search takes two steps. Use Client.search, or give "
            "marked_count. To measure the count with your own sampler, first compile with "
            "ladder_growth=1.5, and read count_estimate from that result.",
        )


def _unused_field_warnings(spec: JobSpec) -> list[str]:
    unused = [name for name in _SERVICE_FIELDS if name in spec.model_fields_set]
    if not unused:
        return []
    message = (
        f"compile_search runs and stores nothing, so it does not apply {', '.join(unused)}. "
        "Set what you need on your own sampler and backend."
    )
    if spec.max_cost is not None:  # A limit on spending must not go unnoticed in a list.
        warnings.warn(message, stacklevel=3)
    return [message]
