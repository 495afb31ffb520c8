"""Rates that are reported beside the raw one, never in its place. Importing this loads no SDK."""

from collections.abc import Container, Sequence

import numpy as np
from numpy.typing import NDArray

from rmn_search.backends.protocol import Counts
from rmn_search.bits import big_endian_state
from rmn_search.oracles import Oracle, check_states

# The correction takes the whole truth table.
_MAX_CORRECTED_QUBITS = 20


def ancillas_zero(
    raw: Counts, solutions: Container[str], qubits: int
) -> tuple[float | None, float]:
    """Returns the rate among the shots whose ancillas all read zero, and those shots' share.

    An ancilla that reads 1 proves an error, whatever the answer is.

    >>> ancillas_zero({"100": 6, "101": 1, "010": 2, "011": 1}, {"10"}, qubits=2)
    (0.75, 0.8)
    """
    kept = {bits[:qubits]: count for bits, count in raw.items() if "1" not in bits[qubits:]}
    total = sum(kept.values())
    hits = sum(count for bits, count in kept.items() if bits in solutions)
    return hits / total if total else None, total / sum(raw.values())


def readout_weights(
    oracle: Oracle, errors: Sequence[tuple[float, float]]
) -> NDArray[np.float64] | None:
    """Returns each outcome a weight whose mean over the shots is the success before readout.

    It inverts each qubit's confusion matrix, which takes their errors to be independent.
    """
    if oracle.qubits > _MAX_CORRECTED_QUBITS:
        return None
    weights = np.array(check_states(oracle, range(2**oracle.qubits)), dtype=np.float64)
    for variable, (one_for_zero, zero_for_one) in enumerate(errors):
        read_given_true = [[1 - one_for_zero, one_for_zero], [zero_for_one, 1 - zero_for_one]]
        weights = np.linalg.inv(read_given_true) @ weights.reshape(2**variable, 2, -1)
    return weights.ravel()


def corrected_rate(counts: Counts, weights: NDArray[np.float64]) -> float:
    outcomes = weights[[big_endian_state(bits) for bits in counts]]
    return float(np.clip(np.average(outcomes, weights=list(counts.values())), 0, 1))
