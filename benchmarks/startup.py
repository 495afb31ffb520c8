"""How long the command line and the package take to start, beside `import cirq`."""

import subprocess
import sys
from functools import partial

from benchmarks.report import median_seconds, report

TARGETS = {
    "rmn-search --help": ["-m", "rmn_search", "--help"],
    "import rmn_search": ["-c", "import rmn_search"],
    # The package is lazy, so this is what a user of the client really waits for.
    "from rmn_search import Client": ["-c", "from rmn_search import Client"],
}


def python(arguments: list[str]) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    commands = [["-c", "import cirq"], *TARGETS.values()]
    peer, *times = median_seconds(*(partial(python, command) for command in commands))
    for name, ours in zip(TARGETS, times, strict=True):
        report(f"{name}, beside import cirq", ours, peer, at_most=0.5)


if __name__ == "__main__":
    main()
