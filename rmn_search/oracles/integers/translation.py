"""From Python's syntax tree to a constraint's tree, with Python's meaning."""

import ast
import difflib
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations, pairwise

from rmn_search.errors import excerpt
from rmn_search.oracles.integers import algebra
from rmn_search.oracles.integers.limits import MAX_DEPTH, MAX_EXPONENT, MAX_TERMS, MAX_VALUE_BITS
from rmn_search.oracles.integers.syntax import ConstraintError
from rmn_search.oracles.integers.trees import Tree, size_of
from rmn_search.oracles.integers.variables import Variable

_FUNCTIONS = ("abs", "min", "max", "sum", "all_different")
_LOOP_HINT = "a constraint has no loops. Write the items out, as in sum([a, b, c])"
_LIST_HINT = "a list may only follow `in`, or be the argument of sum, min, max or all_different"
_UNSUPPORTED: dict[type[ast.AST], str] = {
    ast.Div: "`/` gives fractions. Write `//`, or multiply both sides by the divisor",
    ast.BitAnd: "`&` is not supported. Write `and`",
    ast.BitOr: "`|` is not supported. Write `or`",
    ast.BitXor: "`^` is not supported. Write `a != b` for xor, or `x ** 2` for a power",
    ast.Invert: "`~` is not supported. Write `not`",
    ast.LShift: "`<<` is not supported. Multiply by a power of two",
    ast.RShift: "`>>` is not supported. Write `//` and a power of two",
    ast.Is: "`is` is not supported. Write `==`",
    ast.IsNot: "`is not` is not supported. Write `!=`",
    ast.GeneratorExp: _LOOP_HINT,
    ast.ListComp: _LOOP_HINT,
    ast.SetComp: _LOOP_HINT,
    ast.List: _LIST_HINT,
    ast.Set: _LIST_HINT,
    ast.Tuple: f"{_LIST_HINT}. Join conditions with `and`, and write numbers without commas",
}
_LANGUAGE = (
    "only whole numbers, variables, + - * // % **, comparisons, `and`, `or`, `not`, `in`, "
    f"`if … else`, and {', '.join(_FUNCTIONS)} are allowed"
)


