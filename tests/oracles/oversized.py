"""Input past each limit, for the tests and the benchmark. Each entry makes a file and its name."""

import gzip
import json
import os
import re
import resource
import subprocess
import sys
import time

from rmn_search.errors import SearchError
from rmn_search.oracles import limits, read_file, read_oracle
from tests.oracles.reading import rewritten, workbook
from tests.reference import ROOT

MEMORY_CAP = 2**30


def _definitions(levels, body):
    gates = [f"gate g{level + 1} a {{ {body.format(f'g{level}')} }}" for level in range(levels)]
    return f"qubit q; gate g0 a {{ }} {' '.join(gates)} g{levels} q;"


def _filled(unit, start=""):
    return start + unit * ((limits.MAX_BODY_BYTES - len(start)) // len(unit))


def _sheet(rows):
    return rewritten(
        workbook([["01"]]), "sheet1.xml", lambda xml: re.sub(b"<row.*</row>", rows, xml)
    )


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
    "simulated_long.qasm": lambda: "qubit[12] q;" + "sx q[0]; cx q[0], q[1];" * 25_000,
    "xor_clauses.cnf": lambda: _filled("x1 2 0\n", "p cnf 3 1\n"),
    "rows_with_inputs.table": lambda: _filled("01 1\n"),
    "inputs.pla": lambda: f".i {10**12}\n.o 1",
    "cubes.pla": lambda: _filled("01 1\n", ".i 2\n.o 1\n"),
    "literals.pla": lambda: _filled("01" * 500 + " 1\n", ".i 1000\n.o 1\n"),
    "terms.opb": lambda: "+1 x1 " * limits.MAX_LINEAR_TOKENS,
    "variables.opb": lambda: f"+1 x{10**12} >= 1;",
    "terms.lp": lambda: "Minimize\n" + "+ x " * limits.MAX_LINEAR_TOKENS,
    "vertices.col": lambda: f"p edge {10**12} 0",
    "edges.col": lambda: "p edge 2 1\n" + "e 1 2\n" * 3 * limits.MAX_EDGES,
    "bytes.toml": lambda: _filled("#"),
    "nesting.toml": lambda: "a = " + "[" * 100_000,
    "key.toml": lambda: "a." * 100_000 + "a = 1",
    "unpacked.xlsx": lambda: _sheet(b" " * 2 * limits.MAX_BODY_BYTES),
    "elements.xlsx": lambda: _sheet(b"<row>" + b"<c/>" * 2**21 + b"</row>"),
    "far_row.xlsx": lambda: _sheet(b'<row r="999999999999"><c><v>1</v></c></row>'),
    "far_cells.xlsx": lambda: _sheet(b'<row><c r="XFD1"><v>1</v></c></row>' * 5000),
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
            options = {"colours": 3} if name.endswith(".col") else {}
            read_oracle(read_file(data, name, **options)["oracle"])
            found[name] = "accepted", time.process_time() - start
        except SearchError as error:
            found[name] = error.code, time.process_time() - start
    print(json.dumps(found))


if __name__ == "__main__":
    main()
