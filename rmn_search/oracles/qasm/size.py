"""Refusing a long circuit that is sure to be too large to simulate, without parsing all of it."""

import re
from collections import Counter
from itertools import pairwise

from rmn_search.errors import SearchError
from rmn_search.oracles.qasm.library import BUILTINS, H
from rmn_search.oracles.qasm.program import read_program
from rmn_search.oracles.qasm.simulate import can_simulate
from rmn_search.oracles.qasm.syntax import without_comments
from rmn_search.oracles.qasm.verify import is_classical, too_large_to_verify

_SAMPLE_CHARACTERS = 20_000
# Hadamards may cancel, and the others are no gates at all.
_MAY_VANISH = ("h", "i", "id", "u0")


def check_simulation_size(text: str, *, variables: int | None, phase_oracle: bool) -> None:
    """Raises if a circuit's start shows that it must be simulated, and its length that it cannot.

    Args:
        variables: The number of search qubits; None for all that are declared.
    """
    if len(text) < 3 * _SAMPLE_CHARACTERS:
        return
    try:
        start = read_program(text[: text.rfind(";", 0, _SAMPLE_CHARACTERS) + 1])
    except SearchError:  # The cut is inside a definition, or the whole reading will say why.
        return
    # A Hadamard may yet be half of a pair, unless the next gate is on another qubit.
    needs_simulating = any(
        not is_classical(gate, signs_only=phase_oracle)
        and (gate.matrix != H or gate.target != following.target)
        for gate, following in pairwise(start.gates)
    )
    if not needs_simulating:
        return
    qubits = len(start.qubits)
    if not can_simulate(variables or qubits, qubits, _fewest_gates(text)):
        raise too_large_to_verify()


def _fewest_gates(text: str) -> int:
    """Counts the plain calls of built-in gates outside definitions, each one gate or more."""
    text = re.sub(r"\{[^{}]*+\}", ";", without_comments(text))
    defined = set(re.findall(r"\bgate\s++(\w++)", text))
    calls = Counter(re.findall(r";\s*+(\w++)(?!\s*+[\[=])", text, re.ASCII))
    return sum(calls[name] for name in BUILTINS.keys() - defined if name not in _MAY_VANISH)
