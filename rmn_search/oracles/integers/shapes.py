"""Recognising constraints whose solutions can be prepared directly."""

from rmn_search.oracles.integers.trees import IsZero, Not, Remainder, Sum, Tree, linear_parts
from rmn_search.oracles.integers.variables import Variable


def linear_equation(tree: Tree) -> tuple[dict[str, int], int] | None:
    """Returns the weights and the total of a constraint `Σ weight · value == total`; else None.

    The weights apply to the variables' values, not their codes. They are in lowest terms, and the
    first is positive. A lone Boolean, or its negation, is an equation too.
    """
    match tree:
        case Variable(name):
            return {name: 1}, 1
        case Not(Variable(name)):
            return {name: 1}, 0
        case IsZero(operand):
            terms, constant = linear_parts(operand)
            weights = {term.name: weight for weight, term in terms if isinstance(term, Variable)}
            if len(weights) == len(terms):
                return weights, -constant
    return None


def parity_constraint(tree: Tree) -> tuple[tuple[str, ...], bool] | None:
    """Returns the names in a constraint that fixes an XOR of two-valued variables; else None.

    With the names comes whether an odd number of those variables must have the code 1, which is
    the higher of the two values. `a != b`, `(a == b) == c` and `(a + b + c) % 2 == 1` are such
    constraints.
    """
    parity = _lowest_bit(tree)
    if parity is None or not parity[0]:
        return None
    variables, flipped = parity
    ordered = sorted(variables, key=lambda variable: variable.qubits)
    return tuple(variable.name for variable in ordered), not flipped


def _lowest_bit(tree: Tree) -> tuple[frozenset[Variable], bool] | None:
    """Returns `tree % 2` as an XOR of one-qubit codes and a constant, if it plainly is one."""
    match tree:
        case Variable() if len(tree.qubits) == 1:
            return frozenset([tree]), tree.low % 2 == 1
        case Remainder(operand, divisor) if divisor % 2 == 0:
            return _lowest_bit(operand)
        case Not(operand) | IsZero(operand) if operand.low >= -1 and operand.high <= 1:
            inner = _lowest_bit(operand)
            return inner and (inner[0], not inner[1])
        case Sum(terms, constant):
            variables, flipped = frozenset[Variable](), constant % 2 == 1
            for term in (term for weight, term in terms if weight % 2):
                if (inner := _lowest_bit(term)) is None:
                    return None
                variables, flipped = variables ^ inner[0], flipped ^ inner[1]
            return variables, flipped
    return None
