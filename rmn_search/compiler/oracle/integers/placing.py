"""From a network to gates.

At every moment each qubit holds an XOR of signals. CX gates change those XORs in place, just when
an AND needs an operand on a qubit of its own, and nothing is restored, since a CX loses no
information. An AND takes a fresh ancilla only if it cannot be XORed onto a qubit whose present
value is never needed again. So `x == y` is one CX a bit, and a comparator's carries overwrite its
inputs, as in Cuccaro's adder.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from rmn_search.compiler.oracle.integers.cost import two_qubit_gates
from rmn_search.compiler.oracle.integers.network import Network, TooLargeError, set_bits, signals
from rmn_search.compiler.oracle_circuit import Gate, Pattern

# A CX is chosen by its effect on the next so many operands. A small network tries each horizon.
_HORIZONS = ((4, 16, 256), (2, 6), (256,))
_SMALL_NETWORK = 60
_QUBITS_COMPARED = 5


class Step(NamedTuple):
    """Gates, and the pattern that matches after them exactly if an output's literals all hold."""

    gates: tuple[Gate, ...]
    pattern: Pattern


class Placement(NamedTuple):
    """A step for each output, to be run in order. The ancillas follow the search qubits."""

    steps: tuple[Step, ...]
    ancillas: int

    @property
    def gates(self) -> list[Gate]:
        return [gate for step in self.steps for gate in step.gates]


def place(network: Network, outputs: Sequence[Sequence[int]], max_ancillas: int) -> Placement:
    """Returns gates that bring each output's literals onto qubits, one output after another.

    Args:
        outputs: Lists of linearly independent literals.

    Raises:
        TooLargeError: If that takes more than `max_ancillas`.
    """
    ands = network.ands_behind(literal for output in outputs for literal in output)
    placements = []
    for horizons in _HORIZONS[: None if 0 < len(ands) <= _SMALL_NETWORK else 1]:
        frame = _Frame(
            network.search_qubits, [*map(network.ands.__getitem__, ands), *outputs], horizons
        )
        for signal in ands:
            frame.apply_and(signal, network.ands[signal])
            if frame.ancillas > max_ancillas:
                raise TooLargeError
        placements.append(Placement(tuple(map(frame.finish, outputs)), frame.ancillas))
    return min(placements, key=lambda placement: two_qubit_gates(placement.gates))


class _Frame:
    """The operands that are still to come, each as an XOR of the qubits' present values.

    They are held by column: bit k of a qubit's column is set if the qubit is in the kth operand
    from now. A CX then changes just one column.
    """

    def __init__(
        self, search_qubits: int, operands: Sequence[Sequence[int]], horizons: Sequence[int]
    ) -> None:
        self._uses: dict[int, int] = defaultdict(int)
        for index, literal in enumerate(literal for each in operands for literal in each):
            for signal in signals(literal):
                self._uses[signal] |= 1 << index
        self._columns = {q: self._uses[q + 1] for q in range(search_qubits) if q + 1 in self._uses}
        self._masks = [(1 << horizon) - 1 for horizon in horizons]
        self._search_qubits = search_qubits
        self._passed = 0
        self._gates: list[Gate] = []
        self.ancillas = 0

    def apply_and(self, signal: int, operands: Sequence[int]) -> None:
        controls = self._gather(operands)
        column = self._uses.pop(signal) >> self._passed
        if spare := self._spanning(column, busy={qubit for qubit, _ in controls}):
            target = max(spare, key=lambda qubit: self._columns[qubit].bit_count())
            for other in spare:
                if other != target:
                    self._cx(target, other)
        else:
            target = self._search_qubits + self.ancillas
            self._columns[target] = column
            self.ancillas += 1
        self._gates.append(Gate(target, controls))

    def finish(self, output: Sequence[int]) -> Step:
        """Returns the gates since the last output, up to those that gather this one."""
        pattern = self._gather(output)
        gates, self._gates = tuple(self._gates), []
        return Step(gates, pattern)

    def _gather(self, literals: Sequence[int]) -> Pattern:
        """Brings each of the next operands onto a qubit of its own."""
        held: dict[int, bool] = {}
        for literal in literals:
            parts = [qubit for qubit, column in self._columns.items() if column & 1]
            parts.sort(key=held.__contains__)
            while len(parts) > 1:
                pairs = permutations(parts[:_QUBITS_COMPARED], 2)
                control, target = min((p for p in pairs if p[1] not in held), key=self._growth)
                self._cx(control, target)
                parts.remove(control)
            held[parts[0]] = literal > 0
            self._columns = {q: column >> 1 for q, column in self._columns.items() if column > 1}
            self._passed += 1
        return tuple(held.items())

    def _cx(self, control: int, target: int) -> None:
        self._gates.append(Gate(target, ((control, True),)))
        self._columns[control] ^= self._columns[target]

    def _growth(self, pair: tuple[int, int]) -> int:
        """Returns how much longer a CX makes the coming operands, the nearest counting most."""
        control, growth = self._columns[pair[0]], 0
        after = control ^ self._columns[pair[1]]
        for mask in self._masks:
            growth += (after & mask).bit_count() - (control & mask).bit_count()
        return growth

    def _spanning(self, column: int, busy: set[int]) -> list[int]:
        """Returns qubits whose columns XOR to `column`, or none if there are none such.

        An AND with that column is only ever needed together with the XOR of those qubits' shares,
        so it can be added to one of them.
        """
        basis: dict[int, tuple[int, int]] = {}

        def reduced(rest: int, qubits: int) -> tuple[int, int]:
            while pivot := basis.get(rest.bit_length()):
                rest, qubits = rest ^ pivot[0], qubits ^ pivot[1]
            return rest, qubits

        free = {qubit: each for qubit, each in self._columns.items() if qubit not in busy}
        for qubit, each in free.items():
            if each == column:
                return [qubit]
        for qubit, each in free.items():
            rest, qubits = reduced(each, 1 << qubit)
            if rest:
                basis[rest.bit_length()] = rest, qubits
        rest, qubits = reduced(column, 0)
        return [] if rest else list(set_bits(qubits))
