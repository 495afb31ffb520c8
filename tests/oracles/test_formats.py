"""PLA, XOR clauses, OPB, LP, graphs and TOML, each against a direct evaluation of its meaning."""

import math
import operator
import random
import re
from fractions import Fraction
from itertools import combinations, product

import highspy
import pytest

from rmn_search.errors import SearchError
from rmn_search.oracles import read_file, read_oracle
from tests.oracles.reading import DATA, assert_warns, bitstrings, oracle_of, points

COMPARISONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}
STATES = [f"{state:04b}" for state in range(16)]


def lines(text):
    return text.replace(" / ", "\n")


def lp(constraints, bounds="x <= 3 / y <= 3", rest="General / x y", objective=""):
    return f"Minimize / {objective} / Subject To / {constraints} / Bounds / {bounds} / {rest} / End"


@pytest.mark.parametrize("kind", ["f", "fd", "fr", "fdr", "esop"])
def test_random_plas(kind):
    rng = random.Random(kind)
    for _ in range(15):
        cubes = [
            ("".join(rng.choices("01-", k=4)), "".join(rng.choices("110-~", k=2)))
            for _ in range(rng.randrange(6))
        ]
        text = "\n".join([".i 4", ".o 2", ".ob p q", f".type {kind}", *map(" ".join, cubes)])

        def hits(bits, value, cubes=cubes):
            covering = (out for cube, out in cubes if re.fullmatch(cube.replace("-", "."), bits))
            return sum(out[1] == value for out in covering)

        expected = [
            bits
            for bits in STATES
            if (hits(bits, "1") % 2 if kind == "esop" else hits(bits, "1"))
            and not ("d" in kind and hits(bits, "-"))
        ]
        assert bitstrings(oracle_of(text, "f.pla", output_column=rng.choice(["q", 2]))) == expected


def test_random_cnf_with_xor_clauses():
    rng = random.Random(1)
    for _ in range(60):
        clauses = [
            (rng.choice(["", "x", "x "]), rng.choices([1, 2, 3, 4, -1, -2, -3, -4], k=size))
            for size in rng.choices([1, 2, 3, 5], k=rng.randrange(1, 5))
        ]
        body = "".join(f"{mark}{' '.join(map(str, each))} 0 c x1\n" for mark, each in clauses)

        def holds(bits, mark, literals):
            true = sum((bits[abs(each) - 1] == "1") == (each > 0) for each in literals)
            return true % 2 if mark else true

        expected = [bits for bits in STATES if all(holds(bits, *each) for each in clauses)]
        assert bitstrings(oracle_of(f"p cnf 4 {len(clauses)}\n{body}", "f.cnf")) == expected


def test_random_opb():
    rng = random.Random(2)
    for _ in range(40):
        text, expected = "* #variable= 4 #constraint= 2\n", STATES
        for _ in range(2):
            terms = [
                (rng.randint(-4, 4), [(rng.choice("~  "), rng.randint(1, 4)) for _ in range(size)])
                for size in rng.choices([1, 1, 2], k=rng.randint(1, 4))
            ]
            symbol, bound = rng.choice(list(COMPARISONS)), rng.randint(-2, 2)
            for weight, factors in terms:
                text += f"{weight:+} " + "".join(f"{sign}x{at} " for sign, at in factors)
            text += f"{symbol} {bound};\n"

            def total(bits, terms=terms):
                return sum(
                    weight * math.prod((bits[at - 1] == "1") != (sign == "~") for sign, at in each)
                    for weight, each in terms
                )

            expected = [bits for bits in expected if COMPARISONS[symbol](total(bits), bound)]
        assert bitstrings(oracle_of(text, "f.opb")) == expected, text


def test_random_lp_as_typed_and_as_highs_writes_it(tmp_path):
    rng = random.Random(3)
    for _ in range(25):
        lows = [rng.randint(-3, 1) for _ in "xyz"]
        expected = list(product(*(range(low, low + 4) for low in lows)))
        rows = []
        for number in range(2):
            terms = [
                (rng.choice(["0.1", "0.2", "1", "2.5", "3e0"]), rng.choice("+-"), at)
                for at in rng.choices(range(3), k=4)
            ]
            symbol, bound = rng.choice(list(COMPARISONS)), rng.choice(["0.3", "-1", "0", "2"])
            written = " ".join(f"{sign} {weight} {'xyz'[at]}" for weight, sign, at in terms)
            rows.append(f"c{number}: {written} {symbol} {bound}")
            expected = [
                point
                for point in expected
                if COMPARISONS[symbol](
                    sum(Fraction(sign + weight) * point[at] for weight, sign, at in terms),
                    Fraction(bound),
                )
            ]
        bounds = [f"{low} <= {name} <= {low + 3}" for name, low in zip("xyz", lows, strict=True)]
        text = lines(lp(" / ".join(rows), " / ".join(bounds), "General / x y z", "x + y + z"))
        assert points(text, "f.lp") == expected, text

        (tmp_path / "typed.lp").write_text(text)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "typed.lp"))
        highs.writeModel(str(tmp_path / "written.lp"))
        assert points((tmp_path / "written.lp").read_text(), "download") == expected


