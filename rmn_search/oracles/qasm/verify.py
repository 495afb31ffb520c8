"""Proving that a circuit is an oracle, and finding what it marks.

Here the search qubits come first. A circuit of classical gates is followed symbolically, at any
width, and yields a formula. Any other is simulated on every input, and yields a truth table.
"""

import cmath
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError
from rmn_search.oracles.columns import is_small, pack
from rmn_search.oracles.formula import Formula, FormulaBuilder
from rmn_search.oracles.gates import Gate
from rmn_search.oracles.limits import MAX_SIMULATED_AMPLITUDES, MAX_SIMULATION_WORK
from rmn_search.oracles.oracle import FlagCircuit, Oracle, Table
from rmn_search.oracles.qasm.library import H, phase_on
from rmn_search.oracles.qasm.program import Program
from rmn_search.oracles.qasm.simulate import (
    TOLERANCE,
    Budget,
    TooCostlyError,
    all_inputs,
    mask,
    run,
)
from rmn_search.oracles.solutions import count_solutions

_PHASES_IGNORED = (
    "The circuit's phases are ignored: a state is a solution if it flips the flag qubit."
)


def verified_oracle(
    program: Program, variables: int, flag: int | None, *, blind: bool = False
) -> Oracle:
    """Reads a bit-flip oracle, or a phase oracle if there is no flag."""
    if all(is_classical(gate, signs_only=flag is None) for gate in program.gates):
        return _by_formula(program, variables, flag, blind=blind)
    if blind:
        raise SearchError(
            "invalid_request",
            "blind: this circuit can only be checked by simulating it on every input, which solves "
            "it. Write it with x, z, cx, ccx and `ctrl(n) @ x`, or leave blind out.",
        )
    try:
        return _by_simulation(program, variables, flag)
    except TooCostlyError:
        raise too_large_to_verify() from None


def too_large_to_verify() -> SearchError:
    return SearchError(
        "limit_exceeded",
        "oracle.text is too large to verify. A circuit with rotations or Hadamards is "
        f"simulated, up to {MAX_SIMULATED_AMPLITUDES:,} amplitudes and {MAX_SIMULATION_WORK:,} "
        "amplitudes times gates. Export it before transpiling, or write it with x, z, cx, ccx "
        "and `ctrl(n) @ x`, which are verified at any width.",
    )


def is_classical(gate: Gate, *, signs_only: bool) -> bool:
    """Tells whether a gate takes basis states to basis states, and if asked, with real phases."""
    if gate.matrix is None:
        return True
    (a, b), (c, d) = gate.matrix
    return {a, b, c, d} <= {0, 1, -1} if signs_only else a == 0 or b == 0


def _by_formula(program: Program, variables: int, flag: int | None, *, blind: bool) -> Oracle:
    names = program.qubits[:variables]
    phase_qubit = len(program.qubits)
    gates = [each for gate in program.gates for each in _flips(gate, phase_qubit, flag is None)]
    flag_or_sign = phase_qubit if flag is None else flag

    builder = FormulaBuilder(variables)
    start = [*range(1, variables + 1), *[-builder.true] * (phase_qubit + 1 - variables)]
    wires = start.copy()
    for gate in gates:
        fires = builder.all_of(wires[at] if value else -wires[at] for at, value in gate.controls)
        wires[gate.target] = builder.parity([wires[gate.target], fires])

    warnings = []
    for qubit in range(phase_qubit):
        if qubit != flag and wires[qubit] != start[qubit]:
            changed = builder.build(builder.parity([wires[qubit], start[qubit]]))
            if inputs := count_solutions(Oracle(names, changed)):
                where = f"on {inputs:,} of the 2^{variables} inputs"
                if flag is None or wires[flag] == -builder.true:
                    raise _not_restored(program, variables, flag, qubit, where)
                warnings.append(_uncomputed(program, variables, qubit, where))
                break

    rule = builder.build(wires[flag_or_sign])
    if flag is None:
        warnings += _majority_warning(names, rule) if is_small(rule) and not blind else []
    elif any(gate.matrix for gate in program.gates):
        if wires[flag] == -builder.true:
            raise _phases_but_no_flip()
        warnings.append(_PHASES_IGNORED)
    return Oracle(names, rule, tuple(warnings), FlagCircuit(tuple(gates), flag_or_sign))


def _flips(gate: Gate, phase_qubit: int, keep_signs: bool) -> list[Gate]:
    """Writes a classical gate as X gates, with each factor of −1 as a flip of `phase_qubit`."""
    if gate.matrix is None:
        return [gate]
    (a, b), (c, d) = gate.matrix
    factors = {False: a + c, True: b + d} if keep_signs else {}
    flips = [
        Gate(phase_qubit, (*gate.controls, (gate.target, value)))
        for value, factor in factors.items()
        if factor == -1
    ]
    return [*flips, Gate(gate.target, gate.controls)] if a == 0 else flips


