"""Finds the compiler's parity networks by breadth-first search, and prints both tables.

python -m scripts.parity_networks

A state of the search is the parity that each qubit holds, together with the set of parities that
have appeared so far. Many networks tie for the fewest CX gates. For a whole round, the pair with
the fewest expected errors on a uniform device wins, which favours few pulses and little waiting.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from rmn_search.compiler.blocks import diagonal, read_network
from rmn_search.compiler.error_model import expected_errors
from rmn_search.compiler.lowering import lower
from rmn_search.compiler.ops import H, OneQubitGate, Op, bind
from rmn_search.devices.device import Coupler, Device, Qubit

# The couplings of each shape. A CX may run either way along each.
SHAPES = {
    2: {"pair": "01"},
    3: {"line": "01 12", "triangle": "01 02 12"},
    4: {"line": "01 12 23", "star": "01 02 03", "square": "01 12 23 30"},
}

# Typical of IBM's Heron processors.
_QUBIT = Qubit("", error=2.5e-4, readout=(0, 0), seconds=3e-8, t1=1.5e-4, t2=1e-4)
_CZ_ERROR, _CZ_SECONDS = 3e-3, 8e-8

# The parity that each qubit holds, as a bit mask over the variables.
Parities = tuple[int, ...]


class Search:
    """A breadth-first search on one shape. A state is an integer: the parities, then the set."""

    def __init__(self, qubits: int, couplings: str) -> None:
        self.qubits, self.mask = qubits, 2**qubits - 1
        self.gates = [gate for pair in couplings.split() for gate in (pair, pair[::-1])]
        # Each qubit's own variable is there from the start, and needs no bit in the set.
        wanted = [parity for parity in range(2**qubits) if parity.bit_count() > 1]
        self.flags = np.zeros(2**qubits, np.int32)
        self.flags[wanted] = 1 << qubits**2 + np.arange(len(wanted))
        self.complete = int(self.flags.sum())
        self.frontier = np.array([self._pack(tuple(1 << q for q in range(qubits)))], np.int32)
        self.distance = np.full(2 ** (qubits**2 + len(wanted)), -1, np.int8)
        self.distance[self.frontier] = self.length = 0

    def advance(self) -> list[Parities]:
        """Adds a gate. Returns the new endings of networks that have passed every parity."""
        reached = []
        for gate in self.gates:
            states, held = self._apply(self.frontier, gate)
            reached.append(states | self.flags[held])
        states = np.concatenate(reached)
        self.frontier, self.length = np.unique(states[self.distance[states] < 0]), self.length + 1
        self.distance[self.frontier] = self.length
        return [
            tuple(int(state) >> self.qubits * q & self.mask for q in range(self.qubits))
            for state in self.frontier[self.frontier & self.complete == self.complete]
        ]

    def networks(self, ending: Parities) -> list[str]:
        """Returns every shortest network that passes all parities and ends in these."""
        return [" ".join(gates) for gates in self._paths(self._pack(ending) | self.complete)]

    def _paths(self, state: int) -> Iterator[tuple[str, ...]]:
        if self.distance[state] == 0:
            yield ()
            return
        for gate in self.gates:
            before, _ = self._apply(state, gate)  # A CX is its own inverse.
            flag = int(self.flags[self._apply(before, gate)[1]])
            for earlier in sorted({before, before & ~flag}) if state & flag == flag else ():
                if self.distance[earlier] == self.distance[state] - 1:
                    yield from ((*path, gate) for path in self._paths(earlier))

    def _apply(self, states: Any, gate: str) -> tuple[Any, Any]:
        """Returns a state, or an array of them, after a CX, and the parity on its target."""
        control, target = (self.qubits * int(position) for position in gate)
        states = states ^ (states >> control & self.mask) << target
        return states, states >> target & self.mask

    def _pack(self, parities: Parities) -> int:
        return sum(parity << self.qubits * qubit for qubit, parity in enumerate(parities))


def line_network(qubits: int) -> str:
    """Returns a shortest network on a line that restores every qubit; on a tie, the shallowest."""
    line = " ".join(f"{qubit}{qubit + 1}" for qubit in range(qubits - 1))
    search, restored = Search(qubits, line), tuple(1 << qubit for qubit in range(qubits))
    while restored not in search.advance():
        pass
    return min(search.networks(restored), key=lambda each: (depth(each), each))


def round_networks(qubits: int, couplings: str) -> tuple[str, str]:
    """Returns networks for the oracle and the diffusion, with the fewest gates together.

    In the Hadamard basis a network applies the inverse transpose of its linear map. The diffusion
    therefore undoes the oracle's map if its own map is the transpose of the oracle's.
    """
    search, lengths, totals = Search(qubits, couplings), dict[Parities, int](), {}
    # Go on until a pair with a longer network could not even tie with the best so far.
    while not totals or min(lengths.values()) + search.length < min(totals.values()):
        lengths |= dict.fromkeys(search.advance(), search.length)
        totals = {
            ending: length + lengths[transposed(ending)]
            for ending, length in lengths.items()
            if transposed(ending) in lengths
        }
        if not len(search.frontier):
            break
    fewest = min(totals.values())
    pairs = (
        pair
        for ending, total in totals.items()
        if total == fewest
        for pair in product(search.networks(ending), search.networks(transposed(ending)))
    )
    return min(sorted(pairs), key=lambda pair: round_errors(qubits, couplings, *pair))


def depth(network: str) -> int:
    layers: dict[str, int] = {}
    for gate in network.split():
        layers |= dict.fromkeys(gate, 1 + max(layers.get(qubit, 0) for qubit in gate))
    return max(layers.values())


def transposed(parities: Parities) -> Parities:
    positions = range(len(parities))
    return tuple(sum((parities[j] >> i & 1) << j for j in positions) for i in positions)


def round_errors(qubits: int, couplings: str, oracle: str, diffusion: str) -> float:
    """Returns the errors expected in two rounds with these networks on a uniform device."""
    search = range(qubits)
    couplers = (Coupler(pair, "cz", _CZ_ERROR, _CZ_SECONDS) for pair in read_network(couplings))
    device = Device("uniform", "sx", dict.fromkeys(search, _QUBIT), tuple(couplers))
    hadamards: list[Op] = [OneQubitGate(qubit, H) for qubit in search]
    zeros = [tuple((qubit, False) for qubit in search)]
    one_round = [
        op
        for network in (oracle, diffusion)
        for op in bind(diagonal(zeros, search, read_network(network)), np.pi) + hadamards
    ]
    gates, _ = lower(hadamards + 2 * one_round, device)
    return round(sum(expected_errors(gates, device, search)), 12)


def main() -> None:
    print("LINE_NETWORKS, in rmn_search/compiler/blocks.py")
    for qubits in SHAPES:
        print(f"    {qubits}: {line_network(qubits)!r}", flush=True)
    print("ROUND_NETWORKS, in rmn_search/compiler/parity_networks.py")
    for qubits, shapes in SHAPES.items():
        for name, couplings in shapes.items():
            print(f"    {qubits}, {name}: {round_networks(qubits, couplings)}", flush=True)


if __name__ == "__main__":
    main()
