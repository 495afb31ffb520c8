"""What there is to say about a result, whichever way it is then shown."""

from typing import NamedTuple

from service.documents.result import Result

KINDS = {
    "plane": "exact two-dimensional simulation, no gates",
    "simulator": "noiseless simulator",
    "virtual": "noise model, not hardware",
    "cloud": "cloud device",
}

_COUNT_SOURCES = {
    "listed": "as listed",
    "counted": "counted classically",
    "given": "as given, not checked",
}


class Rate(NamedTuple):
    """A chance of success, and where it comes from."""

    name: str
    value: float
    note: str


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
    return f"{found} in {plural(result.shots, 'shot')}"


def interval(result: Result) -> str:
    low, high = result.success.low, result.success.high
    return "–" if low is None else f"{percent(low)} to {percent(high)}"


def rates(result: Result) -> list[Rate]:
    success = result.success
    hits = f"{result.hits:,} of {plural(result.shots, 'shot')}; 95% interval {interval(result)}"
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
    schedule, circuit = result.schedule, result.circuit
    solutions = "solutions not counted"
    if result.marked_count is not None:
        source = _COUNT_SOURCES[result.marked_count_source]
        solutions = f"{plural(result.marked_count, 'solution')} ({source})"
    said = {
        "Problem": f"{plural(len(result.variables), 'variable')}, {solutions}",
        "Backend": result.backend,
        "Schedule": f"{schedule.method}: {plural(schedule.iterations, 'iteration')}, "
        f"{plural(schedule.queries, 'query', 'queries')}",
    }
    if circuit:
        wider = f", {plural(circuit.wider_gates, 'wider gate')}" if circuit.wider_gates else ""
        said["Circuit"] = (
            f"{plural(circuit.qubits, 'qubit')}, "
            f"{plural(circuit.two_qubit_gates, 'two-qubit gate')}{wider}, "
            f"depth {circuit.depth:,}, oracle from its {circuit.oracle_synthesis}"
        )
    return said | {"Job": f"{result.job_id} (seed {result.seed})"}
