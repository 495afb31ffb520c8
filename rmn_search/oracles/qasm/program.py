"""From statements to a flat list of gates.

Every call is checked and sized before any is expanded, so a short text that would expand without
end is refused at once.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from lark import Token

from rmn_search.errors import excerpt
from rmn_search.oracles.gates import Gate, Pattern, relabelled
from rmn_search.oracles.limits import (
    MAX_MATRIX_QUBITS,
    MAX_NESTING,
    MAX_QASM_GATES,
    MAX_SIMULATION_WORK,
    MAX_VARIABLES,
    enforce,
)
from rmn_search.oracles.qasm.arithmetic import calculate
from rmn_search.oracles.qasm.library import (
    Builtin,
    Z,
    find_builtin,
    inverse,
    matrix_gates,
    phase_on,
    power,
)
from rmn_search.oracles.qasm.registers import Registers
from rmn_search.oracles.qasm.simplify import recognised, without_hadamard_pairs
from rmn_search.oracles.qasm.simulate import Budget
from rmn_search.oracles.qasm.syntax import Call, Definition, Measure, Register, Unitary, statements
from rmn_search.oracles.text import error_at

_GLOBAL_PHASE = Builtin(parameters=1, qubits=0, gates=lambda angle: [phase_on((), angle)])


@dataclass(frozen=True)
class Program:
    """A circuit, with its qubits named and numbered as declared.

    Attributes:
        sign_in_doubt: It has rotations, which exporters write only up to a global phase, and no
            `gphase` to settle that.
        measured: The qubits that are measured at the end.
        unapplied: The gates that are defined, and called neither directly nor by another gate.
    """

    qubits: tuple[str, ...]
    gates: tuple[Gate, ...]
    sign_in_doubt: bool
    measured: frozenset[int] = frozenset()
    unapplied: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Defined:
    """A user's gate: calls, each with the positions of its operands among the gate's own."""

    parameter_names: Sequence[str]
    qubits: int
    body: Sequence[tuple["_Resolved", list[int]]]
    size: int
    depth: int

    @property
    def parameters(self) -> int:
        return len(self.parameter_names)


@dataclass(frozen=True)
class _Resolved:
    """A call whose gate is known, with its modifiers worked out."""

    call: Call
    gate: Builtin | _Defined
    control_values: tuple[bool, ...]
    exponents: tuple[float, ...]
    size: int


def read_program(text: str) -> Program:
    registers = Registers()
    defined: dict[str, _Defined] = {}
    steps: list[tuple[_Resolved, list[int]]] = []
    size = 0
    called: set[str] = set()
    for statement in statements(text):
        match statement:
            case Register(name, count):
                with _located(text, name):
                    registers.declare(name, count)
            case Definition(name):
                defined[name] = _define(text, statement, defined)
                called.update(call.name for call in statement.body)
            case Measure(operand):
                with _located(text, operand.name):
                    registers.measure(operand)
            case Call(name, _, operands) | Unitary(name, operands):
                with _located(text, name):
                    call = _resolve(statement, defined)
                    applications = registers.broadcast(operands)
                called.add(name)
                size += call.size * len(applications)
                enforce(size, MAX_QASM_GATES, field="oracle.text", things="gates, once expanded,")
                steps += [(call, qubits) for qubits in applications]
    if not registers.names:
        raise error_at(text, 0, "no qubits are declared. Start with, say, `qubit[3] q;`")

    expansion = _Expansion(text)
    gates = [gate for call, qubits in steps for gate in expansion.of(call, qubits, {}, 0)]
    sign_stated = any(call.gate is _GLOBAL_PHASE and not qubits for call, qubits in steps)
    return Program(
        tuple(registers.names),
        tuple(without_hadamard_pairs(gates)),
        sign_in_doubt=expansion.rotations > 0 and not sign_stated,
        measured=frozenset(registers.measured),
        unapplied=tuple(str(name) for name in defined if name not in called),
    )


@contextmanager
def _located(text: str, token: Token) -> Iterator[None]:
    """Reports a ValueError, whose text is meant for the user, at a token's line."""
    try:
        yield
    except ValueError as error:
        raise error_at(text, token.start_pos or 0, str(error)) from None


def _define(text: str, definition: Definition, defined: Mapping[str, _Defined]) -> _Defined:
    positions = {str(name): index for index, name in enumerate(definition.qubits)}
    with _located(text, definition.name):
        if definition.name in defined:
            raise ValueError(f"the gate {excerpt(definition.name)} is defined twice")
        if not positions or len(positions) < len(definition.qubits):
            raise ValueError("a gate needs one or more qubits, each with a name of its own")
    body = []
    for call in definition.body:
        with _located(text, call.name):
            if any(each.name not in positions or each.index is not None for each in call.operands):
                raise ValueError("a gate's body may use only the gate's own qubits")
            qubits = [positions[each.name] for each in call.operands]
            if len(set(qubits)) < len(qubits):
                raise ValueError("a qubit is given twice")
            body.append((_resolve(call, defined), qubits))
    inner = [call.gate.depth for call, _ in body if isinstance(call.gate, _Defined)]
    depth = 1 + max(inner, default=0)
    enforce(depth, MAX_NESTING, field="oracle.text", things="levels of gate definitions")
    size = min(sum(call.size for call, _ in body), MAX_QASM_GATES + 1)
    return _Defined(list(map(str, definition.parameters)), len(positions), body, size, depth)


