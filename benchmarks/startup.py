"""How long the command line and the package take to start, beside Cirq."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.report import median_seconds, report

TARGETS = {
    "rmn-search --help": ["-m", "rmn_search", "--help"],
    "import rmn_search": ["-c", "import rmn_search"],
    # The package is lazy, so this is what a user of the client really waits for.
    "from rmn_search import Client": ["-c", "from rmn_search import Client"],
}
SEARCH = ["-m", "rmn_search", "run", "--marked", "1011"]
# Grover's search for the same state, with as many shots, as a user of Cirq would write it.
CIRQ_SEARCH = """
import cirq

qubits = cirq.LineQubit.range(4)

def flip_sign(bits):
    zeros = cirq.X.on_each(qubit for qubit, bit in zip(qubits, bits) if bit == "0")
    return [zeros, cirq.Z(qubits[-1]).controlled_by(*qubits[:-1]), zeros]

spread = cirq.H.on_each(qubits)
grover_round = [flip_sign("1011"), spread, flip_sign("0000"), spread]
circuit = cirq.Circuit(spread, [grover_round] * 3, cirq.measure(*qubits, key="search"))
counts = cirq.Simulator().run(circuit, repetitions=1000).histogram(key="search")
assert counts[0b1011] > 900
print(counts)
"""


def python(arguments: list[str]) -> None:
    """Runs a new interpreter in an empty folder, where a search has to create its database."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("RMN_SEARCH_")}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=folder, env=env)


def main() -> None:
    commands = [["-c", "import cirq"], *TARGETS.values()]
    peer, *times = median_seconds(*(partial(python, command) for command in commands))
    for name, ours in zip(TARGETS, times, strict=True):
        report(f"{name}, beside import cirq", ours, peer, at_most=0.5)
    ours, peer = median_seconds(partial(python, SEARCH), partial(python, ["-c", CIRQ_SEARCH]))
    report("rmn-search run --marked 1011, beside a Cirq script", ours, peer, at_most=1.6)


if __name__ == "__main__":
    main()
