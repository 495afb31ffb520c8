"""Checking a 10,000-gate circuit for a Braket QPU, beside compiling it.

Checking is all that a job does with the circuit before the send: validating it against the device,
pricing it, and writing its OpenQASM. The provider is Braket's stand-in, in this process.
"""

import os
from dataclasses import replace

from benchmarks.report import median_seconds, report
from rmn_search.backends.protocol import Submission
from rmn_search.backends.registry import CLOUDS, open_cloud_adapter
from rmn_search.backends.stand_ins.provider import JobStore
from rmn_search.backends.stand_ins.server import StandIns
from rmn_search.oracles import read_oracle
from rmn_search.planner.plan import Plan, Search
from rmn_search.planner.planning import plan_search
from rmn_search.schedules import FixedPoint
from tests.stand_ins import GRID

GATES = 10_000


def main() -> None:
    with StandIns({provider: JobStore() for provider in CLOUDS}) as stand_ins:
        os.environ["RMN_SEARCH_CLOUD"] = stand_ins.url
        adapter = open_cloud_adapter(GRID)
        oracle = read_oracle({"type": "marked", "states": ["10110100"]})
        device = adapter.describe()

        def compile_circuit(queries: int) -> Plan:
            # A copy, since a device's placements are cached.
            search = Search(oracle, 1, FixedPoint(epsilon=1e-12), max_queries=queries)
            return plan_search(search, replace(device))

        queries = -(-10 * GATES // len(compile_circuit(10).circuits[0].data)) + 1
        circuits = compile_circuit(queries).circuits
        submission = Submission("rmn-benchmark", oracle, (), circuits, 100, 0)

        def check() -> None:
            adapter.check(submission)
            adapter.quote(submission)
            adapter.build(submission)

        ours, peer = median_seconds(check, lambda: compile_circuit(queries))
        name = f"checking {len(circuits[0].data):,} gates, against compiling them"
        report(name, ours, peer, at_most=1)


if __name__ == "__main__":
    main()
