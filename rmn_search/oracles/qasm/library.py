"""The built-in gates: those of qelib1.inc, stdgates.inc and Braket, with the SDKs' own matrices."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rmn_search.bits import big_endian_values
from rmn_search.oracles.gates import Gate, Matrix, Pattern

_ROUNDING = 1e-9
X: Matrix = ((0, 1), (1, 0))
Y: Matrix = ((0, -1j), (1j, 0))
Z: Matrix = ((1, 0), (0, -1))
H: Matrix = ((0.5**0.5, 0.5**0.5), (0.5**0.5, -(0.5**0.5)))
_SQRT_X: Matrix = ((0.5 + 0.5j, 0.5 - 0.5j), (0.5 - 0.5j, 0.5 + 0.5j))


@dataclass(frozen=True)
class Builtin:
    """A gate on qubits 0, 1, ….

    Attributes:
        rotation: Exporters use it for gates that equal it only up to a global phase.
    """

    parameters: int
    qubits: int
    gates: Callable[..., list[Gate]]
    rotation: bool = False


def as_array(gate: Gate) -> NDArray[np.complex128]:
    return np.array(gate.matrix or X, complex)


def from_array(target: int, controls: Pattern, array: NDArray[np.complex128]) -> Gate:
    """Makes a gate, with rounding errors cleared so that its zeros, and an X, are exact."""
    (a, b), (c, d) = np.where(abs(array - array.round()) < _ROUNDING, array.round(), array).tolist()
    return Gate(target, controls, None if (a, b, c, d) == (0, 1, 1, 0) else ((a, b), (c, d)))


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    return [
        from_array(gate.target, gate.controls, as_array(gate).conj().T) if gate.matrix else gate
        for gate in reversed(gates)
    ]


def power(gate: Gate, exponent: float) -> Gate:
    """Takes the principal power, with the eigenvalue −1 at the angle +π."""
    values, vectors = np.linalg.eig(as_array(gate))
    angles = np.angle(values * np.exp(-1j * _ROUNDING)) + _ROUNDING
    array = vectors @ np.diag(np.exp(1j * exponent * angles)) @ np.linalg.inv(vectors)
    return from_array(gate.target, gate.controls, array)


def phase_on(pattern: Pattern, angle: float, any_qubit: int = 0) -> Gate:
    """Returns a phase to the states that match. An empty pattern is written on `any_qubit`."""
    factor = cmath.exp(1j * angle)
    if not pattern:
        return from_array(any_qubit, (), np.diag([factor, factor]))
    target, value = pattern[-1]
    return from_array(target, pattern[:-1], np.diag([1, factor] if value else [factor, 1]))


def matrix_gates(array: NDArray[np.complex128], qubits: int) -> list[Gate]:
    """Splits a unitary that changes only its last qubit, or raises ValueError saying why not."""
    size = 2**qubits
    if (
        not qubits
        or array.shape != (size, size)
        or not np.allclose(array.conj().T @ array, np.eye(size))
    ):
        raise ValueError(f"this is not a unitary matrix for {qubits} qubits")
    if abs(array[np.kron(np.eye(size // 2), np.ones((2, 2))) == 0]).sum() > _ROUNDING:
        raise ValueError("a matrix is read only if it changes no qubit but its last. Use gates")
    gates = []
    for row in range(0, size, 2):
        block = array[row : row + 2, row : row + 2]
        if not np.allclose(block, np.eye(2)):
            controls = tuple(enumerate(big_endian_values(row, width=qubits)))[:-1]
            gates.append(from_array(qubits - 1, controls, block))
    return gates


def _u(theta: float, phi: float, lam: float, gamma: float = 0.0) -> Matrix:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    overall, left, right = (cmath.exp(1j * angle) for angle in (gamma, phi, lam))
    return (
        (overall * cos, -overall * right * sin),
        (overall * left * sin, overall * left * right * cos),
    )


def _p(angle: float) -> Matrix:
    return _u(0, 0, angle)


def _rz(angle: float) -> Matrix:
    return _u(0, 0, angle, -angle / 2)


def _r(angle: float, axis: float = 0.0) -> Matrix:
    return _u(angle, axis - math.pi / 2, math.pi / 2 - axis)


def _on(target: int, matrix: Matrix, *controls: int) -> Gate:
    return from_array(target, tuple((qubit, True) for qubit in controls), np.array(matrix, complex))


def _between(outer: list[Gate], *inner: Gate) -> list[Gate]:
    return [*outer, *inner, *inverse(outer)]


def _xx(angle: float) -> list[Gate]:
    return _between([_on(1, X, 0)], _on(0, _r(angle)))


def _xx_about(first: float, second: float, angle: float) -> list[Gate]:
    return _between([_on(0, _p(-first)), _on(1, _p(-second))], *_xx(angle))


def _exchange(matrix: Matrix, *controls: int) -> list[Gate]:
    """Acts on the states 01 and 10 of the two qubits after the controls."""
    first = len(controls)
    return _between([_on(first + 1, X, first)], _on(first, matrix, *controls, first + 1))


def _pswap(angle: float) -> list[Gate]:
    return _exchange(((0, cmath.exp(1j * angle)), (cmath.exp(1j * angle), 0)))


def _relative_phase_x(controls: int, factor: complex) -> list[Gate]:
    """Qiskit's Toffolis with relative phases: Z where the last control alone is off."""
    leading = tuple((qubit, True) for qubit in range(controls - 1))
    return [
        from_array(controls, (*leading, (controls - 1, value)), factor * np.array(matrix, complex))
        for value, matrix in ((False, Z), (True, Y))
    ]


