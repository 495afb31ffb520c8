"""Every bit-order conversion.

A bitstring has the first variable on the left, and a state is that string read as a binary
integer. Variable 0, which is also qubit 0, is therefore a state's most significant bit.
"""

from collections.abc import Iterable


def big_endian_bitstring(state: int, *, width: int) -> str:
    """Writes a state with the first variable on the left.

    >>> big_endian_bitstring(6, width=4)
    '0110'
    """
    return format(state, f"0{width}b")


def big_endian_state(bitstring: str) -> int:
    """Reads a bitstring whose first variable is on the left.

    >>> big_endian_state("110")
    6
    """
    return int(bitstring, 2)


def big_endian_values(state: int, *, width: int) -> tuple[bool, ...]:
    """Returns each variable's value in a state, the first variable first.

    >>> big_endian_values(4, width=3)
    (True, False, False)
    """
    return tuple(bit == "1" for bit in big_endian_bitstring(state, width=width))


def bitstring_from_values(values: Iterable[int]) -> str:
    """Joins the values of variables or measured bits, the first on the left.

    >>> bitstring_from_values([1, 0, 0])
    '100'
    """
    return "".join("1" if value else "0" for value in values)


def bitstring_from_little_endian(bits: str) -> str:
    """Converts from Qiskit's order, which has bit 0 on the right.

    >>> bitstring_from_little_endian("001")
    '100'
    """
    return bits[::-1]
