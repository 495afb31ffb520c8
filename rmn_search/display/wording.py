"""What there is to say about a result, whichever way it is then shown."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from rmn_search.analysis.assignments import assignment_text, is_in_range, outcome_text
from rmn_search.analysis.result import AutoSummary, Result, ScheduleSummary, Success, SweepPoint
from rmn_search.backends.cloud.money import dollars, expected_and_most
from rmn_search.display import steps
from rmn_search.display.figures import Table, interval, percent, plural
from rmn_search.request import LADDER, OPTIMISE
from rmn_search.schedules import Schedule

if TYPE_CHECKING:
    from rmn_search.service.schemas.job import Job

KINDS = {
    "plane": "exact two-dimensional simulation, no gates",
    "simulator": "noiseless simulator",
    "virtual": "noise model, not hardware",
    "cloud": "cloud device",
    "stand_in": "stand-in for the cloud, not hardware",
}

_COUNT_SOURCES = {
    "listed": "as listed",
    "counted": "counted classically",
    "given": "as given",
    "estimated": "estimated from measurements",
}
_INITIAL_STATES = {
    "constraints": "prepared from the constraints",
    "qasm": "prepared by your circuit",
}
_FEW_VARIABLES = 12
RATE_HEAD = ("measured", "95% interval", "predicted", "ideal", "classical")
_SYNTHESES = {
    "table": "compiled from a table of its solutions",
    "structure": "compiled from its structure",
}


class Rate(NamedTuple):
    """A chance of success, and where it comes from."""

    name: str
    value: float
    note: str


class Highlight(NamedTuple):
    """One of the few figures that a page shows first."""

    name: str
    text: str
    note: str


class Outcome(NamedTuple):
    """A bitstring, or the values of integer variables, and how often it was measured."""

    label: str
    shots: int
    is_solution: bool
    in_range: bool

    @property
    def verdict(self) -> str:
        return "solution" if self.is_solution else "" if self.in_range else "out of range"


def headline(result: Result) -> str:
    if result.marked_count == 0:
        return "The problem has no solution, so nothing was run"
    if result.dry_run:
        return "Dry run: compiled and predicted, but nothing was run"
    if steps.is_optimisation(result):
        return steps.optimum_headline(result)
    if result.miss_chance is not None:
        return f"No solution was found in {plural(result.shots, 'shot')}, but one may exist"
    found = (
        plural(len(result.solutions), "verified solution") if result.solutions else "No solution"
    )
    if lists_only_some(result):
        found = f"Over {found}"
    ladder_shots = sum(step.shots for step in (result.step_summaries or [])[:-1])
    before = f", after {ladder_shots:,} to estimate the count" if ladder_shots else ""
    return f"{found} in {plural(result.shots, 'shot')}{before}"


def lists_only_some(result: Result) -> bool:
    """Returns whether more solutions were measured than the result lists."""
    return sum(solution.count for solution in result.solutions) < result.hits


def kind(result: Result) -> str | None:
    """Says what kind of backend ran a search, if that is known."""
    return KINDS.get("stand_in" if result.rehearsal else result.backend_kind or "")


def where(result: Result) -> str:
    return f"{result.backend} ({kind(result)})" if kind(result) else result.backend


def highlights(result: Result) -> list[Highlight]:
    """Returns a search's success, solutions, queries and main cost."""
    if result.marked_count == 0:
        return []
    if steps.is_optimisation(result) and result.shots:
        return [*_optimum_highlights(result), _main_cost(result)]
    success, schedule, count = result.success, result.schedule, result.marked_count
    source = _COUNT_SOURCES.get(result.marked_count_source, "not counted")
    estimated = []
    if result.shots:
        found = f"{len(result.solutions):,}{'+' if lists_only_some(result) else ''}"
        total = "total not counted" if count is None else f"of {count:,}, {source}"
        if (estimate := result.count_estimate) and estimate.value:
            total = f"of an estimated {estimate.value:,}"
            ends = steps.count_range(estimate)
            estimated = [Highlight("Estimated count", f"{estimate.value:,}", ends)]
        rate = ("Measured success", percent(success.measured), f"95% interval {interval(success)}")
        solutions = ("Solutions found", found, total)
    else:
        basis = "a ladder has no single one" if steps.is_ladder(result) else "nothing was measured"
        rate = ("Predicted success", percent(success.predicted), basis)
        solutions = ("Solutions", "–" if count is None else f"{count:,}", source)
    iterations = f"{schedule.method}, {plural(schedule.iterations, 'iteration')}"
    note = "in the ladder's longest circuit" if steps.is_ladder(result) else iterations
    queries = ("Oracle queries", f"{schedule.queries:,}", note)
    figures = [Highlight(*each) for each in (rate, solutions, queries)]
    if result.miss_chance is not None and result.shots:
        figures[0] = _miss_highlight(result)
    elif steps.is_ladder(result) and result.shots:
        figures[0] = Highlight("Hits", f"{result.hits:,}", "over all the ladder's rungs")
    return [*estimated, *figures, _main_cost(result)]


