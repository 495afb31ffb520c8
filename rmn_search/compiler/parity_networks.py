"""A whole round on two to four qubits with no ancilla, for any set of solutions.

The oracle is diagonal, so it is a parity network with an Rz on each parity. The diffusion is the
same in the Hadamard basis. About a third of a network's CX gates only restore the qubits, and those
can be left out. CX gates leave the uniform state unchanged, so they commute with the diffusion.
The diffusion's network is therefore chosen to undo the linear map that the oracle's network leaves
behind, and the round as a whole is exact.
"""

import heapq
from functools import lru_cache

import rustworkx

from rmn_search.compiler.blocks import ParityNetwork, read_network
from rmn_search.compiler.error_model import cz_errors, cz_seconds
from rmn_search.compiler.regions import good_regions
from rmn_search.devices.device import Device

# The oracle's network and the diffusion's, by the number of qubits and the shape of their
# couplings. `python -m scripts.parity_networks` finds them.
ROUND_NETWORKS = {
    2: {"pair": ("01", "10")},
    3: {
        "line": ("10 21 12 01 12", "12 01 10 21 10"),
        "triangle": ("01 20 12 10", "02 10 21 20"),
    },
    4: {
        "line": (
            "01 21 10 32 21 01 32 21 10 32 21 01 32 12",
            "32 12 01 23 12 01 32 12 01 23 12 01 32 21",
        ),
        "star": ("01 20 30 10 03 20 01 03 10 20 30 02", "01 30 20 10 02 30 01 02 10 30 20 03"),
        "square": ("01 21 32 03 10 30 23 12 30 10 23", "10 23 12 30 23 30 10 03 32 21 01"),
    },
}

_PLACES = 4
# A dense device has too many positions to try, so only its best few qubits are used.
_DENSE_REGION = 6

# The qubit of each variable, the oracle's network and the diffusion's.
PlacedNetworks = tuple[tuple[int, ...], ParityNetwork, ParityNetwork]


@lru_cache(maxsize=64)
def placed_networks(device: Device, qubits: int) -> list[PlacedNetworks]:
    """Tries each pair of networks at every position, and returns those with the fewest errors."""
    if qubits not in ROUND_NETWORKS:
        return []
    usable = list(good_regions(device, _DENSE_REGION)[0] if device.is_dense else device.graph)
    couplings = rustworkx.PyGraph(multigraph=False)
    couplings.add_nodes_from(usable)
    couplings.add_edges_from_no_data(
        [(i, j) for i, a in enumerate(usable) for j, b in enumerate(usable) if b in device.graph[a]]
    )
    found: list[PlacedNetworks] = []
    for texts in ROUND_NETWORKS[qubits].values():
        oracle, diffusion = map(read_network, texts)
        shape = rustworkx.PyGraph(multigraph=False)
        shape.extend_from_edge_list([*oracle, *diffusion])
        for mapping in rustworkx.vf2_mapping(couplings, shape, subgraph=True, induced=False):
            place = tuple(usable[node] for node in sorted(mapping, key=mapping.__getitem__))
            found.append((place, oracle, diffusion))

    def errors(placed: PlacedNetworks) -> float:
        place, oracle, diffusion = placed
        pairs = [(place[a], place[b]) for a, b in (*oracle, *diffusion)]
        seconds = sum(cz_seconds(device, *pair) for pair in pairs)
        gates = sum(cz_errors(device, *pair) for pair in pairs)
        # A qubit waits for about half of a round, and there are about two rounds.
        own = (device.qubits[index] for index in place)
        return gates + sum(q.decay_rate * seconds + q.readout_error for q in own) / 2

    best: dict[frozenset[int], PlacedNetworks] = {}
    for placed in heapq.nsmallest(12 * _PLACES, found, key=errors):
        best.setdefault(frozenset(placed[0]), placed)
    return list(best.values())[:_PLACES]
