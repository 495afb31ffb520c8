"""Limits on a problem of integer constraints."""

MAX_RANGE_END = 2**53 - 1  # Every JSON reader holds such an integer exactly.
MAX_CONSTRAINTS = 50_000
MAX_CHARACTERS = 1_000_000  # In all constraints together.
MAX_DEPTH = 32  # Operators within operators. A run of + and −, of `and` or of `or` is one level.
MAX_VALUE_BITS = 256  # Of any value that a part of a constraint can take.
MAX_EXPONENT = 16
MAX_TERMS = 500_000  # With chains, `all_different` and powers written out.
MAX_BIT_OPERATIONS = 250_000  # The one-bit additions that the constraints come to.
