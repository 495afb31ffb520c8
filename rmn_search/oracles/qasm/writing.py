"""Gates as OpenQASM 3 statements that are read back exactly, with their controls whole."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import groupby

from rmn_search.oracles.gates import Gate
from rmn_search.oracles.qasm.library import H, Y, Z

_NAMED = {None: "x", Y: "y", Z: "z", H: "h"}
_SHORTER = {"ctrl @ x": "cx", "ctrl(2) @ x": "ccx", "ctrl @ z": "cz", "ctrl(2) @ z": "ccz"}


def control_modifiers(values: Iterable[bool]) -> str:
    """Writes the modifiers for controls that must have these values.

    >>> control_modifiers([True, True, False])
    'ctrl(2) @ negctrl @ '
    """
    runs = ((value, len(list(run))) for value, run in groupby(values))
    return "".join(
        f"{'ctrl' if value else 'negctrl'}{f'({count})' if count > 1 else ''} @ "
        for value, count in runs
    )


def gate_statements(gate: Gate, names: Sequence[str]) -> list[str]:
    """Writes a gate on the qubits that have these names.

    >>> gate_statements(Gate(0, ((1, False),)), ["a", "b"])
    ['negctrl @ x b, a;']
    """
    modifiers = control_modifiers(value for _, value in gate.controls)
    operands = [names[qubit] for qubit in gate.qubits]
    if gate.matrix in _NAMED:
        call = modifiers + _NAMED[gate.matrix]
        return [f"{_SHORTER.get(call, call)} {', '.join(operands)};"]
    assert gate.matrix is not None
    (a, b), (c, d) = gate.matrix
    overall = cmath.phase(a or c)
    if b == 0:
        call = f"p({cmath.phase(d) - overall!r})"
    else:
        theta = 2 * math.atan2(abs(c), abs(a))
        call = f"U({theta!r}, {cmath.phase(c) - overall!r}, {cmath.phase(-b) - overall!r})"
    phase = f"{modifiers}gphase({overall!r}) {', '.join(operands[:-1])}".rstrip() + ";"
    return [f"{modifiers}{call} {', '.join(operands)};", *([phase] if overall else [])]
