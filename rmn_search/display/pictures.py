"""Which pictures a search has, what each shows, and the way to draw one.

Importing this module loads neither Matplotlib nor Qiskit.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, get_args

from pydantic import BaseModel, Field

from rmn_search.analysis.result import Result
from rmn_search.display import steps, wording
from rmn_search.display.figures import plural
from rmn_search.errors import SearchError, excerpt
from rmn_search.planner.outlines import DeviceMap, RoundOutline
from rmn_search.planner.record import PlanRecord
from rmn_search.schedules import Schedule

if TYPE_CHECKING:
    from rmn_search.schedules.figure import Plot

PictureName = Literal["sphere", "convergence", "sweep", "steps", "errors", "device", "circuit"]

# The pictures that need the schedule's angles.
OF_THE_SCHEDULE = ("sphere", "convergence")

_NOT_KEPT = "This job was compiled by an earlier release, which did not keep {}."


class Outlines(BaseModel):
    """What was kept of a search's device and circuit, to draw them."""

    device: DeviceMap | None = Field(None, description="Null without a device, and from 0.1.0.")
    round: RoundOutline | None = Field(None, description="Null without gates, and from 0.1.0.")


class Picture(BaseModel):
    """A picture that applies to a search."""

    name: PictureName
    title: str
    caption: str = Field(description="What it shows, or why it cannot be drawn.")
    available: bool = True
    wide: bool = Field(False, description="It needs the whole width of a page.")


def outlines_of(plan: PlanRecord) -> Outlines:
    return Outlines(device=plan.device_map, round=plan.round_outline)


def list_pictures(result: Result, outlines: Outlines) -> list[Picture]:
    """Returns the pictures that apply to a search, with any that it should have and does not."""
    if result.marked_count == 0:
        return []
    return [
        *(_of_schedule(result) if result.schedule.queries and not steps.is_ladder(result) else []),
        *([_IMPROVEMENTS] if result.optimum else []),
        *([_RUNGS] if steps.is_ladder(result) and result.sweep and result.shots else []),
        *([_SWEEP] if result.sweep and wording.rates(result) else []),
        *([_ERRORS] if _expects_errors(result) else []),
        *([_of_device(result, outlines.device)] if result.physical_qubits else []),
        *([_of_circuit(result, outlines.round)] if result.circuit else []),
    ]


def check_picture(name: str, result: Result, outlines: Outlines) -> None:
    """Raises `no_picture`, with the reason, unless a search has the picture of this name."""
    pictures = {str(each.name): each for each in list_pictures(result, outlines)}
    if name in pictures and pictures[name].available:
        return
    if name in pictures:
        raise SearchError("no_picture", pictures[name].caption)
    others = ", ".join(each.name for each in pictures.values() if each.available) or "none"
    reason = _NEEDS[name] if name in get_args(PictureName) else "There is none of that name"
    raise SearchError(
        "no_picture", f"This search has no picture {excerpt(name)}. {reason}. It has: {others}."
    )


def draw_picture(
    name: PictureName, result: Result, outlines: Outlines, schedule: Schedule | None
) -> Plot:
    """Draws one of a search's pictures.

    Args:
        schedule: Needed only for the pictures `OF_THE_SCHEDULE`.

    Raises:
        SearchError: `no_picture` if the search has no such picture.
    """
    check_picture(name, result, outlines)
    from rmn_search.display import plots

    if name == "circuit" and outlines.round:
        from rmn_search.display.round_picture import round_plot

        uniform = result.initial_state == "uniform"
        return round_plot(outlines.round, result.variables, uniform=uniform)
    if name == "sphere" and schedule:
        return plots.sphere_plot(schedule)
    if name == "device" and outlines.device:
        from rmn_search.display.device_picture import device_plot

        figure = device_plot(outlines.device, result.variables)
    elif name == "convergence" and schedule:
        figure = plots.convergence_plot(schedule, result.success)
    else:
        draw = {"sweep": plots.sweep_plot, "steps": plots.steps_plot, "errors": plots.errors_plot}
        figure = draw[name](result)
    return plots.with_backend(figure, result)


_NEEDS = {
    "sweep": "That needs a sweep",
    "steps": "That needs an optimum, or a ladder",
    "errors": "That needs a calibrated device or a noise model",
    "sphere": "That needs a schedule with at least one query",
    "convergence": "That needs a schedule with at least one query",
    "device": "That needs a device or a noise model",
    "circuit": "That needs a backend that runs gates",
}
_SWEEP = Picture(
    name="sweep", title="Sweep", caption="The success of each prefix of the schedule, run alone."
)
_IMPROVEMENTS = Picture(
    name="steps", title="Progress", caption="Each dot is a step that found a better solution."
)
_RUNGS = Picture(
    name="steps", title="Hits by rung", caption="Each rung's share of hits, with its 95% interval."
)
_ERRORS = Picture(
    name="errors",
    title="Where the errors come from",
    caption="Predicted from the calibration data, not measured.",
)


def _expects_errors(result: Result) -> bool:
    return bool(result.circuit and any((result.circuit.expected_errors or {}).values()))


def _of_schedule(result: Result) -> list[Picture]:
    if result.success.ideal is None:
        caption = "The number of solutions is unknown, so the schedule's path is too."
        return [
            Picture(name="sphere", title="The state's path", caption=caption, available=False),
            Picture(name="convergence", title="Convergence", caption=caption, available=False),
        ]
    return [
        Picture(
            name="sphere",
            title="The state's path",
            caption="Without noise, the search stays on this Bloch sphere. The higher the state, "
            "the likelier a solution.",
        ),
        Picture(
            name="convergence",
            title="Convergence",
            caption="The ideal chances after each iteration. Failure is on a logarithmic scale.",
        ),
    ]


def _of_device(result: Result, device: DeviceMap | None) -> Picture:
    caption = _NOT_KEPT.format("the device's map")
    if device:
        caption = "As it was calibrated when the search was compiled. Darker means more errors."
        if device.dense:
            caption += " Only the couplers between chosen qubits are drawn."
        if device.provider_places:
            caption += " This provider chooses the physical qubits itself, and may use others."
    return Picture(
        name="device", title="The device", caption=caption, available=bool(device), wide=True
    )


def _of_circuit(result: Result, outline: RoundOutline | None) -> Picture:
    caption = _NOT_KEPT.format("an outline of the circuit")
    available = bool(outline and outline.variables)
    if outline and not available:
        caption = "The initial state fixes every variable, so a round has no qubit to act on."
    elif outline:
        caption = (
            "The oracle is left of the dashed line, and the diffusion right of it. A gate acts "
            "where its filled dots are 1 and its open dots are 0: ⊕ flips a qubit, and β and α "
            "are the round's phases."
        )
        if derived := len(result.variables) - len(outline.variables):
            caption += (
                f" The picture leaves out {plural(derived, 'qubit')} that the circuit "
                "works out from the others after the last round."
            )
        if result.physical_qubits:
            caption += " The device runs this as native gates, which may take more ancillas."
        if not result.schedule.queries:
            caption += " This schedule has no round, so none of it is run."
    return Picture(
        name="circuit", title="One round", caption=caption, available=available, wide=True
    )
