"""Results that show themselves: as text when printed, and as a table and a plot in a notebook."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pydantic import ConfigDict

from rmn_search.analysis import result
from rmn_search.display import notebook, terminal, wording
from rmn_search.errors import SearchError
from rmn_search.service.schemas import experiment

if TYPE_CHECKING:
    from pandas import DataFrame

    from rmn_search.schedules.figure import Plot

# With their types, since a figure that no row has would otherwise be a column of None.
_FRAME_COLUMNS: dict[str, type] = {
    "qubits": int,
    "method": object,
    "backend": object,
    **dict.fromkeys(("shots", "hits"), int),
    **dict.fromkeys(("measured", "low", "high", "lowest", "highest"), float),
    **dict.fromkeys(("predicted", "ideal", "classical", "random_guess", "initial"), float),
    **dict.fromkeys(("queries", "two_qubit_gates"), float),
    **dict.fromkeys(("problems", "jobs", "results"), int),
    "backend_kind": object,
    "rehearsal": bool,
    "optima": object,
}


class Result(result.Result):
    """A finished job, with the fields of the HTTP API's result document."""

    model_config = ConfigDict(extra="allow")  # Keeps what a newer service adds.

    def plot(self) -> Plot:
        """Draws the outcomes, the success rates and any sweep on a Matplotlib figure."""
        from rmn_search.display.plots import result_plot

        return result_plot(self)

    def __repr__(self) -> str:
        return f"<Result on {self.backend}: {wording.headline(self)}>"

    def __str__(self) -> str:
        return terminal.as_text(terminal.result_report(self))

    def _repr_html_(self) -> str:
        return notebook.result_html(self, self.plot().image("png"))


class Experiment(experiment.Experiment):
    """An experiment and its table, with the fields of the HTTP API's document."""

    model_config = ConfigDict(extra="allow")  # Keeps what a newer service adds.

    def to_frame(self) -> DataFrame:
        """Returns the table for pandas, with a row for each size, method and backend.

        Each rate of `success` is a column of its own, and `problems` counts the row's problems.
        """
        from pandas import DataFrame

        records = [
            row.model_dump(include=set(_FRAME_COLUMNS))
            | row.success.model_dump()
            | {"problems": len(row.problem_ids)}
            for row in self.rows
        ]
        return DataFrame(records, columns=list(_FRAME_COLUMNS)).astype(_FRAME_COLUMNS)

    def plot(self) -> Plot:
        """Draws success against size on a Matplotlib figure, with a panel for each backend."""
        from rmn_search.display.experiment_plot import experiment_plot

        return experiment_plot(self)

    def __str__(self) -> str:
        return terminal.as_text(terminal.experiment_report(self))

    def _repr_html_(self) -> str:
        drawn = any(row.results for row in self.rows)
        return notebook.experiment_html(self, self.plot().image("png") if drawn else None)


@dataclass(frozen=True)
class Comparison:
    """Several runs, each under a label such as `exact on ibm:simulator`."""

    results: dict[str, Result]
    failures: dict[str, SearchError] = field(default_factory=dict)

    def plot(self) -> Plot:
        """Draws each run's success and its cost on a Matplotlib figure."""
        from rmn_search.display.plots import comparison_plot

        return comparison_plot(self.results)

    def __str__(self) -> str:
        return terminal.as_text(terminal.comparison_report(self.results, self.failures))

    def _repr_html_(self) -> str:
        return notebook.comparison_html(self.results, self.failures, self.plot().image("png"))
