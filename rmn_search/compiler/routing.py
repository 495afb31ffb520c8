"""Places and routes a search on a device, where no AND tree fits.

Only the computing half of a block is routed. Its inverse uncomputes, and also reverses the SWAPs.
Each block therefore ends with every variable in its home cell, and is routed once for all rounds.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import rustworkx

from rmn_search.compiler.beam import Beam, Kind, Route
from rmn_search.compiler.blocks import LINE_NETWORKS, Block, block_gates, diagonal
from rmn_search.compiler.logical import root_gates
from rmn_search.compiler.ops import CZ, TOLERANCE, H, OneQubitGate, Op, cx, inverse, qubits_of
from rmn_search.compiler.oracle_circuit import Pattern
from rmn_search.compiler.regions import Region, coupling_graph, good_regions
from rmn_search.devices.device import Device

_REGIONS = 6
# The beam's width is this divided by the number of CZ gates, within these limits.
_BEAM_WORK, _NARROWEST, _WIDEST = 20_000, 4, 200
# The gates on each coupler of a root, by its size, in half of a block.
_ROOT_GATES = {0: 0, 1: 0, 2: 1, 3: 2}


class Logical(NamedTuple):
    """A search on qubits with all-to-all coupling.

    Attributes:
        variables: The number of qubits that the rounds act on. Ancillas are numbered after them.
        qubits: The number of logical qubits, ancillas included.
        unprepare: The inverse of the circuit that prepares the initial state.
        zeros: The block that applies the phase to the all-zero state.
        finish: The gates between the last round and the measurement.
        measured: The logical qubit that holds each variable of the problem after `finish`.
    """

    variables: int
    qubits: int
    unprepare: Sequence[Op]
    zeros: Block
    oracle: Sequence[Block]
    finish: Sequence[Op]
    measured: Sequence[int]


class Placed(NamedTuple):
    """A search on a device's qubits. `Construction` describes the fields."""

    search: tuple[int, ...]
    home: tuple[int, ...]
    start: Sequence[Op]
    oracle: Sequence[Op]
    diffusion: Sequence[Op]
    finish: Sequence[Op]


