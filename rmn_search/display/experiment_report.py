"""An experiment in words, as a document that a page only has to lay out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import BaseModel, Field

from rmn_search.display import experiments
from rmn_search.display.figures import Table
from rmn_search.display.report import Fact, TextTable
from rmn_search.errors import SearchError
from rmn_search.request import OPTIMISE

if TYPE_CHECKING:
    from rmn_search.service.schemas.experiment import Experiment

# Each backend has a panel, and a taller image takes hundreds of megabytes to draw.
_MAX_PLOTTED_BACKENDS = 16


class JobNote(BaseModel):
    """A failure or a warning that some of an experiment's jobs share."""

    text: str
    job_id: str | None = Field(description="The first job that it applies to.")


class ExperimentPlot(BaseModel):
    """The plot of success against size."""

    title: str
    caption: str = Field(description="What it shows, or why it cannot be drawn.")
    available: bool
    wide: bool = Field(description="It needs the whole width of a page.")


class ExperimentReport(BaseModel):
    """An experiment so far in words, for people. Its wording may change."""

    headline: str
    failures: list[JobNote]
    warnings: list[JobNote]
    plot: ExperimentPlot
    tables: list[TextTable] = Field(description="One for each backend.")
    facts: list[Fact]


def experiment_report(experiment: Experiment) -> ExperimentReport:
    """Collects all that there is to say about an experiment."""
    caption = (
        "Nothing was measured. Each figure is the mean over a row's jobs."
        if experiment.dry_run
        else "A row pools the shots of its jobs. Figures that are not measured are their means."
    )
    if not experiment.dry_run and any(row.method == OPTIMISE for row in experiment.rows):
        caption += " An optimisation has best values in place of a success rate."
    return ExperimentReport(
        headline=experiments.headline(experiment),
        failures=[JobNote(**each._asdict()) for each in experiments.failure_notes(experiment)],
        warnings=[JobNote(**each._asdict()) for each in experiments.warning_notes(experiment)],
        plot=_plot(experiment),
        tables=[
            TextTable(title=place, caption=caption, **_without_blank_columns(table)._asdict())
            for place, table in experiments.tables(experiment).items()
        ],
        facts=[Fact(name=name, text=text) for name, text in experiments.facts(experiment).items()],
    )


def check_plot(experiment: Experiment) -> None:
    """Raises `no_picture`, with the reason, unless an experiment's plot can be drawn."""
    if not (plot := _plot(experiment)).available:
        raise SearchError("no_picture", plot.caption)


def _plot(experiment: Experiment) -> ExperimentPlot:
    rate = "predicted" if experiment.dry_run else "measured"
    backends = len(experiments.by_backend(experiment))
    obstacle = None
    if all(getattr(row.success, rate) is None for row in experiment.rows):
        obstacle = f"No job has a {rate} success to plot."
    elif backends > _MAX_PLOTTED_BACKENDS:
        obstacle = f"The plot holds {_MAX_PLOTTED_BACKENDS} backends, and this has {backends}."
    shown = "Predicted, not measured" if experiment.dry_run else "Measured, with 95% intervals"
    return ExperimentPlot(
        title="Success against size",
        caption=obstacle or f"{shown}. Methods are set slightly apart, so that none hides another.",
        available=obstacle is None,
        wide=backends > 1,
    )


def _without_blank_columns(table: Table) -> Table:
    kept = [
        at for at in range(len(table.head)) if any(row[at] not in ("–", "0") for row in table.rows)
    ]
    return Table([table.head[at] for at in kept], [[row[at] for at in kept] for row in table.rows])
