"""Exact counts of formulas too large to evaluate on every state, by the model counter Ganak."""

from functools import lru_cache
from itertools import count

from rmn_search.oracles.formula import Formula


@lru_cache(maxsize=2)
def model_count(formula: Formula) -> int:
    """Counts the solutions. This can take any time, and only killing the process stops it."""
    if formula.root < 0:
        return (1 << formula.width) - model_count(formula.negated())
    from pycryptosat import Solver
    from pyganak import Counter

    clauses = _clauses(formula)
    # Given a formula with no solution, Ganak prints to standard output at any verbosity.
    solver = Solver()
    solver.add_clauses(clauses)
    if not solver.solve()[0]:
        return 0
    counter = Counter()
    counter.new_vars(formula.width)
    counter.add_clauses(clauses)
    counter.set_sampling_set(range(1, formula.width + 1))
    return counter.count()


def _clauses(formula: Formula) -> list[list[int]]:
    """Keeps what is already a clause, and names every other node by Tseitin's encoding."""
    fresh = count(formula.width + 1)
    names = {variable: variable for variable in range(1, formula.width + 1)}
    unnamed: list[int] = []

    def name(literal: int) -> int:
        if abs(literal) not in names:
            names[abs(literal)] = next(fresh)
            unnamed.append(abs(literal))
        return names[literal] if literal > 0 else -names[-literal]

    clauses = [
        [-name(literal) for literal in formula.conjuncts(-conjunct)]
        for conjunct in formula.conjuncts(formula.root)
    ]
    while unnamed:
        number = unnamed.pop()
        operator, literals = formula.nodes[number - formula.width - 1]
        output, operands = names[number], [name(literal) for literal in literals]
        if operator == "and":
            clauses += [[-output, operand] for operand in operands]
            clauses.append([output, *(-operand for operand in operands)])
            continue
        while len(operands) > 1:
            a, b = operands.pop(), operands.pop()
            c = next(fresh) if operands else output
            clauses += [[-a, -b, -c], [a, b, -c], [a, -b, c], [-a, b, c]]
            operands.append(c)
    return clauses
