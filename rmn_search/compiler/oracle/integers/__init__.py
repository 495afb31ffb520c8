"""Oracles for integer constraints, from adders and comparators, with no use of the solutions."""

from rmn_search.compiler.oracle.integers.circuits import integer_circuits

__all__ = ["integer_circuits"]
