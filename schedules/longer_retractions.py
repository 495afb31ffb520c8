"""The 6- and 8-factor retractions (arXiv:2512.09443, Table 2).

Each is a product of factors C(a, b) = exp(iaH)·exp(ibψ₀)·exp(−iaH), a diffusion by b about the
initial state with its marked part turned by a. For the step x·X₀ + y·Y₀ they are

    6 factors:  C(π/2, −(x + y)/2) · C(−π/2, (x − y)/2) · C(0, y)
    8 factors:  C(0, y/2) · C(π/2, −x/2) · C(−π/2, x/2) · C(−π, −y/2)

The table leaves the first two b of the 6-factor one open. They follow from its derivative at 0.
Neighbouring oracles merge, so each C costs one query.

Along the gradient, x + iy = 2φ·exp(ip), where p is the state's phase and φ is the `angle` of the
5-factor retraction. The curve does not repeat itself in φ, so only each b is reduced.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point
from rmn_search.schedules.schedule import Round


class Factor(NamedTuple):
    """C(a, b), with a = `quarters`·π/2 and b = (`x`·x + `y`·y)/2."""

    quarters: int
    x: int
    y: int


@dataclass(frozen=True)
class LongerRetraction:
    """A `Retraction` given by its factors, in the order in which they are applied."""

    factors: tuple[Factor, ...]

    # Far enough for each diffusion to be a half turn, in steps of under a quarter of a period.
    grid = tuple(math.pi * k / 16 for k in range(-24, 25))

    @property
    def last_oracle(self) -> float:
        return self.factors[-1].quarters * math.pi / 2

    def step_angle(self, plane: Plane, point: Point, step: float) -> float:
        return step * point.marked * point.unmarked / plane.sin_double

    def retract(self, plane: Plane, point: Point, angle: float) -> tuple[tuple[Round, ...], Point]:
        rounds, quarters = [], 0
        for factor, rate in self._rates(point):
            # Whole quarter turns keep a phase of π exact, and that compiles more cheaply.
            beta = (0.0, math.pi / 2, math.pi, -math.pi / 2)[(quarters - factor.quarters) % 4]
            rounds.append(Round(beta, math.remainder(rate * angle, math.tau)))
            quarters = factor.quarters
        (marked, unmarked), (marked_shift, unmarked_shift), _ = self._follow(plane, point, angle)
        return tuple(rounds), Point.of(marked + marked_shift, unmarked + unmarked_shift)

    def gain(self, plane: Plane, point: Point, angle: float) -> float:
        before, shifts, _ = self._follow(plane, point, angle)
        index, sign = _smaller_amplitude(point)
        shift = shifts[index]
        return sign * ((2 * before[index] + shift).conjugate() * shift).real

    def gain_bound(self, plane: Plane, point: Point) -> float:
        # No query turns the state by more than 2θ, or by more than π − 2θ.
        turn = len(self.factors) * math.pi / 2 * plane.sin_double
        return turn * (2 * point.marked * point.unmarked + turn)

    def gain_slope(self, plane: Plane, point: Point, angle: float) -> float:
        before, shifts, slopes = self._follow(plane, point, angle)
        index, sign = _smaller_amplitude(point)
        after = before[index] + shifts[index]
        return sign * (after.conjugate() * slopes[index] / plane.sin_double).real

    def _rates(self, point: Point) -> Iterator[tuple[Factor, float]]:
        """Yields each factor with its b for each unit of φ."""
        cos, sin = math.cos(point.phase), math.sin(point.phase)
        return ((factor, factor.x * cos + factor.y * sin) for factor in self.factors)

    def _follow(
        self, plane: Plane, point: Point, angle: float
    ) -> tuple[tuple[complex, complex], ...]:
        """Returns the point's two amplitudes, what an iteration adds, and its derivative by φ.

        What is added is summed on its own, so that a short step keeps all its digits.
        """
        marked, unmarked = cmath.rect(point.marked, point.phase), complex(point.unmarked)
        marked_shift = unmarked_shift = marked_slope = unmarked_slope = 0j
        for factor, rate in self._rates(point):
            sin, cos = plane.sin * 1j**factor.quarters, plane.cos
            overlap = sin.conjugate() * (marked + marked_shift) + cos * (unmarked + unmarked_shift)
            overlap_slope = sin.conjugate() * marked_slope + cos * unmarked_slope
            half = math.remainder(rate * angle, math.tau) / 2
            change = 2j * cmath.rect(math.sin(half), half)  # exp(ib) − 1
            shift = change * overlap
            slope = change * overlap_slope + 1j * rate * (1 + change) * overlap
            marked_shift, unmarked_shift = marked_shift + sin * shift, unmarked_shift + cos * shift
            marked_slope, unmarked_slope = marked_slope + sin * slope, unmarked_slope + cos * slope
        return (marked, unmarked), (marked_shift, unmarked_shift), (marked_slope, unmarked_slope)


def _smaller_amplitude(point: Point) -> tuple[int, int]:
    """Returns which amplitude holds the digits of q, and the sign with which it counts."""
    return (1, -1) if point.unmarked < point.marked else (0, 1)


SIX_FACTORS = LongerRetraction((Factor(0, 0, 2), Factor(-1, 1, -1), Factor(1, -1, -1)))
EIGHT_FACTORS = LongerRetraction(
    (Factor(-2, 0, -1), Factor(-1, 1, 0), Factor(1, -1, 0), Factor(0, 0, 1))
)