def place_and_route(search: Logical, device: Device, cells: int) -> list[Placed]:
    """Returns the best placements found on regions of `cells` qubits, enough for the search."""
    regions = good_regions(device, cells)[:_REGIONS]
    complete = [
        region
        for region in regions
        if all(second in device.graph[first] for first, second in combinations(region, 2))
    ]
    if complete:
        return [_without_routing(search, region) for region in complete[:3]]

    blocks = [search.zeros, *search.oracle]
    gates = sum(type(op) is CZ for block in blocks for op in (*block.compute, *_wide_root(block)))
    width = min(max(_BEAM_WORK // max(gates, 1), _NARROWEST), _WIDEST)
    beam = Beam(device, regions, search.variables, search.qubits, width)
    _plan_stage(beam, search.unprepare, search.variables, keep_homes=True)
    beam.make_variables_alike()
    for index, block in enumerate(blocks):
        _plan_block(beam, block, search.variables, keep_homes=index < len(search.oracle))
        beam.return_home()
    _plan_stage(beam, search.finish, search.variables, keep_homes=False, also=search.measured)
    return [_Writer(beam.best(), device).write(search)]


def _without_routing(search: Logical, region: Region) -> Placed:
    def placed(ops: Sequence[Op]) -> list[Op]:
        return [
            CZ(region[op.first], region[op.second])
            if isinstance(op, CZ)
            else op._replace(qubit=region[op.qubit])
            for op in ops
        ]

    start = inverse(search.unprepare)
    diffusion = [*search.unprepare, *block_gates([search.zeros], root_gates), *start]
    oracle = block_gates(search.oracle, root_gates)
    return Placed(
        tuple(region[qubit] for qubit in search.measured),
        region[: search.variables],
        *map(placed, (start, oracle, diffusion, search.finish)),
    )


def _root_qubits(root: Sequence[Pattern]) -> list[int]:
    return sorted({qubit for pattern in root for qubit, _ in pattern})


def _wide_root(block: Block) -> list[Op]:
    """Returns the gates of a root that is too wide for a line, and has to be routed itself."""
    return root_gates(block.root) if len(_root_qubits(block.root)) not in _ROOT_GATES else []


def _plan_block(beam: Beam, block: Block, variables: int, *, keep_homes: bool) -> None:
    root = _root_qubits(block.root)
    if wide := _wide_root(block):
        _plan_stage(beam, block.compute, variables, keep_homes=keep_homes, also=root)
        _plan_stage(beam, wide, variables, keep_homes=keep_homes)
    else:
        _plan_stage(beam, block.compute, variables, keep_homes=keep_homes, root=root)


def _plan_stage(
    beam: Beam,
    ops: Sequence[Op],
    variables: int,
    *,
    keep_homes: bool,
    root: Sequence[int] | None = None,
    also: Sequence[int] = (),
) -> None:
    """Takes the beam through some gates.

    Args:
        root: Qubits to bring into a line at the end. Only a stage with a root is uncomputed
            straight afterwards, so only such a stage may leave copies behind.
        also: Qubits that need a cell at the end, even if they have no gate.
    """
    pairs: list[Sequence[int]] = []
    rotated_until: dict[int, int] = defaultdict(int)
    for op in ops:
        if isinstance(op, CZ):
            pairs.append(op)
        elif isinstance(op, OneQubitGate) and min(map(abs, op.matrix[:2])) > TOLERANCE:
            rotated_until[op.qubit] = len(pairs)
    # A qubit's one-qubit gates are all applied before it is copied, so it can be copied as soon as
    # none of its later CZ gates comes before a rotation.
    last_rotated = {
        qubit: index
        for index, pair in enumerate(pairs)
        for qubit in pair
        if index < rotated_until[qubit]
    }
    used = {qubit for op in ops for qubit in qubits_of(op)}.union(root or (), also)
    unplaced = {qubit for qubit in used if qubit >= variables}

    def meet(index: int, qubits: Sequence[int]) -> None:
        unplaced.difference_update(qubits)
        copyable = [q for q in qubits if root is not None and last_rotated.get(q, -1) < index]
        upcoming = [*pairs[index + 1 : index + 9], *combinations(root or (), 2)]
        beam.bring_together(
            qubits, upcoming, copyable=copyable, zeros_needed=len(unplaced), keep_homes=keep_homes
        )

    for index, pair in enumerate(pairs):
        meet(index, pair)
        beam.apply_gates(pair)
        beam.mark(Kind.CZ)
    for qubit in sorted(unplaced.union(also)):
        meet(len(pairs), [qubit])
    if root:
        meet(len(pairs), root)
        beam.apply_gates(root, _ROOT_GATES[len(root)])
    beam.mark(Kind.END)


class _Writer:
    """Turns the actions of a route into gates, one stage at a time."""

    def __init__(self, route: Route, device: Device) -> None:
        self.region, self.home, self.device = route.region, route.home, device
        self.actions = iter(route.actions)
        self.cell: dict[int, int] = {}
        self.origin: list[int] = []

    def write(self, search: Logical) -> Placed:
        self._return_home()
        unprepare = self._stage(search.unprepare)
        start = inverse(unprepare)
        self.cell = {}
        diffusion = [*unprepare, *self._block(search.zeros), *start]
        oracle = []
        for block in search.oracle:
            self._return_home()
            oracle += self._block(block)
        self._return_home()
        finish = self._stage(search.finish)
        measured = tuple(self.region[self.cell[qubit]] for qubit in search.measured)
        home = tuple(self.region[cell] for cell in self.home)
        return Placed(measured, home, start, oracle, diffusion, finish)

    def _return_home(self) -> None:
        self.cell = dict(enumerate(self.home))

    def _block(self, block: Block) -> list[Op]:
        compute = self._stage(block.compute)
        if wide := _wide_root(block):
            root = self._stage(wide)
            root += self._restore()
        else:
            root = self._line_root(block.root)
        return [*compute, *root, *inverse(compute)]

    def _line_root(self, root: Sequence[Pattern]) -> list[Op]:
        patterns = [tuple((self.region[self.cell[q]], value) for q, value in each) for each in root]
        qubits, graph = _root_qubits(patterns), self.device.graph
        apart = [pair for pair in combinations(qubits, 2) if pair[1] not in graph[pair[0]]]
        if not apart:
            return root_gates(patterns)
        ((first, last),) = apart
        (middle,) = set(qubits) - {first, last}
        return diagonal(patterns, [first, middle, last], LINE_NETWORKS[3])

    def _stage(self, ops: Sequence[Op]) -> list[Op]:
        """Writes one stage. A one-qubit gate waits for its qubit's next CZ, so SWAPs can merge."""
        self.origin = list(range(len(self.region)))
        queues: dict[int, deque[Op]] = defaultdict(deque)
        for op in ops:
            for qubit in qubits_of(op):
                queues[qubit].append(op)
        pairs = (op for op in ops if isinstance(op, CZ))
        written: list[Op] = []

        def one_qubit_gates(qubit: int) -> Iterator[Op]:
            queue = queues[qubit]
            while queue and not isinstance(op := queue[0], CZ):
                queue.popleft()
                yield op._replace(qubit=self.region[self.cell[qubit]])

        for kind, first, second in self.actions:
            if kind is Kind.END:
                break
            if kind is Kind.PLACE:
                self.cell[first] = second
            elif kind is Kind.CZ:
                pair = next(pairs)
                for qubit in pair:
                    written += one_qubit_gates(qubit)
                    queues[qubit].popleft()
                written.append(CZ(*(self.region[self.cell[qubit]] for qubit in pair)))
            else:
                if kind is Kind.COPY:
                    written += one_qubit_gates(next(q for q in self.cell if self.cell[q] == first))
                written += _MOVES[kind](self.region[first], self.region[second])
                self._exchange(first, second)
        return written + [op for qubit in list(queues) for op in one_qubit_gates(qubit)]

    def _exchange(self, first: int, second: int) -> None:
        other = {first: second, second: first}
        self.cell = {qubit: other.get(cell, cell) for qubit, cell in self.cell.items()}
        self.origin[first], self.origin[second] = self.origin[second], self.origin[first]

    def _restore(self) -> list[Op]:
        """Returns SWAPs that put back what the last stage moved."""
        graph = coupling_graph(self.device, self.region)
        swaps = rustworkx.graph_token_swapper(graph, dict(enumerate(self.origin)), trials=8, seed=0)
        return [op for one, other in swaps for op in _swap(self.region[one], self.region[other])]


def _swap(first: int, second: int) -> list[Op]:
    """Returns a SWAP that begins with a bare CZ, which cancels a CZ just before it."""
    return [CZ(first, second), OneQubitGate(first, H), OneQubitGate(second, H)] * 3


_MOVES: dict[Kind, Callable[[int, int], list[Op]]] = {
    Kind.SWAP: _swap,
    Kind.MOVE: lambda source, zero: cx(source, zero) + cx(zero, source),
    Kind.COPY: cx,
}
