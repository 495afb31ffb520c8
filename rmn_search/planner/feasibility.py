"""Quick checks that refuse a request which is certain to fail, before any slow work."""

from rmn_search.backends.protocol import Kind
from rmn_search.backends.simulators import SIMULATORS
from rmn_search.compiler.oracle import check_structure, check_structure_size
from rmn_search.errors import SearchError
from rmn_search.oracles import Oracle
from rmn_search.planner.plan import is_planned_for_noise
from rmn_search.preparation.constraints import formula_to_prepare
from rmn_search.preparation.spec import InitialCircuit, read_initial_state
from rmn_search.request import JobSpec
from rmn_search.schedules import Auto, Grover, Method, Rmn, check_feasible, fewest_queries


def check_request(spec: JobSpec, oracle: Oracle, backend_kind: Kind | None) -> None:
    """Raises the errors that can be found without counting solutions or planning a schedule.

    Args:
        oracle: The request's problem, parsed.
        backend_kind: None for a device that the caller described with an SDK's object.
    """
    try:
        spec.oracle.model_dump_json()
    except ValueError:
        raise SearchError(
            "invalid_oracle", "oracle: the text holds half of a surrogate pair. Send valid Unicode."
        ) from None
    if spec.oracle_synthesis == "structure":
        check_structure(oracle)
    if spec.blind:
        _check_blind(spec, oracle)
    if spec.synthesis == "structure" and backend_kind != "plane":
        check_structure_size(oracle)
    _check_initial_state(spec, oracle)
    if spec.is_optimisation or spec.ladder_growth:
        _check_ladders(spec)
    if spec.estimates_count and not isinstance(spec.sweep, bool) and any(spec.sweep):
        raise SearchError(
            "invalid_sweep",
            "sweep: the schedule's length is not known until the count has been estimated, so a "
            "listed iteration may not exist. Sweep all of them, or give marked_count.",
        )
    marked_count = None if spec.ladder_growth else spec.marked_count or oracle.listed_count
    # Another initial state may need far fewer queries, so the bounds below do not hold for it.
    may_choose = spec.blind and isinstance(spec.method, Auto) and spec.initial_state is None
    uniform = spec.initial_state in (None, "uniform") and spec.initial_success is None
    bounded = uniform and not may_choose
    if marked_count or not spec.method.needs_count:
        # On a device, the planner shortens some methods for the noise, however long they are.
        shortened = backend_kind not in ("plane", "simulator") and is_planned_for_noise(spec.method)
        max_queries = 0 if shortened or not bounded else spec.max_queries
        check_feasible(oracle.qubits, marked_count or None, spec.method, max_queries)

    least_queries = 0
    if bounded and marked_count and spec.max_queries is None and _aims_above_even_odds(spec.method):
        # No method passes even odds in less than half of the fewest queries for certain success.
        least_queries = fewest_queries(oracle.qubits, marked_count) // 2
    for simulator in SIMULATORS:
        if simulator.name == spec.backend:
            # A round has at least two one-qubit gates on each qubit.
            simulator.check_size(qubits=oracle.qubits, gates=2 * oracle.qubits * least_queries)


def _check_blind(spec: JobSpec, oracle: Oracle) -> None:
    if oracle.listed_count is not None:
        cause = "a list of states or a truth table gives its answers away. Give a formula"
    elif spec.oracle_synthesis == "table":
        cause = "a table oracle is built from the solutions. Leave oracle_synthesis out"
    elif (
        isinstance(spec.initial_state, InitialCircuit)
        and spec.marked_count is not None
        and spec.initial_success is None
    ):
        cause = (
            "marked_count does not tell how often your initial state gives a solution. Give "
            "initial_success, or leave marked_count out to have that measured"
        )
    else:
        return
    raise SearchError("invalid_request", f"blind: {cause}, or leave blind out.")


def _check_ladders(spec: JobSpec) -> None:
    """Refuses the fields that an optimisation, or a single ladder, has no use for."""
    subject = "An optimisation" if spec.is_optimisation else "A ladder"
    unusable = {
        "marked_count": spec.marked_count is not None,
        "initial_success": spec.initial_success is not None,
        "sweep": bool(spec.sweep),
        "method": not spec.is_optimisation and spec.method not in (Rmn(), Grover()),
    }
    if field := next((name for name, given in unusable.items() if given), None):
        raise SearchError(
            "invalid_request",
            f"{field}: {subject} runs plain Grover searches of set lengths, and needs no count. "
            "Leave this field out.",
        )
    if spec.is_optimisation and spec.ladder_growth:
        raise SearchError(
            "invalid_request",
            "ladder_growth: this runs a single ladder, and an optimisation needs several. Leave it "
            "out, or replace the objective by a constraint.",
        )


def _check_initial_state(spec: JobSpec, oracle: Oracle) -> None:
    if spec.initial_state == "constraints":
        formula_to_prepare(oracle)
    elif isinstance(spec.initial_state, InitialCircuit):
        read_initial_state(oracle, spec.initial_state)
        if not spec.method.needs_count:
            raise SearchError(
                "invalid_request",
                "method.min_marked_count: a number of solutions says nothing of your initial "
                "state's overlap with them. Leave it out, and give initial_success if you know it.",
            )


def _aims_above_even_odds(method: Method) -> bool:
    return (getattr(method, "epsilon", None) or 0) <= 0.4
