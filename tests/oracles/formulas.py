"""Random formulas, written in each form, with their solutions found by plain Python."""

import random
from itertools import product

from hypothesis import strategies as st

from rmn_search.oracles import list_solutions, read_oracle

MEANINGS = {
    "and": lambda a, b: a and b,
    "xor": lambda a, b: a != b,
    "or": lambda a, b: a or b,
    "implies": lambda a, b: b or not a,
    "iff": lambda a, b: a == b,
}
SPELLINGS = {
    "not": ["~", "!", "¬", "not ", "NOT "],
    "and": ["&", "&&", "∧", "and", "And"],
    "xor": ["^", "⊕", "xor", "XOR"],
    "or": ["|", "||", "∨", "or", "OR"],
    "implies": ["->", "=>", "→", "implies"],
    "iff": ["<->", "<=>", "↔", "iff", "IFF"],
}
TIGHTEST_FIRST = list(SPELLINGS)
NAMES = ["a", "größe", "x[3]", "note", "or_1"]


def random_tree(rng, width, leaves):
    """A variable's index, a constant as "true" or "false", or an operator and its operands."""
    if leaves == 1:
        tree = rng.choice(["true", "false"]) if rng.random() < 0.03 else rng.randrange(width)
    else:
        left = rng.randint(1, leaves - 1)
        operands = (random_tree(rng, width, size) for size in (left, leaves - left))
        tree = (rng.choice(["and", "or", *MEANINGS]), *operands)
    return ("not", tree) if rng.random() < 0.3 else tree


trees = st.builds(
    random_tree, st.integers().map(random.Random), st.just(len(NAMES)), st.integers(1, 20)
)


def value(tree, values):
    if not isinstance(tree, tuple):
        return values[tree] if isinstance(tree, int) else tree == "true"
    operands = [value(operand, values) for operand in tree[1:]]
    return not operands[0] if tree[0] == "not" else MEANINGS[tree[0]](*operands)


def written(tree, rng, loosest="iff"):
    """The tree as an expression, with only the parentheses that precedence calls for."""
    if not isinstance(tree, tuple):
        return NAMES[tree] if isinstance(tree, int) else tree
    operator, *operands = tree
    rank, symbol = TIGHTEST_FIRST.index(operator), rng.choice(SPELLINGS[operator])
    if operator == "not":
        return symbol + written(operands[0], rng, "not")
    left = written(operands[0], rng, "or" if operator == "implies" else operator)
    text = f"{left} {symbol} {written(operands[1], rng, operator)}"
    return f"({text})" if rank > TIGHTEST_FIRST.index(loosest) else text


def expression_spec(tree, seed=0):
    return {"type": "expression", "text": written(tree, random.Random(seed)), "variables": NAMES}


def brute_force(holds, width):
    rows = product((False, True), repeat=width)
    return tuple(state for state, values in enumerate(rows) if holds(values))


def tree_solutions(tree):
    return brute_force(lambda values: value(tree, values), len(NAMES))


def random_clauses(seed, width, count, lengths=(3,)):
    rng = random.Random(seed)
    return [
        [
            rng.choice((1, -1)) * each
            for each in rng.sample(range(1, width + 1), rng.choice(lengths))
        ]
        for _ in range(count)
    ]


def satisfies(clauses, values):
    return all(any(values[abs(each) - 1] == (each > 0) for each in clause) for clause in clauses)


def dimacs_spec(clauses, width):
    lines = [f"p cnf {width} {len(clauses)}", *(" ".join(map(str, [*c, 0])) for c in clauses)]
    return {"type": "dimacs", "text": "\n".join(lines) + "\n"}


def solutions_of(spec):
    """The solutions as bitstrings."""
    oracle = read_oracle(spec)
    return [format(state, f"0{oracle.qubits}b") for state in list_solutions(oracle, 10_000)]
