from rmn_search.oracles import check_states, limits, read_oracle
from tests.oracles.formulas import dimacs_spec, random_clauses, solutions_of
from tests.oracles.oversized import OVERSIZED, refusals


def test_input_past_each_limit_is_refused_under_a_memory_cap():
    codes = {name: code for name, (code, _) in refusals().items()}
    assert codes == dict.fromkeys(OVERSIZED, "limit_exceeded")


def test_a_hundred_thousand_clauses_are_read():
    clauses = [clause for clause in random_clauses(1, 1000, 116_000) if max(clause) > 0]
    assert len(clauses) > 100_000
    oracle = read_oracle(dimacs_spec(clauses, 1000))
    assert check_states(oracle, [2**1000 - 1, 0]) == [True, False]


def test_input_at_the_limit_of_nesting_is_read():
    depth = limits.MAX_NESTING
    text = "a & ~(b | " * depth + "~" * 5001 + "a" + ")" * depth
    assert solutions_of({"type": "expression", "text": text}) == []
    gates = " ".join(f"gate g{level} a {{ g{level - 1} a; }}" for level in range(1, depth))
    text = f"qubit q; gate g0 a {{ p({'0+' * 5000}pi) a; }} {gates} g{depth - 1} q;"
    assert solutions_of({"type": "qasm", "text": text}) == ["1"]