def _resolve(statement: Call | Unitary, defined: Mapping[str, _Defined]) -> _Resolved:
    if isinstance(statement, Unitary):
        gates = _matrix_pragma(statement)
        call = Call(statement.pragma, [], statement.operands, [])
        return _Resolved(call, Builtin(0, len(call.operands), gates.copy), (), (), len(gates) + 1)

    call = statement
    controls, exponents = _modifiers(call)
    shape = {"arguments": len(call.arguments), "operands": len(call.operands) - len(controls)}
    is_phase = call.name.lower() == "gphase"
    gate = defined.get(call.name) or (
        _GLOBAL_PHASE if is_phase else find_builtin(call.name, **shape)
    )
    if gate is None:
        raise ValueError(f"the gate {excerpt(call.name)} is not defined above this line")
    expected = gate.parameters, gate.qubits + len(controls)
    if (len(call.arguments), len(call.operands)) != expected:
        raise ValueError(
            f"{excerpt(call.name)} takes {expected[0]} arguments and {expected[1]} qubits, "
            f"not {len(call.arguments)} and {len(call.operands)}"
        )
    # A very long call counts as several gates, since it takes as long to expand.
    size = 1 + (len(call.operands) + len(exponents) + sum(map(len, call.arguments))) // 32
    size += gate.size if isinstance(gate, _Defined) else 0
    for exponent in exponents:
        size = min(size * max(1, int(abs(exponent))), MAX_QASM_GATES + 1)
    return _Resolved(call, gate, controls, exponents, size)


def _modifiers(call: Call) -> tuple[tuple[bool, ...], tuple[float, ...]]:
    """Returns the values that the added controls must have, and the powers from the inside out."""
    controls: list[bool] = []
    exponents = []
    for word, argument in call.modifiers:
        amount = 1.0 if argument is None else calculate(argument, {})
        if word in ("inv", "pow"):
            exponents.append(-1.0 if word == "inv" else amount)
        elif amount.is_integer() and 1 <= amount <= MAX_VARIABLES - len(controls):
            controls += [word == "ctrl"] * int(amount)
        else:
            raise ValueError(f"a gate cannot have {amount:g} more controls")
    return tuple(controls), tuple(reversed(exponents))


def _matrix_pragma(statement: Unitary) -> list[Gate]:
    qubits = len(statement.operands)
    enforce(qubits, MAX_MATRIX_QUBITS, field="A matrix in oracle.text", things="qubits")
    written = statement.pragma.partition("(")[2].rstrip(")").replace(" ", "").replace("im", "j")
    rows = written.removeprefix("[[").removesuffix("]]").split("],[", 2**qubits)
    try:
        array = np.array([[complex(entry) for entry in row.split(",", 2**qubits)] for row in rows])
    except ValueError:
        raise ValueError("expected a square matrix of numbers, as in [[0, 1], [1, 0]]") from None
    return matrix_gates(array, qubits)


class _Expansion:
    """Expands calls, remembering which of the user's gates are Toffolis in disguise."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._budget = Budget(MAX_SIMULATION_WORK // 2)
        self._toffolis: dict[tuple[str, tuple[float, ...]], Gate | None] = {}
        self.rotations = 0

    def of(
        self, call: _Resolved, qubits: list[int], scope: Mapping[str, float], any_qubit: int
    ) -> list[Gate]:
        """Returns a call's gates. A global phase is written on `any_qubit`."""
        controls: Pattern = tuple(zip(qubits, call.control_values, strict=False))
        targets = qubits[len(controls) :]
        with _located(self._text, call.call.name):
            arguments = tuple(calculate(argument, scope) for argument in call.call.arguments)
            if call.gate is _GLOBAL_PHASE:
                gates, controls = [phase_on(controls, arguments[0], any_qubit)], ()
            elif isinstance(call.gate, Builtin):
                self.rotations += call.gate.rotation and not controls
                labels = dict(enumerate(targets))
                gates = [relabelled(gate, labels) for gate in _builtin(call.gate, arguments)]
            else:
                gates = self._of_defined(call.call.name, call.gate, arguments, targets)
            for exponent in call.exponents:
                gates = _raised(gates, exponent)
        if not controls:
            return gates
        return [Gate(gate.target, controls + gate.controls, gate.matrix) for gate in gates]

    def _of_defined(
        self, name: str, gate: _Defined, arguments: tuple[float, ...], qubits: list[int]
    ) -> list[Gate]:
        key, rotations = (str(name), arguments), self.rotations
        if not self._toffolis.get(key):
            scope = dict(zip(gate.parameter_names, arguments, strict=True))
            gates: list[Gate] = []
            for call, positions in gate.body:
                gates += self.of(call, [qubits[at] for at in positions], scope, qubits[0])
            if key not in self._toffolis:
                disguised = any(each.matrix not in (None, Z) for each in gates)
                self._toffolis[key] = recognised(gates, qubits, self._budget) if disguised else None
        if toffoli := self._toffolis[key]:
            self.rotations = rotations
            return [relabelled(toffoli, dict(enumerate(qubits)))]
        return gates


@lru_cache(maxsize=256)  # A circuit repeats a few gates, and each takes NumPy to make.
def _builtin(gate: Builtin, arguments: tuple[float, ...]) -> list[Gate]:
    return gate.gates(*arguments)


def _raised(gates: list[Gate], exponent: float) -> list[Gate]:
    if exponent.is_integer():
        return (gates if exponent > 0 else inverse(gates)) * int(abs(exponent))
    if len(gates) > 1:
        raise ValueError("only a one-qubit gate, with or without controls, has fractional powers")
    return [power(gate, exponent) for gate in gates]