def _builtins() -> dict[str, Builtin]:
    table: dict[str, Builtin] = {}

    def add(names: str, parameters: int, qubits: int, gates: Callable[..., list[Gate]]) -> None:
        table.update(dict.fromkeys(names.split(), Builtin(parameters, qubits, gates)))

    def family(parameters: int, matrix: Callable[..., Matrix], *by_controls: str) -> None:
        for count, names in enumerate(by_controls):
            add(names, parameters, count + 1, lambda *a, n=count: [_on(n, matrix(*a), *range(n))])

    family(0, lambda: X, "x", "cx cnot", "ccx ccnot", "c3x", "c4x")
    family(0, lambda: Y, "y", "cy")
    family(0, lambda: Z, "z", "cz", "ccz")
    family(0, lambda: H, "h", "ch")
    family(0, lambda: _p(math.pi / 2), "s", "cs")
    family(0, lambda: _p(-math.pi / 2), "sdg si", "csdg")
    family(0, lambda: _p(math.pi / 4), "t")
    family(0, lambda: _p(-math.pi / 4), "tdg ti")
    family(0, lambda: _SQRT_X, "sx v", "csx cv", "", "c3sqrtx")
    family(1, _p, "p u1 phase phaseshift", "cp cu1 cphase cphaseshift")
    family(1, _r, "rx", "crx")
    family(1, lambda angle: _r(angle, math.pi / 2), "ry", "cry")
    family(1, _rz, "rz", "crz")
    family(2, _r, "r prx u1q")
    family(2, lambda phi, lam: _u(math.pi / 2, phi, lam), "u2")
    family(3, _u, "u u3", "cu3")
    family(4, _u, "", "cu")
    family(1, lambda axis: _u(math.pi, axis, math.pi - axis), "gpi")
    family(1, lambda axis: _r(math.pi / 2, axis), "gpi2")
    add("id i", 0, 1, list)
    add("u0", 1, 1, lambda _: [])
    add("sxdg vi", 0, 1, lambda: inverse([_on(0, _SQRT_X)]))
    add("swap", 0, 2, lambda: _exchange(X))
    add("cswap", 0, 3, lambda: _exchange(X, 0))
    add("iswap", 0, 2, lambda: _pswap(math.pi / 2))
    add("pswap", 1, 2, _pswap)
    add("xy", 1, 2, lambda angle: _exchange(_r(-angle)))
    add("rxx xx", 1, 2, _xx)
    add("ryy yy", 1, 2, lambda angle: _xx_about(math.pi / 2, math.pi / 2, angle))
    add("rzz zz", 1, 2, lambda angle: _between([_on(1, X, 0)], _on(1, _rz(angle))))
    add("ms", 3, 2, _xx_about)
    add("ecr", 0, 2, lambda: [_on(1, _r(math.pi / 2)), _on(1, _r(-math.pi), 0), _on(0, X)])
    add("rccx", 0, 3, lambda: _relative_phase_x(2, 1))
    add("rc3x", 0, 4, lambda: _relative_phase_x(3, 1j))
    for bits in ("00", "01", "10"):
        pattern = tuple((qubit, bit == "1") for qubit, bit in enumerate(bits))
        add(f"cphaseshift{bits}", 1, 2, lambda angle, on=pattern: [phase_on(on, angle)])

    rotations = "rx ry rz r prx u1q u u2 u3 gpi gpi2 rxx xx ryy yy rzz zz ms"
    return table | {name: replace(table[name], rotation=True) for name in rotations.split()}


BUILTINS = _builtins()

# Gates that take any number of controls, by the name of the gate on their last qubit.
_MULTI_CONTROLLED = {
    **dict.fromkeys(("mcx", "mcx_gray", "cnx"), "x"),
    **dict.fromkeys(("mcy", "cny"), "y"),
    **dict.fromkeys(("mcz", "cnz"), "z"),
    **dict.fromkeys(("mcp", "mcphase", "mcu1"), "p"),
}
_QUANTINUUM_ZZ = Builtin(0, 2, lambda: BUILTINS["rzz"].gates(math.pi / 2), rotation=True)


def find_builtin(name: str, *, arguments: int, operands: int) -> Builtin | None:
    """Returns the built-in gate that a call means, in any letter case; None if there is none."""
    name = name.lower()
    if name in _MULTI_CONTROLLED:
        return _with_controls(_MULTI_CONTROLLED[name], max(operands - 1, 0))
    return _QUANTINUUM_ZZ if (name, arguments) == ("zz", 0) else BUILTINS.get(name)


@lru_cache(maxsize=256)
def _with_controls(name: str, count: int) -> Builtin:
    base, controls = BUILTINS[name], tuple((qubit, True) for qubit in range(count))

    def gates(*arguments: float) -> list[Gate]:
        return [Gate(count, controls, gate.matrix) for gate in base.gates(*arguments)]

    return Builtin(base.parameters, count + 1, gates)
