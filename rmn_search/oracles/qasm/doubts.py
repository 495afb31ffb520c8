"""Warnings where a circuit's text may mean something other than what was read."""

import re
from collections.abc import Iterator, Sequence

from rmn_search.errors import excerpt
from rmn_search.oracles.columns import truth_table, unpack
from rmn_search.oracles.formula import Formula
from rmn_search.oracles.oracle import Marked, Oracle
from rmn_search.oracles.qasm.program import Program
from rmn_search.oracles.qasm.syntax import without_comments
from rmn_search.oracles.readers.reading import listed

# The client starts a circuit that came from Qiskit with this line.
FROM_QISKIT = "// Written from a Qiskit object."
QISKIT_ORDER = (
    "Bitstrings here have qubit 0 on the left. Qiskit has it on the right, so it writes each "
    "solution in reverse."
)

_ANCILLA_NAME = re.compile(
    r"(?:q_?)?(?:anc|aux|work|scratch|te?mp|helper|garbage|clean|dirty)", re.IGNORECASE
)
_CIRQ_LINE_QUBITS = re.compile(r"// Qubits: \[((?:q\([0-9]{1,9}\)(?:, )?)++)\]")
_VERSION_3 = re.compile(r"OPENQASM +3", re.IGNORECASE)
_INTEGER_QUOTIENT = re.compile(r"[(,+-] *+([0-9]{1,18}+) *+/ *+([1-9][0-9]{0,17}+)(?![.\w])")
_MAX_COMPARED_VARIABLES = 16


def is_ancilla_name(name: str) -> bool:
    return _ANCILLA_NAME.match(name) is not None


def ancilla_warning(names: Sequence[str], others: Sequence[int]) -> str:
    """Names the qubits that look like ancillas, and the `search_qubits` that leave them out."""
    shown = ",".join(map(str, others[:20])) + (",…" if len(others) > 20 else "")
    return (
        f"Every qubit was searched, though {listed(names)} may be meant as "
        f"{'ancillas' if len(names) > 1 else 'an ancilla'}. If so, give search_qubits {shown}."
    )


def ancilla_warnings(program: Program) -> Iterator[str]:
    """Points out qubits that are named as ancillas, left unmeasured, or used as ancillas are."""
    every = range(len(program.qubits))
    named = {qubit for qubit in every if is_ancilla_name(program.qubits[qubit])}
    unmeasured = set(every) - program.measured if program.measured else set()
    likely = named | unmeasured or _computed_into(program)
    if others := [qubit for qubit in every if qubit not in likely] if likely else []:
        yield ancilla_warning([program.qubits[qubit] for qubit in sorted(likely)], others)


def text_warnings(text: str, program: Program, oracle: Oracle, *, blind: bool) -> Iterator[str]:
    """Yields what the circuit's author would read differently, or might not expect."""
    if program.unapplied:
        yield f"The gates {listed(program.unapplied)} are defined and never applied."
    if (comment := _CIRQ_LINE_QUBITS.search(text)) and _has_gaps(comment[1]):
        yield (
            f"Cirq exported only the qubits {excerpt(comment[1])}, and numbered them afresh. To "
            "keep an idle qubit in the search, apply cirq.I to it."
        )
    if program.qubits[0].startswith("$"):
        yield (
            "The circuit is on physical qubits, so any idle ones after the last in use are "
            "missing, and a transpiler may have reordered the rest. Check `variables`, or export "
            "it before transpiling."
        )
    quotients = _INTEGER_QUOTIENT.findall(without_comments(text)) if _VERSION_3.search(text) else []
    if inexact := next((pair for pair in quotients if int(pair[0]) % int(pair[1])), None):
        yield (
            f"{'/'.join(inexact)} was read as a real number. Qiskit's OpenQASM 3 reader divides "
            f"integers without a remainder; write {inexact[0]}.0/{inexact[1]} for both to agree."
        )
    if text.startswith(FROM_QISKIT) and (blind or not reads_alike_reversed(oracle)):
        yield QISKIT_ORDER


def reads_alike_reversed(oracle: Oracle) -> bool:
    """Tells whether the solutions are known to be the same bitstrings in either bit order."""
    rule, width = oracle.rule, oracle.qubits
    if isinstance(rule, Marked) or width > _MAX_COMPARED_VARIABLES:
        return False
    rows = truth_table(rule) if isinstance(rule, Formula) else rule.rows
    table = unpack(rows, 2**width).reshape((2,) * width)
    return bool((table == table.T).all())


def _computed_into(program: Program) -> set[int]:
    """Finds the qubits whose first gate is a Toffoli that targets them."""
    seen: set[int] = set()
    found = set()
    for gate in program.gates:
        if gate.matrix is None and len(gate.controls) > 1 and gate.target not in seen:
            found.add(gate.target)
        seen.update(gate.qubits)
    return found


def _has_gaps(line_qubits: str) -> bool:
    numbers = [int(digits) for digits in re.findall("[0-9]+", line_qubits)]
    return max(numbers) >= len(numbers)
