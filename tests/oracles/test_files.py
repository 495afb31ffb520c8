import gzip
import json
import re
from itertools import permutations, product

import pytest

from rmn_search.errors import SearchError
from rmn_search.oracles import list_solutions, read_file, read_oracle
from tests.oracles.formulas import solutions_of
from tests.reference import ROOT

EXAMPLES = {
    "committee.cnf": ["10010", "10110"],
    "colouring.expr": "0001100001 0010010010 0100100100 0110000110 1000011000 1001001001".split(),  # noqa: SIM905
    "sudoku.expr": ["011111001100"],
    "marked.csv": ["000111", "001011", "110100"],
    "primes.table": [f"{prime:04b}" for prime in (2, 3, 5, 7, 11, 13)],
    "phase_oracle.qasm": ["1100", "1101"],
    "sum_is_five.qasm": [f"{a:02b}{b:02b}" for a, b in product(range(4), repeat=2) if a + b == 5],
    "job.json": ["010"],
    "alarm.csv": ["011", "101", "111"],
    "adder.pla": ["011", "101", "110", "111"],
    "parity.cnf": ["0101", "1000"],
    "team.opb": ["1010"],
    "coins.lp": ["00011", "01110", "10001", "11100"],
    "triangle.toml": ["101111"],
    "prism.col": [
        "".join(f"{colour:02b}" for colour in (*top, *bottom))
        for top, bottom in product(permutations(range(3)), repeat=2)
        if all(map(int.__ne__, top, bottom))
    ],
}
OPTIONS = {
    "sum_is_five.qasm": {"search_qubits": [0, 1, 2, 3], "flag_qubit": 4},
    "adder.pla": {"output_column": "carry"},
    "prism.col": {"colours": 3},
}
SAVED_AS = {
    "utf-8": lambda text: text.encode(),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be with a mark": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "cp850": lambda text: text.encode("cp850"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no final line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16"), mtime=0),
}


def read(text, filename="states.csv", **options):
    data = text if isinstance(text, bytes) else text.encode()
    return solutions_of(read_file(data, filename, **options)["oracle"])


