"""Oracles for any phase, from a circuit that flips a flag on the solutions."""

from rmn_search.compiler.oracle.ancillas import structure_circuit
from rmn_search.compiler.oracle_circuit import OracleCircuit
from rmn_search.oracles.oracle import FlagCircuit


def lifted(circuit: FlagCircuit, search_qubits: int) -> OracleCircuit:
    """Turns a circuit that flips a flag qubit into an oracle for any phase.

    The oracle runs the circuit until the flag is set, applies the phase to the flag, and
    uncomputes. The gates after the flag's last change, which usually clear the ancillas, are left
    out: they would only cancel against their own inverses. If one gate alone sets the flag, the
    phase is applied to that gate's controls, and the flag is not needed.
    """
    gates, flag = circuit.gates, circuit.flag
    changes = [index for index, gate in enumerate(gates) if gate.target == flag]
    if not changes:
        return OracleCircuit("structure", search_qubits, blocks=())
    last = changes[-1]
    if len(changes) == 1 and gates[last].matrix is None:
        return structure_circuit(search_qubits, gates[:last], gates[last].controls)
    return structure_circuit(search_qubits, gates[: last + 1], ((flag, True),))
