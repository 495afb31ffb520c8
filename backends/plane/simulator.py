"""Shots drawn from the exact state on the Grover plane."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import Counts, Plan, Search, Submission
from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError
from rmn_search.oracles import count_solutions, sample_states
from rmn_search.planner.stages import noiseless_stages
from rmn_search.schedules import make_schedule, success_probability

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_NO_GATES = (
    "plane:simulator runs no gates: it finds the solutions classically and draws shots from "
    "their exact probability."
)


class PlaneAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("numpy",)

    def compile(self, search: Search) -> Plan:
        schedule = make_schedule(
            search.oracle.qubits, search.marked_count, search.method, max_queries=search.max_queries
        )
        stages = noiseless_stages(schedule, search.sweep)
        # Drawing from a formula's solutions takes as long as finding them, which may be anything.
        small = search.oracle.listed_count is not None or search.oracle.qubits <= 20
        seconds = 1e-6 * sum(stage.queries + search.shots for stage in stages) if small else None
        return Plan(schedule, stages, simulation_seconds=seconds, warnings=(_NO_GATES,))

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        oracle, rng = submission.oracle, np.random.default_rng(seed)
        # The true count, not the schedule's: a wrong one must show here as it would on a device.
        chance = success_probability(
            submission.rounds[stage], oracle.qubits, count_solutions(oracle)
        )
        hits = int(rng.binomial(submission.shots, min(chance, 1.0)))
        states = sample_states(oracle, solutions=hits, others=submission.shots - hits, rng=rng)
        return Counter(big_endian_bitstring(state, width=oracle.qubits) for state in states)

    def export(self, circuit: QuantumCircuit) -> str:
        raise SearchError("no_circuit", _NO_GATES)
