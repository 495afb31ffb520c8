"""Quick checks that refuse a request which is certain to fail, before any slow work."""

from rmn_search.backends.protocol import Kind
from rmn_search.backends.simulators import SIMULATORS
from rmn_search.compiler.oracle import check_structure
from rmn_search.errors import SearchError
from rmn_search.oracles import Oracle
from rmn_search.planner.plan import is_planned_for_noise
from rmn_search.request import JobSpec
from rmn_search.schedules import Method, check_feasible, fewest_queries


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
    marked_count = spec.marked_count or oracle.listed_count
    if marked_count or not spec.method.needs_count:
        # On a device, the planner shortens some methods for the noise, however long they are.
        shortened = backend_kind not in ("plane", "simulator") and is_planned_for_noise(spec.method)
        max_queries = 0 if shortened else spec.max_queries
        check_feasible(oracle.qubits, marked_count or None, spec.method, max_queries)

    least_queries = 0
    if marked_count and spec.max_queries is None and _aims_above_even_odds(spec.method):
        # No method passes even odds in less than half of the fewest queries for certain success.
        least_queries = fewest_queries(oracle.qubits, marked_count) // 2
    for simulator in SIMULATORS:
        if simulator.name == spec.backend:
            # A round has at least two one-qubit gates on each qubit.
            simulator.check_size(qubits=oracle.qubits, gates=2 * oracle.qubits * least_queries)


def _aims_above_even_odds(method: Method) -> bool:
    return (getattr(method, "epsilon", None) or 0) <= 0.4
