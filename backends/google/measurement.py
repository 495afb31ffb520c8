"""The one measurement that ends every Cirq circuit, with its qubits in the order of the bits."""

import cirq

from rmn_search.backends.protocol import Counts
from rmn_search.bits import big_endian_bitstring

MEASUREMENT_KEY = "search"


def counts_of(result: cirq.Result) -> Counts:
    width = result.measurements[MEASUREMENT_KEY].shape[1]
    states = result.histogram(key=MEASUREMENT_KEY)
    return {big_endian_bitstring(state, width=width): count for state, count in states.items()}
