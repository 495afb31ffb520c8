"""The ways to place the oracle and the diffusion on a device, each built once for all rounds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Literal

from rmn_search.compiler.blocks import Block, diagonal
from rmn_search.compiler.error_model import cz_seconds, expected_errors
from rmn_search.compiler.fusion import simplified
from rmn_search.compiler.logical import (
    Shape,
    logical_gates,
    logical_oracle,
    oracle_ancillas,
    phase_blocks,
)
from rmn_search.compiler.lowering import lower
from rmn_search.compiler.ops import (
    CZ,
    H,
    OneQubitGate,
    Op,
    ParametricRz,
    bind,
    inverse,
    merge_one_qubit_gates,
    qubits_of,
)
from rmn_search.compiler.oracle_circuit import OracleCircuit, Pattern, Synthesis
from rmn_search.compiler.parity_networks import PlacedNetworks, placed_networks
from rmn_search.compiler.placement import promising_trees
from rmn_search.compiler.regions import largest_region
from rmn_search.compiler.routing import Logical, Placed, place_and_route
from rmn_search.compiler.tree import Tree, leaves, tree_phase
from rmn_search.devices.circuits import NativeGate
from rmn_search.devices.device import Device
from rmn_search.preparation.state import InitialState
from rmn_search.schedules import Round

ConstructionName = Literal["tree", "routed", "diagonal"]

_TREES = 9
# The planner lowers the same few circuits to estimate a plan, to price it and to build it.
_KEPT_CIRCUITS = 4
_BLOCKS_FOR_ORDER = 64
_NEARLY_ALL_TO_ALL = 0.75
_TWOS, _THREES = Shape(root=3, fan_in=2), Shape(root=3, fan_in=3)
# Cells beyond those that a circuit needs, which the router may move and copy qubits through.
_SPARE_CELLS = 2
# Fewer qubits have parity networks of their own. On more, 2ⁿ gates are too many.
_ROUTED_DIAGONAL_QUBITS = range(5, 9)
# A round with more two-qubit gates gives mostly noise, so fewer placements are tried for it.
_THOROUGH_GATES = 1000


@dataclass(frozen=True, eq=False)
class Construction:
    """A search on a device's qubits, with the angles of its rounds as parameters.

    Attributes:
        search: The device qubit on which each variable is measured.
        home: The device qubit of each active variable between rounds.
        start: The gates that prepare the initial state.
        oracle: The oracle's gates. They may end without restoring the qubits from a parity
            network, in which case `diffusion` restores them.
        finish: The gates after the last round, which compute the variables that are not active.
    """

    name: ConstructionName
    synthesis: Synthesis
    device: Device
    search: tuple[int, ...]
    home: tuple[int, ...]
    start: tuple[Op, ...]
    oracle: tuple[Op, ...]
    diffusion: tuple[Op, ...]
    finish: tuple[Op, ...]
    _lowered: dict[tuple[Round, ...], list[NativeGate]] = field(
        default_factory=dict, init=False, repr=False
    )

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The search qubits and then the ancillas."""
        ops = self.oracle + self.diffusion + self.finish
        used = {qubit for op in ops for qubit in qubits_of(op)}
        return (*self.search, *sorted(used.difference(self.search)))

    @cached_property
    def cz_gates(self) -> tuple[int, int]:
        """The CZ gates of the oracle and of the diffusion, before any merge."""
        return sum(type(op) is CZ for op in self.oracle), sum(
            type(op) is CZ for op in self.diffusion
        )

    @cached_property
    def oracle_decay(self) -> float:
        """The chance that a typical variable which holds a one decays during the oracle."""
        clock: dict[int, float] = defaultdict(float)
        for op in self.oracle:
            if isinstance(op, CZ):
                end = max(clock[op.first], clock[op.second]) + cz_seconds(self.device, *op)
                clock |= dict.fromkeys(op, end)
        rates = [1 / self.device.qubits[index].t1 for index in self.home]
        return max(clock.values(), default=0) * sum(rates) / max(len(rates), 1)

    @cached_property
    def readout_errors(self) -> float:
        """The expected number of search qubits that are misread in one shot."""
        return sum(self.device.qubits[index].readout_error for index in self.search)

    def ops(self, rounds: Iterable[Round]) -> Iterator[Op]:
        """Yields the gates that prepare the initial state, apply the rounds, and finish."""
        yield from self.start
        for beta, alpha in rounds:
            yield from bind(self.oracle, beta)
            yield from bind(self.diffusion, alpha)
        yield from self.finish

    def gates(self, rounds: Iterable[Round]) -> list[NativeGate]:
        """Returns `ops` as native gates, without the final Rz gates, which no shot can show."""
        rounds = tuple(rounds)
        if rounds not in self._lowered:
            if len(self._lowered) == _KEPT_CIRCUITS:
                del self._lowered[next(iter(self._lowered))]
            self._lowered[rounds] = lower(self.ops(rounds), self.device)[0]
        return self._lowered[rounds]


