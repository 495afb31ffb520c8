"""A Python function as an oracle, by calling it on every bitstring."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_TABLE_VARIABLES, enforce
from rmn_search.oracles.readers.reading import Fields


def predicate_oracle(predicate: Callable[[str], object], options: Mapping[str, Any]) -> Fields:
    """Returns the predicate's truth table, with the other options among its fields.

    >>> predicate_oracle(lambda bits: bits == "01", {"qubits": 2})["table"]
    '0100'
    """
    others = dict(options)
    qubits = others.pop("qubits", None)
    if not isinstance(qubits, Integral) or qubits < 1:
        raise SearchError(
            "invalid_oracle",
            "oracle: a function needs `qubits`, the length of the bitstrings that it is given.",
        )
    width = int(qubits)
    enforce(width, MAX_TABLE_VARIABLES, field="oracle: a function", things="qubits")
    bitstrings = (big_endian_bitstring(state, width=width) for state in range(2**width))
    table = "".join("01"[_verdict(predicate, bits)] for bits in bitstrings)
    warning = (
        f"The function was evaluated classically, in the client, on all {2**width:,} bitstrings, "
        "and its truth table was searched. Each was a str with the first variable on the left, "
        "which is the reverse of what Qiskit gives to is_good_state."
    )
    return {"type": "truth_table", "table": table, "warnings": [warning], **others}


def _verdict(predicate: Callable[[str], object], bits: str) -> bool:
    try:
        verdict = predicate(bits)
    except Exception as error:  # The user's own code.
        raise SearchError(
            "invalid_oracle",
            f"oracle: the function raised {type(error).__name__} on {bits!r}. It must take one "
            "bitstring, as a str, and return True or False.",
        ) from error
    if not isinstance(verdict, int | np.bool_ | np.integer) or verdict not in (0, 1):
        raise SearchError(
            "invalid_oracle",
            f"oracle: the function returned {excerpt(verdict)}, a {type(verdict).__name__}, for "
            f"{bits!r}. Return True or False.",
        )
    return bool(verdict)
