import itertools
import math

import pytest

from rmn_search.analysis.correction import ancillas_zero, corrected_rate, readout_weights
from rmn_search.oracles import read_oracle

ERRORS = [(0.01, 0.2), (0.1, 0.05), (0.0, 0.3)]


def misread(true_shares):
    """The exact share of each outcome after readout, by brute force."""

    def chance(true, read, errors):
        flip = errors[int(true)]
        return flip if true != read else 1 - flip

    return {
        "".join(read): sum(
            share * math.prod(map(chance, true, read, ERRORS))
            for true, share in true_shares.items()
        )
        for read in itertools.product("01", repeat=3)
    }


@pytest.mark.parametrize(("states", "truth"), [(["100"], 0.6), (["100", "011"], 0.85)])
def test_correction_undoes_lopsided_readout_errors(states, truth):
    counts = misread({"100": 0.6, "011": 0.25, "110": 0.15})
    weights = readout_weights(read_oracle({"type": "marked", "states": states}), ERRORS)
    assert sum(counts[bits] for bits in states) < truth - 0.05
    assert corrected_rate(counts, weights) == pytest.approx(truth)


def test_a_corrected_rate_stays_a_probability():
    weights = readout_weights(read_oracle({"type": "marked", "states": ["100"]}), ERRORS)
    assert corrected_rate({"100": 5}, weights) == 1
    assert corrected_rate({"110": 5}, weights) == 0


def test_too_many_variables_to_correct():
    oracle = read_oracle({"type": "marked", "states": ["1" * 21]})
    assert readout_weights(oracle, [(0.01, 0.01)] * 21) is None


def test_ancilla_rates_at_their_edges():
    assert ancillas_zero({"10": 3, "01": 1}, {"10"}, qubits=2) == (0.75, 1.0)
    assert ancillas_zero({"101": 3}, {"10"}, qubits=2) == (None, 0.0)
