"""The sizes that the list of backends gives are those that a job really meets."""

import pytest

from rmn_search import SearchError, compile_search
from rmn_search.backends.registry import find_backend, open_adapter
from rmn_search.backends.simulators import SIMULATORS
from rmn_search.planner import on_simulator


class AcceptedError(Exception):
    """Ends planning where it would build a large circuit."""


@pytest.mark.parametrize("name", [simulator.name for simulator in SIMULATORS])
def test_a_whole_search_is_accepted_up_to_the_listed_size(name, monkeypatch):
    def accept(*_):
        raise AcceptedError

    monkeypatch.setattr(on_simulator, "simulator_circuit", accept)
    size, bits = find_backend(name).whole_search_qubits, "10" * 20

    with pytest.raises(AcceptedError):
        compile_search(bits[:size], name, method="exact")
    with pytest.raises(SearchError, match="too many for"):
        compile_search(bits[: size + 1], name, method="exact")


@pytest.mark.parametrize(
    "name", ["ibm:fake_manila", "cirq:virtual_weber", "braket:virtual_synthetic_grid"]
)
def test_a_noise_model_lists_the_qubits_that_it_simulates(name):
    model = open_adapter(name).describe()
    limit = min(len(model.device.qubits), model.simulator.max_qubits)
    assert find_backend(name).simulated_qubits == limit
