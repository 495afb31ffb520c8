"""The tables of parity networks are what their script finds. Four qubits take it a minute."""

import pytest

from rmn_search.compiler.blocks import LINE_NETWORKS, read_network
from rmn_search.compiler.parity_networks import ROUND_NETWORKS
from scripts.parity_networks import SHAPES, line_network, round_networks


@pytest.mark.parametrize("qubits", [2, 3])
def test_the_script_regenerates_the_tables(qubits):
    assert read_network(line_network(qubits)) == LINE_NETWORKS[qubits]
    found = {name: round_networks(qubits, couplings) for name, couplings in SHAPES[qubits].items()}
    assert found == ROUND_NETWORKS[qubits]