def estimate_two_qubit_gates(oracle: OracleCircuit) -> int:
    """Estimates a round's two-qubit gates quickly, even for an oracle too large to build."""
    phases = sum(max(6 * len(block) - 10, 0) for block in oracle.blocks)
    if _has_diagonal(oracle):
        phases = min(phases, 2**oracle.search_qubits)
    compute, before = 0, None
    for gate in oracle.compute:
        controls = len(gate.controls)
        run = (gate.target, gate.controls[0][0]) if controls in (2, 3) else None
        compute += (0, 1, 3, 6)[controls] if controls < 4 else 6 * controls - 12
        compute -= 2 * (run is not None and run == before)
        before = run
    return 2 * compute + phases + 6 * oracle.search_qubits


def constructions(
    oracle: OracleCircuit,
    device: Device,
    initial: InitialState | None = None,
    max_qubits: int | None = None,
) -> list[Construction]:
    """Returns the candidate constructions. There is at least one if the oracle fits the device.

    Args:
        oracle: On the initial state's active variables.
        initial: None for the uniform state.
        max_qubits: The most qubits to use, ancillas included; by default, all that are connected.
    """
    thorough = estimate_two_qubit_gates(oracle) <= _THOROUGH_GATES
    found: list[Construction] = []
    # Trees and unrestored parity networks are right only for the uniform state's diffusion.
    if (
        not oracle.compute
        and not oracle.ancillas
        and (initial is None or initial.name == "uniform")
    ):
        trees = _best_trees(device, oracle.search_qubits)[: _TREES if thorough else 3]
        networks = placed_networks(device, oracle.search_qubits)
        found += [_on_tree(oracle, tree, device) for tree in trees]
        found += [_on_networks(oracle, placed, device) for placed in networks]
    room = min(largest_region(device), max_qubits or len(device.qubits))
    found = [each for each in found if len(each.qubits) <= room]
    return [*found, *_routed(oracle, device, initial, room)]


@lru_cache(maxsize=64)
def _best_trees(device: Device, qubits: int) -> list[Tree]:
    """Returns the candidate AND trees, fewest expected errors first.

    Root sizes alternate, so the first few trees always include each size.
    """
    oracle = OracleCircuit("table", qubits, (tuple((qubit, True) for qubit in range(qubits)),))
    rounds = [Round(math.pi, math.pi), Round(math.pi, 1.0)]

    def errors_then_gates(tree: Tree) -> tuple[float, int]:
        trial = _on_tree(oracle, tree, device)
        gates = trial.gates(rounds)
        errors = sum(expected_errors(gates, device, trial.home)) + trial.readout_errors
        return errors, sum(len(gate.qubits) == 2 for gate in gates)

    ranked = sorted(promising_trees(device, qubits), key=errors_then_gates)
    sizes = [len(tree) for tree in ranked]
    rank_within_size = {tree: sizes[:rank].count(len(tree)) for rank, tree in enumerate(ranked)}
    return sorted(ranked, key=rank_within_size.__getitem__)


def _on_tree(oracle: OracleCircuit, tree: Tree, device: Device) -> Construction:
    # The variables on which blocks agree most go deepest, where the most ANDs can be shared.
    variables = _by_agreement(oracle)
    place = dict(zip(variables, leaves(tree), strict=True))
    search = tuple(place[variable] for variable in range(oracle.search_qubits))

    def order(block: Pattern) -> list[int]:
        values = dict(block)
        return [values.get(variable, 2) for variable in variables]

    patterns = [
        tuple((place[variable], value) for variable, value in block)
        for block in sorted(oracle.blocks, key=order)
    ]
    hadamards = [OneQubitGate(qubit, H) for qubit in search]
    diffusion = [
        *hadamards,
        *tree_phase(tree, [tuple((qubit, False) for qubit in search)]),
        *hadamards,
    ]
    placed = Placed(search, search, hadamards, tree_phase(tree, patterns), diffusion, ())
    return _construction("tree", oracle, device, placed)


