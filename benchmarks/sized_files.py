"""A seeded file of any size in each format that is turned into one of the forms."""

import random
from collections.abc import Callable
from itertools import combinations
from typing import Any

from tests.oracles.reading import workbook


def _table_rows(size: int) -> list[list[str]]:
    rng = random.Random(1)
    rows = [[f"{state:020b}", rng.choice(("TRUE", "FALSE"))] for state in range(size)]
    return [["input", "output"], *rows]


def _triples(size: int) -> list[list[int]]:
    rng = random.Random(1)
    return [rng.sample(range(1, 201), 3) for _ in range(size)]


def _pla(size: int) -> str:
    rng = random.Random(1)
    return ".i 16\n.o 1\n" + "".join(
        f"{''.join(rng.choices('01-', k=16))} 1\n" for _ in range(size)
    )


def _xor_cnf(size: int) -> str:
    return f"p cnf 200 {size}\n" + "".join(f"x{a} -{b} {c} 0\n" for a, b, c in _triples(size))


def _opb(size: int) -> str:
    return "".join(f"+2 x{a} +1 x{b} +1 ~x{c} >= 2 ;\n" for a, b, c in _triples(size))


def _lp(size: int) -> str:
    rows = "".join(f" 2 x{a} + x{b} - x{c} >= 1\n" for a, b, c in _triples(size))
    names = " ".join(f"x{number}" for number in range(1, 201))
    return f"Minimize\nSubject To\n{rows}Binary\n{names}\nEnd\n"


def _graph(size: int) -> str:
    edges = random.Random(1).sample(list(combinations(range(1, 201), 2)), size)
    return f"p edge 200 {size}\n" + "".join(f"e {a} {b}\n" for a, b in edges)


def _toml(size: int) -> str:
    constraints = "".join(f'"x{a} + x{b} > x{c}",\n' for a, b, c in _triples(size))
    variables = "".join(f'x{number} = "bool"\n' for number in range(1, 201))
    return f"constraints = [\n{constraints}]\n[variables]\n{variables}"


# By file name: the maker, the smaller of the two sizes, and the options that the file needs.
SIZED_FILES: dict[str, tuple[Callable[[int], str | bytes], int, dict[str, Any]]] = {
    "rows.csv": (lambda size: "\n".join(map(",".join, _table_rows(size))), 5000, {}),
    "rows.xlsx": (lambda size: workbook(_table_rows(size)), 1000, {}),
    "cubes.pla": (_pla, 300, {}),
    "xor-clauses.cnf": (_xor_cnf, 5000, {}),
    "constraints.opb": (_opb, 300, {}),
    "constraints.lp": (_lp, 300, {}),
    "edges.col": (_graph, 500, {"colours": 4}),
    "constraints.toml": (_toml, 300, {}),
}
