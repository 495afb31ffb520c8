"""The 5-factor retraction along the gradient (arXiv:2603.26039, Example 1), in closed form.

An iteration is O(a₁)·D(−φ)·O(π)·D(φ)·O(−a₂), with φ half the step's length in the basis X₀, Y₀.
Its first oracle only sets the marked amplitude a quarter turn ahead of the unmarked one, and its
last merges with the next iteration's first. What remains acts on the moduli (A, B) as

    A' = A·u + B·v + i·B·w        u = 1 − sin²2θ·(1 − cos φ)
    B' = B·u − A·v + i·A·w        v = sin 2θ·sin φ,   w = sin 2θ·cos 2θ·(1 − cos φ)

up to a known phase. So a trial step costs two sines, and no matrix is ever built.
"""

import math

from rmn_search.schedules.plane import Plane
from rmn_search.schedules.retraction import Point
from rmn_search.schedules.schedule import Round


class FiveFactors:
    """The paper's own `Retraction`."""

    # The gain is a trigonometric polynomial of degree 2, so it has at most two peaks.
    grid = tuple(math.pi * k / 8 for k in range(-8, 9))
    # The next iteration's first oracle sets the phase afresh, whatever this one left.
    last_oracle = 0.0

    def step_angle(self, plane: Plane, point: Point, step: float) -> float:
        # Reduced, so that the stored angle is the applied one.
        return math.remainder(step * point.marked * point.unmarked / plane.sin_double, math.tau)

    def retract(self, plane: Plane, point: Point, angle: float) -> tuple[tuple[Round, ...], Point]:
        a, b, phase = point
        sin_double = plane.sin_double
        versine = 2 * math.sin(angle / 2) ** 2
        u = 1 - sin_double**2 * versine
        v = sin_double * math.sin(angle)
        w = sin_double * plane.cos_double * versine
        rounds = Round(math.remainder(math.pi / 2 - phase, math.tau), angle), Round(math.pi, -angle)
        return rounds, Point.of(complex(b * w, -a * u - b * v), complex(b * u - a * v, a * w))

    def gain(self, plane: Plane, point: Point, angle: float) -> float:
        a, b, _ = point
        sin_double = plane.sin_double
        drop = 2 * (sin_double * math.sin(angle / 2)) ** 2
        u = 1 - drop
        return drop * (1 + u) * (b * b - a * a) + 2 * a * b * u * sin_double * math.sin(angle)

    def gain_bound(self, plane: Plane, point: Point) -> float:
        a, b, _ = point
        return plane.sin_double * (4 * plane.sin_double * max(0, b * b - a * a) + 2 * a * b)

    def gain_slope(self, plane: Plane, point: Point, angle: float) -> float:
        a, b, _ = point
        sin_double, cos = plane.sin_double, math.cos(angle)
        u = 1 - sin_double**2 * (1 - cos)
        v = sin_double * math.sin(angle)
        return u * v * (b * b - a * a) + a * b * (u * cos - v * v)


FIVE_FACTORS = FiveFactors()
