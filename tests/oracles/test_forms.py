"""The forms other than OpenQASM, each through `read_oracle`."""

import csv
import gc
import pickle
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from rmn_search.errors import SearchError
from rmn_search.oracles import OracleSpec, count_solutions, list_solutions, read_file, read_oracle
from tests.oracles.formulas import (
    NAMES,
    brute_force,
    dimacs_spec,
    expression_spec,
    random_clauses,
    satisfies,
    solutions_of,
    tree_solutions,
    trees,
)
from tests.reference import shared_path


def dimacs(text):
    return {"type": "dimacs", "text": text.replace(" / ", "\n")}


def expression(text, variables=None):
    return {"type": "expression", "text": text, "variables": variables}


def marked(states, qubits=None):
    return {"type": "marked", "states": states, "qubits": qubits}


def table(rows):
    return {"type": "truth_table", "table": rows}


@settings(max_examples=200)
@given(trees, st.integers())
def test_a_random_formula_in_each_form_agrees_with_brute_force(tree, seed):
    expected, width = tree_solutions(tree), len(NAMES)
    rows = range(2**width)
    forbidden = [f"{row:05b}" for row in rows if row not in expected]
    clauses = [[-at if bit == "1" else at for at, bit in enumerate(row, 1)] for row in forbidden]
    for spec in (
        expression_spec(tree, seed),
        dimacs_spec(clauses, width),
        table("".join("01"[row in expected] for row in rows)),
        marked(list(expected), width),
        marked([f"{row:05b}" for row in expected], width),
    ):
        assert list_solutions(read_oracle(spec), 32) == expected


@given(st.integers(), st.integers(0, 15))
def test_a_random_cnf_agrees_with_brute_force(seed, count):
    clauses = random_clauses(seed, 6, count, lengths=(1, 2, 3, 3, 6))
    expected = brute_force(lambda values: satisfies(clauses, values), 6)
    assert list_solutions(read_oracle(dimacs_spec(clauses, 6)), 64) == expected


def test_every_public_cnf_gives_its_listed_solutions_or_a_clear_refusal():
    with shared_path("cnf", "SOURCES.tsv").open(encoding="utf-8") as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    assert {row["file"] for row in rows} >= {path.name for path in shared_path("cnf").glob("*.cnf")}
    for row in rows:
        spec = read_file(shared_path("cnf", row["file"]).read_bytes(), row["file"])["oracle"]
        if row["variables"] == "0" or "none follows" in row["note"]:
            with pytest.raises(SearchError, match=r"no variables|cut short"):
                read_oracle(spec)
            continue
        oracle = read_oracle(spec)
        assert (oracle.qubits, count_solutions(oracle)) == (
            int(row["variables"]),
            int(row["solutions"]),
        )
        assert row["assignments_x1_first_if_at_most_8"] in ("-", " ".join(solutions_of(spec)))
        assert bool(oracle.warnings) == ("NONSTANDARD" in row["note"])


@pytest.mark.parametrize(
    ("spec", "bitstrings"),
    [
        (dimacs("p cnf 2 2 / 1 0 / -2 0 / % / 0"), ["10"]),
        (dimacs("p cnf 3 2 / 1 2 / 3 0 / -3 0"), ["010", "100", "110"]),
        (dimacs("p cnf 2 2 / -1 0 / 0"), []),
        (dimacs("p cnf 1 0"), ["0", "1"]),
        (dimacs("\ufeffC 50% done\r  P\tCNF 2 2\r1 1 0c ünit\r\r\xa0-2 0\r\x1a"), ["10"]),
        (expression("c & ~a & ~b"), ["100"]),
        (expression("c & ~a & ~b", ["a", "b", "c"]), ["001"]),
        (expression("a", ["spare", "a"]), ["01", "11"]),
        (expression("TRUE", ["a"]), ["0", "1"]),
        (expression("a & 1 & ~(b | 0) # the rest | is ignored\n & ~~⊤"), ["10"]),
        (expression("(a == b) & (b != c) & a"), ["110"]),
        (expression("a -> b -> c"), ["000", "001", "010", "011", "100", "101", "111"]),
        (expression("gro\u0308ße & ~m[1][2] & ~m[1,2] & größe & चाय & 变量"), ["10011"]),
        (expression("__import__ & not exit"), ["10"]),
        (table("0100 0000\n"), ["001"]),
        (marked([6, "0001"], 4), ["0001", "0110"]),
        (marked([], 2), []),
    ],
)
def test_solutions(spec, bitstrings):
    assert solutions_of(spec) == bitstrings


@pytest.mark.parametrize(
    ("spec", "warning"),
    [
        (dimacs("p cnf 2 1 / 1 2"), "no final 0"),
        (dimacs("My problem / p cnf 2 1 / 1 2 0"), "above the header .* 'My problem'"),
        (dimacs("p cnf 2 1 / c p show 1 0 / 1 2 0"), "Projection"),
        (dimacs("p cnf 2 1 / c p weight 1 0.3 0 / 1 2 0"), "weights"),
        (expression("Rain | rain"), "'Rain' and 'rain' are two variables"),
        (marked(["01", "10", "11", "01"]), "count once"),
    ],
)
def test_warnings(spec, warning):
    oracle = read_oracle(spec)
    assert count_solutions(oracle) == 3
    (text,) = oracle.warnings
    assert re.search(warning, text)


