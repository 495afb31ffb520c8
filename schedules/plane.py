"""The Grover plane, spanned by the uniform superpositions of the marked and the unmarked states.

Oracle and diffusion never lead out of it, so two amplitudes describe a search of any size.
"""

import cmath
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from rmn_search.schedules.schedule import Round


@dataclass(frozen=True)
class Plane:
    """A search from a state with the chance M/N of a solution, at the angle θ = asin √(M/N).

    For an equal superposition, N is its `size` and M its `marked_count`. For any other initial
    state, the two are just that chance as a fraction.
    """

    size: int
    marked_count: int

    @classmethod
    def from_success(cls, initial_success: float) -> "Plane":
        marked_count, size = float(initial_success).as_integer_ratio()
        return cls(size, marked_count)

    @cached_property
    def initial_success(self) -> float:
        return self.marked_count / self.size

    @cached_property
    def initial_error(self) -> float:
        return (self.size - self.marked_count) / self.size

    @cached_property
    def sin(self) -> float:
        return math.sqrt(self.initial_success)

    @cached_property
    def cos(self) -> float:
        return math.sqrt(self.initial_error)

    @cached_property
    def sin_double(self) -> float:
        return 2 * math.sqrt(self.initial_success * self.initial_error)

    @cached_property
    def cos_double(self) -> float:
        return (self.size - 2 * self.marked_count) / self.size

    @cached_property
    def theta(self) -> float:
        return math.atan2(self.sin, self.cos)

    def fewest_queries(self, epsilon: float = 0.0) -> int:
        """The queries without which no method can bring the error down to `epsilon`."""
        if self.initial_error <= epsilon:
            return 0
        # At M/N = 1/4 the formula lands on a whole number, and rounding would add a query.
        if 4 * self.marked_count >= self.size:
            return 1
        return max(1, math.ceil(math.acos(math.sqrt(epsilon)) / (2 * self.theta) - 0.5))

    def path(self, rounds: Iterable[Round]) -> Iterator[tuple[complex, complex]]:
        """Yields the marked and the unmarked amplitude at the start and after each round."""
        sin, cos = self.sin, self.cos
        marked, unmarked = complex(sin), complex(cos)
        yield marked, unmarked
        for beta, alpha in rounds:
            marked *= cmath.rect(1, beta)
            shift = (cmath.rect(1, alpha) - 1) * (sin * marked + cos * unmarked)
            marked += sin * shift
            unmarked += cos * shift
            yield marked, unmarked

    def success(self, rounds: Iterable[Round]) -> float:
        """The chance of a solution after the rounds."""
        [amplitudes] = deque(self.path(rounds), maxlen=1)
        return _share(*amplitudes)

    def errors(self, rounds: Iterable[Round]) -> tuple[float, ...]:
        """The chance of failure after each round."""
        return tuple(_share(unmarked, marked) for marked, unmarked in self.path(rounds))[1:]


def fewest_queries(qubits: int, marked_count: int) -> int:
    """The fewest queries that find a solution with certainty, ⌈π/(4θ) − ½⌉.

    >>> fewest_queries(10, 1), fewest_queries(2, 1), fewest_queries(2, 4)
    (25, 1, 0)
    """
    return Plane(2**qubits, marked_count).fewest_queries()


def plane_amplitudes(
    rounds: Iterable[Round], qubits: int, marked_count: int
) -> tuple[complex, complex]:
    """The amplitudes on the marked and the unmarked superposition after the rounds.

    The global phase is that of exp(iαψ₀)·exp(iβH), with no minus sign in front.
    """
    [(marked, unmarked)] = deque(Plane(2**qubits, marked_count).path(rounds), maxlen=1)
    norm = math.hypot(abs(marked), abs(unmarked))
    return marked / norm, unmarked / norm


def success_probability(rounds: Iterable[Round], qubits: int, marked_count: int) -> float:
    """The noiseless chance of measuring a solution after the rounds.

    >>> success_probability([Round(math.pi, math.pi)], qubits=2, marked_count=1)
    1.0
    """
    return _share(*plane_amplitudes(rounds, qubits, marked_count))


def _share(amplitude: complex, other: complex) -> float:
    """The probability of the first amplitude, within [0, 1] however far the norm has drifted."""
    weight = abs(amplitude) ** 2
    return weight / (weight + abs(other) ** 2)
