"""Oracle circuits for a problem of integer constraints, from the fewest gates to the fewest qubits.

The cheapest circuit computes every check and undoes nothing early. Narrower ones save ancillas in
three ways, which are tried in combination:

1. A check is computed, copied to a flag and uncomputed, so that the next can reuse its ancillas.
2. The flags are replaced by counters of the failed checks, in which b qubits serve 2**b − 1 checks.
3. A sum is accumulated in one register, in place of full adders with an ancilla for each carry.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations

from rmn_search.compiler.oracle.ancillas import structure_circuit
from rmn_search.compiler.oracle.integers.cliques import (
    Check,
    Clique,
    RangeCheck,
    all_differ,
    checks_with_cliques,
    plain_checks,
)
from rmn_search.compiler.oracle.integers.cost import query_cost, two_qubit_gates
from rmn_search.compiler.oracle.integers.counters import Verdict, shifted, shifted_gates, tally
from rmn_search.compiler.oracle.integers.network import Network, TooLargeError, signals
from rmn_search.compiler.oracle.integers.placing import place
from rmn_search.compiler.oracle.integers.tidying import tidied
from rmn_search.compiler.oracle_circuit import OracleCircuit
from rmn_search.errors import SearchError
from rmn_search.oracles.integers import IntegerProblem
from rmn_search.oracles.integers.encoding import Encoder
from rmn_search.oracles.integers.evaluation import bit_operations

_MAX_BIT_OPERATIONS = 5_000
_MAX_DIRECT_BLOCKS = 16
# A circuit with up to this many ancillas too many is built, to tell the caller what would fit.
_EXCESS_ANCILLAS = 64


def integer_circuits(problem: IntegerProblem, max_ancillas: int) -> tuple[OracleCircuit, ...]:
    """Returns up to three circuits that fit: the cheapest first, and the narrowest last.

    Raises:
        SearchError: If none fits, saying what would.
    """
    max_ancillas = max(max_ancillas, 0)
    built: list[OracleCircuit] = []
    if bit_operations(problem) <= _MAX_BIT_OPERATIONS:
        compiler = _Compiler(problem.qubits, max_ancillas + _EXCESS_ANCILLAS)
        for checks in dict.fromkeys(tuple(f(problem)) for f in (checks_with_cliques, plain_checks)):
            built += compiler.circuits(checks)
    front: list[OracleCircuit] = []
    for circuit in sorted(built, key=lambda each: (query_cost(each), each.ancillas)):
        if circuit.ancillas <= (front[-1].ancillas - 1 if front else max_ancillas):
            front.append(circuit)
    if not front:
        raise _too_large(problem.qubits, max_ancillas, built)
    if len(front) <= 3:
        return tuple(front)
    return front[0], min(front[1:-1], key=lambda each: query_cost(each) * each.qubits), front[-1]


class _Compiler:
    """Builds circuits from lists of checks, and places each check only once."""

    def __init__(self, search_qubits: int, max_ancillas: int) -> None:
        self._search_qubits = search_qubits
        self._max_ancillas = max_ancillas
        self._verdict = cache(self._new_verdict)
        self._together = cache(self._new_together)

    def circuits(self, checks: tuple[Check, ...]) -> Iterator[OracleCircuit]:
        for narrow in (False, True):
            with suppress(TooLargeError):
                yield self._all_kept(checks, narrow)
            with suppress(TooLargeError):
                yield from self._with_reuse(checks, narrow)

    def _all_kept(self, checks: tuple[Check, ...], narrow: bool) -> OracleCircuit:
        """Returns the circuit that undoes nothing before the phase."""
        network, holds = self._network(checks, narrow)
        if direct := _without_gates(network, holds):
            return direct
        complement = len(network.conjuncts(-holds)) > 1
        output = network.conjuncts(-holds if complement else holds)
        [(gates, block)] = place(network, [output], self._max_ancillas).steps
        compute = tidied(gates, block)
        return structure_circuit(self._search_qubits, compute, block, complement=complement)

    def _with_reuse(self, checks: tuple[Check, ...], narrow: bool) -> Iterator[OracleCircuit]:
        """Yields circuits that tally some checks, and leave the rest computed."""
        if len(checks) < 2:
            return
        needs = {check: self._together((check,), narrow).placement for check in checks}
        # The widest go first, while the fewest counters are in use.
        costly = sorted((c for c in checks if needs[c].ancillas), key=lambda c: -needs[c].ancillas)
        for bits in sorted({1, 2, 3, len(costly).bit_length()}):
            # A flag is no saving for a check that has only one ancilla.
            tallied = [check for check in costly if bits > 1 or needs[check].ancillas > 1]
            if len(tallied) < 2 ** (bits - 1) or not tallied:
                continue
            dearest = max(tallied, key=lambda check: two_qubit_gates(needs[check].gates))
            for chosen in (tallied, [check for check in tallied if check is not dearest]):
                if chosen:
                    with suppress(TooLargeError):
                        yield self._tallied(chosen, checks, bits, narrow)

    def _tallied(
        self, chosen: Sequence[Check], checks: tuple[Check, ...], bits: int, narrow: bool
    ) -> OracleCircuit:
        if len(chosen) // (2**bits - 1) * bits > self._max_ancillas:
            raise TooLargeError
        search_qubits, tallied = self._search_qubits, set(chosen)
        verdicts = [self._verdict(check, narrow, bits == 1) for check in chosen]
        gates, counters = tally(verdicts, search_qubits, bits)
        rest = self._together(tuple(check for check in checks if check not in tallied), narrow)
        [(last, pattern)] = rest.placement.steps
        if not rest.holds_if_odd:
            return OracleCircuit("structure", search_qubits, blocks=())
        gates += tuple(shifted_gates(last, search_qubits, len(counters)))
        block = counters + shifted(pattern, search_qubits, len(counters))
        return structure_circuit(search_qubits, tidied(gates, block), block)

    def _new_together(self, checks: tuple[Check, ...], narrow: bool) -> Verdict:
        """Places checks as one step that matches if all hold, unless they plainly never do."""
        network, holds = self._network(checks, narrow)
        possible = holds != -network.true
        output = network.conjuncts(holds) if possible else ()
        return Verdict(place(network, [output], self._max_ancillas), possible)

    def _new_verdict(self, check: Check, narrow: bool, for_flag: bool) -> Verdict:
        """Places a check so that its last ANDs can act on a flag or a counter directly."""
        network, holds = self._network((check,), narrow)
        outputs = [network.conjuncts(abs(holds))]
        if for_flag and len(signals(holds)) > 1:
            ands = [signal for signal in signals(holds) if signal in network.ands]
            inner = network.ands_behind(each for signal in ands for each in network.ands[signal])
            last = sorted(set(ands).difference(inner))
            rest = abs(holds) - sum(1 << signal for signal in last)
            outputs = [*(network.ands[signal] for signal in last), *([(rest,)] if rest else [])]
        return Verdict(place(network, outputs, self._max_ancillas), holds > 0)

    def _network(self, checks: Sequence[Check], narrow: bool) -> tuple[Network, int]:
        """Returns a network, and its literal that is true if all the checks hold."""
        network = Network(self._search_qubits)
        encoder = Encoder(network, narrow=narrow)

        def literal(check: Check) -> int:
            if isinstance(check, Clique):
                return all_differ(check, network)
            if isinstance(check, RangeCheck):
                return encoder.in_range(check.variable)
            return encoder.condition(check)

        return network, network.all_of_grouped(map(literal, checks))


def _without_gates(network: Network, holds: int) -> OracleCircuit | None:
    """Returns blocks alone, if the literal is a constant or disjoint patterns of search qubits."""
    if abs(holds) == network.true:
        return OracleCircuit("structure", network.search_qubits, (), complement=holds > 0)
    parts = [1 << signal for signal in signals(holds)]
    patterns = [network.conjuncts(part) for part in parts]
    qubits = {network.qubit(qubit): qubit for qubit in range(network.search_qubits)}
    if (
        len(parts) > _MAX_DIRECT_BLOCKS
        or any(abs(literal) not in qubits for pattern in patterns for literal in pattern)
        or not all(network.are_exclusive(*pair) for pair in combinations(parts, 2))
    ):
        return None
    blocks = (sorted((qubits[abs(each)], each > 0) for each in pattern) for pattern in patterns)
    return OracleCircuit(
        "structure", network.search_qubits, tuple(map(tuple, blocks)), complement=holds < 0
    )


def _too_large(qubits: int, max_ancillas: int, built: Sequence[OracleCircuit]) -> SearchError:
    cause = "these constraints need too many gates or ancillas"
    if built:
        needed = min(circuit.ancillas for circuit in built)
        cause = (
            f"these constraints need {qubits + needed} qubits ({qubits} for the variables and "
            f"{needed} ancillas), and the backend has room for {qubits + max_ancillas}"
        )
    return SearchError(
        "oracle_too_large",
        f"Compiled from their structure, {cause}. Narrow the ranges, set oracle_synthesis to "
        "`table`, which needs no ancillas, or choose a larger backend or plane:simulator.",
    )
