"""Integers as weighted sums of bits and of products of bits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

# Literals whose AND is the term's bit. Of no literals, it is the constant 1.
Monomial = tuple[int, ...]


@dataclass(frozen=True)
class Polynomial:
    """Σ weight · monomial, which lies from `low` to `high` if every variable is in its range."""

    weights: Mapping[Monomial, int]
    low: int
    high: int

    @property
    def constant(self) -> int:
        return self.weights.get((), 0)

    @property
    def terms(self) -> list[tuple[Monomial, int]]:
        """The monomials and their weights, without the constant."""
        return [(monomial, weight) for monomial, weight in self.weights.items() if monomial]

    def within(self, low: int, high: int) -> "Polynomial":
        """Returns the same polynomial, with further bounds that are known to hold."""
        return replace(self, low=max(self.low, low), high=min(self.high, high))


def polynomial(terms: Iterable[tuple[Iterable[int], int]], true: int) -> Polynomial:
    """Collects like terms, and bounds the sum by taking its bits to be independent.

    Args:
        terms: The literals of each monomial, and its weight.
        true: The literal that is always true.
    """
    weights: dict[Monomial, int] = defaultdict(int)
    for literals, weight in terms:
        factors = set(literals) - {true}
        if -true in factors or any(-literal in factors for literal in factors):
            continue
        if len(factors) == 1 and min(factors) < 0:
            weights[()] += weight
            factors, weight = {-min(factors)}, -weight
        weights[tuple(sorted(factors))] += weight
    constant = weights.pop((), 0)
    low = constant + sum(weight for weight in weights.values() if weight < 0)
    high = constant + sum(weight for weight in weights.values() if weight > 0)
    kept = {monomial: weight for monomial, weight in weights.items() if weight}
    return Polynomial({**kept, (): constant}, low, high)


def from_bits(bits: Sequence[int], offset: int, true: int) -> Polynomial:
    """Returns `offset` plus the number whose bits are given, the least significant first."""
    return polynomial([((), offset), *(((bit,), 1 << at) for at, bit in enumerate(bits))], true)


def combination(parts: Sequence[tuple[int, Polynomial]], offset: int, true: int) -> Polynomial:
    """Returns `offset` plus the weighted polynomials."""
    terms = [(key, scale * weight) for scale, part in parts for key, weight in part.weights.items()]
    low = offset + sum(min(scale * part.low, scale * part.high) for scale, part in parts)
    high = offset + sum(max(scale * part.low, scale * part.high) for scale, part in parts)
    return polynomial([((), offset), *terms], true).within(low, high)


def expanded_product(left: Polynomial, right: Polynomial, true: int) -> Polynomial:
    """Multiplies out two polynomials."""
    terms = (
        (first + second, weight * scale)
        for first, weight in left.weights.items()
        for second, scale in right.weights.items()
    )
    return polynomial(terms, true)


def signed_digits(weight: int, width: int) -> list[tuple[int, int]]:
    """Writes a weight modulo 2**width as the fewest powers of two, each added or subtracted.

    Returns:
        The place and the sign of each power. Plain binary wins a tie.

    >>> signed_digits(7, 5), signed_digits(-6, 5), signed_digits(7, 3)
    ([(0, -1), (3, 1)], [(1, -1), (2, -1)], [(0, -1)])
    """
    sign, size = (1 if weight > 0 else -1), abs(weight)
    binary = [(at, sign) for at in range(min(width, size.bit_length())) if size >> at & 1]
    if len(binary) < 2:
        return binary
    sparse = []
    for place in range(min(width, size.bit_length() + 1)):
        if weight & 1:
            sparse.append((place, 2 - weight % 4))
            weight -= sparse[-1][1]
        weight >>= 1
    return min(binary, sparse, key=len)