def _by_simulation(program: Program, variables: int, flag: int | None) -> Oracle:
    names, qubits = program.qubits[:variables], len(program.qubits)
    inputs = all_inputs(variables, qubits)
    result = run(program.gates, qubits, inputs, Budget(MAX_SIMULATION_WORK))
    unflipped = result.phases(inputs)
    flipped = 0 * unflipped if flag is None else result.phases(inputs | mask(flag, qubits))
    phases = unflipped + flipped
    warnings: tuple[str, ...] = ()
    if not phases.all():
        state = int(np.flatnonzero(phases == 0)[0])
        outputs = result.outputs()
        if flag is None or outputs is None or not (outputs & mask(flag, qubits)).any():
            raise _diagnosis(program, variables, flag, state)
        phases = result.phases(outputs)
        flipped = phases * (outputs & mask(flag, qubits) != 0)
        changed = int(outputs[state] ^ inputs[state]) & ~mask(flag, qubits)
        where = f"on the input {big_endian_bitstring(state, width=variables)}"
        warnings = (_uncomputed(program, variables, qubits - changed.bit_length(), where),)
    relative = phases / phases[0]
    varies = abs(relative - 1) > TOLERANCE

    if flag is not None:
        if varies.any() and not flipped.any():
            raise _phases_but_no_flip()
        warnings += (_PHASES_IGNORED,) if varies.any() else ()
        return Oracle(names, Table(pack(flipped != 0)), warnings, FlagCircuit(program.gates, flag))

    if (odd := varies & (abs(relative + 1) > TOLERANCE)).any():
        state = int(odd.argmax())
        raise _not_an_oracle(
            f"the input {big_endian_bitstring(state, width=variables)} gets the phase "
            f"{cmath.phase(relative[state]):.6g} relative to {'0' * variables}, not 0 or π"
        )
    marked, angle, doubts = _settle_sign(names, varies, phases[0], program.sign_in_doubt)
    circuit = _kicked_back(program.gates, qubits, angle)
    return Oracle(names, Table(pack(marked)), tuple(doubts), circuit)


def _settle_sign(
    names: tuple[str, ...], unlike_zero: NDArray[np.bool_], zero_phase: complex, in_doubt: bool
) -> tuple[NDArray[np.bool_], float, list[str]]:
    """Returns the solutions, the non-solutions' phase as an angle, and any warning.

    The solutions are the states that get −1. If the global phase may be lost, they are the fewer.
    """
    real = abs(zero_phase.imag) < TOLERANCE
    excess = 2 * int(unlike_zero.sum()) - len(unlike_zero)
    as_written = real and (not in_doubt or excess == 0)
    zero_marked = zero_phase.real < 0 if as_written else excess > 0
    marked = unlike_zero != zero_marked
    angle = cmath.phase(-zero_phase if zero_marked else zero_phase)
    if real and not in_doubt:
        return marked, angle, _majority_warning(names, Table(pack(marked)))
    warning = (
        "The circuit's global phase may have been lost in export, and with it which of two sets of "
        f"states is marked. The {marked.sum():,} of {len(marked):,} that "
        f"{'include' if zero_marked else 'leave out'} {'0' * len(names)} were taken as solutions. "
        f"Append `gphase({-angle + 0.0:.7g});` to confirm that, or "
        f"`gphase({cmath.pi - angle:.7g});` to search for the others."
    )
    return marked, angle, [warning]


def _majority_warning(names: tuple[str, ...], rule: Table | Formula) -> list[str]:
    if 2 * count_solutions(Oracle(names, rule)) <= 2 ** len(names):
        return []
    return [
        "The circuit gives −1 to more than half of the states, and those were taken as solutions. "
        "If its export lost a global sign, append `gphase(pi);` to search for the others."
    ]


def _kicked_back(gates: Sequence[Gate], flag: int, angle: float) -> FlagCircuit:
    """Controls a ±1 phase oracle, less its global phase, by a new qubit between Hadamards."""
    on = ((flag, True),)
    controlled = [Gate(gate.target, on + gate.controls, gate.matrix) for gate in gates]
    correction = [phase_on(on, -angle)] if abs(angle) > TOLERANCE else []
    return FlagCircuit((Gate(flag, (), H), *controlled, *correction, Gate(flag, (), H)), flag)


def _diagnosis(program: Program, variables: int, flag: int | None, state: int) -> SearchError:
    """Runs one input that went astray by itself, to name the qubit that is most at fault."""
    qubits = len(program.qubits)
    start = state << (qubits - variables)
    result = run(program.gates, qubits, np.array([start]), Budget(MAX_SIMULATION_WORK))
    weights = abs(result.after[0] / result.before[0]) ** 2
    chances = [
        weights[(result.states ^ start) & mask(at, qubits) != 0].sum() for at in range(qubits)
    ]
    where = f"on the input {big_endian_bitstring(state, width=variables)}"
    if flag is not None:
        undecided, chances[flag] = min(chances[flag], 1 - chances[flag]), 0
        if undecided > max(chances) + TOLERANCE**2:
            return _not_an_oracle(
                f"{where} it leaves the flag {program.qubits[flag]} in superposition. "
                "Send the oracle without the gates that prepare the flag"
            )
    return _not_restored(program, variables, flag, int(np.argmax(chances)), where)


def _not_restored(
    program: Program, variables: int, flag: int | None, qubit: int, where: str
) -> SearchError:
    name = program.qubits[qubit]
    if qubit >= variables:
        return _not_an_oracle(
            f"it leaves the ancilla {name} dirty {where}. Uncompute it, or correct search_qubits "
            "and flag_qubit"
        )
    fix = "Send the oracle alone, without the state preparation or the diffusion"
    if flag is None:
        fix += "; and if it is a bit-flip oracle, give search_qubits and flag_qubit"
    return _not_an_oracle(f"it changes the search qubit {name} {where}. {fix}")


def _uncomputed(program: Program, variables: int, qubit: int, where: str) -> str:
    role = "search qubit" if qubit < variables else "ancilla"
    return (
        f"The circuit leaves the {role} {program.qubits[qubit]} changed {where}. That does no "
        "harm, since the circuit is undone after each marking, and a solution is an input that "
        "flips the flag. If it is a slip, correct the circuit."
    )


def _phases_but_no_flip() -> SearchError:
    return _not_an_oracle(
        "it applies phases but never flips the flag. For a phase oracle, leave flag_qubit out"
    )


def _not_an_oracle(reason: str) -> SearchError:
    return SearchError("not_an_oracle", f"oracle.text is not an oracle: {reason}.")