class Translator:
    """Translates the constraints of one problem, and holds them all to one limit on size.

    Attributes:
        mentioned: The names of the variables that the constraints have used so far.
    """

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self._variables = variables
        self._spent = 0
        self.mentioned: set[str] = set()

    def constraint(self, node: ast.expr) -> Tree:
        """Returns the condition that an expression is true.

        Raises:
            ConstraintError: For anything outside the language or its limits.
        """
        return self._counted(self._condition(node, 0))

    def objective(self, node: ast.expr) -> Tree:
        """Returns an expression's value, leaving room to compare it with a threshold.

        Raises:
            ConstraintError: For anything outside the language or its limits.
        """
        return self._counted(self._value(node, 1))

    def _counted(self, tree: Tree) -> Tree:
        self._check_size(size_of(tree))
        self._spent += size_of(tree)
        return tree

    def _condition(self, node: ast.expr, depth: int) -> Tree:
        """Returns `bool(node)`, for which `and` and `or` need not keep their operands' values."""
        if not isinstance(node, ast.BoolOp):
            return algebra.truth(self._value(node, depth))
        _check_depth(depth)
        join = algebra.all_of if isinstance(node.op, ast.And) else algebra.any_of
        return join(self._within_limit([(each, True) for each in node.values], depth + 1))

    def _value(self, node: ast.expr, depth: int) -> Tree:
        _check_depth(depth)
        return self._checked(self._translated(node, depth + 1))

    def _values(self, nodes: Sequence[ast.expr], depth: int) -> list[Tree]:
        return self._within_limit([(node, False) for node in nodes], depth)

    def _within_limit(self, nodes: Sequence[tuple[ast.expr, bool]], depth: int) -> list[Tree]:
        """Translates operands, as conditions or as values, until together they are too large."""
        trees, size = [], 0
        for node, as_condition in nodes:
            trees.append((self._condition if as_condition else self._value)(node, depth))
            size += size_of(trees[-1])
            self._check_size(size)
        return trees

    def _translated(self, node: ast.expr, depth: int) -> Tree:
        match node:
            case ast.Constant(int(value)):
                return algebra.constant(int(value))
            case ast.Name() | ast.Subscript():
                return self._variable(_spelling(node))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                signs, operands = zip(*_summands(node), strict=True)
                return algebra.weighted_sum(zip(signs, self._values(operands, depth), strict=True))
            case ast.BinOp(left, ast.Mult() | ast.FloorDiv() | ast.Mod() | ast.Pow() as op, right):
                return self._binary(op, self._value(left, depth), self._value(right, depth))
            case ast.UnaryOp(ast.Not(), operand):
                return algebra.negation(self._condition(operand, depth))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                scale = -1 if isinstance(sign, ast.USub) else 1
                return algebra.scaled(self._value(operand, depth), scale)
            case ast.BinOp(op=unknown) | ast.UnaryOp(op=unknown):
                raise _unsupported(unknown)
            case ast.BoolOp(join, operands):
                return self._deciding_operand(join, self._values(operands, depth), depth)
            case ast.IfExp(test, then, otherwise):
                branches = self._values([then, otherwise], depth)
                return algebra.conditional(self._condition(test, depth), *branches)
            case ast.Compare():
                return self._chain(node, depth)
            case ast.Call(ast.Name(function), arguments, []):
                return self._call(function, arguments, depth)
        raise _unsupported(node)

    def _variable(self, name: str) -> Tree:
        if variable := self._variables.get(name):
            self.mentioned.add(variable.name)
            return algebra.constant(variable.low) if algebra.is_constant(variable) else variable
        close = difflib.get_close_matches(name[:200], [*self._variables, "True", "False"], n=1)
        advice = f"Did you mean {close[0]}?" if close else "Check its spelling."
        raise ConstraintError(
            f"{excerpt(name)} is not a variable. {advice} Every variable needs a range in "
            "`variables`"
        )

    def _binary(self, operator: ast.operator, left: Tree, right: Tree) -> Tree:
        if isinstance(operator, ast.Mult):
            return algebra.product(left, right)
        if isinstance(operator, ast.Pow):
            return self._power(left, right)
        symbol = "%" if isinstance(operator, ast.Mod) else "//"
        if not algebra.is_constant(right):
            raise ConstraintError(
                f"`{symbol}` needs a constant on its right. To divide by a variable, add one for "
                "the quotient, and write x == q * y"
            )
        if not right.low:
            raise ConstraintError(f"`{symbol}` divides by zero. Correct the divisor")
        return (algebra.remainder if symbol == "%" else algebra.quotient)(left, right.low)

    def _power(self, base: Tree, exponent: Tree) -> Tree:
        most = MAX_VALUE_BITS if algebra.is_constant(base) else MAX_EXPONENT
        if not algebra.is_constant(exponent) or not 0 <= exponent.low <= most:
            raise ConstraintError(f"`**` needs a constant from 0 to {most} on its right")
        power = algebra.TRUE
        for digit in f"{exponent.low:b}":
            power = self._checked(algebra.product(power, power))
            power = algebra.product(power, base) if digit == "1" else power
        return power

    def _deciding_operand(self, join: ast.boolop, operands: list[Tree], depth: int) -> Tree:
        """Returns the value of `and` or `or`: the first operand that decides it, or the last."""
        is_and = isinstance(join, ast.And)
        if all(map(algebra.is_condition, operands)):
            return (algebra.all_of if is_and else algebra.any_of)(operands)
        _check_depth(depth + len(operands))

        def before(rest: Tree, first: Tree) -> Tree:
            branches = (rest, algebra.FALSE) if is_and else (first, rest)
            return self._checked(algebra.conditional(first, *branches))

        return reduce(before, reversed(operands))

    def _chain(self, node: ast.Compare, depth: int) -> Tree:
        *operators, last = node.ops
        if any(isinstance(operator, ast.In | ast.NotIn) for operator in operators):
            raise ConstraintError("`in` must be the last link of a chain. Join the rest with `and`")
        if not isinstance(last, ast.In | ast.NotIn):
            operators.append(last)
        operands = self._values([node.left, *node.comparators[: len(operators)]], depth)
        links = [
            _comparison(operator, *pair)
            for operator, pair in zip(operators, pairwise(operands), strict=True)
        ]
        if isinstance(last, ast.In | ast.NotIn):
            found = self._membership(operands[-1], node.comparators[-1], depth)
            links.append(found if isinstance(last, ast.In) else algebra.negation(found))
        return algebra.all_of(links)

    def _membership(self, tree: Tree, options: ast.expr, depth: int) -> Tree:
        if not isinstance(options, ast.Tuple | ast.List | ast.Set):
            raise ConstraintError(
                "`in` needs values in brackets, as in x in (1, 3) or x in (1,). For a range, "
                "write 1 <= x < 5"
            )
        items = self._values(options.elts, depth)
        varying = [item for item in items if not algebra.is_constant(item)]
        self._check_size(len(varying) * size_of(tree))
        listed = algebra.member(tree, [item.low for item in items if algebra.is_constant(item)])
        return algebra.any_of([listed, *(_comparison(ast.Eq(), tree, item) for item in varying)])

    def _call(self, function: str, arguments: list[ast.expr], depth: int) -> Tree:
        if function not in _FUNCTIONS:
            raise ConstraintError(
                f"{excerpt(function)} is not a function. The functions are {', '.join(_FUNCTIONS)}"
            )
        if function == "abs":
            if len(arguments) != 1:
                raise ConstraintError("abs takes one value, as in abs(x - y)")
            return algebra.absolute(self._value(arguments[0], depth))
        items = self._values(_items(function, arguments), depth)
        if function == "sum":
            return algebra.weighted_sum((1, item) for item in items)
        if function == "all_different":
            self._check_size((len(items) - 1) * sum(size_of(item) + 1 for item in items))
            return algebra.all_of(_comparison(ast.NotEq(), *two) for two in combinations(items, 2))
        if not items:
            raise ConstraintError(f"{function} of an empty list has no value. List some items")
        return (algebra.maximum if function == "max" else algebra.minimum)(items)

    def _checked(self, tree: Tree) -> Tree:
        self._check_size(size_of(tree))
        if max(-tree.low, tree.high).bit_length() > MAX_VALUE_BITS:
            raise ConstraintError(
                f"a value here can have more bits than the limit of {MAX_VALUE_BITS}. Use smaller "
                "numbers or narrower ranges",
                "limit_exceeded",
            )
        return tree

    def _check_size(self, size: int) -> None:
        if self._spent + size > MAX_TERMS:
            raise ConstraintError(
                "with chains and all_different written out, the constraints up to here have more "
                f"terms than the limit of {MAX_TERMS:,}. Send a smaller problem",
                "limit_exceeded",
            )


