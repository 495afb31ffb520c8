"""Shots drawn from the exact state on the Grover plane."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import NO_OPTIONS, Counts, Submission
from rmn_search.backends.simulators import (
    PLANE_RUNS_NO_GATES,
    PlaneSimulator,
)
from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError
from rmn_search.preparation.sampling import sample_from, true_plane
from rmn_search.preparation.spec import read_initial_state

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class PlaneAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("numpy",)

    def describe(self, options: Mapping[str, Any] = NO_OPTIONS) -> PlaneSimulator:
        return PlaneSimulator()

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        oracle, rng = submission.oracle, np.random.default_rng(seed)
        # The true count, not the schedule's: a wrong one must show here as it would on a device.
        initial = read_initial_state(oracle, submission.initial_state)
        chance = true_plane(oracle, initial).success(submission.rounds[stage])
        hits = int(rng.binomial(submission.shots, min(chance, 1.0)))
        states = sample_from(
            oracle, initial, solutions=hits, others=submission.shots - hits, rng=rng
        )
        return Counter(big_endian_bitstring(state, width=oracle.qubits) for state in states)

    def translate(self, circuit: QuantumCircuit) -> Any:
        raise SearchError("no_circuit", PLANE_RUNS_NO_GATES)

    def export(self, circuit: QuantumCircuit) -> str:
        return self.translate(circuit)
