"""Comparing, multiplying and dividing integers that are given by their bits."""

from collections.abc import Collection, Iterator, Sequence

from rmn_search.oracles.integers.adders import Accumulator, Adder, ColumnAdder
from rmn_search.oracles.integers.logic import Logic
from rmn_search.oracles.integers.polynomials import (
    Polynomial,
    combination,
    expanded_product,
    from_bits,
    polynomial,
    signed_digits,
)

# A literal, and whether it settles a comparison as true. If not, its negation settles it as false.
_Step = tuple[int, bool]


class Arithmetic:
    """Operations on polynomials. Each takes its width from its operands' bounds.

    Args:
        narrow: Spend gates to save qubits.
    """

    def __init__(self, logic: Logic, *, narrow: bool = False) -> None:
        self._logic = logic
        self._true = logic.true
        self._narrow = narrow
        self._adder: Adder = Accumulator(logic) if narrow else ColumnAdder(logic)

    def lowest_bit(self, number: Polynomial) -> int:
        return self._adder.bits(number, 1)[0]

    def is_zero(self, number: Polynomial) -> int:
        if number.low > 0 or number.high < 0:
            return -self._true
        odd = [monomial for monomial, weight in number.terms if weight % 2]
        if len(odd) == 1 and len(odd[0]) > 1 and number.constant % 2:
            # An odd product has odd factors, and their lowest bits need no multiplying.
            terms = ((set(key).difference(odd[0]), each) for key, each in number.weights.items())
            rest = polynomial(terms, self._true).within(number.low, number.high)
            return self._logic.all_of([*odd[0], self.is_zero(rest)])
        # Within these bounds, zero is the only multiple of 2**width.
        width = max(-number.low, number.high).bit_length()
        # Where no column has over two bits, as in x == y, the column adder needs no ancilla.
        places = [at for _, weight in number.terms for at, _ in signed_digits(weight, width)]
        linear = all(len(monomial) < 2 for monomial in number.weights)
        simple = linear and all(places.count(at) <= 2 for at in range(width))
        adder = ColumnAdder(self._logic) if simple else self._adder
        return self._logic.all_of(adder.zero_checks(number, width))

    def not_negative(self, number: Polynomial) -> int:
        """Compares with zero, by an adder only for the bits that cannot settle it one by one."""
        if number.low >= 0 or number.high < 0:
            return self._true if number.low >= 0 else -self._true
        steps: list[_Step] = []
        if all(len(monomial) < 2 for monomial in number.weights):
            steps, rest = self._settling_steps(number)
            number = rest if steps else number
        if number.low >= 0 or number.high < 0:
            return self._chain(steps, self._true if number.low >= 0 else -self._true)
        return self._chain(steps, self._offset_bits(number)[-1])

    def member(self, number: Polynomial, values: Collection[int]) -> int:
        """Tests for one of several values, as an XOR of disjoint patterns of the number's bits."""
        bits = self._register(number)
        codes = {value - number.low for value in values if number.low <= value <= number.high}
        inside, outside = (list(_patterns(bits, codes, side)) for side in (True, False))
        sign, patterns = (1, inside) if len(inside) <= len(outside) else (-1, outside)
        return sign * self._logic.parity(map(self._logic.product, patterns))

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        # An offset adds a row of bits to a product, though to a square it adds no new bit.
        prepared = self._compact if self._narrow or left == right else self._without_offset
        return expanded_product(prepared(left), prepared(right), self._true)

    def positive_part(self, number: Polynomial) -> Polynomial:
        """Returns `max(number, 0)`."""
        if number.low >= 0 or number.high <= 0:
            return number if number.low >= 0 else polynomial([], self._true)
        *bits, not_negative = self._offset_bits(number)
        kept = enumerate(bits[: number.high.bit_length()])
        terms = [((not_negative, bit), 1 << place) for place, bit in kept]
        return polynomial(terms, self._true).within(0, number.high)

    def maximum(self, numbers: Sequence[Polynomial]) -> Polynomial:
        best, *others = numbers
        for other in others:
            best = self._compact(best)
            gain = self.positive_part(combination([(1, other), (-1, best)], 0, self._true))
            bounds = max(best.low, other.low), max(best.high, other.high)
            best = combination([(1, best), (1, gain)], 0, self._true).within(*bounds)
        return best

    def quotient(self, number: Polynomial, divisor: int) -> Polynomial:
        return self._divide(number, divisor)[0]

    def remainder(self, number: Polynomial, divisor: int) -> Polynomial:
        if divisor.bit_count() == 1:
            return from_bits(self._adder.bits(number, divisor.bit_length() - 1), 0, self._true)
        half = divisor // 2
        residues = [(key, (each + half) % divisor - half) for key, each in number.weights.items()]
        reduced = polynomial(residues, self._true)
        return self._divide(min(number, reduced, key=lambda n: n.high - n.low), divisor)[1]

    def _divide(self, number: Polynomial, divisor: int) -> tuple[Polynomial, Polynomial]:
        """Returns the quotient and the remainder, by long division."""
        true, least = self._true, number.low // divisor
        rest = combination([(1, number)], -least * divisor, true)
        if divisor.bit_count() == 1:
            bits, split = self._adder.bits(rest, rest.high.bit_length()), divisor.bit_length() - 1
            return from_bits(bits[split:], least, true), from_bits(bits[:split], 0, true)
        digits: list[int] = []
        for place in reversed(range((rest.high // divisor).bit_length())):
            rest, step = self._compact(rest), divisor << place
            digits.insert(0, self.not_negative(combination([(1, rest)], -step, true)))
            taken = from_bits(digits[:1], 0, true)
            rest = combination([(1, rest), (-step, taken)], 0, true).within(0, step - 1)
        return from_bits(digits, least, true), rest

    def _register(self, number: Polynomial) -> list[int]:
        """Returns the bits of `number − number.low`, the least significant first."""
        code = combination([(1, number)], -number.low, self._true)
        return self._adder.bits(code, (number.high - number.low).bit_length())

    def _offset_bits(self, number: Polynomial) -> list[int]:
        """Returns a number's bits in two's complement, with the sign bit negated."""
        width = max(-number.low - 1, number.high).bit_length()
        return self._adder.bits(combination([(1, number)], 1 << width, self._true), width + 1)

    def _without_offset(self, number: Polynomial) -> Polynomial:
        """Returns a number with few bits, and with no offset if that takes no further bit."""
        width = (number.high - number.low).bit_length()
        if number.low > 0 and number.high.bit_length() == width:
            return from_bits(self._adder.bits(number, width), 0, self._true)
        return self._compact(number)

    def _compact(self, number: Polynomial) -> Polynomial:
        """Adds a number up into a register, unless it has no more bits than one would."""
        width = (number.high - number.low).bit_length()
        digits = sum(len(signed_digits(weight, width + 1)) for _, weight in number.terms)
        linear = all(len(monomial) < 2 for monomial in number.weights)
        if linear and max(digits, len(number.terms)) <= width:
            return number
        compact = from_bits(self._register(number), number.low, self._true)
        return compact.within(number.low, number.high)

    def _settling_steps(self, number: Polynomial) -> tuple[list[_Step], Polynomial]:
        """Takes off the heaviest bits while one value of each settles `number >= 0`.

        Returns:
            Those bits, and the number that must not be negative if none of them settled it.
        """
        bits = sorted(
            (abs(weight), key[0] if weight > 0 else -key[0]) for key, weight in number.terms
        )
        needed = -number.constant - sum(min(weight, 0) for _, weight in number.terms)
        total = sum(weight for weight, _ in bits)
        steps = []
        while 0 < needed <= total and (bits[-1][0] >= needed or total - bits[-1][0] < needed):
            weight, literal = bits.pop()
            steps.append((literal, weight >= needed))
            total, needed = total - weight, needed - (0 if weight >= needed else weight)
        terms = [((literal,), weight) for weight, literal in bits]
        return steps, polynomial([((), -needed), *terms], self._true)

    def _chain(self, steps: Sequence[_Step], last: int) -> int:
        """Returns the verdict of the first step that settles a comparison, or else `last`."""
        logic = self._logic
        # In the narrow form, all that follows the first change between AND and OR is one XOR.
        changes = [at for at, (_, is_or) in enumerate(steps) if is_or != steps[0][1]]
        if self._narrow and changes:
            steps, last = steps[: changes[0]], self._disjoint_cases(steps[changes[0] :], last)
        for literal, is_or in reversed(steps):
            last = -logic.all_of([-literal, -last]) if is_or else logic.all_of([literal, last])
        return last

    def _disjoint_cases(self, steps: Sequence[_Step], last: int) -> int:
        """Returns a chain as an XOR of its ways to hold, or of its ways to fail if fewer."""
        cases: dict[int, list[list[int]]] = {1: [], -1: []}
        unsettled: list[int] = []
        if abs(last) == self._true:
            *steps, (literal, is_or) = steps
            last = literal if is_or != (last == self._true) else last
        for literal, is_or in steps:
            verdict = 1 if is_or else -1
            cases[verdict].append([*unsettled, verdict * literal])
            unsettled.append(-verdict * literal)
        sign = min(cases, key=lambda verdict: len(cases[verdict]))
        patterns = [*cases[sign], [*unsettled, sign * last]]
        return sign * self._logic.parity(map(self._logic.product, patterns))


def _patterns(bits: Sequence[int], codes: set[int], inside: bool) -> Iterator[list[int]]:
    """Yields disjoint ANDs of the bits that cover the codes, or else all the other codes."""
    if not codes or len(codes) == 1 << len(bits):
        if bool(codes) == inside:
            yield []
        return
    *lower, top = bits
    half = 1 << len(lower)
    without, with_top = {c for c in codes if c < half}, {c - half for c in codes if c >= half}
    if without == with_top:
        yield from _patterns(lower, without, inside)
        return
    for literal, part in ((-top, without), (top, with_top)):
        yield from ([literal, *pattern] for pattern in _patterns(lower, part, inside))
