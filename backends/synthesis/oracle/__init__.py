"""Circuits for an oracle, from its solutions or from its structure."""

from backends.synthesis.oracle.candidates import oracle_circuits

__all__ = ["oracle_circuits"]
