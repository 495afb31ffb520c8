"""What there is to say about a result, whichever way it is then shown."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from schedules import Schedule
from service.documents.result import Result, ScheduleSummary, Success

KINDS = {
    "plane": "exact two-dimensional simulation, no gates",
    "simulator": "noiseless simulator",
    "virtual": "noise model, not hardware",
    "cloud": "cloud device",
    "stand_in": "noiseless stand-in for the cloud, not hardware",
}

_COUNT_SOURCES = {
    "listed": "as listed",
    "counted": "counted classically",
    "given": "as given, not checked",
}
_RATE_HEAD = ("measured", "95% interval", "predicted", "ideal", "classical")
_SYNTHESES = {
    "table": "compiled from a table of its solutions",
    "structure": "compiled from its structure",
}


class Rate(NamedTuple):
    """A chance of success, and where it comes from."""

    name: str
    value: float
    note: str


class Outcome(NamedTuple):
    bits: str
    shots: int
    is_solution: bool


class Table(NamedTuple):
    """The first column names a row, and the others hold figures."""

    head: list[str]
    rows: list[list[str]]


def percent(share: float | None) -> str:
    """Never rounds to 0% or 100%.

    >>> [percent(share) for share in (1, 1 - 1e-12, 0.99951, 0.0625, 3e-9, 0, None)]
    ['100%', '>99.99%', '99.95%', '6.25%', '3e-07%', '0%', '–']
    """
    if share is None:
        return "–"
    if 0.9999 < share < 1:
        return ">99.99%"
    return f"{100 * share:.2g}%" if 0 < share < 1e-3 else f"{round(100 * share, 2):g}%"


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def headline(result: Result) -> str:
    if result.marked_count == 0:
        return "The problem has no solution, so nothing was run"
    if result.dry_run:
        return "Dry run: compiled and predicted, but nothing was run"
    found = plural(len(result.solutions), "verified solution") if result.hits else "No solution"
    if sum(solution.count for solution in result.solutions) < result.hits:
        found = f"Over {found}"
    return f"{found} in {plural(result.shots, 'shot')}"


def kind(result: Result) -> str:
    from backends.registry import find_backend  # INTERIM

    return getattr(result, "backend_kind", None) or find_backend(result.backend).kind


def where(result: Result) -> str:
    return f"{result.backend} ({KINDS[kind(result)]})"


def length(schedule: Schedule | ScheduleSummary) -> str:
    queries = plural(schedule.queries, "query", "queries")
    return f"{schedule.method}: {plural(schedule.iterations, 'iteration')}, {queries}"


def interval(success: Success) -> str:
    return "–" if success.low is None else f"{percent(success.low)[:-1]}–{percent(success.high)}"


def outcomes(result: Result, limit: int = 8) -> list[Outcome]:
    """Gives the most frequent outcomes and the most frequent solutions, up to `limit` of each."""
    solutions = dict.fromkeys(solution.bits for solution in result.solutions)
    shown = {*islice(result.counts, limit), *islice(solutions, limit)}
    ranked = sorted(shown, key=lambda bits: (-result.counts[bits], bits))
    return [Outcome(bits, result.counts[bits], bits in solutions) for bits in ranked]


def rates(result: Result) -> list[Rate]:
    success = result.success
    hits = f"{plural(result.hits, 'hit')}, 95% interval {interval(success)}"
    queries = plural(result.schedule.queries, "query", "queries")
    known = [
        ("measured", success.measured, hits),
        ("predicted", success.predicted, "estimated for this backend"),
        ("ideal", success.ideal, "the schedule without noise"),
        ("classical", success.classical, f"{queries}, then a guess"),
        ("random guess", success.random_guess, ""),
    ]
    return [Rate(name, value, note) for name, value, note in known if value is not None]


def facts(result: Result) -> dict[str, str]:
    circuit = result.circuit
    solutions = "solutions not counted"
    if result.marked_count is not None:
        source = _COUNT_SOURCES[result.marked_count_source]
        solutions = f"{plural(result.marked_count, 'solution')} ({source})"
    said = {}
    if result.solutions:
        values = result.solutions[0].assignment.items()
        label = "Solution" if len(result.solutions) == 1 else "Top solution"
        said[label] = " ".join(f"{name}={value:d}" for name, value in values)
    said |= {
        "Problem": f"{plural(len(result.variables), 'variable')}, {solutions}",
        "Backend": where(result),
        "Schedule": length(result.schedule),
    }
    if circuit:
        wider = f", {plural(circuit.wider_gates, 'wider gate')}" if circuit.wider_gates else ""
        said["Circuit"] = (
            f"{plural(circuit.qubits, 'qubit')}, "
            f"{plural(circuit.two_qubit_gates, 'two-qubit gate')}{wider}, "
            f"depth {circuit.depth:,}"
        )
        said["Oracle"] = _SYNTHESES[circuit.oracle_synthesis]
    return said | {"Job": f"{result.job_id} (seed {result.seed})"}


def sweep_table(result: Result) -> Table:
    head = ["iterations", "queries", *_RATE_HEAD]
    points = result.sweep or []
    return Table(head, [[f"{p.iterations}", f"{p.queries}", *_cells(p.success)] for p in points])


def comparison_table(results: Mapping[str, Result]) -> Table:
    rows = [
        [
            comparison_label(label, result),
            f"{result.schedule.queries:,}",
            _two_qubit_gates(result),
            *_cells(result.success),
        ]
        for label, result in results.items()
    ]
    return Table(["", "queries", "2q gates", *_RATE_HEAD], rows)


def comparison_backends(results: Mapping[str, Result]) -> str:
    return f"Backends: {', '.join(dict.fromkeys(map(where, results.values())))}"


def comparison_label(label: str, result: Result) -> str:
    return label + {"virtual": " (noise model)", "stand_in": " (stand-in)"}.get(kind(result), "")


def _two_qubit_gates(result: Result) -> str:
    """A simulator takes wider gates whole, so its count says nothing of the cost."""
    circuit = result.circuit
    return f"{circuit.two_qubit_gates:,}" if circuit and not circuit.wider_gates else "–"


def _cells(success: Success) -> list[str]:
    expected = (success.predicted, success.ideal, success.classical)
    return [percent(success.measured), interval(success), *map(percent, expected)]


def comparison_notes(results: Mapping[str, Result], failures: Mapping[str, Exception]) -> list[str]:
    warnings = [f"{label}: {text}" for label, each in results.items() for text in each.warnings]
    return [*warnings, *(f"{label} has no result. {error}" for label, error in failures.items())]
