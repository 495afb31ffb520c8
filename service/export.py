"""Stored results as CSV and JSON Lines, a few at a time."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from sqlalchemy import Engine, select
from sqlalchemy.orm import Session, undefer

from rmn_search.analysis.assignments import assignment_text
from rmn_search.analysis.result import Result
from rmn_search.oracles.integers.variables import assignment_of
from rmn_search.service.schemas.job import Job
from rmn_search.service.storage.database import transact
from rmn_search.service.storage.jobs import read_result
from rmn_search.service.storage.listing import Filters, list_jobs
from rmn_search.service.storage.tables import ResultRow

Table = Literal["results", "counts", "sweep"]
Batch = list[tuple[Job, Result]]
Row = dict[str, Any]

_PAGE = 200
# About how many bits of outcomes are held in memory at a time.
_BATCH_BITS = 200_000

_JOB = ("job_id", "name", "backend", "backend_kind", "method")
_REQUEST = ("requested_method", "problem_id", "qubits", "marked_count")
_RATES = ("measured", "low", "high", "predicted", "ideal", "classical", "random_guess")
_ADJUSTED = ("ancillas_zero", "ancillas_zero_share", "readout_corrected")
_RUN = ("iterations", "queries", "shots", "hits", *_RATES, *_ADJUSTED)
_CIRCUIT = ("circuit_qubits", "two_qubit_gates", "wider_gates", "depth", "oracle_synthesis")
_COLUMNS: dict[Table, tuple[str, ...]] = {
    "results": (
        *_JOB,
        *("tags", "created_at", "dry_run", "qubits", "marked_count", "marked_count_source"),
        *_RUN,
        *("top_solution", *_CIRCUIT, "seed", "estimated_usd", "provider_job_id", "warnings"),
        *("top_assignment", "classical_in_range", "blind", "initial_state", "initial"),
        *("max_usd", "error_scale", "requested_method", "problem_id", "search_space"),
        *("count_low", "count_high", "optimum", "miss_chance", "total_queries", "cut_short"),
        "experiment_id",
    ),
    "counts": (*_JOB, "bits", "count", "solution", "assignment", *_REQUEST),
    "sweep": (*_JOB, *_RUN, "classical_in_range", "initial", *_REQUEST),
}

# Where a spreadsheet may start a cell (some locales split at semicolons) and read a formula.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


def finished_jobs(engine: Engine, owner: str, filters: Filters) -> Iterator[Job]:
    """Returns the jobs that have a result, newest first. No transaction waits for the reader."""
    filters, cursor = replace(filters, status="succeeded", in_any_experiment=True), None
    while True:
        page = transact(engine, list_jobs, owner, filters, cursor=cursor, limit=_PAGE)
        yield from page.items
        if (cursor := page.next) is None:
            return


def with_results(engine: Engine, jobs: Iterable[Job]) -> Iterator[Batch]:
    """Loads many small results at a time, and a large one alone."""
    waiting: list[Job] = []
    bits = 0
    for job in jobs:
        waiting.append(job)
        bits += job.qubits * min(job.shots, 2**job.qubits)
        if bits >= _BATCH_BITS or len(waiting) == _PAGE:
            yield transact(engine, _load, waiting)
            waiting, bits = [], 0
    if waiting:
        yield transact(engine, _load, waiting)


def json_lines(batches: Iterable[Batch]) -> Iterator[str]:
    """Writes each result document, with the name, tags and time of its job."""
    for batch in batches:
        yield "".join(
            json.dumps(
                result.model_dump(mode="json")
                | job.model_dump(mode="json", include={"name", "tags", "created_at"}),
                separators=(",", ":"),
            )
            + "\n"
            for job, result in batch
        )


def csv_text(batches: Iterable[Batch], table: Table) -> Iterator[str]:
    columns, rows_of = _COLUMNS[table], _ROWS[table]
    yield "\ufeff" + _csv([columns])  # Without the mark, Excel assumes a legacy code page.
    for batch in batches:
        rows = (
            row | _job_cells(job, result) for job, result in batch for row in rows_of(job, result)
        )
        yield _csv([_cell(row.get(column)) for column in columns] for row in rows)


def _load(session: Session, jobs: Sequence[Job]) -> Batch:
    query = select(ResultRow).where(ResultRow.job_id.in_([job.id for job in jobs]))
    rows = {row.job_id: row for row in session.scalars(query.options(undefer("*")))}
    # A job may have been deleted since it was listed.
    return [(job, read_result(rows[job.id])) for job in jobs if job.id in rows]


def _job_cells(job: Job, result: Result) -> Row:
    return {
        "job_id": job.id,
        "name": job.name,
        "backend": result.backend,
        "backend_kind": "stand_in" if result.rehearsal else result.backend_kind,
        "method": result.schedule.method,
        "requested_method": result.requested_method,
        "problem_id": result.problem_id,
        "qubits": job.qubits,
        "marked_count": result.marked_count,
    }


def _result_rows(job: Job, result: Result) -> Iterator[Row]:
    circuit = result.circuit.model_dump() if result.circuit else {}
    yield {
        **result.model_dump(include=set(_COLUMNS["results"])),
        **result.schedule.model_dump(),
        **result.success.model_dump(),
        **circuit,
        "circuit_qubits": circuit.get("qubits"),
        "count_low": result.count_estimate and result.count_estimate.low,
        "count_high": result.count_estimate and result.count_estimate.high,
        "optimum": result.optimum and result.optimum.value,
        "experiment_id": job.experiment_id,
        "estimated_usd": result.estimate and result.estimate.usd,
        "max_usd": result.estimate and result.estimate.max_usd,
        "error_scale": result.error_scale and result.error_scale.value,
        "tags": ", ".join(job.tags),
        "created_at": job.created_at.isoformat(timespec="seconds"),
        "top_solution": _bits(result.solutions[0].bits) if result.solutions else None,
        "top_assignment": _values(result, result.solutions[0].bits) if result.solutions else None,
        "warnings": " ".join(result.warnings),
    }


def _count_rows(_: Job, result: Result) -> Iterator[Row]:
    solutions = {solution.bits for solution in result.solutions}
    # A result lists only so many solutions. Past them, nothing is claimed either way.
    complete = sum(solution.count for solution in result.solutions) == result.hits
    for bits, count in result.counts.items():
        verdict = True if bits in solutions else False if complete else None
        values = _values(result, bits)
        yield {"bits": _bits(bits), "count": count, "solution": verdict, "assignment": values}


def _sweep_rows(_: Job, result: Result) -> Iterator[Row]:
    for point in result.sweep or ():
        yield point.model_dump() | point.success.model_dump()


_ROWS: dict[Table, Callable[[Job, Result], Iterator[Row]]] = {
    "results": _result_rows,
    "counts": _count_rows,
    "sweep": _sweep_rows,
}


def _bits(bits: str) -> str:
    """Bare or in quotes, 0011 would be read as eleven."""
    return f"0b{bits}"


def _values(result: Result, bits: str) -> str | None:
    """Writes an outcome as `x=3 y=5`, if the problem has integer variables."""
    return assignment_text(assignment_of(result.integers, bits)) if result.integers else None


def _cell(value: object) -> object:
    """Keeps a text from being run as a formula.

    >>> print(_cell("=1+1;@A1"), _cell("a=b"), _cell(-1), _cell(True))
    '=1+1;'@A1 a=b -1 true
    """
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
