"""Routes circuits on a device with Qiskit's SABRE router, where no AND tree fits.

Only the computing half of an operator is routed. Its inverse uncomputes, and also reverses the
SWAPs. Each operator therefore ends in the layout that it began in, and is routed once for all
rounds.
"""

import statistics
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from functools import lru_cache

import rustworkx
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout, SabreSwap

from rmn_search.compiler.blocks import ComputeUncompute, Piece
from rmn_search.compiler.error_model import cz_errors, cz_seconds
from rmn_search.compiler.ops import CZ, Op, cx
from rmn_search.devices.device import Device

Pairs = tuple[tuple[int, int], ...]

# The device qubit that holds each logical one. Routing uses these qubits and no others.
Layout = tuple[int, ...]

# Fixed, because Qiskit's default is the number of cores, and the same job must give the same
# circuit on every machine.
_TRIALS = 8

# The start of a long round says enough about which qubits belong together.
_GATES_FOR_LAYOUT = 2000


def largest_region(device: Device) -> int:
    """Returns the size of the largest connected set of working qubits."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list([(a, b) for a in device.graph for b in device.graph[a]])
    sizes = [len(part & device.graph.keys()) for part in rustworkx.connected_components(graph)]
    return max([*sizes, min(len(device.graph), 1)])


@lru_cache(maxsize=64)
def good_regions(device: Device, size: int, count: int) -> list[tuple[int, ...]]:
    """Returns up to `count` connected sets of `size` qubits, fewest expected errors first.

    One set is grown from each qubit, by adding the neighbour with the fewest expected errors.
    """
    step = {a: {b: cz_errors(device, a, b) for b in device.graph[a]} for a in device.graph}
    seconds = statistics.median([cz_seconds(device, a, b) for a in step for b in step[a]] or [0])
    # Each qubit's own errors per gate. A qubit waits through several gates for each that acts on
    # it, and is read once.
    own = {
        index: 4 * seconds * device.qubits[index].decay_rate
        + device.qubits[index].readout_error / 20
        for index in step
    }
    regions: dict[frozenset[int], tuple[int, float, tuple[int, ...]]] = {}
    for seed in step:
        region, total, missing = [seed], own[seed], 0
        links: dict[int, list[float]] = defaultdict(list)
        while len(region) < size:
            for neighbour in step[region[-1]].keys() - region:
                links[neighbour].append(step[region[-1]][neighbour])
            if not links:
                break
            # A second coupler into the region saves SWAPs. On a dense device, a qubit that is
            # coupled to the whole region needs none, so such qubits come first.
            absent, errors, best = min(
                (
                    len(region) - len(each) if device.is_dense else 0,
                    own[q] + statistics.fmean(each) / min(len(each), 2) ** 0.5,
                    q,
                )
                for q, each in links.items()
            )
            del links[best]
            region.append(best)
            total, missing = total + errors, missing + absent
        else:
            regions[frozenset(region)] = (missing, total, tuple(region))
    return [region for *_, region in sorted(regions.values())[:count]]


def choose_layout(ops: Iterable[Op], region: tuple[int, ...], device: Device, seed: int) -> Layout:
    """Assigns the circuit's logical qubits to the region's qubits so that few SWAPs are needed."""
    edges = _edges(region, device)
    pairs = [op for op in ops if isinstance(op, CZ)][:_GATES_FOR_LAYOUT]
    if len(edges) == len(region) * (len(region) - 1):
        return region
    sabre = SabreLayout(
        CouplingMap(edges), seed=seed, swap_trials=2, layout_trials=_TRIALS, skip_routing=True
    )
    circuit = _skeleton(pairs, len(region))
    sabre(circuit)
    return tuple(region[sabre.property_set["layout"][qubit]] for qubit in circuit.qubits)


def route(pieces: Iterable[Piece], layout: Layout, device: Device) -> list[Piece]:
    """Maps logical gates onto device qubits and adds SWAPs. Every piece ends in `layout`."""
    routed: list[Piece] = []
    for piece in pieces:
        if isinstance(piece, ComputeUncompute):
            compute, moved = _route(piece.compute, layout, device)
            routed.append(ComputeUncompute(compute, route(piece.inside, moved, device)))
        else:
            ops, moved = _route(piece, layout, device)
            routed.append(ops + _restore(moved, layout, device))
    return routed


def _route(ops: Sequence[Op], layout: Layout, device: Device) -> tuple[list[Op], Layout]:
    """Returns the routed gates, and the layout in which they end."""
    # The router sees only the CZ gates. It keeps their order on each qubit, so the one-qubit gates
    # can be put back between them.
    queues: dict[int, deque[Op]] = defaultdict(deque)
    for op in ops:
        for qubit in op if isinstance(op, CZ) else (op.qubit,):
            queues[qubit].append(op)
    holder = list(range(len(layout)))
    routed: list[Op] = []

    def emit_one_qubit_gates(place: int) -> None:
        queue = queues[holder[place]]
        while queue and not isinstance(op := queue.popleft(), CZ):
            routed.append(op._replace(qubit=layout[place]))

    pairs = tuple(op for op in ops if isinstance(op, CZ))
    for name, first, second in _sabre(pairs, _edges(layout, device), len(layout)):
        if name == "swap":
            routed += _swap(layout[first], layout[second])
            holder[first], holder[second] = holder[second], holder[first]
        else:
            emit_one_qubit_gates(first)
            emit_one_qubit_gates(second)
            routed.append(CZ(layout[first], layout[second]))
    for place in range(len(layout)):
        emit_one_qubit_gates(place)
    return routed, tuple(layout[holder.index(qubit)] for qubit in range(len(layout)))


@lru_cache(maxsize=256)
def _sabre(pairs: Pairs, edges: Pairs, size: int) -> list[tuple[str, int, int]]:
    if set(pairs) <= set(edges):
        return [("cz", *pair) for pair in pairs]
    sabre = SabreSwap(CouplingMap(edges), heuristic="decay", seed=0, trials=_TRIALS)
    circuit = sabre(_skeleton(pairs, size))
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    return [(gate.name, index[gate.qubits[0]], index[gate.qubits[1]]) for gate in circuit.data]


def _restore(moved: Layout, layout: Layout, device: Device) -> list[Op]:
    """Returns SWAPs that lead from the layout `moved` back to `layout`."""
    if moved == layout:
        return []
    graph = rustworkx.PyGraph(multigraph=False)
    graph.extend_from_edge_list(list(_edges(moved, device)))
    homes = {qubit: moved.index(home) for qubit, home in enumerate(layout)}
    swaps = rustworkx.graph_token_swapper(graph, homes, trials=_TRIALS, seed=0)
    return [op for first, second in swaps for op in _swap(moved[first], moved[second])]


def _swap(first: int, second: int) -> list[Op]:
    return cx(first, second) + cx(second, first) + cx(first, second)


@lru_cache(maxsize=64)
def _edges(qubits: tuple[int, ...], device: Device) -> Pairs:
    """Returns the couplings among these qubits in both directions, as indices into `qubits`."""
    position = {qubit: index for index, qubit in enumerate(qubits)}
    return tuple(
        (position[a], position[b]) for a in qubits for b in sorted(device.graph[a]) if b in position
    )


def _skeleton(pairs: Iterable[tuple[int, int]], size: int) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.cz(*pair)
    return circuit
