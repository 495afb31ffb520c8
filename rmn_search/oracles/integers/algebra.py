"""Python's operators on trees.

Each function bounds its result by interval arithmetic, and folds what those bounds decide.
"""

import math
from collections.abc import Iterable, Sequence

from rmn_search.oracles.integers.trees import (
    Absolute,
    All,
    Conditional,
    IsZero,
    Maximum,
    Member,
    Not,
    NotNegative,
    Product,
    Quotient,
    Remainder,
    Sum,
    Tree,
    linear_parts,
)


def constant(value: int) -> Tree:
    return Sum((), value, low=value, high=value)


FALSE, TRUE = constant(0), constant(1)


def is_constant(tree: Tree) -> bool:
    return tree.low == tree.high


def is_condition(tree: Tree) -> bool:
    return tree.low >= 0 and tree.high <= 1


def weighted_sum(terms: Iterable[tuple[int, Tree]], offset: int = 0) -> Tree:
    """Returns `offset` plus the weighted trees, with like terms collected."""
    weights: dict[Tree, int] = {}
    for scale, term in terms:
        inner, shift = ((), term.low) if is_constant(term) else linear_parts(term)
        offset += scale * shift
        for weight, tree in inner:
            weights[tree] = weights.get(tree, 0) + scale * weight
    kept = tuple((weight, tree) for tree, weight in weights.items() if weight)
    if len(kept) == 1 and kept[0][0] == 1 and not offset:
        return kept[0][1]
    low = offset + sum(weight * (tree.low if weight > 0 else tree.high) for weight, tree in kept)
    high = offset + sum(weight * (tree.high if weight > 0 else tree.low) for weight, tree in kept)
    return Sum(kept, offset, low=low, high=high)


def scaled(tree: Tree, scale: int, offset: int = 0) -> Tree:
    return weighted_sum([(scale, tree)], offset)


def difference(left: Tree, right: Tree, offset: int = 0) -> Tree:
    return weighted_sum([(1, left), (-1, right)], offset)


def product(left: Tree, right: Tree) -> Tree:
    for factor, other in ((left, right), (right, left)):
        if is_constant(factor):
            return scaled(other, factor.low)
        terms, offset = linear_parts(factor)
        if len(terms) == 1 and not offset and terms[0][0] != 1:
            return scaled(product(terms[0][1], other), terms[0][0])
    if is_condition(left) and is_condition(right):
        return all_of([left, right])
    corners = [a * b for a in (left.low, left.high) for b in (right.low, right.high)]
    low = max(min(corners), 0) if left == right else min(corners)
    return Product((left, right), low=low, high=max(corners))


def quotient(tree: Tree, divisor: int) -> Tree:
    """Returns `tree // divisor`, which rounds down."""
    if divisor < 0:
        return quotient(scaled(tree, -1), -divisor)
    low, high = tree.low // divisor, tree.high // divisor
    if low == high:
        return constant(low)
    return tree if divisor == 1 else Quotient(tree, divisor, low=low, high=high)


def remainder(tree: Tree, divisor: int) -> Tree:
    """Returns `tree % divisor`, which has the divisor's sign."""
    if divisor < 0:
        return scaled(remainder(scaled(tree, -1), -divisor), -1)
    if tree.low // divisor == tree.high // divisor:
        return scaled(tree, 1, -divisor * (tree.low // divisor))
    return FALSE if divisor == 1 else Remainder(tree, divisor, high=divisor - 1)


def absolute(tree: Tree) -> Tree:
    if tree.low >= 0 or tree.high <= 0:
        return scaled(tree, 1 if tree.low >= 0 else -1)
    return Absolute(tree, high=max(-tree.low, tree.high))


def maximum(trees: Sequence[Tree]) -> Tree:
    surest = max(trees, key=lambda tree: tree.low)
    rivals = tuple(dict.fromkeys(t for t in trees if t is surest or t.high > surest.low))
    if len(rivals) == 1:
        return surest
    return Maximum(rivals, low=surest.low, high=max(tree.high for tree in rivals))


def minimum(trees: Sequence[Tree]) -> Tree:
    return scaled(maximum([scaled(tree, -1) for tree in trees]), -1)


def conditional(test: Tree, then: Tree, otherwise: Tree) -> Tree:
    """Returns `then if test else otherwise`."""
    test = truth(test)
    if is_constant(test) or then == otherwise:
        return then if test.low else otherwise
    low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
    return Conditional((test, then, otherwise), low=low, high=high)


def truth(tree: Tree) -> Tree:
    """Returns `bool(tree)`."""
    return tree if is_condition(tree) else negation(is_zero(tree))


def negation(condition: Tree) -> Tree:
    if is_constant(condition):
        return constant(1 - condition.low)
    return condition.operand if isinstance(condition, Not) else Not(condition)


def conjuncts(condition: Tree) -> tuple[Tree, ...]:
    """Returns the conditions whose AND is this one; none for a condition that always holds."""
    if isinstance(condition, All):
        return condition.operands
    return () if condition.low else (condition,)


def all_of(conditions: Iterable[Tree]) -> Tree:
    operands = tuple(dict.fromkeys(part for each in conditions for part in conjuncts(each)))
    if any(not operand.high for operand in operands):
        return FALSE
    return All(operands) if len(operands) > 1 else operands[0] if operands else TRUE


def any_of(conditions: Iterable[Tree]) -> Tree:
    return negation(all_of(map(negation, conditions)))


def is_zero(tree: Tree) -> Tree:
    """Returns `tree == 0`, with the weights in lowest terms and the first of them positive."""
    if is_constant(tree) or tree.low > 0 or tree.high < 0:
        return constant(int(tree.low == tree.high == 0))
    terms, offset = linear_parts(tree)
    factor = math.gcd(*(weight for weight, _ in terms)) * (1 if terms[0][0] > 0 else -1)
    if offset % factor:
        return FALSE
    offset //= factor
    if len(terms) == 1 and isinstance(inner := terms[0][1], Absolute):
        return member(inner.operand, [offset, -offset])
    return IsZero(weighted_sum([(weight // factor, term) for weight, term in terms], offset))


def not_negative(tree: Tree) -> Tree:
    """Returns `tree >= 0`, with the weights in lowest terms."""
    if tree.low >= 0 or tree.high < 0:
        return constant(int(tree.low >= 0))
    terms, offset = linear_parts(tree)
    weight, first = terms[0]
    if len(terms) == 1 and isinstance(first, Absolute | Maximum):
        # A bound on the largest of several values needs no circuit to find the largest.
        options = first.children
        if isinstance(first, Absolute):
            options += (scaled(first.operand, -1),)
        bounded = [not_negative(scaled(option, weight, offset)) for option in options]
        return any_of(bounded) if weight > 0 else all_of(bounded)
    factor = math.gcd(*(weight for weight, _ in terms))
    lowest = [(weight // factor, term) for weight, term in terms]
    return NotNegative(weighted_sum(lowest, offset // factor))


def member(tree: Tree, values: Iterable[int]) -> Tree:
    """Returns `tree in values`."""
    possible = frozenset(value for value in values if tree.low <= value <= tree.high)
    if len(possible) == tree.high - tree.low + 1:
        return TRUE
    if len(possible) > 1:
        return Member(tree, possible)
    return is_zero(scaled(tree, 1, -min(possible))) if possible else FALSE
