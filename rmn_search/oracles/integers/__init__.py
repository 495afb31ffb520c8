"""Integer constraints: their variables, their trees, and their arithmetic as Boolean logic."""

from rmn_search.oracles.integers.problem import IntegerProblem
from rmn_search.oracles.integers.shapes import linear_equation, parity_constraint
from rmn_search.oracles.integers.trees import Tree
from rmn_search.oracles.integers.variables import Variable

__all__ = ["IntegerProblem", "Tree", "Variable", "linear_equation", "parity_constraint"]
