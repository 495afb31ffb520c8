"""The circuits worth comparing for one oracle."""

from contextlib import suppress

from rmn_search.compiler.oracle.clauses import clause_circuits
from rmn_search.compiler.oracle.integers import integer_circuits
from rmn_search.compiler.oracle.lifting import lifted
from rmn_search.compiler.oracle.structure import MAX_GATES, Structure, TooLargeError
from rmn_search.compiler.oracle.table import cubes
from rmn_search.compiler.oracle_circuit import OracleCircuit, Synthesis
from rmn_search.errors import SearchError
from rmn_search.oracles import Oracle, count_solutions, list_solutions
from rmn_search.oracles.formula import Formula
from rmn_search.oracles.solutions import negation

_MAX_TABLE_STATES = 2**18
# A table longer than this is built only if it is asked for or nothing else fits.
_PROMISING_TABLE_STATES = 2**14


def oracle_circuits(
    oracle: Oracle,
    *,
    synthesis: Synthesis | None,
    max_ancillas: int,
    marked_count: int | None,
    unprepared: Oracle | None = None,
) -> tuple[OracleCircuit, ...]:
    """Returns one or more circuits for the oracle, among which the planner chooses.

    Args:
        synthesis: The only kind wanted, if not None.
        max_ancillas: The qubits that the backend has beyond the search qubits.
        marked_count: None if the solutions have not been counted. They are then not looked for,
            unless `synthesis` asks for a table.
        unprepared: The oracle whose structure to compile, if an initial state has made some of
            the constraints unnecessary.

    Raises:
        SearchError: If nothing fits, saying what would.
    """
    unprepared = unprepared or oracle
    if not oracle.qubits:  # The initial state has fixed every variable.
        return (OracleCircuit("structure", 0, blocks=()),)
    if synthesis == "table" or (synthesis is None and oracle.listed_count is not None):
        return _tables(oracle)
    if synthesis == "structure" or marked_count is None:
        return _structures(unprepared, max_ancillas)

    table_states = min(marked_count, 2**oracle.qubits - marked_count)
    try:
        structures = _structures(unprepared, max_ancillas)
    except SearchError:
        if table_states > _MAX_TABLE_STATES:
            raise
        return _tables(oracle)
    if table_states > _PROMISING_TABLE_STATES:
        return structures
    try:
        return _tables(oracle) + structures
    except SearchError:
        return structures


def check_structure(oracle: Oracle) -> None:
    """Raises unless the problem is a formula or a circuit, which have a structure to compile."""
    if not oracle.circuit and not isinstance(oracle.rule, Formula):
        raise SearchError(
            "no_structure",
            "A list of states or a truth table has no structure to compile. Leave "
            "oracle_synthesis out, or give the problem as a formula or a circuit.",
        )


def check_structure_size(oracle: Oracle) -> None:
    """Raises if a formula is plainly too large to compile from its structure."""
    from_formula = not oracle.circuit and not oracle.integers
    if from_formula and isinstance(oracle.rule, Formula) and oracle.rule.size > MAX_GATES:
        raise _too_long()


def _tables(oracle: Oracle) -> tuple[OracleCircuit, ...]:
    """Returns the shorter table: that of the solutions, or that of the non-solutions."""
    marked = count_solutions(oracle)
    sizes = {False: marked, True: 2**oracle.qubits - marked}
    smaller = min(sizes.values())
    if smaller > _MAX_TABLE_STATES:
        raise SearchError(
            "oracle_too_large",
            f"A table for this oracle would list {smaller:,} states, and the limit is "
            f"{_MAX_TABLE_STATES:,}. Give the problem as a formula with oracle_synthesis "
            "`structure`, or run it on plane:simulator.",
        )
    limit = max(smaller, min(8 * smaller, _PROMISING_TABLE_STATES))
    circuits = []
    for complement in (side for side, size in sizes.items() if size <= limit):
        states = list_solutions(negation(oracle) if complement else oracle, limit)
        assert states is not None
        blocks = cubes(states, oracle.qubits)
        circuits.append(OracleCircuit("table", oracle.qubits, blocks, complement=complement))
    # On a tie the solutions come first.
    return (min(circuits, key=lambda circuit: sum(map(len, circuit.blocks))),)


def _structures(oracle: Oracle, max_ancillas: int) -> tuple[OracleCircuit, ...]:
    """Returns circuits from the problem's structure, with several numbers of ancillas."""
    if oracle.circuit:
        circuit = lifted(oracle.circuit, oracle.qubits)
        _check_room(oracle, circuit.ancillas, max_ancillas)
        return (circuit,)
    if oracle.integers:
        return integer_circuits(oracle.integers, max_ancillas)
    check_structure(oracle)
    assert isinstance(oracle.rule, Formula)
    circuits: list[OracleCircuit] = []
    # Fewer ancillas cost more gates, so the first circuit that is too large ends the search.
    with suppress(TooLargeError):
        structure = Structure(oracle.rule)
        circuits += [c for c in clause_circuits(oracle.rule) if c.ancillas <= max(max_ancillas, 0)]
        if circuits and structure.fewest_ancillas > max_ancillas:
            return tuple(dict.fromkeys(circuits))
        _check_room(oracle, structure.fewest_ancillas, max_ancillas)
        circuits.append(structure.circuit(max_ancillas))
        fewest, most = structure.fewest_ancillas, circuits[-1].ancillas
        for ancillas in sorted({(fewest + most) // 2, fewest} - {most}, reverse=True):
            circuits.append(structure.circuit(ancillas))
    if not circuits:
        raise _too_long()
    return tuple(dict.fromkeys(circuits))


def _check_room(oracle: Oracle, needed: int, max_ancillas: int) -> None:
    if needed > max(max_ancillas, 0):
        raise SearchError(
            "oracle_too_large",
            f"Compiled from its structure, this oracle needs {oracle.qubits + needed} qubits "
            f"({oracle.qubits} variables and {needed} ancillas), and the backend has room for "
            f"{oracle.qubits + max_ancillas}. Choose a larger backend or plane:simulator. A job "
            "that is not blind can also set oracle_synthesis to `table`, which needs no ancillas.",
        )


def _too_long() -> SearchError:
    return SearchError(
        "oracle_too_large",
        f"This formula is too long or too deeply nested to compile from its structure in "
        f"{MAX_GATES:,} gates. Run it on plane:simulator or, if the job is not blind, set "
        "oracle_synthesis to `table`.",
    )