def _optimum_highlights(result: Result) -> list[Highlight]:
    optimum = result.optimum
    return [
        Highlight(
            "Best value found",
            steps.number(optimum.value if optimum else None),
            f"to {optimum.sense.replace('ize', 'ise')}" if optimum else "no solution was found",
        ),
        _miss_highlight(result),
        Highlight(
            "Queries and checks", f"{result.total_queries:,}", f"for {result.search_space:,} states"
        ),
    ]


def _miss_highlight(result: Result) -> Highlight:
    miss = result.miss_chance
    missed = "if a better solution exists" if result.optimum else "if a solution exists"
    if miss is None:
        return Highlight("Chance of a miss", "unknown", "the search was cut short")
    if miss == 0 and result.optimum:
        return Highlight("Chance of a miss", "0%", "the variables' ranges allow no better value")
    if miss < 1e-4:
        return Highlight("Chance of a miss", "<0.01%", missed)
    return Highlight("Chance of a miss", percent(miss), f"at most, {missed}")


def _main_cost(result: Result) -> Highlight:
    estimate, circuit = result.estimate, result.circuit
    if estimate and estimate.usd is not None:
        most = dollars(estimate.max_usd or estimate.usd)
        return Highlight("Estimated cost", dollars(estimate.usd), f"at most {most}")
    if circuit is None:
        variables = len(result.integers or result.variables)
        return Highlight("Variables", f"{variables:,}", "no gates were run")
    return Highlight("Circuit depth", f"{circuit.depth:,}", f"on {plural(circuit.qubits, 'qubit')}")


def solution_table(result: Result, limit: int) -> Table:
    """Lists the most frequent solutions: by their values if they have integers, else as bits."""
    shown = result.solutions[:limit]
    if result.integers:
        rows = [[*(f"{v:d}" for v in s.assignment.values()), f"{s.count:,}"] for s in shown]
        return Table([*(each.name for each in result.integers), "shots"], rows)
    rows = [[each.bits, _true_variables(each.assignment), f"{each.count:,}"] for each in shown]
    return Table(["bits", "true variables", "shots"], rows)


def solution_note(result: Result, shown: int) -> str:
    """Explains a `solution_table` with this many rows."""
    order = "" if result.integers else f" The leftmost bit is {result.variables[0]}."
    rest = f" These are the {shown} most frequent." if shown < len(result.solutions) else ""
    if result.optimum:
        rest += " Only those with the best value are listed."
    if any(not each.count for each in result.solutions[:shown]):
        rest += " One with no shots was met by the ladder alone."
    return f"Each was checked against the problem.{order}{rest}"


def job_note(job: Job) -> str | None:
    """Returns what is holding a job up, or else the last word on it."""
    return (job.cloud.note if job.cloud else None) or job.history[-1].message


def length(schedule: Schedule | ScheduleSummary) -> str:
    queries = plural(schedule.queries, "query", "queries")
    if schedule.method == LADDER:
        return f"a ladder of Grover searches, with up to {queries}"
    return f"{schedule.method}: {plural(schedule.iterations, 'iteration')}, {queries}"


def outcomes(result: Result, limit: int = 8) -> list[Outcome]:
    """Returns the most frequent outcomes and the most frequent solutions, up to `limit` of each."""
    solutions = dict.fromkeys(solution.bits for solution in result.solutions)
    # In an optimisation, the other outcomes are solutions too, as often as not.
    frequent = () if result.optimum else islice(result.counts, limit)
    shown = {*frequent, *islice(solutions, limit)}
    ranked = sorted(shown, key=lambda bits: (-result.counts.get(bits, 0), bits))
    integers = result.integers or ()
    return [
        Outcome(
            outcome_text(integers, bits) or bits,
            result.counts.get(bits, 0),
            is_solution=bits in solutions,
            in_range=is_in_range(integers, bits),
        )
        for bits in ranked
    ]


