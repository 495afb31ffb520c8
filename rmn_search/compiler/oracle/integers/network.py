"""Boolean functions as XORs of qubits and ANDs, before any of them is given a qubit.

A literal's absolute value is a set of signals, one bit each, and stands for their XOR. Signal 0 is
the constant true, which only ever stands alone: elsewhere a minus sign negates. The search qubits
are the next signals, and the ANDs follow in the order in which they were made.
"""

from collections.abc import Iterable, Iterator, Sequence

# Beyond this, the sets of signals grow too long to handle, and no backend could run the gates.
_MAX_OPERANDS = 40_000
_GROUPS_TRIED = 64


class TooLargeError(Exception):
    """The circuit would have too many gates or too many ancillas to be worth building."""


class Network:
    """A `Logic` in which an XOR makes no node, so that only the ANDs need qubits.

    Attributes:
        ands: The operands of each AND, under its signal. They are linearly independent.
    """

    true = 1

    def __init__(self, search_qubits: int) -> None:
        self.search_qubits = search_qubits
        self.ands: dict[int, tuple[int, ...]] = {}
        self._literals: dict[frozenset[int], int] = {}
        self._operands = 0

    def qubit(self, index: int) -> int:
        return 2 << index

    def parity(self, literals: Iterable[int]) -> int:
        total, sign = 0, 1
        for literal in literals:
            total ^= abs(literal)
            sign = -sign if literal < 0 else sign
        if total & 1:
            total, sign = total ^ 1, -sign
        return sign * (total or -self.true)

    def product(self, literals: Iterable[int]) -> int:
        operands = self._independent(literals)
        if operands is None:
            return -self.true
        if len(operands) < 2:
            return operands[0] if operands else self.true
        key = frozenset(operands)
        if key not in self._literals:
            self._operands += len(operands)
            if self._operands > _MAX_OPERANDS:
                raise TooLargeError
            signal = 1 + self.search_qubits + len(self.ands)
            self.ands[signal], self._literals[key] = operands, 1 << signal
        return self._literals[key]

    def all_of(self, literals: Iterable[int]) -> int:
        return self.product(part for literal in literals for part in self.conjuncts(literal))

    def majority(self, first: int, second: int, third: int) -> int:
        pivot, *others = sorted((first, second, third), key=lambda each: len(signals(each)))
        outvoted = self.product([self.parity([pivot, other]) for other in others])
        return self.parity([pivot, outvoted])

    def conjuncts(self, literal: int) -> tuple[int, ...]:
        """Returns the literals whose AND is this one: itself alone, unless it is an AND."""
        if literal > 0 and literal.bit_count() == 1:
            return () if literal == self.true else self.ands.get(signals(literal)[0], (literal,))
        return (literal,)

    def are_exclusive(self, first: int, second: int) -> bool:
        """Tells whether two literals plainly cannot both be true."""
        return self._independent([*self.conjuncts(first), *self.conjuncts(second)]) is None

    def all_of_grouped(self, literals: Iterable[int]) -> int:
        """Returns an AND in which clauses share an ancilla if at most one of them can be false."""
        others: list[int] = []
        groups: list[list[int]] = []
        for part in dict.fromkeys(part for each in literals for part in self.conjuncts(each)):
            if len(self.conjuncts(-part)) < 2:
                others.append(part)
                continue
            for group in groups[-_GROUPS_TRIED:]:
                if all(self.are_exclusive(-part, failure) for failure in group):
                    group.append(-part)
                    break
            else:
                groups.append([-part])
        return self.product([*others, *(-self.parity(group) for group in groups)])

    def ands_behind(self, literals: Iterable[int]) -> list[int]:
        """Returns the signals of the ANDs on which the literals depend, the earliest first."""
        needed, found = 0, []
        for literal in literals:
            needed |= abs(literal)
        while (signal := needed.bit_length() - 1) in self.ands:
            found.append(signal)
            needed ^= 1 << signal
            for operand in self.ands[signal]:
                needed |= abs(operand)
        return found[::-1]

    def _independent(self, literals: Iterable[int]) -> tuple[int, ...] | None:
        """Drops the literals that earlier ones imply, by Gaussian elimination.

        Returns:
            None if the literals contradict each other.
        """
        kept = []
        # Each XOR that is known to be false, under its highest signal.
        known: dict[int, int] = {}
        for literal in literals:
            rest = -literal
            while abs(rest) != self.true and (pivot := known.get(rest.bit_length())):
                rest = self.parity([rest, pivot])
            if rest == self.true:
                return None
            if rest != -self.true:
                known[rest.bit_length()] = rest
                kept.append(literal)
        return tuple(kept)


def signals(literal: int) -> Sequence[int]:
    """Returns the signals whose XOR a literal is, apart from the constant."""
    return list(set_bits(abs(literal) & ~1))


def set_bits(mask: int) -> Iterator[int]:
    """Yields the places of the ones in a number, the highest first."""
    while mask:
        yield (place := mask.bit_length() - 1)
        mask ^= 1 << place
