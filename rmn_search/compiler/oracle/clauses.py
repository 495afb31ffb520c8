"""Oracles with few gates from a formula's parities and clauses, with no use of its solutions.

Inner ANDs get an ancilla each. Each group of clauses flips a flag. The parities come last, because
they overwrite the variables. The phase is then applied where no flag is set and every parity holds.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, count

from rmn_search.compiler.oracle.ancillas import structure_circuit
from rmn_search.compiler.oracle.clause_groups import Terms, clause_groups, in_runs, terms_of
from rmn_search.compiler.oracle.in_place import LinearFrame
from rmn_search.compiler.oracle_circuit import Gate, OracleCircuit
from rmn_search.oracles.conjunction import Cube, Parity, conjunction_of, eliminate, substitute
from rmn_search.oracles.formula import Formula

# A larger formula has more gates than any backend runs with an ancilla for each of its groups.
_MAX_SIZE = 20_000


def clause_circuits(formula: Formula) -> Iterator[OracleCircuit]:
    """Yields circuits that trade ancillas against gates, or none if the formula is very large."""
    if formula.size > _MAX_SIZE:
        return
    complement = formula.conjuncts(-formula.root) != (-formula.root,)  # An OR negates an AND.
    whole = conjunction_of(formula.negated() if complement else formula)
    # Where the parities hold, a signal that equals another, or a constant, can be replaced by it.
    short = [each for each in whole.parities if each.signals.bit_count() <= 2]
    solved = eliminate(short) or {}
    checks = [
        Terms(*(_substituted(cubes, solved) for cubes in terms_of(check))) for check in whole.checks
    ]
    groups = clause_groups([each for each in checks if each.failures])
    # Checks on plain variables go first, before any variable is overwritten by a parity.
    groups.sort(key=lambda cubes: any(p.signals.bit_count() > 1 for cube in cubes for p in cube))
    parities = sorted(whole.parities, key=lambda each: each.signals.bit_count())
    for ands, cubes in ((whole.ands, groups), _shared_pairs(whole.width, whole.ands, groups)):
        for reuse in (False, True):
            yield _circuit(whole.width, ands, cubes, parities, reuse=reuse, complement=complement)


def _substituted(cubes: Sequence[Cube], solved: dict[int, Parity]) -> list[Cube]:
    """Rewrites cubes without dependent signals, and drops those that then cannot hold."""
    kept = []
    for cube in cubes:
        parities = dict.fromkeys(substitute(each, solved) for each in cube)
        parities.pop(Parity(0, False), None)
        signals = {each.signals for each in parities}
        if 0 not in signals and len(signals) == len(parities):
            kept.append(tuple(parities))
    return kept


def _shared_pairs(
    width: int, ands: Sequence[Cube], groups: Sequence[Sequence[Cube]]
) -> tuple[list[Cube], list[list[Cube]]]:
    """Gives an ancilla to each pair of inner controls that several cubes have in common."""
    ands = list(ands)
    while True:
        pairs = Counter(
            pair
            for cubes in groups
            for cube in cubes
            if len(cube) > 2
            for pair in combinations(sorted(cube[1:]), 2)
        )
        if max(pairs.values(), default=0) < 2 or len(pairs) > _MAX_SIZE // 20:
            return ands, [in_runs(cubes) for cubes in groups]
        (pair, _), signal = pairs.most_common(1)[0], Parity(1 << width + len(ands), True)
        ands.append(pair)
        groups = [
            [
                (*(each for each in cube if each not in pair), signal)
                if set(pair) <= set(cube[1:])
                else cube
                for cube in cubes
            ]
            for cubes in groups
        ]


def _circuit(
    width: int,
    ands: Sequence[Cube],
    groups: Sequence[Sequence[Cube]],
    parities: Sequence[Parity],
    *,
    reuse: bool,
    complement: bool,
) -> OracleCircuit:
    """Builds the oracle.

    Args:
        reuse: Whenever three results are waiting, AND them into a new ancilla. Where that AND is
            true the three qubits have known values, so they serve as flags again. This needs half
            the ancillas, but the groups must wait for each other.
    """
    frame, fresh = LinearFrame(width + len(ands)), count(width + len(ands))

    def add(cube: Cube, target: int) -> None:
        if (controls := frame.controls_for(cube)) is not None:
            frame.gates.append(Gate(target, controls))

    for signal, cube in enumerate(ands, width):
        add(cube, signal)
    results: list[tuple[int, bool]] = []
    known: list[tuple[int, bool]] = []
    for cubes in groups:
        if reuse and len(results) == 3:
            frame.gates.append(Gate(target := next(fresh), tuple(results)))
            known, results = [*known, *results], [(target, True)]
        flag, value = known.pop() if known else (next(fresh), False)
        for cube in cubes:
            add(cube, flag)
        results.append((flag, value))
    if (holding := frame.controls_for(parities)) is None:
        return OracleCircuit("structure", width, blocks=(), complement=complement)
    return structure_circuit(width, frame.gates, (*results, *holding), complement=complement)
