"""Has the compiler place a search on a device, in the few ways that are worth comparing."""

from collections.abc import Sequence

from rmn_search.compiler.construction import constructions, estimate_two_qubit_gates
from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.compiler.oracle_circuit import OracleCircuit
from rmn_search.compiler.regions import largest_region
from rmn_search.devices.device import Device
from rmn_search.errors import SearchError
from rmn_search.planner.candidates import CandidateMaker
from rmn_search.planner.outlines import outline_round
from rmn_search.planner.plan import Search
from rmn_search.planner.resources import Resources
from rmn_search.planner.starts import Start

# Routing is the slow part of compiling, and a round this long gives only noise on any device.
_MAX_ROUND_GATES = 20_000
# What an ancilla is worth when comparing circuits before routing: it decays, and is in the way.
_GATES_PER_ANCILLA = 8


def compile_for(
    search: Search, start: Start, device: Device, max_qubits: int | None = None
) -> CandidateMaker:
    """Places each promising form of the oracle on the device.

    Args:
        max_qubits: The most qubits to use, ancillas included; by default, all that are connected.

    Raises:
        SearchError: If the search does not fit.
    """
    qubits, room, state = search.oracle.qubits, largest_region(device), start.state
    if qubits > room:
        raise SearchError(
            "too_large_for_backend",
            f"backend: {device.name} has {room} working qubits that are connected, and this job "
            f"needs {qubits}. Use a larger device or a noiseless simulator.",
        )
    oracles = oracle_circuits(
        state.oracle,
        synthesis=search.oracle_synthesis,
        max_ancillas=min(room, max_qubits or room) - state.active,
        marked_count=search.marked_count,
        unprepared=state.unprepared,
    )
    resources = []
    for oracle in _promising(oracles):
        outline = outline_round(oracle, state)
        resources += [
            Resources(construction, search.error_scale or 1.0, outline=outline)
            for construction in constructions(oracle, device, state, max_qubits)
        ]
    return CandidateMaker(search, start, resources)


def _promising(oracles: Sequence[OracleCircuit]) -> list[OracleCircuit]:
    """Returns the smallest circuit of each synthesis, unless the other's is far smaller."""
    gates = {oracle: estimate_two_qubit_gates(oracle) for oracle in oracles}
    fewest = min(gates.values())
    if fewest > _MAX_ROUND_GATES:
        raise SearchError(
            "too_large_for_backend",
            f"backend: one query of this oracle needs about {fewest:,} two-qubit gates on a "
            f"device, and the limit is {_MAX_ROUND_GATES:,}. Use a noiseless simulator.",
        )
    best: dict[str, OracleCircuit] = {}
    for oracle in sorted(gates, key=lambda each: gates[each] + _GATES_PER_ANCILLA * each.ancillas):
        if gates[oracle] <= min(3 * fewest, _MAX_ROUND_GATES):
            best.setdefault(oracle.synthesis, oracle)
    return list(best.values())
