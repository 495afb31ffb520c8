"""Random problems of integer constraints, and their solutions by Python's own evaluation."""

import functools
import itertools
import random

FUNCTIONS = {
    "abs": abs,
    "min": min,
    "max": max,
    "sum": sum,
    "all_different": lambda *items: all(
        a != b for a, b in itertools.combinations(items[0] if len(items) == 1 else items, 2)
    ),
}
COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


def problem(variables, *constraints):
    return {"type": "constraints", "variables": variables, "constraints": list(constraints)}


def python_solutions(spec):
    """Returns each solution's assignment under its state, by the documented encoding."""
    names = list(spec["variables"])
    ranges = [(0, 1) if each == "bool" else each for each in spec["variables"].values()]
    code = [compile(text, "constraint", "eval") for text in spec["constraints"]]
    solutions = {}
    for values in itertools.product(*(range(low, high + 1) for low, high in ranges)):
        assignment = dict(zip(names, values, strict=True))
        if all(eval(each, {"__builtins__": FUNCTIONS}, assignment) for each in code):
            state = 0
            for value, (low, high) in zip(values, ranges, strict=True):
                state = state << (high - low).bit_length() | value - low
            solutions[state] = assignment
    return solutions


def random_problem(seed):
    """Returns a problem on up to 9 qubits, with constraints that neither always hold nor fail."""
    rng = random.Random(seed)
    variables = {}
    for name in "xyz"[: rng.randint(1, 3)]:
        low = rng.randint(-9, 5)
        span = rng.randint(1 if name == "x" else 0, 7)
        variables[name] = "bool" if rng.random() < 0.2 else [low, low + span]
    everything = len(python_solutions(problem(variables)))
    constraints = []
    for _ in range(rng.randint(1, 3)):
        for _ in range(10):
            text = random_condition(rng, list(variables), rng.randint(1, 3))
            if 0 < len(python_solutions(problem(variables, text))) < everything:
                break
        constraints.append(text)
    return problem(variables, *constraints)


def random_condition(rng, names, depth):
    def value():
        return random_value(rng, names, depth - 1)

    def condition():
        return random_condition(rng, names, depth - 1)

    def comparison():
        return f"{value()} {rng.choice(COMPARISONS)} {value()}"

    def options():
        items = [rng.choice([value(), *map(str, range(-6, 7))]) for _ in range(rng.randint(1, 5))]
        return f"({', '.join(items)},)"

    shapes = [
        comparison,
        comparison,
        comparison,
        lambda: f"{comparison()} {rng.choice(COMPARISONS)} {value()}",
        lambda: f"{value()} {rng.choice(['in', 'not in'])} {options()}",
        lambda: f"all_different({value()}, {value()}, {value()})",
        lambda: f"all_different([{value()}, {value()}])",
        lambda: f"{condition()} {rng.choice(['and', 'or'])} {condition()}",
        lambda: f"not {condition()}",
        value,
    ]
    return f"({rng.choice(shapes if depth > 0 else shapes[:5])()})"


def random_value(rng, names, depth):
    if depth <= 0:
        return rng.choice([*names, *names, f"({rng.randint(-12, 12)})"])

    def value():
        return random_value(rng, names, depth - rng.randint(1, 2))

    divisor = rng.choice([-8, -5, -3, -2, -1, 1, 2, 3, 4, 6, 7])
    shapes = [
        lambda: f"{value()} + {value()}",
        lambda: f"{value()} - {value()}",
        lambda: f"{value()} * {value()}",
        lambda: f"{rng.randint(-15, 15)} * {value()} + {value()}",
        lambda: f"{value()} % {divisor}",
        lambda: f"{value()} // {divisor}",
        lambda: f"{value()} ** {rng.randint(0, 3)}",
        lambda: f"-{value()}",
        lambda: f"abs({value()})",
        lambda: f"{rng.choice(['min', 'max'])}({value()}, {value()})",
        lambda: f"{rng.choice(['min', 'max', 'sum'])}([{value()}, {value()}, {value()}])",
        lambda: f"{value()} {rng.choice(['and', 'or'])} {value()}",
        lambda: f"{value()} if {value()} else {value()}",
        lambda: random_condition(rng, names, depth - 1),
    ]
    return f"({rng.choice(shapes)()})"


@functools.cache
def oversized_problems():
    """Returns problems that are past a limit, each with a part of its refusal."""
    xy = {"x": [0, 3], "y": [0, 3]}
    wide = {f"x{index}": [0, 2**50 - 1] for index in range(20)}
    many = dict.fromkeys((f"x{index}" for index in range(1000)), "bool")
    products = [f"{a} * {b} == 99" for a, b in itertools.combinations(wide, 2)]
    return {
        "variables": (problem(many | xy), "1000"),
        "qubits": (problem(wide | xy), "qubits"),
        "range": (problem({"x": [0, 10**5000]}), "2^53"),
        "name": (problem({"x" * 201: "bool"}), "200 characters"),
        "constraints": (problem(xy, *["x < y"] * 50_001), "50000"),
        "characters": (problem(xy, "x + " * 300_000 + "y"), "characters"),
        "digits": (problem(xy, "x < " + "9" * 5000), "256"),
        "value": (problem(wide, "x0 ** 6 > 5"), "256"),
        "tower": (problem(xy, "x < ((9 ** 64) ** 256) ** 256"), "256"),
        "nesting": (problem(xy, "-" * 40 + "x"), "nested"),
        "brackets": (problem(xy, "(" * 5000 + "x" + ")" * 5000), "nested"),
        "signs": (problem(xy, "-" * 100_000 + "x"), "nested"),
        "long sum": (problem(xy, "x + " * 100_000 + "y"), "sum([…])"),
        "pairs": (problem(many, f"all_different({', '.join(many)})"), "terms"),
        "chains": (problem(xy, "x < (" * 25 + "y" + ") + x < y" * 25), "nested"),
        "doubling": (problem(xy, "x != (" * 25 + "y" + ") != y" * 25), "terms"),
        "additions": (problem(wide, *products), "one-bit additions"),
    }
