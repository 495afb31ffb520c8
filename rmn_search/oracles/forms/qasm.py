"""An oracle as an OpenQASM circuit."""

import re
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field, StrictInt, StrictStr

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.forms.form import Form
from rmn_search.oracles.gates import relabelled
from rmn_search.oracles.limits import MAX_VARIABLES
from rmn_search.oracles.oracle import Oracle
from rmn_search.oracles.text import tidy

Qubit = Annotated[StrictInt, Field(ge=0, lt=MAX_VARIABLES)]

_CIRQ_LINE_QUBITS = re.compile(r"// Qubits: \[((?:q\([0-9]{1,9}\)(?:, )?)++)\]")

_PHYSICAL = (
    "The circuit is on physical qubits, so any idle ones after the last in use are missing, and a "
    "transpiler may have reordered the rest. Check `variables`, or export it before transpiling."
)


class QasmSpec(Form):
    """A circuit that flips a flag qubit on the solutions, or gives them the phase −1."""

    type: Literal["qasm"]
    text: StrictStr = Field(
        description="OpenQASM 2 or 3: the oracle alone, without state preparation or diffusion.",
        examples=["OPENQASM 3.0;\nqubit[3] q;\ncz q[0], q[2];\n"],
    )
    search_qubits: tuple[Qubit, ...] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_VARIABLES,
        fail_fast=True,
        description="The qubits that hold the variables, leftmost first, numbered from 0 in order "
        "of declaration; by default all. The rest, but for the flag, are ancillas.",
    )
    flag_qubit: Qubit | None = Field(
        default=None, description="The qubit that a bit-flip oracle flips; none for a phase oracle."
    )

    def read(self) -> Oracle:
        from rmn_search.oracles.qasm.program import read_program
        from rmn_search.oracles.qasm.verify import verified_oracle

        text = tidy(self.text)
        program = read_program(text)
        search = self._search_qubits(len(program.qubits))
        order = [*search, *sorted(set(range(len(program.qubits))).difference(search))]
        labels = {qubit: index for index, qubit in enumerate(order)}
        program = replace(
            program,
            qubits=tuple(program.qubits[qubit] for qubit in order),
            gates=tuple(relabelled(gate, labels) for gate in program.gates),
        )
        flag = None if self.flag_qubit is None else labels[self.flag_qubit]
        oracle = verified_oracle(program, len(search), flag)
        physical = (_PHYSICAL,) if program.qubits[0].startswith("$") else ()
        return replace(oracle, warnings=oracle.warnings + _dropped_qubit_warnings(text) + physical)

    def _search_qubits(self, declared: int) -> tuple[int, ...]:
        if self.search_qubits is None and self.flag_qubit is not None:
            raise _invalid("flag_qubit needs search_qubits too, to tell variables from ancillas")
        search = self.search_qubits or tuple(range(declared))
        given = [*search, *([] if self.flag_qubit is None else [self.flag_qubit])]
        if max(given) >= declared:
            raise _invalid(
                f"search_qubits or flag_qubit names qubit {max(given)}, but the circuit's qubits "
                f"are 0 to {declared - 1}"
            )
        if len(set(given)) < len(given):
            raise _invalid("search_qubits and flag_qubit must name each qubit only once")
        return search


def _dropped_qubit_warnings(text: str) -> tuple[str, ...]:
    """Cirq leaves idle qubits out of its export, and only a comment shows it."""
    comment = _CIRQ_LINE_QUBITS.search(text)
    numbers = [int(digits) for digits in re.findall("[0-9]+", comment[1])] if comment else []
    if not comment or max(numbers) < len(numbers):
        return ()
    return (
        f"Cirq exported only the qubits {excerpt(comment[1])}, and numbered them afresh. To keep "
        "an idle qubit in the search, apply cirq.I to it.",
    )


def _invalid(problem: str) -> SearchError:
    return SearchError("invalid_oracle", f"oracle.{problem}.")
