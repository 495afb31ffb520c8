"""Finds small connected sets of good qubits, within which a circuit is then placed and routed."""

import statistics
from collections import defaultdict
from functools import lru_cache

import numpy as np
import rustworkx
from numpy.typing import NDArray

from rmn_search.compiler.error_model import cz_errors, cz_seconds
from rmn_search.devices.device import Device

Region = tuple[int, ...]

# How much a qubit's errors are inflated for each step from the region's first qubit.
_SPREAD = 0.25


@lru_cache(maxsize=16)
def largest_region(device: Device) -> int:
    """Returns the size of the largest connected set of working qubits."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list([(a, b) for a in device.graph for b in device.graph[a]])
    sizes = [len(part & device.graph.keys()) for part in rustworkx.connected_components(graph)]
    return max([*sizes, min(len(device.graph), 1)])


@lru_cache(maxsize=128)
def good_regions(device: Device, size: int) -> list[Region]:
    """Returns connected sets of `size` qubits, fewest expected errors first.

    One set is grown from each qubit, by adding the neighbour with the fewest expected errors. On a
    lattice a compact set needs fewer SWAPs, so distances count too.
    """
    step, own = _errors_per_gate(device)
    regions: dict[frozenset[int], tuple[int, float, Region]] = {}
    for seed in step:
        region, total, missing = [seed], own[seed], 0
        links: dict[int, list[float]] = defaultdict(list)
        depth = {seed: 0}
        while len(region) < size:
            for neighbour in step[region[-1]].keys() - region:
                links[neighbour].append(step[region[-1]][neighbour])
                depth.setdefault(neighbour, depth[region[-1]] + 1)
            if not links:
                break
            # A second coupler into the region saves SWAPs. On a dense device, a qubit that is
            # coupled to the whole region needs none, so such qubits come first.
            absent, _, errors, best = min(
                (
                    len(region) - len(each) if device.is_dense else 0,
                    e * (1 + _SPREAD * depth[q]),
                    e,
                    q,
                )
                for q, each in links.items()
                for e in [own[q] + sum(each) / len(each) / min(len(each), 2) ** 0.5]
            )
            del links[best]
            region.append(best)
            total, missing = total + errors, missing + absent
        else:
            if frozenset(region) not in regions or device.is_dense:
                spread = (
                    float(distances(device, tuple(region)).mean()) if not device.is_dense else 1
                )
                regions[frozenset(region)] = (missing, total * spread, tuple(region))
    return [region for *_, region in sorted(regions.values())]


def distances(device: Device, region: Region) -> NDArray[np.int16]:
    """Returns the number of couplers between each two of a region's qubits, within the region."""
    return rustworkx.distance_matrix(coupling_graph(device, region)).astype(np.int16)


def coupling_graph(device: Device, region: Region) -> rustworkx.PyGraph:
    """Returns the couplings within a region. Node i is the region's i-th qubit."""
    cell = {qubit: index for index, qubit in enumerate(region)}
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(region)
    graph.add_edges_from_no_data(
        [(cell[a], cell[b]) for a in region for b in sorted(device.graph[a]) if b in cell]
    )
    return graph


@lru_cache(maxsize=16)
def _errors_per_gate(device: Device) -> tuple[dict[int, dict[int, float]], dict[int, float]]:
    """Returns the expected errors of a gate on each coupler, and those of each qubit per gate."""
    step = {a: {b: cz_errors(device, a, b) for b in device.graph[a]} for a in device.graph}
    seconds = statistics.median([cz_seconds(device, a, b) for a in step for b in step[a]] or [0])
    # A qubit waits through several gates for each that acts on it, and is read once.
    own = {
        index: 4 * seconds * device.qubits[index].decay_rate
        + device.qubits[index].readout_error / 20
        for index in step
    }
    return step, own
