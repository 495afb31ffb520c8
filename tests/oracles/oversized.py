"""Input past each limit, for the tests and the benchmark. Each entry makes a file and its name."""

import gzip
import json
import os
import resource
import subprocess
import sys
import time

from rmn_search.errors import SearchError
from rmn_search.oracles import limits, read_file, read_oracle
from tests.reference import ROOT

MEMORY_CAP = 2**30


def _definitions(levels, body):
    gates = [f"gate g{level + 1} a {{ {body.format(f'g{level}')} }}" for level in range(levels)]
    return f"qubit q; gate g0 a {{ }} {' '.join(gates)} g{levels} q;"


def _filled(unit, start=""):
    return start + unit * ((limits.MAX_BODY_BYTES - len(start)) // len(unit))


OVERSIZED = {
    "bytes.cnf": lambda: "c" * (limits.MAX_BODY_BYTES + 1),
    "unpacked.cnf.gz": lambda: gzip.compress(b" " * 2**22) * 1000,
    "variables.cnf": lambda: f"p cnf {10**12} 1\n1 0",
    "clauses.cnf": lambda: f"p cnf 1 {limits.MAX_CLAUSES + 1}\n1 0",
    "undeclared_clauses.cnf": lambda: _filled("1 -2 3 0\n", "p cnf 3 1\n"),
    "variables.expr": lambda: "&".join(f"x{index}" for index in range(limits.MAX_VARIABLES + 1)),
    "name.expr": lambda: _filled("a"),
    "tokens.expr": lambda: _filled("a&"),
    "nesting.expr": lambda: "(" * 100_000 + "a" + ")" * 100_000,
    "rows.table": lambda: "01" * 2**limits.MAX_TABLE_VARIABLES,
    "states.csv": lambda: _filled("01\n"),
    "cells.csv": lambda: _filled("01,"),
    "digits.csv": lambda: "01" * limits.MAX_VARIABLES,
    "states.json": lambda: json.dumps(["01"] * (limits.MAX_MARKED_STATES + 1)),
    "qubits.json": lambda: json.dumps({"type": "marked", "states": [1], "qubits": 10**12}),
    "values.json": lambda: _filled("{},", "["),
    "nesting.json": lambda: "[" * 100_000,
    "qubits.qasm": lambda: f"qubit[{10**12}] q;",
    "tokens.qasm": lambda: _filled("x q;", "qubit q;"),
    "nesting.qasm": lambda: f"qubit q; p({'(' * 1000}1{')' * 1000}) q;",
    "definitions.qasm": lambda: _definitions(limits.MAX_NESTING, "{0} a;"),
    "doubling.qasm": lambda: _definitions(100, "{0} a; {0} a;"),
    "power.qasm": lambda: "qubit q; pow(1e30) @ x q;",
    "broadcast.qasm": lambda: "qubit[1000] q;" + "x q;" * 1000,
    "simulated.qasm": lambda: "qubit[40] q; h q; h q;",
    "simulated_gates.qasm": lambda: "qubit[19] q;" + "t q;" * 200,
}


def refusals():
    """Gives each input's error code and processor time, from a process whose memory is capped."""
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Each thread's buffer counts against the cap.
    return json.loads(subprocess.check_output([sys.executable, "-m", __name__], cwd=ROOT, env=env))


def main():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    found = {}
    for name, make in OVERSIZED.items():
        content = make()
        data = content if isinstance(content, bytes) else content.encode()
        start = time.process_time()
        try:
            read_oracle(read_file(data, name)["oracle"])
            found[name] = "accepted", time.process_time() - start
        except SearchError as error:
            found[name] = error.code, time.process_time() - start
    print(json.dumps(found))


if __name__ == "__main__":
    main()
