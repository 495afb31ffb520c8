"""Two ways to add up a polynomial's bits: with the fewest ANDs, or with the fewest qubits."""

from collections.abc import Iterator
from typing import Protocol

from rmn_search.oracles.integers.logic import Logic
from rmn_search.oracles.integers.polynomials import Monomial, Polynomial, signed_digits


class Adder(Protocol):
    """Evaluates polynomials modulo 2**width."""

    def bits(self, number: Polynomial, width: int) -> list[int]:
        """Returns the lowest bits of the number, the least significant first."""

    def zero_checks(self, number: Polynomial, width: int) -> list[int]:
        """Returns literals that are all true exactly if the number's lowest bits are all zero."""


class ColumnAdder:
    """Reduces each column of bits to one by full adders, each of which costs one AND."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic

    def bits(self, number: Polynomial, width: int) -> list[int]:
        logic, bits = self._logic, []
        columns, constant = _columns(number, width)
        carries: list[int] = []
        for place, column in enumerate(columns):
            last, carries = self._reduced(column, carries, keep=2, is_top=place == width - 1)
            fixed = logic.true if constant >> place & 1 else -logic.true
            bits.append(logic.parity([*last, fixed]))
            if last and place < width - 1:
                carries.append(logic.majority(fixed, *[*last, -logic.true][:2]))
        return bits

    def zero_checks(self, number: Polynomial, width: int) -> list[int]:
        """Checks each column's parity. With that parity known, a column's last carry is cheaper."""
        logic, checks = self._logic, []
        columns, constant = _columns(number, width)
        carries: list[int] = []
        for place, column in enumerate(columns):
            last, carries = self._reduced(column, carries, keep=3, is_top=place == width - 1)
            sign = 1 if -constant >> place & 1 else -1
            checks.append(sign * logic.parity(last))
            if len(last) == 3:  # An odd sum carries if two bits are 1; an even one, unless 0.
                carries.append(sign * logic.product([sign * last[0], sign * last[1]]))
            elif len(last) == 2 and sign < 0:  # The two bits are equal.
                carries.append(last[0])
        return checks

    def _reduced(
        self, column: list[tuple[Monomial, int]], carries: list[int], *, keep: int, is_top: bool
    ) -> tuple[list[int], list[int]]:
        """Adds a column's bits until at most `keep` are left. Returns those, and the carries."""
        logic = self._logic
        bits = [*(sign * logic.product(monomial) for monomial, sign in column), *carries]
        bits = [bit for bit in bits if bit != -logic.true]
        if is_top:
            return [logic.parity(bits)], []
        carried = []
        while len(bits) > keep:
            three = [bits.pop(), bits.pop(), bits.pop()]
            carried.append(logic.majority(*three))
            bits.append(logic.parity(three))
        return bits, carried


class Accumulator:
    """Adds one bit at a time to a single register, by controlled increments with no carry bits."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic

    def bits(self, number: Polynomial, width: int) -> list[int]:
        register, constant = self._accumulated(number, width)
        for place, sign in signed_digits(constant, width):
            self._step(register, (), range(place, width), sign)
        return register

    def zero_checks(self, number: Polynomial, width: int) -> list[int]:
        register, constant = self._accumulated(number, width)
        return [bit if -constant >> place & 1 else -bit for place, bit in enumerate(register)]

    def _accumulated(self, number: Polynomial, width: int) -> tuple[list[int], int]:
        """Returns a register, and the constant that is still to be added to it."""
        columns, constant = _columns(number, width)
        register = [-self._logic.true] * width
        most = 0  # The register's greatest value so far: no higher bit can change.
        for place, monomial, sign in _lowest_first(columns):
            most += 1 << place
            if sign < 0 and len(monomial) > 1:  # Subtracting a product spares a qubit to negate it.
                constant, most = constant + (1 << place), 1 << width
            elif sign < 0:
                monomial, sign = (-monomial[0],), 1
            self._step(register, monomial, range(place, min(width, most.bit_length())), sign)
        return register, constant

    def _step(self, register: list[int], controls: Monomial, places: range, sign: int) -> None:
        """Adds `sign` to a part of the register if all the controls are true."""
        for place in reversed(places):
            lower = [sign * bit for bit in register[places.start : place]]
            flip = self._logic.product([*controls, *lower])
            register[place] = self._logic.parity([register[place], flip])


def _columns(number: Polynomial, width: int) -> tuple[list[list[tuple[Monomial, int]]], int]:
    """Sorts bits into columns by weight. Returns the columns, and the constant to add to them.

    A bit with the sign −1 is to be negated before it is added, since −b = (not b) − 1.
    """
    columns: list[list[tuple[Monomial, int]]] = [[] for _ in range(width)]
    constant = number.constant
    for monomial, weight in number.terms:
        for place, sign in signed_digits(weight, width):
            columns[place].append((monomial, sign))
            constant -= (sign < 0) << place
    return columns, constant


def _lowest_first(columns: list[list[tuple[Monomial, int]]]) -> Iterator[tuple[int, Monomial, int]]:
    """Yields the bits from the lowest column up, so that the register fills as late as it can."""
    for place, column in enumerate(columns):
        for monomial, sign in column:
            yield place, monomial, sign