def test_random_graphs():
    rng = random.Random(4)
    for colours in (2, 3, 3, 4, 5):
        edges = rng.sample(list(combinations(range(4), 2)), rng.randrange(5))
        listed = [f"e {a + 1} {b + 1}" for edge in edges for a, b in (edge, edge[::-1])]
        text = "\n".join([f"p edge 4 {rng.choice([len(edges), len(listed)])}", *listed])
        every = product(range(colours), repeat=4)
        proper = [each for each in every if all(each[a] != each[b] for a, b in edges)]
        assert points(text, "graph.txt", colours=colours) == proper


@pytest.mark.parametrize(
    ("text", "filename"),
    [
        ('{"variables": {"x": [-1, 2]}, "constraints": ["x * x == 1"]}', "f.json"),
        ('{"oracle": {"variables": {"x": [-1, 2]}, "constraints": ["x * x == 1"]}}', "f.txt"),
        ('constraints = ["x * x == 1"]\nvariables = {x = [-1, 2]}', "f.txt"),
        ('type = "constraints"\nconstraints = ["x * x == 1"]\n[variables]\nx = [-1, 2]', "f.toml"),
        ('shots = 5\n[oracle]\nconstraints = ["x * x == 1"]\nvariables.x = [-1, 2]', "f.toml"),
    ],
)
def test_constraints_as_a_document(text, filename):
    assert points(text, filename) == points(text, "", type="constraints") == [(-1,), (1,)]


def test_each_way_to_bound_an_lp_variable():
    bounds = "a <= 5 / b = 1 / c free / 2 >= d / d >= -1.5 / e = 3 / -inf <= f <= 1e30"
    text = lp("a + b + c + d + e + f >= 0", bounds, "Binaries / a b c / f / Generals / d")
    ranges = read_file(lines(text).encode(), "f.lp")["oracle"]["variables"]
    assert list(ranges.values()) == [[0, 1], [1, 1], [0, 1], [-1, 2], [3, 3], [0, 1]]


def test_an_lp_name_may_look_like_a_number_or_a_keyword():
    text = lp(
        "end: nancy + 2 inflow + e1 + st_1 + x(1,2) = 6", "", "Binary / nancy inflow e1 st_1 x(1,2)"
    )
    fields = read_file(lines(text).encode(), "f.lp")["oracle"]
    assert list(fields["variables"]) == ["nancy", "inflow", "e1", "st_1", "x_1_2"]
    assert bitstrings(read_oracle(fields)) == ["11111"]


@pytest.mark.parametrize(
    ("filename", "text", "warnings"),
    [
        ("f.opb", "min: ; / +1 a +1 in >= 1 ;", ["'in' cannot stand.*'in_'"]),
        ("f.lp", lp("x + y >= 1", objective="obj: 0 x + 5"), []),
        ("f.opb", "* xor x1 x2 0 / +1 x1 +1 x2 >= 1 ;", ["xor x1 x2 0' are comments"]),
        ("f.lp", lp("x + y > 1"), ["< and > mean"]),
        ("f.pla", ".i 2 / .o 1 / 01 1 / 1- -", ["don't care"]),
        (
            "f.pla",
            "My table / .i 2 / .o 1 / .ilb a<0> b[1] / 01 1",
            ["'My table'", "'a<0>'.*'a_0'"],
        ),
        ("f.col", "p edge 2 1 / n 1 5 / e 1 2 3", ["weights are ignored"]),
        ("f.col", "p edge 2 2 / e 1 2", ["each edge twice"]),
        ("f.col", "p edge 1 1 / e 1 1", ["to itself", "never hold"]),
    ],
)
def test_what_a_reader_passes_over_is_a_warning(filename, text, warnings):
    options = {"colours": 2} if filename == "f.col" else {}
    assert_warns(oracle_of(lines(text), filename, **options).warnings, *warnings)


