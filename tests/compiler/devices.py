"""Made-up devices of every native gate set and several shapes."""

import random
from functools import cache
from itertools import combinations

import rustworkx

from rmn_search.devices.device import Coupler, Device, Qubit

# The pulses, the gate for a CZ, and the gate for part of one.
GATE_SETS = {
    "heron": ("sx", "cz", None),
    "eagle": ("sx", "ecr", None),
    "falcon": ("sx", "cx", None),
    "fractional": ("rx", "cz", "rzz"),
    "willow": ("u", "cz", None),
    "sycamore": ("u", "syc", "syc"),
    "iqm": ("r", "cz", None),
    "rigetti": ("quarter_rx", "cz", None),
    "ionq": ("quarter_r", "rzz", "rzz"),
    "aqt": ("r", "rxx", "rxx"),
}

SHAPES = {
    "heavy_hex": list(rustworkx.generators.heavy_hex_graph(3).edge_list()),
    "grid": list(rustworkx.generators.grid_graph(3, 4).edge_list()),
    "line": [(qubit, qubit + 1) for qubit in range(7)],
    "complete": list(combinations(range(9), 2)),
}


def make_device(edges, gate_set="heron", seed=0):
    draw = random.Random(seed)
    pulses, gate, partial = GATE_SETS[gate_set]
    qubits = {
        index: Qubit(
            f"q{index}",
            draw.uniform(1e-4, 5e-4),
            (draw.uniform(0.005, 0.02), draw.uniform(0.005, 0.02)),
            seconds=3e-8,
            t1=draw.uniform(1e-4, 3e-4),
            t2=draw.uniform(5e-5, 2e-4),
        )
        for index in sorted({qubit for edge in edges for qubit in edge})
    }
    couplers = tuple(
        Coupler(tuple(draw.sample(edge, 2)), gate, draw.uniform(2e-3, 6e-3), 8e-8, partial)
        for edge in edges
    )
    return Device("test:device", pulses, qubits, couplers)


@cache
def shaped_device(shape, gate_set="heron", seed=0):
    return make_device(SHAPES[shape], gate_set, seed)
