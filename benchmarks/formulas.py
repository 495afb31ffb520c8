"""The problems of the blind benchmark: seven that are fixed, and any number of seeded ones."""

import random
from pathlib import Path

from rmn_search.oracles import Oracle, count_solutions, read_oracle

FIXED = ["sudoku2x2", "committee", "sat4", "sat5", "triangle", "sat6", "sat8"]

INTEGER_PROBLEMS = {
    "sum": {"variables": {"x": [0, 3], "y": [0, 3]}, "constraints": ["x + y == 4", "x > y"]},
    "rota": {
        "variables": {"a": [1, 3], "b": [1, 3], "c": [1, 3]},
        "constraints": ["a != b", "b != c", "a < c"],
    },
}


def fixed_problem(name: str) -> Oracle:
    if name in INTEGER_PROBLEMS:
        return read_oracle({"type": "constraints", **INTEGER_PROBLEMS[name]})
    text = (Path(__file__).parent / "problems" / f"{name}.expr").read_text()
    return read_oracle({"type": "expression", "text": text})


def random_formula(variables: int, clauses: int, seed: int) -> Oracle:
    """Draws 3-SAT formulas until one has a solution, and at most a quarter of all states do."""
    draw = random.Random(seed)
    while True:
        lines = [
            " ".join(str(v * draw.choice([1, -1])) for v in draw.sample(range(1, variables + 1), 3))
            for _ in range(clauses)
        ]
        text = f"p cnf {variables} {clauses}\n" + "".join(f"{line} 0\n" for line in lines)
        oracle = read_oracle({"type": "dimacs", "text": text})
        if 0 < count_solutions(oracle) <= 2**variables / 4:
            return oracle