def _on_networks(oracle: OracleCircuit, placed: PlacedNetworks, device: Device) -> Construction:
    search, oracle_network, diffusion_network = placed
    patterns = [tuple((search[q], value) for q, value in block) for block in oracle.blocks]
    hadamards = [OneQubitGate(qubit, H) for qubit in search]
    zeros = diagonal([tuple((qubit, False) for qubit in search)], search, diffusion_network)
    marks = diagonal(patterns, search, oracle_network)
    whole = Placed(search, search, hadamards, marks, [*hadamards, *zeros, *hadamards], ())
    return _construction("diagonal", oracle, device, whole)


def _by_agreement(oracle: OracleCircuit) -> list[int]:
    """Orders the variables so that the blocks differ as little as possible on the first few."""
    blocks = [dict(block) for block in oracle.blocks[:_BLOCKS_FOR_ORDER]]

    def variety(variables: Sequence[int]) -> int:
        return len({tuple(map(block.get, variables)) for block in blocks})

    everything = range(oracle.search_qubits)
    order = list(min(combinations(everything, 2), key=variety, default=everything))
    while rest := [variable for variable in everything if variable not in order]:
        order.append(min(rest, key=lambda variable: variety([*order, variable])))
    return order


def _routed(
    oracle: OracleCircuit, device: Device, initial: InitialState | None, room: int
) -> Iterator[Construction]:
    """Yields circuits for all-to-all qubits, each placed and routed on the device."""
    variables = oracle.search_qubits
    measured = initial.order if initial else range(variables)
    if max(oracle.qubits, len(measured)) > room:
        return
    zeros = tuple((qubit, False) for qubit in range(variables))
    unprepare: list[Op] = [OneQubitGate(qubit, H) for qubit in range(variables)]
    finish: list[Op] = []
    if initial and initial.name != "uniform":
        unprepare = simplified(inverse(logical_gates(initial.gates, (), exact=True)))
        finish = logical_gates(initial.finish, (), exact=True)

    for shape, qubits in _variants(oracle, device, room):
        (diffusion,) = phase_blocks([zeros], range(variables, qubits), shape)
        forms: dict[ConstructionName, list[Block]] = {}
        if _has_diagonal(oracle):
            forms["diagonal"] = [Block([], oracle.blocks)]
        forms["routed"] = logical_oracle(oracle, range(oracle.qubits, qubits), shape)
        qubits = max(qubits, len(measured))
        cells = qubits if device.is_dense else min(qubits + _SPARE_CELLS, room)
        for name, blocks in forms.items():
            search = Logical(variables, qubits, unprepare, diffusion, blocks, finish, measured)
            for placed in place_and_route(search, device, cells):
                yield _construction(name, oracle, device, placed)


def _variants(oracle: OracleCircuit, device: Device, room: int) -> list[tuple[Shape, int]]:
    """Returns the shapes of AND to try, each with the number of logical qubits that it may use."""

    def wanted(shape: Shape) -> int:
        for_diffusion = oracle.search_qubits + shape.ancillas(oracle.search_qubits)
        return min(max(oracle.qubits + oracle_ancillas(oracle, shape), for_diffusion), room)

    # ANDs of three literals keep a circuit on few qubits, which shortens its SWAPs.
    variants = [(_THREES, wanted(_THREES))]
    if device.coupled_share >= _NEARLY_ALL_TO_ALL:
        # With no SWAPs, ANDs of two are shallower, and one ancilla is the least exposed to decay.
        variants += [(_TWOS, wanted(_TWOS)), (_TWOS, min(wanted(_TWOS), oracle.qubits + 1))]
    return list(dict.fromkeys(variants))


def _has_diagonal(oracle: OracleCircuit) -> bool:
    small = oracle.search_qubits in _ROUTED_DIAGONAL_QUBITS
    return small and len(oracle.blocks) > 1 and not oracle.compute


def _construction(
    name: ConstructionName, oracle: OracleCircuit, device: Device, placed: Placed
) -> Construction:
    marks = placed.oracle
    if oracle.complement:
        marks = [op._replace(weight=-op.weight) if type(op) is ParametricRz else op for op in marks]
    parts = (placed.start, marks, placed.diffusion, placed.finish)
    merged = (tuple(merge_one_qubit_gates(ops)) for ops in parts)
    return Construction(name, oracle.synthesis, device, placed.search, placed.home, *merged)
