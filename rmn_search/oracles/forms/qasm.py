"""An oracle as an OpenQASM circuit."""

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

    def read(self, *, blind: bool = False) -> Oracle:
        from rmn_search.oracles.qasm.doubts import ancilla_warnings, text_warnings
        from rmn_search.oracles.qasm.program import read_program
        from rmn_search.oracles.qasm.size import check_simulation_size
        from rmn_search.oracles.qasm.verify import verified_oracle

        text = tidy(self.text)
        variables = len(self.search_qubits) if self.search_qubits else None
        check_simulation_size(text, variables=variables, phase_oracle=self.flag_qubit is None)
        program = read_program(text)
        if program.unapplied and not program.gates:
            name = program.unapplied[-1]
            raise _invalid(
                f"text: the gate {excerpt(name)} is defined and never applied. Apply it to the "
                f"qubits after they are declared, as in `{name[:60]} q[0], q[1];`"
            )
        doubts = () if self.search_qubits else tuple(ancilla_warnings(program))
        search = self._search_qubits(len(program.qubits))
        order = [*search, *sorted(set(range(len(program.qubits))).difference(search))]
        labels = {qubit: index for index, qubit in enumerate(order)}
        program = replace(
            program,
            qubits=tuple(program.qubits[qubit] for qubit in order),
            gates=tuple(relabelled(gate, labels) for gate in program.gates),
        )
        flag = None if self.flag_qubit is None else labels[self.flag_qubit]
        oracle = verified_oracle(program, len(search), flag, blind=blind)
        warnings = (*oracle.warnings, *text_warnings(text, program, oracle, blind=blind), *doubts)
        return replace(oracle, warnings=warnings)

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


def _invalid(problem: str) -> SearchError:
    return SearchError("invalid_oracle", f"oracle.{problem}.")
