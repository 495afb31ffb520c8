"""The facts of a plan, which the service stores and from which every result is built."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from rmn_search.backends.cloud.protocol import Quote
from rmn_search.backends.protocol import Kind
from rmn_search.devices.error_scale import ErrorScale
from rmn_search.planner.outlines import DeviceMap, RoundOutline
from rmn_search.planner.plan import Choice, CircuitStats, Initial, Refusal, Stage

CountSource = Literal["listed", "counted", "given", "not_counted", "estimated"]


@dataclass(frozen=True)
class PlanRecord:
    """Everything that is known about a search before its first shot, except angles and gates.

    It is stored as JSON. A new field, here or in a type that it holds, needs a default.

    Attributes:
        method: The schedule's method. For `auto`, the method that was chosen.
        stages, stats, physical_qubits, readout_errors, choices: As in `Plan`.
        initial: As in `Plan`. None in plans from 0.1.0, which start from the uniform state.
        versions: The version of each package that compiled the search.
        quote: On a cloud device, the price at the time of compiling.
        rehearsal: The search was compiled for a stand-in, not for the provider's device.
        error_scale: On a real device, the factor on every modelled error in the predictions.
        provider_options: On a cloud device, the provider's options with every choice made.
        device_map, round_outline, refusal: As in `Plan`. None in plans from 0.1.0.
    """

    backend_kind: Kind | None
    variables: tuple[str, ...]
    marked_count: int | None
    marked_count_source: CountSource
    method: str
    stages: tuple[Stage, ...]
    stats: CircuitStats | None
    physical_qubits: tuple[str, ...] | None
    readout_errors: tuple[tuple[float, float], ...] | None
    choices: tuple[Choice, ...]
    warnings: tuple[str, ...]
    versions: Mapping[str, str]
    initial: Initial | None = None
    quote: Quote | None = None
    rehearsal: bool = False
    error_scale: ErrorScale | None = None
    provider_options: Mapping[str, Any] | None = None
    device_map: DeviceMap | None = None
    round_outline: RoundOutline | None = None
    refusal: Refusal | None = None


def initial_of(plan: PlanRecord) -> Initial:
    """Returns the plan's initial state, also for a plan that does not record one."""
    states = 2 ** len(plan.variables)
    success = None if plan.marked_count is None else plan.marked_count / states
    return plan.initial or Initial("uniform", success, states)
