"""What there is to say about several results side by side, whichever way they are then shown."""

from collections import Counter
from collections.abc import Mapping

from rmn_search.analysis.result import Result
from rmn_search.display.figures import Table
from rmn_search.display.wording import RATE_HEAD, rate_cells, where


def comparison_table(results: Mapping[str, Result]) -> Table:
    rows = [
        [
            label,
            f"{result.schedule.queries:,}",
            _two_qubit_gates(result),
            *rate_cells(result.success),
        ]
        for label, result in zip(comparison_labels(results), results.values(), strict=True)
    ]
    return Table(["", "queries", "2q gates", *RATE_HEAD], rows)


def comparison_backends(results: Mapping[str, Result]) -> str:
    return "On " + ", ".join(dict.fromkeys(map(where, results.values())))


def comparison_labels(results: Mapping[str, Result]) -> list[str]:
    """Where the backends differ, marks each that might be taken for hardware."""

    def mark(result: Result) -> str:
        if result.rehearsal:
            return " (stand-in)"
        return " (noise model)" if result.backend_kind == "virtual" else ""

    differ = len(set(map(where, results.values()))) > 1
    return [label + (mark(result) if differ else "") for label, result in results.items()]


def _two_qubit_gates(result: Result) -> str:
    """A simulator takes wider gates whole, so its count says nothing of the cost."""
    circuit = result.circuit
    return f"{circuit.two_qubit_gates:,}" if circuit and not circuit.wider_gates else "–"


def comparison_notes(results: Mapping[str, Result], failures: Mapping[str, Exception]) -> list[str]:
    own = [(label, text) for label, each in results.items() for text in each.warnings]
    runs = Counter(text for _, text in set(own))
    shared = {text for text, count in runs.items() if count == len(results) > 1}
    labelled = (f"{'Every run' if text in shared else label}: {text}" for label, text in own)
    warnings = list(dict.fromkeys(labelled))
    sizes = {each.search_space for each in results.values()}
    known = (each for each in results.values() if each.marked_count_source != "estimated")
    counts = {each.marked_count for each in known} - {None}
    if len(sizes) > 1 or len(counts) > 1:
        warnings.insert(0, "These problems differ in size or in number of solutions.")
    return [*warnings, *(f"{label} has no result. {error}" for label, error in failures.items())]