@pytest.mark.parametrize(
    ("text", "dialect"),
    [
        ("p wcnf 2 1 10 / 10 1 2 0", "weighted"),
        ("c new style / h 1 2 0 / 3 -1 0", "weighted"),
        ("p cnf 2 1 / w 1 0.5 / 1 2 0", "weighted"),
        ("p xnf 2 1 / 1+2 0", "XNF"),
        ("p cnf 2 1 / a 1 0 / e 2 0 / 1 2 0", "quantified"),
        ("p edge 2 1 / e 1 2", "graph"),
        ("p knf 2 1 / k 2 1 2 0", "cardinality"),
    ],
)
def test_other_dialects_are_refused_by_name(text, dialect):
    with pytest.raises(SearchError, match=dialect) as caught:
        read_oracle(dimacs(text))
    assert caught.value.code == "unsupported_format"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (dimacs("p cnf 2 3 / 1 2 0"), "cut short"),
        (dimacs("p cnf 2 1 / 1 0 2 0"), "count is 1, but the file holds 2"),
        (dimacs("1 2 0 / p cnf 2 1"), "line 1, .*expected the header"),
        (dimacs(""), "expected the header"),
        (dimacs("c x / p cnf 2 2 / 1 0 / c y / -3 0"), "line 5, '-3 0': .*only 2 variables"),
        (dimacs(f"p cnf 2 1 / {2**64 + 1} 0"), "only 2 variables"),
        (dimacs(f"p cnf 2 1 / -{2**64 + 1} 0"), "only 2 variables"),
        (dimacs("p cnf 2 1 / 1-2 0"), "line 2, '1-2 0'"),
        (dimacs("p cnf 2 1 / 1.0 2 0"), "whole numbers"),
        (dimacs("p cnf 2 1 / 1 0 / p cnf 2 1 / 2 0"), "second header"),
        (dimacs("p cnf 2 1 / 1 0 / % / 2 0"), "more follows"),
        (expression(" # nothing"), "empty"),
        (expression("true"), "no variables"),
        (expression("a &\n& b"), "line 2, '& b': expected a variable before '&'"),
        (expression("a |"), "ends where a variable"),
        (expression("(a | b"), "closing parenthesis should follow"),
        (expression("a | b)"), "no opening one"),
        (expression("a\nb"), "expected an operator before 'b'"),
        (expression("a + b"), r"`\|` for or"),
        (expression("a == b & c"), "parentheses around each comparison"),
        (expression("a & b == c"), "parentheses around each comparison"),
        (expression("2x & a"), "'2x' is neither"),
        (expression("open('x').read()"), "is neither"),
        (expression("a & " * 50 + "% b"), "line 1, column 201, …'& a .*% b'"),
        (expression("a & b", ["a"]), "lacks 'b'"),
        (expression("a", ["a", "a"]), "'a' twice"),
        (expression("a", ["a", "or"]), "'or', which is not a name"),
        (table("011"), "length 3, .* 2 or 4"),
        (table("1"), "length 1"),
        (table("01x1"), "'x' at character 3"),
        (marked([]), "empty"),
        (marked([5]), "Give `qubits`"),
        (marked([1011], 4), "outside 0 to 2.4"),
        (marked([-1], 4), "outside"),
        (marked(["10", "110"]), r"states\[1\] is '110', of length 3"),
        (marked(["1_0"]), "not a bitstring"),
        (marked([""]), "not a bitstring"),
        (marked([True], 1), "a bitstring or an integer"),
        (marked([1.0], 1), "a bitstring or an integer"),
        (marked("101"), "states"),
        (marked([1], "1"), "qubits"),
        ({"type": "marked", "states": ["1"], "text": ""}, "text.*not permitted"),
        ({"type": "python"}, "does not match"),
    ],
)
def test_bad_input_is_refused_with_its_cause(spec, message):
    with pytest.raises(SearchError, match=message) as caught:
        read_oracle(spec)
    assert caught.value.code == "invalid_oracle"


@pytest.mark.parametrize(
    "spec",
    [
        marked([1, "10"], 2),
        dimacs("p cnf 2 1 / 1 -2 0"),
        expression("a & ~b", ["b", "a"]),
        table("0100"),
        {"type": "qasm", "text": "qubit[2] q; h q[1]; cz q[0], q[1]; s q[1]; sdg q[1]; h q[1];"}
        | {"search_qubits": [0], "flag_qubit": 1},
    ],
)
def test_specs_survive_storage_and_oracles_survive_pickling(spec):
    model = TypeAdapter(OracleSpec).validate_python(spec)
    oracle = read_oracle(model)
    assert read_oracle(model.model_dump(mode="json")) == oracle
    assert pickle.loads(pickle.dumps(oracle)) == oracle


def test_importing_the_package_loads_no_parser_or_counter():
    script = (
        "import sys, rmn_search.oracles\n"
        "sys.exit(bool({'lark', 'pyganak', 'highspy', 'openpyxl'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_reading_leaves_the_garbage_collector_on_even_after_a_refusal():
    with pytest.raises(SearchError, match="should follow"):
        read_oracle({"type": "expression", "text": "a &"})
    assert gc.isenabled()
