"""Replays stored rounds in 112-bit fixed point, for tolerances near the rounding of a double."""

import math
from collections.abc import Iterable
from functools import lru_cache

from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Round

_BITS = 112
_ONE = 1 << _BITS


def rounding_bound(queries: int) -> float:
    """How far an amplitude followed in doubles can lie from the one that the rounds give.

    Rounds are unitary, so their rounding errors add up and are never amplified.
    """
    return (queries + 1) * 2.0**-50


def precise_amplitudes(plane: Plane, rounds: Iterable[Round]) -> tuple[complex, complex]:
    """The marked and the unmarked amplitude after the rounds, rounded only at the end."""
    sin = math.isqrt(plane.marked_count * _ONE**2 // plane.size)
    cos = math.isqrt(_ONE**2 - sin**2)
    marked_re, marked_im, unmarked_re, unmarked_im = sin, 0, cos, 0
    for beta, alpha in rounds:
        marked_re, marked_im = _turn(marked_re, marked_im, beta)
        overlap_re = (sin * marked_re + cos * unmarked_re) >> _BITS
        overlap_im = (sin * marked_im + cos * unmarked_im) >> _BITS
        turned_re, turned_im = _turn(overlap_re, overlap_im, alpha)
        marked_re += sin * (turned_re - overlap_re) >> _BITS
        marked_im += sin * (turned_im - overlap_im) >> _BITS
        unmarked_re += cos * (turned_re - overlap_re) >> _BITS
        unmarked_im += cos * (turned_im - overlap_im) >> _BITS
    return (
        complex(marked_re / _ONE, marked_im / _ONE),
        complex(unmarked_re / _ONE, unmarked_im / _ONE),
    )


def _turn(real: int, imaginary: int, angle: float) -> tuple[int, int]:
    cos, sin = _cos_sin(abs(angle))
    if angle < 0:
        sin = -sin
    return (real * cos - imaginary * sin) >> _BITS, (real * sin + imaginary * cos) >> _BITS


@lru_cache(maxsize=8)  # An iteration uses π, and one angle twice.
def _cos_sin(angle: float) -> tuple[int, int]:
    fixed = int(math.ldexp(angle, _BITS))
    sums = [0, 0, 0, 0]  # The terms of exp(i·angle), by their power of i.
    term, power = _ONE, 0
    while term:
        sums[power % 4] += term
        power += 1
        term = (term * fixed >> _BITS) // power
    return sums[0] - sums[2], sums[1] - sums[3]
