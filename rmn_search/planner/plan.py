"""The planner's input and output. Importing this module loads no SDK."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rmn_search.compiler.oracle_circuit import Synthesis
from rmn_search.oracles import Oracle
from rmn_search.planner.outlines import DeviceMap, RoundOutline
from rmn_search.preparation.spec import InitialStateSpec
from rmn_search.preparation.state import InitialStateName
from rmn_search.schedules import Auto, Method, Rmn, Schedule

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# From 1/4 to 16. Stored plans hold a prediction for each, so these must not change.
ERROR_SCALES = tuple(2 ** (step / 2) for step in range(-4, 9))


@dataclass(frozen=True)
class Search:
    """A problem, its number of solutions, and how the caller wants it solved.

    Attributes:
        marked_count: None where the method needs no count and none was given.
        sweep: Also run the schedule's prefixes: all of them, or those of these iterations.
        oracle_synthesis: None for whichever needs fewer gates.
        dry_run: The service will not run the plan, so a noise simulator's limits do not apply.
        error_scale: On a real device, the factor by which its errors exceed its calibration's.
            None for a noise model, which is exactly as calibrated.
        blind: Nothing may be solved classically. `oracle_synthesis` is then `structure`.
        initial_state: None for the uniform state, or for `auto` to choose in a blind search.
        initial_success: The caller's figure for the initial state, if any.
        ladder_growth: If given, a ladder runs in place of the method.
        preferred_qubits: On a device, the labels of the only qubits to use if the search fits them.
    """

    oracle: Oracle
    marked_count: int | None
    method: Method
    max_queries: int | None = None
    sweep: bool | tuple[int, ...] = False
    oracle_synthesis: Synthesis | None = None
    shots: int = 1000
    dry_run: bool = False
    error_scale: float | None = None
    blind: bool = False
    initial_state: InitialStateSpec | None = None
    initial_success: float | None = None
    ladder_growth: float | None = None
    preferred_qubits: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Stage:
    """A prefix of the schedule that is run and measured as a circuit of its own.

    Attributes:
        predicted_by_scale: If the search has an `error_scale`, the prediction for each of
            `ERROR_SCALES` in its place. The measured success then tells which scale was right.
        errors: For a ladder's rung on a device, the errors expected in one shot, readout included.
    """

    iterations: int
    queries: int
    ideal: float | None
    predicted: float | None
    predicted_by_scale: tuple[float, ...] = ()
    errors: float = 0.0


@dataclass(frozen=True)
class CircuitStats:
    """The size of a circuit as it runs. The last three fields are for devices only."""

    qubits: int
    two_qubit_gates: int
    wider_gates: int
    depth: int
    oracle_synthesis: Synthesis
    construction: str | None = None
    gates: Mapping[str, int] | None = None
    expected_errors: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Choice:
    """A schedule, construction and placement that `auto` compared."""

    method: str
    queries: int
    construction: str
    oracle_synthesis: Synthesis
    physical_qubits: tuple[str, ...]
    ideal: float
    predicted: float
    initial_state: InitialStateName = "uniform"


@dataclass(frozen=True)
class Initial:
    """The state that a plan starts from.

    Attributes:
        success: The chance that the state alone gives a solution, if it is known.
        states: The number of equally likely states that it holds; None if `success` does not follow
            from a count. A classical rival never needs to try the same one twice.
    """

    name: InitialStateName
    success: float | None
    states: int | None


@dataclass(frozen=True)
class Refusal:
    """The error with which a job would fail, had it not been a dry run."""

    code: str
    detail: str


@dataclass(frozen=True)
class Plan:
    """A compiled search.

    Attributes:
        stages: The prefixes of a sweep, if any, and then the whole schedule.
        circuits: One per stage, measurements included; none on the plane simulator.
        stats: The size of the last circuit.
        physical_qubits: On a device, the qubit that each classical bit measures.
        readout_errors: On a device, each search qubit's chances of reading 1 for 0 and 0 for 1.
        choices: For `auto` on a device, the chosen candidate and then the runners-up.
        simulation_seconds: A rough estimate of a local run's length, if there is one.
        device_map, round_outline: For pictures of the device and of the circuit, where they exist.
        refusal: For a dry run, why a real run would be refused.
    """

    schedule: Schedule
    stages: tuple[Stage, ...]
    initial: Initial
    circuits: tuple[QuantumCircuit, ...] = ()
    stats: CircuitStats | None = None
    physical_qubits: tuple[str, ...] | None = None
    readout_errors: tuple[tuple[float, float], ...] | None = None
    choices: tuple[Choice, ...] = ()
    simulation_seconds: float | None = None
    warnings: tuple[str, ...] = ()
    device_map: DeviceMap | None = None
    round_outline: RoundOutline | None = None
    refusal: Refusal | None = None


def is_planned_for_noise(method: Method) -> bool:
    """Returns whether a device's noise, and not the caller, sets the schedule's length."""
    return isinstance(method, Auto) or (isinstance(method, Rmn) and method.epsilon is None)
