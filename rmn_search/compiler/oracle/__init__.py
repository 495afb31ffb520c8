"""Circuits for an oracle, from its solutions or from its structure."""

from rmn_search.compiler.oracle.candidates import (
    check_structure,
    check_structure_size,
    oracle_circuits,
)

__all__ = ["check_structure", "check_structure_size", "oracle_circuits"]
