"""Draws solutions and non-solutions from an initial state, for the plane simulator."""

import numpy as np

from rmn_search.oracles import Oracle, check_states, count_solutions, sample_states
from rmn_search.oracles.columns import states_of
from rmn_search.preparation.circuit import circuit_success, probabilities
from rmn_search.preparation.state import InitialState
from rmn_search.schedules.plane import Plane

_BITS_AT_ONCE = 2**22


def true_plane(oracle: Oracle, state: InitialState) -> Plane:
    """Returns the plane on which the search really runs. It solves the problem to find out."""
    if state.size is None:
        return Plane.from_success(circuit_success(state))
    return Plane(state.size, count_solutions(oracle))


def sample_from(
    oracle: Oracle, state: InitialState, *, solutions: int, others: int, rng: np.random.Generator
) -> list[int]:
    """Draws that many solutions and then non-solutions, each with its weight in the state."""
    if state.name == "uniform":
        return sample_states(oracle, solutions=solutions, others=others, rng=rng)
    if state.size is None:
        chances = probabilities(state)
        marked = np.array(check_states(oracle, range(len(chances))))
        return [
            outcome
            for count, weights in ((solutions, chances * marked), (others, chances * ~marked))
            if count
            for outcome in rng.choice(len(chances), count, p=weights / weights.sum()).tolist()
        ]
    drawn = sample_states(oracle, solutions=solutions, others=0, rng=rng)
    while missing := solutions + others - len(drawn):
        tries = _sample(state, rng, min(max(4 * missing, 1000), _BITS_AT_ONCE // oracle.qubits))
        verdicts = zip(tries, check_states(oracle, tries), strict=True)
        drawn += [each for each, is_solution in verdicts if not is_solution][:missing]
    return drawn


def _sample(state: InitialState, rng: np.random.Generator, count: int) -> list[int]:
    bits = np.zeros((count, len(state.order)), bool)
    bits[:, : state.active] = rng.integers(2, size=(count, state.active), dtype=bool)
    for part in state.parts:
        bits[:, part.qubits] = part.sample(rng, count)
    for gate in state.finish:
        bits[:, gate.target] ^= bits[:, [qubit for qubit, _ in gate.controls]].all(axis=1)
    return states_of(bits[:, state.order])
