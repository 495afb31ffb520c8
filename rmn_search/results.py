"""Results that show themselves: as text when printed, and as a table and a plot in a notebook."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pydantic import ConfigDict

from rmn_search.analysis import result
from rmn_search.display import notebook, terminal, wording
from rmn_search.errors import SearchError

if TYPE_CHECKING:
    from rmn_search.schedules.figure import Plot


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