def rates(result: Result) -> list[Rate]:
    """Returns the chances that one shot is a solution. A ladder has one for each rung instead."""
    if result.marked_count == 0 or steps.is_ladder(result):
        return []
    success = result.success
    hits = f"{plural(result.hits, 'hit')}, 95% interval {interval(success)}"
    queries = plural(result.schedule.queries, "query", "queries")
    initial = success.initial if result.initial_state in _INITIAL_STATES else None
    source = "" if initial is None else ", all from the initial state"
    known = [
        ("measured", success.measured, hits),
        ("predicted", success.predicted, "estimated for this backend"),
        ("ideal", success.ideal, "the schedule without noise"),
        ("classical", success.classical, f"{queries}, then a guess{source}"),
        ("classical, in range", success.classical_in_range, "the same, trying no spare code"),
        ("initial state", initial, "no query"),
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
        label = "Solution" if len(result.solutions) == 1 else "Top solution"
        said["Best solution" if result.optimum else label] = _assignment(
            result.solutions[0].assignment
        )
    said |= steps.facts(result)
    said |= {
        "Problem": f"{_size(result)}, {solutions}",
        "Backend": where(result),
        "Schedule": length(result.schedule),
    }
    if result.requested_method not in (None, result.schedule.method, OPTIMISE):
        said["Asked for"] = result.requested_method or ""
    if result.blind:
        said["Blind"] = "nothing was solved classically"
    if result.initial_state in _INITIAL_STATES:
        said["Initial state"] = _INITIAL_STATES[result.initial_state]
    if circuit:
        wider = f", {plural(circuit.wider_gates, 'wider gate')}" if circuit.wider_gates else ""
        said["Circuit"] = (
            f"{plural(circuit.qubits, 'qubit')}, "
            f"{plural(circuit.two_qubit_gates, 'two-qubit gate')}{wider}, "
            f"depth {circuit.depth:,}"
        )
        said["Oracle"] = _SYNTHESES[circuit.oracle_synthesis]
    said |= _device_facts(result)
    if result.job_id:  # A search from `compile_search` has no job.
        said["Job"] = f"{result.job_id} (seed {result.seed})"
    if result.problem_id:
        said["Problem id"] = result.problem_id
    return said


def _size(result: Result) -> str:
    if not result.integers:
        return plural(len(result.variables), "variable")
    return f"{plural(len(result.integers), 'variable')} on {plural(len(result.variables), 'qubit')}"


def _assignment(values: Mapping[str, bool | int]) -> str:
    if len(values) <= _FEW_VARIABLES or not all(isinstance(v, bool) for v in values.values()):
        return assignment_text(values)
    return f"true: {_true_variables(values)}"


def _true_variables(values: Mapping[str, bool | int]) -> str:
    return " ".join(name for name in values if values[name]) or "none"


def _placement(variables: list[str], qubits: list[str]) -> str:
    """Names the device's qubit for each variable, and then the ancillas'.

    >>> _placement(["a", "b"], ["25", "37", "45", "44"])
    '25 (a), 37 (b); ancillas on 45, 44'
    """
    search = ", ".join(f"{qubit} ({name})" for name, qubit in zip(variables, qubits, strict=False))
    ancillas = qubits[len(variables) :]
    noun = "ancilla" if len(ancillas) == 1 else "ancillas"
    return f"{search}; {noun} on {', '.join(ancillas)}" if ancillas else search


def _device_facts(result: Result) -> dict[str, str]:
    success, estimate, said = result.success, result.estimate, {}
    if result.physical_qubits:
        said["Placed on"] = _placement(result.variables, result.physical_qubits)
    if result.circuit and result.circuit.gates:
        gates = ", ".join(f"{count:,} {name}" for name, count in result.circuit.gates.items())
        said["Native gates"] = f"{gates} ({result.circuit.construction} construction)"
    if result.circuit and result.circuit.expected_errors:
        sources = result.circuit.expected_errors.items()
        each = ", ".join(f"{name.replace('_', '-')} {count:.2g}" for name, count in sources)
        said["Errors a shot"] = f"{each} (predicted)"
    if scale := result.error_scale:
        said["Error scale"] = f"{scale.value:g} times those errors. {scale.basis}"
    if chosen := {name: value for name, value in (result.provider_options or {}).items() if value}:
        said["Options"] = ", ".join(f"{name}={value}" for name, value in chosen.items())
    has_ancillas = result.circuit and result.circuit.qubits > len(result.variables)
    if has_ancillas and success.ancillas_zero is not None:
        said["Post-selected"] = (
            f"{percent(success.ancillas_zero)} among the {percent(success.ancillas_zero_share)} "
            "of shots whose ancillas read zero"
        )
    if success.readout_corrected is not None:
        said["Corrected"] = f"{percent(success.readout_corrected)} with readout errors undone"
    if estimate:
        most = estimate.max_usd
        price = "" if most is None else f"{expected_and_most(estimate.usd, most)}. "
        said["Estimated cost"] = price + estimate.basis
    if result.provider_job_id and result.backend_kind == "cloud":
        said["Provider's id"] = result.provider_job_id
    return said


def _auto_table(auto: AutoSummary) -> Table:
    rows = [
        [
            f"{each.method}, {each.construction}"
            + (", from the constraints" if each.initial_state == "constraints" else "")
            + (" (chosen)" if each is auto.chosen else ""),
            f"{each.queries:,}",
            f"{len(each.physical_qubits)}",
            percent(each.predicted),
            percent(each.ideal),
        ]
        for each in (auto.chosen, *auto.runners_up)
    ]
    return Table(["auto weighed", "queries", "qubits", "predicted", "ideal"], rows)


def detail_tables(result: Result) -> list[Table]:
    return [
        *steps.tables(result),
        *([_sweep_table(result.sweep)] if result.sweep and not steps.is_ladder(result) else []),
        *([_auto_table(result.auto)] if result.auto else []),
    ]


def _sweep_table(points: list[SweepPoint]) -> Table:
    head = ["iterations", "queries", *RATE_HEAD]
    return Table(
        head, [[f"{p.iterations}", f"{p.queries}", *rate_cells(p.success)] for p in points]
    )


def rate_cells(success: Success) -> list[str]:
    """Returns a table's cells under `RATE_HEAD`."""
    expected = (success.predicted, success.ideal, success.classical)
    return [percent(success.measured), interval(success), *map(percent, expected)]
