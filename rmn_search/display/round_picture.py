"""One round of a search, as ANDs and phases, drawn by Qiskit."""

import re
from collections.abc import Sequence

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import ControlledGate, Gate
from qiskit.circuit.library import XGate

from rmn_search.display.figures import plural
from rmn_search.display.plots import literal
from rmn_search.oracles.gates import Pattern
from rmn_search.planner.outlines import MAX_DRAWN_QUBITS, OutlineGate, RoundOutline
from rmn_search.schedules.figure import IDEAL, MEASURED, SOFT, Plot

# Undoing more gates than this is drawn as one box.
_MAX_UNDONE_GATES = 6
_NAME_LENGTH = 16
_COLUMNS = 30
_INCHES_PER_COLUMN = 0.48
# Of an oracle that is too long to draw whole, this many gates are drawn.
_FIRST_GATES = 10
_FILLS = {"phase": MEASURED, "box": SOFT, "h": SOFT}


def round_plot(outline: RoundOutline, variables: Sequence[str], *, uniform: bool) -> Plot:
    """Draws the oracle and then the diffusion.

    Args:
        variables: The names of all the problem's variables.
        uniform: Whether the search starts from the uniform state.
    """
    names = _wire_names(outline, variables)
    circuit = round_circuit(outline, uniform=uniform)
    # Qiskit reads a wire's name as LaTeX, so it gets stand-ins that are about as wide.
    wires = [
        f"w{wire}w".ljust(min(len(name), _NAME_LENGTH), "n") for wire, name in enumerate(names)
    ]
    named = QuantumCircuit(*(QuantumRegister(1, wire) for wire in wires)).compose(circuit)
    style = {
        "name": "clifford",
        "displaycolor": _colors(circuit),
        "fontsize": 13,
        "subfontsize": 12,
        "margin": [2.0, 0.1, 0.1, 0.3],
    }
    figure = Plot()
    # The drawer fits its text to the figure, so the first drawing only finds the size.
    for _ in range(2):
        figure.clear()
        panel = figure.add_axes((0, 0, 1, 1))
        named.draw("mpl", ax=panel, style=style, fold=_COLUMNS)
        width, height = (abs(high - low) for low, high in (panel.get_xlim(), panel.get_ylim()))
        figure.set_size_inches(_INCHES_PER_COLUMN * width, _INCHES_PER_COLUMN * height)
    for text in panel.texts:
        if stand_in := re.search(r"w(\d+)w", text.get_text()):
            text.set(text=literal(names[int(stand_in[1])], _NAME_LENGTH), fontsize=10)
        elif text.get_text().isdecimal():  # Qiskit numbers the inputs of each box.
            text.set_visible(False)
    return figure


def round_circuit(outline: RoundOutline, *, uniform: bool) -> QuantumCircuit:
    """Returns a round as a circuit for drawing. Its boxes and phases have no definitions."""
    bundled = _is_bundled(outline)
    search = range(1 if bundled else len(outline.variables))
    circuit = QuantumCircuit(
        len(search) + (bool(outline.ancillas) if bundled else outline.ancillas)
    )
    _add_oracle(circuit, outline)
    circuit.barrier()
    if uniform:
        circuit.h(search)
    else:
        _add_box(circuit, "undo the\ninitial state", search)
    if bundled:
        _add_box(circuit, "α if all 0", search)
    else:
        _add_phase(circuit, "α", tuple((wire, False) for wire in search))
    if uniform:
        circuit.h(search)
    else:
        _add_box(circuit, "prepare the\ninitial state", search)
    return circuit


def _colors(circuit: QuantumCircuit) -> dict[str, tuple[str, str]]:
    """Returns each gate's fill and text colour, under both names that the drawer may look for."""
    colors = {}
    for each in circuit.data:
        base = getattr(each.operation, "base_gate", each.operation)
        for name in (each.name, base.label or base.name):
            colors[name] = (_FILLS.get(base.name, IDEAL), "white")
    return colors


def _is_bundled(outline: RoundOutline) -> bool:
    """Returns whether one wire must stand for all the variables, and one for the ancillas."""
    return len(outline.variables) + outline.ancillas > MAX_DRAWN_QUBITS


def _wire_names(outline: RoundOutline, variables: Sequence[str]) -> list[str]:
    if _is_bundled(outline):
        ancillas = [plural(outline.ancillas, "ancilla")] if outline.ancillas else []
        return [plural(len(outline.variables), "qubit"), *ancillas]
    ancillas = [f"ancilla {number + 1}" for number in range(outline.ancillas)]
    return [*(variables[index] for index in outline.variables), *ancillas]


def _add_oracle(circuit: QuantumCircuit, outline: RoundOutline) -> None:
    wires, angle = range(circuit.num_qubits), "−β" if outline.complement else "β"
    gates = outline.gates
    if len(gates) < outline.gate_count:
        gates = gates[:_FIRST_GATES]
    for gate in gates:
        _add_gate(circuit, gate, "U")
    if rest := outline.gate_count - len(gates):
        _add_box(circuit, plural(rest, "more\ngate" if gates else "gate"), wires)
    for pattern in outline.phases:
        _add_phase(circuit, angle, pattern)
    if rest := outline.phase_count - len(outline.phases):
        phases = plural(rest, "more phase" if outline.phases else "phase")
        _add_box(circuit, f"{phases}\nof {angle}", wires)
    if outline.gate_count > min(len(gates), _MAX_UNDONE_GATES):
        _add_box(circuit, f"undo\n{plural(outline.gate_count, 'gate')}", wires)
    else:
        for gate in reversed(gates):
            _add_gate(circuit, gate, "U†")


def _add_gate(circuit: QuantumCircuit, gate: OutlineGate, label: str) -> None:
    base = XGate() if gate.flips else Gate("unitary", 1, [], label)
    _add_controlled(circuit, base, gate.controls, gate.target)


def _add_phase(circuit: QuantumCircuit, angle: str, pattern: Pattern) -> None:
    if not pattern:
        _add_box(circuit, f"{angle} on\nevery state", range(circuit.num_qubits))
        return
    *controls, (target, value) = sorted(pattern)
    _add_controlled(circuit, Gate("phase", 1, [], f"{angle} if {value:d}"), tuple(controls), target)


def _add_controlled(circuit: QuantumCircuit, gate: Gate, controls: Pattern, target: int) -> None:
    if count := len(controls):
        state = sum(value << place for place, (_, value) in enumerate(controls))
        name = "mcx" if gate.name == "x" else gate.name
        gate = ControlledGate(name, count + 1, [], None, count, ctrl_state=state, base_gate=gate)
    circuit.append(gate, [*(wire for wire, _ in controls), target])


def _add_box(circuit: QuantumCircuit, label: str, wires: Sequence[int]) -> None:
    circuit.append(Gate("box", len(wires), [], label), wires)
