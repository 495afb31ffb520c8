"""How a command ends: with a result or a comparison, and an exit code."""

import json
from collections.abc import Iterable
from pathlib import Path

import typer
from pydantic import BaseModel

from rmn_search.cli import advice, exits
from rmn_search.client import Client
from rmn_search.display import terminal
from rmn_search.display.figures import percent
from rmn_search.errors import SearchError
from rmn_search.files import write_file
from rmn_search.results import Comparison, Result
from rmn_search.service.schemas.job import Job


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
        options = "--attach THEIR_ID, --resend or --abandon"
        settle = f"Settle it with `rmn-search resolve {job.id[:8]}` and {options}."
        terminal.show(terminal.plain(settle), stderr=True)


def show_result(
    result: Result, as_json: bool, plot: Path | None, min_success: float | None
) -> None:
    if as_json:
        print_json(result.model_dump_json(indent=2))
    else:
        terminal.show(terminal.result_report(_with_flags(result)))
    _draw(result, plot)
    _gate({"The": result}, min_success)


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
    _gate({f"{label}: the": result for label, result in results.items()}, min_success)


def _with_flags(result: Result) -> Result:
    return result.model_copy(update={"warnings": [*map(advice.with_flags, result.warnings)]})


def _draw(subject: Result | Comparison, path: Path | None) -> None:
    if path:
        write_file(path, [subject.plot().image(path.suffix[1:].lower())])


def _gate(results: dict[str, Result], min_success: float | None) -> None:
    if min_success is None:
        return
    shortfalls = []
    for subject, result in results.items():
        name = "predicted" if result.dry_run else "measured"
        share = getattr(result.success, name)
        if share is None or share < min_success:
            found = "unknown" if share is None else percent(share)
            shortfalls.append(f"{subject} {name} success is {found}; {min_success:g} is required.")
    if shortfalls:
        terminal.show(terminal.plain("\n".join(shortfalls), "red"), stderr=True)
        raise typer.Exit(exits.BELOW_MIN_SUCCESS)
