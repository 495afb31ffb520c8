"""Recording the verdicts of checks in counters, so that the checks can share their ancillas."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rmn_search.compiler.oracle.integers.placing import Placement, Step
from rmn_search.compiler.oracle_circuit import Gate, Pattern


class Verdict(NamedTuple):
    """A placed check. It holds, or else it fails, exactly if an odd number of its steps match."""

    placement: Placement
    holds_if_odd: bool


def tally(verdicts: Sequence[Verdict], search_qubits: int, counter_bits: int) -> Step:
    """Computes each check, records it and uncomputes it. A counter serves 2**bits − 1 checks.

    Args:
        verdicts: With one step each, unless the counters have one bit.

    Returns:
        Gates that change only the counters, which are the first ancillas, and the counters'
        pattern if every check held.
    """
    gates: list[Gate] = []
    pattern: list[tuple[int, bool]] = []
    capacity = 2**counter_bits - 1
    for start in range(0, len(verdicts), capacity):
        # Failures count up and successes count down, so any failure leaves the total too high.
        batch = sorted(verdicts[start : start + capacity], key=lambda each: each.holds_if_odd)
        first = search_qubits + len(pattern)
        counter = range(first, first + len(batch).bit_length())
        for number, (placement, holds_if_odd) in enumerate(batch, start=1):
            reached = counter if holds_if_odd else counter[: number.bit_length()]
            shift = reached.stop - search_qubits
            for step in placement.steps:
                gates += shifted_gates(step.gates, search_qubits, shift)
                controls = shifted(step.pattern, search_qubits, shift)
                gates += _count(reached, controls, up=not holds_if_odd)
            gates += shifted_gates(placement.gates[::-1], search_qubits, shift)
        total = -sum(verdict.holds_if_odd for verdict in batch)
        pattern += [(qubit, bool(total >> place & 1)) for place, qubit in enumerate(counter)]
    return Step(tuple(gates), tuple(pattern))


def shifted(pattern: Pattern, search_qubits: int, shift: int) -> Pattern:
    """Moves a pattern's ancillas up by `shift` qubits."""
    return tuple((qubit + shift * (qubit >= search_qubits), value) for qubit, value in pattern)


def shifted_gates(gates: Sequence[Gate], search_qubits: int, shift: int) -> Iterator[Gate]:
    """Moves the gates' ancillas up by `shift` qubits."""
    for gate in gates:
        target = gate.target + shift * (gate.target >= search_qubits)
        yield Gate(target, shifted(gate.controls, search_qubits, shift))


def _count(counter: range, controls: Pattern, *, up: bool) -> Iterator[Gate]:
    for place in reversed(range(len(counter))):
        yield Gate(counter[place], (*controls, *((lower, up) for lower in counter[:place])))
