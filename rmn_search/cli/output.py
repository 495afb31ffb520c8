"""How a command ends: with a result, a comparison or an experiment, and an exit code."""

import json
from collections.abc import Iterable
from pathlib import Path

import typer
from pydantic import BaseModel

from rmn_search.cli import advice, exits
from rmn_search.client import Client
from rmn_search.display import terminal
from rmn_search.display.figures import percent
from rmn_search.display.steps import is_optimisation
from rmn_search.errors import SearchError
from rmn_search.files import write_file
from rmn_search.request import OPTIMISE
from rmn_search.results import Comparison, Experiment, Result
from rmn_search.service.schemas.job import FINAL, Job


def say(text: str) -> None:
    """Tells the user something, on standard error."""
    terminal.show(terminal.plain(text), stderr=True)


def print_json(text: str) -> None:
    typer.echo(text.encode())  # UTF-8, as JSON must be, whatever the locale.


def print_json_list(documents: Iterable[BaseModel]) -> None:
    print_json(json.dumps([each.model_dump(mode="json") for each in documents], indent=2))


def result_of(client: Client, job: Job) -> Result:
    """Returns an ended job's result, or else says why it has none and exits."""
    try:
        return client.result(job)
    except SearchError as error:
        if job.status == "succeeded":
            raise
        exits.complain(advice.error_with_flags(error))
        advise(job)
        raise typer.Exit(exits.NO_RESULT) from None


def advise(job: Job) -> None:
    if job.status == "needs_attention":
        _advise_settling(job.id[:8])


def _advise_settling(job_id: str, subject: str = "it") -> None:
    options = "--attach THEIR_ID, --resend or --abandon"
    say(f"Settle {subject} with `rmn-search resolve {job_id}` and {options}.")


def show_result(
    result: Result, as_json: bool, plot: Path | None, min_success: float | None
) -> None:
    if as_json:
        print_json(result.model_dump_json(indent=2))
    else:
        terminal.show(terminal.result_report(_with_flags(result)))
    _draw(result, plot)
    _gate([_success("The", result)], min_success)


def show_comparison(
    comparison: Comparison, as_json: bool, plot: Path | None, min_success: float | None
) -> None:
    results, failures = comparison.results, comparison.failures
    if as_json:
        document = {
            "results": {label: each.model_dump(mode="json") for label, each in results.items()},
            "failures": {label: vars(error) for label, error in failures.items()},
        }
        print_json(json.dumps(document, indent=2))
    else:
        shown = {label: _with_flags(result) for label, result in results.items()}
        errors = {label: advice.error_with_flags(error) for label, error in failures.items()}
        terminal.show(terminal.comparison_report(shown, errors))
    if results:
        _draw(comparison, plot)
    if failures:
        raise typer.Exit(exits.NO_RESULT)
    _gate([_success(f"{label}: the", result) for label, result in results.items()], min_success)


def show_experiment(
    experiment: Experiment, as_json: bool, plot: Path | None, min_success: float | None
) -> None:
    """Shows the table so far, and exits with 1 unless every job has a result."""
    if as_json:
        print_json(experiment.model_dump_json(indent=2))
    else:
        terminal.show(terminal.experiment_report(experiment, advice.with_flags))
    if any(row.results for row in experiment.rows):
        _draw(experiment, plot)
    for job in experiment.failures:
        if job.status == "needs_attention":
            _advise_settling(job.job_id, f"the job on {job.backend}")
    if experiment.status not in FINAL:
        say(f"It has not ended. `rmn-search show {experiment.id[:8]} --wait` sees it through.")
    if experiment.failures or experiment.status != "succeeded":
        raise typer.Exit(exits.NO_RESULT)
    if min_success is not None and any(row.method == OPTIMISE for row in experiment.rows):
        raise pooled_optimisations_error()
    name = "predicted" if experiment.dry_run else "measured"
    figures = [
        (
            f"{row.method} on {row.backend}, {row.qubits} qubits: the {name} success",
            getattr(row.success, name),
        )
        for row in experiment.rows
    ]
    _gate(figures, min_success)


def pooled_optimisations_error() -> SearchError:
    return SearchError(
        "invalid_request",
        "--min-success cannot judge an experiment's optimisations. Leave it out, and give it to "
        "`rmn-search show` with the id of each job.",
    )


def _with_flags(result: Result) -> Result:
    return result.model_copy(update={"warnings": [*map(advice.with_flags, result.warnings)]})


def _draw(subject: Result | Comparison | Experiment, path: Path | None) -> None:
    if path:
        write_file(path, [subject.plot().image(path.suffix[1:].lower())])


def _success(subject: str, result: Result) -> tuple[str, float | None]:
    """Returns the name and the value of the figure by which --min-success judges a result."""
    if is_optimisation(result):  # Its last step finds nothing, so the share of hits says little.
        if result.optimum is None:
            return f"{subject} optimisation found no solution, so its success", None
        name = f"{subject} chance of finding a better solution, if one exists,"
        return name, None if result.miss_chance is None else 1 - result.miss_chance
    name = "predicted" if result.dry_run else "measured"
    return f"{subject} {name} success", getattr(result.success, name)


def _gate(figures: Iterable[tuple[str, float | None]], min_success: float | None) -> None:
    if min_success is None:
        return
    shortfalls = [
        f"{name} is {'unknown' if share is None else percent(share)}; {min_success:g} is required."
        for name, share in figures
        if share is None or share < min_success
    ]
    if shortfalls:
        terminal.show(terminal.plain("\n".join(shortfalls), "red"), stderr=True)
        raise typer.Exit(exits.BELOW_MIN_SUCCESS)