@pytest.mark.parametrize(
    ("filename", "text", "message"),
    [
        ("f.pla", ".i 2 / .o 2 / .ob p q / 01 10", "outputs are 'p', 'q'.*`output_column`"),
        ("f.pla", ".i 2 / .o 1 / .p 2 / 01 1", r"line 3, '.p 2': the file holds 1 cubes"),
        ("f.pla", ".i 2 / .o 1 / 011 1", "line 3, '011 1': a cube is 2 inputs"),
        ("f.pla", ".i 2 / .o 1 / 0 11", "line 3"),
        ("f.pla", ".i 2 / .o 1 / .phase 0 / 01 1", "line 3, '.phase 0': only"),
        ("f.pla", ".i 2 / .o 1 / .type r / 01 0", "types read"),
        ("f.pla", ".i 2 / .o 1 / .e / 01 1", "follows `.e`"),
        ("f.pla", ".i 2 / .o 1 / .ilb a a", "2 different names"),
        ("f.pla", ".i 2 / 01 1", "lacks the line `.o N`"),
        ("f.cnf", "p cnf 2 1 / 1 / x2 0", "line 3, 'x2 0': the clause before"),
        ("f.cnf", "p cnf 2 1 / x1 3 0", "only 2 variables"),
        ("f.cnf", "p cnf 2 1 / 1 x2 0", "whole numbers"),
        ("f.opb", "+1 x1 >= 1 ; / +1 x1 + x2 >= 1 ;", r"line 2, '\+1 x1 \+ x2 >= 1'.*coefficient"),
        ("f.opb", "+1.5 x1 >= 1 ;", "whole coefficient"),
        ("f.opb", "+1 x1 >= 1", "`;` is missing"),
        ("f.opb", "* #variable= 1 #constraint= 2 / +1 x1 >= 1 ;", "promises 2.*cut short"),
        ("f.opb", "* #variable= 1 #constraint= 1 / +1 x2 >= 1 ;", "declares 1 variables"),
        ("f.opb", "soft: 5 ; / [2] +1 x1 >= 1 ;", "WBO"),
        ("f.lp", lp("x + y - 1 >= 2"), "line 4, 'x . y - 1 >= 2': a constraint is"),
        ("f.lp", lp("x >= 1 + y >= 2"), "line 4"),
        ("f.lp", lp("st + x >= 2"), "line 4.*rename the variable"),
        ("f.lp", lp("x y >= 2"), "line 4"),
        ("f.lp", lp("c: [ x * y ] >= 2"), "line 4.*`constraints` form"),
        ("f.lp", lp("x = 1 -> y >= 2"), "line 4"),
        ("f.lp", lp("0.3333333333333333 x >= 1"), "cannot be read exactly"),
        ("f.lp", lp("x + y >= 1", rest="General / x"), "'y' is continuous"),
        ("f.lp", lp("x + y >= 1", bounds="x <= 3"), "'y' runs from 0 to inf"),
        ("f.lp", lp("x + y >= 1", bounds="x <= 3 / y <= -1"), "'y' runs from 0 to -1"),
        ("f.lp", lp("x + y >= 1", rest="General / x y / SOS / s: S1:: x:1 y:2"), "'SOS': only"),
        ("f.lp", lp("x + y >= 1", rest="General / x y / Semi-continuous / x"), "only linear"),
        ("f.lp", lp("x + y >= 1").removesuffix("End"), "no `End`"),
        ("f.lp", lp("x + y >= 1") + " / x <= 1", "follows `End`"),
        ("f.lp", "Minimize / x / c: x >= 1 / Binary / x / End", "`Subject To`"),
        ("f.lp", "max: 2 x; / c: x <= 4; / int x;", "line 1.*lp_solve"),
        ("f.col", "p edge 2 3 / e 1 2", "promises 3 edges"),
        ("f.col", "p edge 2 1 / e 0 1", "line 2, 'e 0 1': the vertices are numbered 1 to 2"),
        ("f.col", "p edge 2 1 / 1 2", "expected an edge"),
        ("f.col", "e 1 2", "expected the header"),
        ("graph.cnf", "p edge 2 1 / e 1 2", "give the number of `colours`"),
        ("f.toml", '[variables] / x = [0, 1] / constraints = ["x"]', "Move it above"),
        ("f.toml", "constraints = [x > 1]", "not valid TOML.*line 1.*x > 1"),
        ("f.toml", "name = 2001-01-01", "date or time"),
        ("f.json", '{"variables": {"x": [0, 1]}}', "not a job"),
        ("f.v", "wire a;", "is Verilog.*Yosys"),
        ("f.txt", "module m(a, f); / assign f = ~a; / endmodule", "is Verilog.*Yosys"),
        ("f.txt", "INPUT(a) / INPUT(b) / OUTPUT(f) / f = AND(a, b)", "bench netlist.*write_pla"),
        ("f.txt", "aig 3 2 0 1 1 / 6 / \x00\x02", "AIGER"),
        ("f.txt", "NAME m / ROWS /  N obj", "MPS.*highspy"),
    ],
)
def test_bad_input_is_refused_with_its_cause(filename, text, message):
    options = {"colours": 2} if filename == "f.col" else {}
    with pytest.raises(SearchError, match=message):
        oracle_of(lines(text), filename, **options)


@pytest.mark.parametrize("name", ["and.real", "and.aag", "and.blif", "two.smt2"])
def test_a_foreign_format_is_known_by_its_content(name):
    with pytest.raises(SearchError, match="which is not read") as caught:
        oracle_of((DATA / name).read_bytes(), "download.txt")
    assert caught.value.code == "unsupported_format"
