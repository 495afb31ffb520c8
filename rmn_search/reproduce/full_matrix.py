"""The paper's algorithms by brute force on N×N matrices, sharing nothing with `schedules`."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]


def commutator(a: Matrix, b: Matrix) -> Matrix:
    return a @ b - b @ a


def phase(projector: Matrix, angle: float) -> Matrix:
    """exp(i·angle·projector)."""
    return np.eye(len(projector)) + (np.exp(1j * angle) - 1) * projector


@dataclass(frozen=True)
class FullSearch:
    """The cost f(U) = Tr(H U ψ₀ U†) on the unitary group. Tangent vectors omit their factor U."""

    hamiltonian: Matrix
    uniform: Matrix

    @classmethod
    def of(cls, qubits: int, marked: Collection[int]) -> "FullSearch":
        size = 2**qubits
        hamiltonian = np.diag([complex(state in marked) for state in range(size)])
        return cls(hamiltonian, np.full((size, size), 1 / size, dtype=np.complex128))

    @property
    def identity(self) -> Matrix:
        return np.eye(len(self.uniform), dtype=np.complex128)

    @property
    def basis(self) -> tuple[Matrix, Matrix]:
        """X₀ and Y₀, which span every gradient."""
        x = commutator(self.hamiltonian, self.uniform)
        return x, 1j * commutator(self.hamiltonian, x)

    def state(self, unitary: Matrix) -> Matrix:
        return unitary @ self.uniform @ unitary.conj().T

    def cost(self, unitary: Matrix) -> float:
        return float(np.trace(self.hamiltonian @ self.state(unitary)).real)

    def gradient(self, unitary: Matrix) -> Matrix:
        return commutator(self.hamiltonian, self.state(unitary))

    def coordinates(self, unitary: Matrix) -> tuple[float, float]:
        """The x and y with gradient = x·X₀ + y·Y₀."""
        gradient = self.gradient(unitary)
        x, y = (float((np.vdot(axis, gradient) / np.vdot(axis, axis)).real) for axis in self.basis)
        return x, y

    def retract(self, unitary: Matrix, x: float, y: float, step: float) -> Matrix:
        """The 5-factor retraction of step·(x·X₀ + y·Y₀) (Example 1)."""
        direction, half_length = math.atan2(y, x), step * math.hypot(x, y) / 2
        return (
            phase(self.hamiltonian, direction + math.pi / 2)
            @ phase(self.uniform, -half_length)
            @ phase(self.hamiltonian, -math.pi)
            @ phase(self.uniform, half_length)
            @ phase(self.hamiltonian, math.pi / 2 - direction)
            @ unitary
        )

    def rga_step(self, unitary: Matrix) -> Matrix:
        """One iteration of Algorithm 1, with the step 1/L_Rie."""
        start = self.cost(self.identity)
        lipschitz = 2 + 1 / math.sqrt(2 * start * (1 - start))
        return self.retract(unitary, *self.coordinates(unitary), 1 / lipschitz)

    def rmn_step(
        self, unitary: Matrix, delta: float = 1e-3, c: float = 1e-4, rho: float = 0.5
    ) -> Matrix:
        """One iteration of Algorithm 2."""
        cost, (x, y) = self.cost(unitary), self.coordinates(unitary)
        step = 1 / max(delta, 2 * cost - 1)
        while True:
            trial = self.retract(unitary, x, y, step)
            if self.cost(trial) >= cost + c * step * 2 * cost * (1 - cost):
                return trial
            step *= rho
