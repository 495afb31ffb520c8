"""What there is to say about an experiment, whichever way it is then shown."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from rmn_search.backends.cloud.money import dollars, expected_and_most
from rmn_search.display.figures import Table, interval, percent, plural
from rmn_search.display.steps import number
from rmn_search.display.wording import KINDS

if TYPE_CHECKING:
    from rmn_search.service.schemas.experiment import Experiment, ExperimentSummary, Row

_SHOWN_NOTES = 8
_SHOWN_OPTIMA = 20


class Note(NamedTuple):
    """Something to say about some of an experiment's jobs, with the first of them."""

    text: str
    job_id: str | None = None


def headline(experiment: ExperimentSummary) -> str:
    """Says how many of an experiment's jobs have each status."""
    counts = experiment.job_statuses.items()
    each = ", ".join(f"{count:,} {status.replace('_', ' ')}" for status, count in counts)
    subject = "Dry run of" if experiment.dry_run else "Experiment of"
    return f"{subject} {plural(experiment.total_jobs, 'job')}: {each}"


def where(row: Row) -> str:
    """Names a row's backend, with what kind of backend it is once that is known."""
    kind = KINDS.get("stand_in" if row.rehearsal else row.backend_kind or "")
    return f"{row.backend} ({kind})" if kind else row.backend


def tables(experiment: Experiment) -> dict[str, Table]:
    """Returns a table for each backend, under its description, with a row a size and method."""
    head = ["method", "qubits", "jobs", "shots", "measured", "95% interval", "predicted", "ideal"]
    found = {}
    for place, rows in by_backend(experiment).items():
        found[place] = Table([*head, "classical", "queries"], [_cells(row) for row in rows])
    return found


def by_backend(experiment: Experiment) -> dict[str, list[Row]]:
    """Groups an experiment's rows under their backend's description."""
    groups: dict[str, list[Row]] = {}
    for row in experiment.rows:
        groups.setdefault(row.backend, []).append(row)
    return {max(map(where, rows), key=len): rows for rows in groups.values()}


def facts(experiment: Experiment) -> dict[str, str]:
    said = {"Experiment": experiment.id}
    if experiment.name:
        said["Name"] = experiment.name
    problems = {problem for row in experiment.rows for problem in row.problem_ids}
    scope = "" if experiment.dry_run else ". Each interval covers shot noise on these alone"
    said["Problems"] = f"{len(problems):,}{scope}"
    for row in experiment.rows:
        if row.optima and row.shots:
            values = ", ".join(map(number, row.optima[:_SHOWN_OPTIMA]))
            more = ", …" if len(row.optima) > _SHOWN_OPTIMA else ""
            said[f"Best values, {plural(row.qubits, 'qubit')} on {row.backend}"] = values + more
    if (estimate := experiment.estimate) and estimate.max_usd is not None:
        said["Estimated cost"] = expected_and_most(estimate.usd, estimate.max_usd)
    if experiment.charged_usd:
        cap = "" if experiment.max_cost is None else f" of {dollars(experiment.max_cost)}"
        said["Charged"] = dollars(experiment.charged_usd) + cap
    return said


def notes(experiment: Experiment) -> list[str]:
    """Returns why jobs have no result, and then the warnings, each once and most frequent first."""
    return [note.text for note in (*failure_notes(experiment), *warning_notes(experiment))]


def failure_notes(experiment: Experiment) -> list[Note]:
    """Returns why jobs have no result, or may get none, with the most frequent reason first."""
    reasons: dict[tuple[str, str], list[str]] = {}
    for each in experiment.failures:
        reason = each.error.detail if each.error else f"Status: {each.status.replace('_', ' ')}."
        reasons.setdefault((each.backend, reason), []).append(each.job_id)
    failures = [
        Note(f"No result for {plural(len(ids), 'job')} on {backend}. {reason}", ids[0])
        for (backend, reason), ids in sorted(reasons.items(), key=lambda item: -len(item[1]))
    ]
    most = experiment.estimate and experiment.estimate.max_usd
    if (
        experiment.dry_run
        and most
        and experiment.max_cost is not None
        and most > experiment.max_cost
    ):
        failures.append(Note("max_cost is below the most that all the jobs could cost together."))
    return _first(failures, "reason")


def warning_notes(experiment: Experiment) -> list[Note]:
    """Returns the jobs' warnings, each once and most frequent first."""
    warnings = [
        Note(f"{plural(each.jobs, 'job')}: {each.text}", each.job_id)
        for each in experiment.warnings
    ]
    return _first(warnings, "warning")


def _first(found: list[Note], noun: str) -> list[Note]:
    rest = len(found) - _SHOWN_NOTES
    more = [Note(f"{plural(rest, f'more {noun}')}: see the single jobs.")] if rest > 0 else []
    return found[:_SHOWN_NOTES] + more


def _cells(row: Row) -> list[str]:
    success = row.success
    return [
        row.method,
        f"{row.qubits:,}",
        f"{row.jobs:,}" if row.results == row.jobs else f"{row.results:,} of {row.jobs:,}",
        f"{row.shots:,}",
        percent(success.measured),
        interval(success),
        *map(percent, (success.predicted, success.ideal, success.classical)),
        "–" if row.queries is None else f"{round(row.queries, 1):,.10g}",
    ]
