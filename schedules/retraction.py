"""A retraction carries out a step along the gradient with oracles and diffusions."""

import cmath
import math
from typing import NamedTuple, Protocol

from rmn_search.schedules.plane import Plane
from rmn_search.schedules.schedule import Round


class Point(NamedTuple):
    """A state on the plane: √q, √(1 − q), and the phase of the first relative to the second."""

    marked: float
    unmarked: float
    phase: float

    @classmethod
    def of(cls, marked: complex, unmarked: complex) -> "Point":
        a, b = abs(marked), abs(unmarked)
        norm = math.hypot(a, b)
        return cls(a / norm, b / norm, cmath.phase(marked * unmarked.conjugate()))

    @property
    def error(self) -> float:
        """1 − q, from the smaller amplitude, which is the one that holds its digits."""
        return self.unmarked**2 if self.unmarked < self.marked else 1 - self.marked**2


class Retraction(Protocol):
    """A curve from each point, which sets out along the gradient.

    A place on the curve is given by an angle φ: half the step's length in the basis X₀, Y₀.
    """

    @property
    def grid(self) -> tuple[float, ...]:
        """The angles between which the exact line search looks for peaks of the gain."""

    @property
    def last_oracle(self) -> float:
        """The oracle phase that an iteration's rounds leave for the next iteration to apply."""

    def step_angle(self, plane: Plane, point: Point, step: float) -> float:
        """Returns the φ of `step` times the gradient."""

    def retract(self, plane: Plane, point: Point, angle: float) -> tuple[tuple[Round, ...], Point]:
        """Returns one iteration's rounds, and where they and `last_oracle` lead."""

    def gain(self, plane: Plane, point: Point, angle: float) -> float:
        """Returns how much an iteration raises q. It subtracts no two rates, so holds at 1e-24."""

    def gain_bound(self, plane: Plane, point: Point) -> float:
        """Returns a gain that no angle exceeds."""

    def gain_slope(self, plane: Plane, point: Point, angle: float) -> float:
        """Returns the derivative of `gain` by the angle, divided by 2·sin 2θ."""
