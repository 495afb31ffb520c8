"""The arithmetic in a gate's arguments."""

import math
import operator
from collections.abc import Callable, Mapping

from rmn_search.errors import excerpt

# Numbers, names, functions and operators in postfix order, so that no length of it recurses.
Arithmetic = list[float | str]

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "**": math.pow,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{f"{name}()": getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"arc{name}()": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln()": math.log,
}


def calculate(steps: Arithmetic, parameters: Mapping[str, float]) -> float:
    """Returns a finite number, or raises ValueError with a reason fit for the user.

    >>> calculate(["theta", 2.0, "/"], {"theta": 3.0})
    1.5
    """
    stack: list[float] = []
    for step in steps:
        if isinstance(step, float):
            stack.append(step)
        elif step in parameters or step in _CONSTANTS:
            stack.append(parameters[step] if step in parameters else _CONSTANTS[step])
        elif step not in _OPERATORS and step not in _FUNCTIONS:
            raise ValueError(f"{excerpt(step)} is not defined. Bind every parameter to a number")
        else:
            try:
                if step in _OPERATORS:
                    stack[-2:] = [_OPERATORS[step](*stack[-2:])]
                else:
                    stack[-1] = _FUNCTIONS[step](stack[-1])
            except (ArithmeticError, ValueError):
                stack[-1] = math.nan
        if not math.isfinite(stack[-1]):
            raise ValueError("an argument is not a finite number")
    return stack[0]
