"""Circuits for an oracle, from its solutions or from its structure."""

from backends.synthesis.oracle.table import cubes
from backends.synthesis.oracle_circuit import OracleCircuit, Synthesis
from oracles import Oracle, list_solutions
from rmn_common.errors import SearchError


def oracle_circuits(
    oracle: Oracle, *, synthesis: Synthesis | None, max_ancillas: int, marked_count: int | None
) -> tuple[OracleCircuit, ...]:
    states = list_solutions(oracle, 2**17)
    if states is None or synthesis == "structure":
        raise SearchError("oracle_too_large", "No circuit for this oracle fits.")
    return (OracleCircuit("table", oracle.qubits, cubes(states, oracle.qubits)),)