def example(name):
    return (ROOT / "examples" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_the_same_solutions_however_it_is_saved(name):
    text, options = example(name), OPTIONS.get(name, {})
    for way, save in SAVED_AS.items():
        assert read(save(text), name, **options) == EXAMPLES[name], way
    assert (
        read(gzip.compress(text.encode(), mtime=0), f"{name.upper()}.GZ", **options)
        == EXAMPLES[name]
    )
    if name != "primes.table":
        assert read(text, "download.txt", **options) == EXAMPLES[name]


def test_the_colourings_are_proper():
    regions = ["wa", "nt", "sa", "qld", "nsw"]
    borders = ["wa nt", "wa sa", "nt sa", "nt qld", "sa qld", "sa nsw", "qld nsw"]
    proper = [
        "".join(colours)
        for colours in product(("00", "01", "10"), repeat=5)
        if all(
            len({colours[regions.index(each)] for each in pair.split()}) == 2 for pair in borders
        )
    ]
    assert proper == EXAMPLES["colouring.expr"]


def test_the_sudoku_is_solved():
    text = example("sudoku.expr")
    (state,) = list_solutions(read_oracle({"type": "expression", "text": text}), 1)
    digits = {name: str((state >> 10 - 2 * at) % 4 + 1) for at, name in enumerate("abcdef")}
    rows = re.findall(r"#     (\w) (\w) \| (\w) (\w)", text)
    grid = [[digits.get(cell, cell) for cell in row] for row in rows]
    boxes = [grid[top][at : at + 2] + grid[top + 1][at : at + 2] for top in (0, 2) for at in (0, 2)]
    assert all(sorted(unit) == list("1234") for unit in [*grid, *zip(*grid, strict=True), *boxes])


@pytest.mark.parametrize("filename", ["states.CSV", "states.txt"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0110\n1000\n0110\n", {}),
        ("0110, 1000", {}),
        ("0110 1000\n0110 0110", {}),
        ("0110 # first, 1111\n# 1111\n1000", {}),
        ("Marked states, run 7 of May\n\nSTATE\n0110\n1000\n", {}),
        ("sep=;\nId;Bit string;Count\n1;0110;10\n;;\n2;1000;11\n", {}),
        ("Results\t\t\nweight\tstate\t\nkg\t\t\n0,5\t0110\t\n1,5\t1000\t\n", {}),
        ('name,value\n"Doe, J #1",0110\nRoe,1000\n', {}),
        ('"0110"\n="1000"\n\'0110\n', {}),
        ("|0110>\n|1000⟩", {}),
        ("0b0110\n0B1000", {}),
        ("a,b,c,d\n0,1,1,0\n1,0,0,0\n", {}),
        ("0 1 1 0\n1 0 0 0\n", {}),
        ("6\n8\n", {"qubits": 4}),
        ("0x6\n0x8\n", {"qubits": 4}),
        ("06\n08\n", {"qubits": 4, "base": 10}),
        ("110\n1000\n", {"qubits": 4}),
    ],
)
def test_lists_of_states(text, options, filename):
    assert read(text, filename, **options) == ["0110", "1000"]


def test_options_settle_what_10_means():
    assert read("10", qubits=2) == read("10", base=2) == ["10"]
    assert read("10", qubits=4, base=2) == ["0010"]
    assert read("10", qubits=4, base=10) == ["1010"]
    assert read("0,1", qubits=2, base=10) == ["00", "01"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("10\n", {}, "line 1: '10' may be 2 bits, .*spreadsheet.*decimal.*`qubits`"),
        ("110\n1000\n", {}, "leading zeros"),
        ("10\n11\n", {"qubits": 4}, "binary or decimal. Give `base`"),
        ("6\n8\n", {}, "Give `qubits`"),
        ("6\n18\n", {"qubits": 4}, "line 2: '18' in base 10 needs more than 4"),
        ("0110\n100\n", {}, "line 2: '100' is not 4 bits"),
        ("0110\n1002\n", {"qubits": 12}, "'1002' is not a bitstring"),
        ("01O1\n1000\n", {}, "line 1: '01O1' is not a state"),
        ("O110\n1000\n", {}, "'O110' is not a state"),
        ("0110\nnone\n1000", {}, "line 2: 'none' is not a state"),
        ("state\n#N/A\n0110\n", {}, "'#N/A' is not a state"),
        ("1.01101E+11\n", {}, "spreadsheet took it"),
        ("0b0110\n1000\n", {}, "prefix"),
        ("1,0110\n2,1000\n", {}, "several columns"),
        (",a,b\n0,1,1\n1,1,0\n", {}, "may or may not"),
        ("a,b,c\n1,,1\n1,1,0\n", {}, "lacks a bit"),
        ("state\n", {}, "no states"),
        (" \n", {}, "empty"),
        ("0110", {"base": 8}, "2 or 10"),
        ("0110", {"flag_qubit": 1}, "reads as marked, to which `flag_qubit` does not apply"),
        ("0110", {"type": "excel"}, "Choose from"),
        ("0110", {"encoding": "klingon"}, "not known"),
        ("0110", {"encoding": "zip"}, "not known"),
        (b"PK\x03\x04\x14\x00", {}, "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\r", {}, "not text"),
        (gzip.compress(b"0110\n" * 99, mtime=0)[:-9], {}, "damaged or cut short"),
        ("0110".encode("utf-16")[:-1], {}, "not valid 'utf-16'"),
        ('{"oracle": {"type": "marked",}}', {}, "line 1, column"),
        ('{"shots": 1, "shots": 2}', {}, "'shots' twice"),
        ('{"shots": NaN}', {}, "NaN"),
        ('{"shots": 1}', {}, "not a job"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(text, options, message):
    with pytest.raises(SearchError, match=message):
        read(text, **options)


def test_a_code_page_is_assumed_only_where_it_reads_naturally():
    def variables(data, **options):
        return read_oracle(read_file(data, "f.expr", **options)["oracle"]).variables

    assert variables("größe & ¬b".encode("cp1252")) == ("größe", "b")
    assert variables("a & b # дождь".encode("cp1251")) == ("a", "b")
    for text, encoding in (("дождь & b", "cp1251"), ("a & ¬b", "cp850"), ("雨 & b", "shift_jis")):
        with pytest.raises(SearchError, match="give its `encoding`"):
            variables(text.encode(encoding))
        assert variables(text.encode(encoding), encoding=encoding)[1] == "b"


def test_json_may_be_a_job_an_oracle_or_states():
    job = json.loads(example("job.json"))
    assert read_file(example("job.json").encode(), "job") == job
    assert read_file(json.dumps(job["oracle"]).encode(), "o.json") == {"oracle": job["oracle"]}
    assert read("[6, 8]", "states.json", qubits=4) == ["0110", "1000"]


def test_content_outranks_a_name_and_type_outranks_both():
    assert read("p cnf 2 2\n1 0\n-2 0\n", "formula.csv") == ["10"]
    assert read("b & ~a", "f", variables=["a", "b"]) == ["01"]
    assert read("# May 4, 2026\nnot a and m[1,2]", "f.txt") == ["01"]
    assert read("0100", "f.txt") == ["0100"]
    assert read("0100", "f.txt", type="truth_table") == ["01"]