def _comparison(operator: ast.cmpop, left: Tree, right: Tree) -> Tree:
    match operator:
        case ast.Eq():
            return algebra.is_zero(algebra.difference(left, right))
        case ast.NotEq():
            return algebra.negation(algebra.is_zero(algebra.difference(left, right)))
        case ast.GtE() | ast.Gt():
            return algebra.not_negative(algebra.difference(left, right, -_gap(operator)))
        case ast.LtE() | ast.Lt():
            return algebra.not_negative(algebra.difference(right, left, -_gap(operator)))
    raise _unsupported(operator)


def _gap(operator: ast.cmpop) -> int:
    """Returns the least difference between two integers that an inequality allows."""
    return int(isinstance(operator, ast.Gt | ast.Lt))


def _summands(node: ast.expr) -> list[tuple[int, ast.expr]]:
    """Lists the signs and operands of a run of + and −, which Python nests to the left."""
    summands = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        summands.append((1 if isinstance(node.op, ast.Add) else -1, node.right))
        node = node.left
    return [(1, node), *reversed(summands)]


def _items(function: str, arguments: list[ast.expr]) -> list[ast.expr]:
    """Returns the items of a call that takes one list or, except for `sum`, several values."""
    match arguments:
        case [ast.List(items) | ast.Tuple(items)]:
            return items
        case [ast.GeneratorExp() | ast.ListComp() as loop]:
            raise _unsupported(loop)
        case [_, _, *_] if function != "sum":
            return arguments
    either = "" if function == "sum" else f", or several values, as in {function}(a, b)"
    raise ConstraintError(f"{function} takes one list, as in {function}([a, b]){either}")


def _spelling(node: ast.expr) -> str:
    """Returns a name with its subscripts, such as `x[1,2]`."""
    subscripts = ""
    while isinstance(node, ast.Subscript):
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        numbers = [index.value for index in indices if isinstance(index, ast.Constant)]
        if len(numbers) < len(indices):
            break
        subscripts = f"[{','.join(map(str, numbers))}]{subscripts}"
        node = node.value
    if not isinstance(node, ast.Name):
        raise ConstraintError("a subscript is part of a variable's name, so write it as in x[3]")
    return node.id + subscripts


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ConstraintError(
            f"operators are nested deeper than the limit of {MAX_DEPTH}. Split the constraint",
            "limit_exceeded",
        )


def _unsupported(node: ast.AST) -> ConstraintError:
    return ConstraintError(_UNSUPPORTED.get(type(node), _LANGUAGE))
