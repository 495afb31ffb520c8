"""Oracles from a list of states: a phase on each, merged into cubes where they are neighbours."""

from collections.abc import Iterable

from rmn_search.bits import big_endian_values
from rmn_search.compiler.oracle_circuit import Pattern


def cubes(states: Iterable[int], width: int) -> tuple[Pattern, ...]:
    """Covers the states with disjoint patterns, joining any two that differ in one qubit alone.

    >>> cubes([0b100, 0b110], 3)
    (((0, True), (2, False)),)
    """
    by_free_bits = {0: set(states)}
    for bit in (1 << position for position in range(width)):
        for free, values in list(by_free_bits.items()):
            if joined := {value for value in values if not value & bit and value | bit in values}:
                values -= joined | {value | bit for value in joined}
                by_free_bits[free | bit] = joined
    ordered = sorted((value, free) for free, values in by_free_bits.items() for value in values)
    return tuple(_pattern(value, free, width) for value, free in ordered)


def _pattern(value: int, free: int, width: int) -> Pattern:
    is_free = big_endian_values(free, width=width)
    values = enumerate(big_endian_values(value, width=width))
    return tuple((qubit, bit) for qubit, bit in values if not is_free[qubit])
