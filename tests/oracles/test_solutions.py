from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.stats import chisquare

from rmn_search.errors import SearchError
from rmn_search.oracles import (
    check_states,
    count_solutions,
    list_solutions,
    read_oracle,
    sample_states,
)
from rmn_search.oracles.frontier import all_solutions
from rmn_search.oracles.model_count import model_count
from tests.oracles.formulas import (
    dimacs_spec,
    expression_spec,
    random_clauses,
    satisfies,
    tree_solutions,
    trees,
)


def expression(text):
    return read_oracle({"type": "expression", "text": text})


def draw(oracle, solutions, others, seed=1):
    rng = np.random.default_rng(seed)
    return sample_states(oracle, solutions=solutions, others=others, rng=rng)


def assert_uniform(draws, population):
    counts = Counter(draws)
    assert set(counts) == set(population)
    assert chisquare(list(counts.values())).pvalue > 1e-3


@settings(max_examples=150)
@given(trees)
def test_the_methods_for_wide_formulas_agree_with_brute_force(tree):
    oracle, expected = read_oracle(expression_spec(tree)), tree_solutions(tree)
    assert model_count(oracle.rule) == len(expected)
    assert tuple(all_solutions(oracle.rule)) == expected
    assert check_states(oracle, range(32)) == [state in expected for state in range(32)]


def test_a_table_of_several_blocks_keeps_the_bit_order():
    clauses = random_clauses(4, 22, 65)
    oracle = read_oracle(dimacs_spec(clauses, 22))
    states = list_solutions(oracle, 10_000)
    assert len(states) == model_count(oracle.rule) > 0
    assert all(satisfies(clauses, [bit == "1" for bit in f"{state:022b}"]) for state in states)
    assert list_solutions(oracle, len(states) - 1) is None


def test_a_wide_formula_with_few_solutions_is_listed():
    clauses = random_clauses(1, 50, 200)
    states = list_solutions(read_oracle(dimacs_spec(clauses, 50)), 1000)
    assert len(set(states)) == 140
    assert all(satisfies(clauses, [bit == "1" for bit in f"{state:050b}"]) for state in states)


def test_counts_are_exact_beyond_a_float():
    oracle = expression(" & ".join(f"(a{index} | b{index})" for index in range(100)))
    assert count_solutions(oracle) == 3**100
    assert check_states(oracle, [int("01" * 100, 2), int("01" * 99 + "00", 2)]) == [True, False]


def test_the_model_counter_prints_nothing(capfd):
    oracle = read_oracle(dimacs_spec([[1, 2], [1, -2], [-1, 2], [-1, -2]], 40))
    assert count_solutions(oracle) == 0
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    "spec",
    [
        {"type": "marked", "states": [1, 2, 11], "qubits": 4},
        {"type": "marked", "states": list(range(2, 15)), "qubits": 4},
        {"type": "truth_table", "table": "0110000010010001"},
        {"type": "expression", "text": "a & (b | ~c) & (b | d)"},
    ],
)
def test_draws_are_uniform_on_both_sides_and_seeded(spec):
    oracle = read_oracle(spec)
    solutions = list_solutions(oracle, 16)
    drawn = draw(oracle, 2000, 3000)
    assert len(drawn) == 5000
    assert_uniform(drawn[:2000], solutions)
    assert_uniform(drawn[2000:], set(range(16)) - set(solutions))
    assert drawn == draw(oracle, 2000, 3000) != draw(oracle, 2000, 3000, seed=2)
    assert check_states(oracle, drawn) == [True] * 2000 + [False] * 3000
    assert draw(oracle, 0, 0) == check_states(oracle, []) == []


def test_rare_solutions_of_a_wide_formula_are_drawn_uniformly():
    oracle = read_oracle(dimacs_spec(random_clauses(2, 40, 160), 40))
    drawn = draw(oracle, 4000, 50)
    assert_uniform(drawn[:4000], list_solutions(oracle, 100))
    assert not any(check_states(oracle, drawn[4000:]))


def test_draws_stay_uniform_when_the_frontier_stops_early(monkeypatch):
    monkeypatch.setattr("rmn_search.oracles.frontier._MAX_FRONTIER_ROWS", 10)
    equal = " & ".join(f"(x{index} <-> x{index + 1})" for index in range(40))
    oracle = expression(f"{equal} & (x0 | a | b) & (a | c | d | e) & (x0 -> f | g)")
    candidates = [prefix << 7 | rest for prefix in (0, 2**41 - 1) for rest in range(128)]
    solutions = [state for state in candidates if check_states(oracle, [state])[0]]
    assert_uniform(draw(oracle, 5000, 0), solutions)
    with pytest.raises(SearchError, match="too hard to list"):
        list_solutions(oracle, 1000)


def test_a_wide_list_is_sampled():
    oracle = read_oracle({"type": "marked", "states": [2**99], "qubits": 100})
    first, *others = draw(oracle, 1, 200)
    assert (first, len(set(others) - {first})) == (2**99, 200)
    assert 70 < sum(state >> 99 for state in others) < 130


def test_solutions_out_of_reach_are_refused_quickly(monkeypatch):
    monkeypatch.setattr("rmn_search.oracles.frontier._MAX_FRONTIER_ROWS", 100)
    oracle = expression(" & ".join(f"(a{index} ^ b{index})" for index in range(60)))
    with pytest.raises(SearchError, match=r"too hard to find for 1,000 shots.*dry run"):
        draw(oracle, 1000, 0)


@pytest.mark.parametrize("spare", [1, 40])
def test_drawing_from_nothing_blames_the_count(spare):
    never = read_oracle(dimacs_spec([[1], [-1]], 1 + spare))
    with pytest.raises(SearchError, match="marked_count"):
        draw(never, 1, 0)
