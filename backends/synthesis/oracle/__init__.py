"""Circuits for an oracle, from its solutions or from its structure."""

from backends.synthesis.oracle.candidates import check_structure, oracle_circuits

__all__ = ["check_structure", "oracle_circuits"]
