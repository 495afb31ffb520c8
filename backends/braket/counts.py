"""Braket's measurements as counts in our bit order."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from rmn_search.backends.protocol import Counts


def in_order(counts: Counts, qubits: Sequence[int], wanted: Sequence[int]) -> Counts:
    """Rearranges counts whose bits are those of `qubits`, so that they are those of `wanted`.

    >>> in_order({"100": 5}, qubits=[2, 5, 7], wanted=[7, 2, 5])
    {'010': 5}
    """
    columns = [qubits.index(qubit) for qubit in wanted]
    ordered: Counter[str] = Counter()
    for bits, count in counts.items():
        ordered["".join(bits[column] for column in columns)] += count
    return dict(ordered)


def apportion(probabilities: Mapping[str, float], shots: int) -> Counts:
    """Shares out the shots by largest remainder, so that none is lost to rounding.

    >>> apportion({"00": 0.34, "01": 0.33, "10": 0.33}, 10)
    {'00': 4, '01': 3, '10': 3}
    """
    total = math.fsum(probabilities.values())
    shares = {bits: shots * chance / total for bits, chance in probabilities.items()}
    counts = {bits: math.floor(share) for bits, share in shares.items()}
    neediest = sorted(shares, key=lambda bits: counts[bits] - shares[bits])
    for bits in neediest[: shots - sum(counts.values())]:
        counts[bits] += 1
    return {bits: count for bits, count in counts.items() if count}
