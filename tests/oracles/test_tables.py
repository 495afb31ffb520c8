"""Truth tables and lists of states, as text and as workbooks."""

import datetime
import random
import re
from itertools import product

import pytest

from rmn_search.errors import SearchError
from rmn_search.oracles import read_oracle
from tests.oracles.reading import assert_warns, bitstrings, oracle_of, rewritten, workbook

WORDS = [
    ("0", "1"),
    ("FALSE", "TRUE"),
    ("no", "yes"),
    ("F", "T"),
    ("FALSCH", "WAHR"),
    ("FAUX", "VRAI"),
    ("ЛОЖЬ", "ИСТИНА"),
    ("Nein", "Ja"),
    ("0.0", "1.0"),
]


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", " | ", None], ids=repr)
def test_a_truth_table_gives_its_true_rows_however_it_is_saved(separator):
    """The separator None stands for a workbook."""
    rng = random.Random(str(separator))
    for words, spread, partial in product(WORDS, (False, True), (False, True)):
        width = rng.randrange(2, 5)
        inputs = [f"{state:0{width}b}" for state in range(2**width)]
        if partial:  # The row of zeros shows that no spreadsheet has dropped any.
            inputs = [inputs[0], *rng.sample(inputs[1:], rng.randrange(1, 2**width - 1))]
        outputs = {bits: rng.random() < 0.4 for bits in inputs}
        names = [f"v{index}" for index in range(width)] if spread else ["input"]
        bit_words = rng.choice([words, WORDS[0]])
        rows = [[*names, rng.choice(["output", "Ergebnis", "is_solution", "f(x)"])]]
        for bits, output in outputs.items():
            cells = [bit_words[int(bit)] for bit in bits] if spread else [bits]
            rows.append([*cells, words[output]])
        if rng.random() < 0.3:
            rows = [[row[-1], *row[:-1]] for row in rows]
        content = "\n".join(map(separator.join, rows)) if separator else workbook(rows)
        oracle = oracle_of(content, rng.choice(["t.csv", "t.table"]))
        assert bitstrings(oracle) == sorted(bits for bits in inputs if outputs[bits]), rows
        assert_warns(oracle.warnings, *["rows left out"] * partial)
        assert not spread or oracle.variables == tuple(names)


@pytest.mark.parametrize(
    ("text", "filename", "options", "warnings"),
    [
        ("00 -> 0\n01 -> 1\n10 -> 0\n11 -> 0", "t.txt", {}, ["read as a truth table"]),
        ("00: no\n01: yes\n10: no\n11: no", "t.table", {}, []),
        ("a b | out\n----+---\n0 0 | 0\n0 1 | 1\n1 0 | 0\n1 1 | 0", "t.txt", {}, []),
        ("|a|b|out|\n|---|---|---|\n|0|0|0|\n|0|1|1|\n|1|0|0|\n|1|1|0|", "t.md", {}, []),
        ("0 0 0\n0 1 1\n1 0 0\n1 1 0", "t.table", {}, []),
        ("0,0,0\n0,1,1\n1,0,0\n1,1,0", "t.csv", {}, ["'column 3' is 1"]),
        ("a,b,f\n0,1,1\n1,1,0", "t.csv", {}, ["left out", "'f' is 1"]),
        ("a,b,c\n0,1,yes\n1,1,no", "t.csv", {}, ["left out", "'c' is 1"]),
        ("```\na,b,out\nbit,bit,bit\n0E+00,1,1.0\n1,1,0\n```", "t.csv", {}, ["left out"]),
        ("I0,I1,out\n0,1,1\n1,1,0", "t.csv", {}, ["left out"]),
        ("input,output\n0,0\n1,1\n10,0\n11,0", "t.csv", {}, []),
        ("input,output\n3,0\n2,0\n1,1\n0,0", "t.csv", {}, []),
        ("input;output\n00;0,00\n01;1,00\n10;0,00\n11;0,00", "t.csv", {}, []),
        (",a,b,out\n0,0,0,0\n1,0,1,1\n2,1,0,0\n3,1,1,0", "t.csv", {}, []),
        (",state,out\n0,01,1\n1,11,0", "t.csv", {}, ["left out"]),
        ("input,solution\n01,1\n11,0", "t.csv", {}, ["left out"]),
        ("state,label\n01,1\n11,0", "t.csv", {}, ["left out", "'label' is 1"]),
        ("state,checked,valid\n01,0,1\n11,1,0", "t.csv", {}, ["left out", "'checked' played no"]),
        ("state,p,q\n01,0,1\n11,1,0", "t.csv", {"output_column": "Q"}, ["left out", "'p' played"]),
        ("1,0,1\n0,1,1", "t.csv", {"output_column": 1}, ["left out"]),
        ("state,valid\n01,0", "t.csv", {"output_column": "none"}, ["'valid' played no"]),
        ("state,count\n01,0", "t.csv", {}, ["'count' played no"]),
        ("group,state\n0,01", "t.csv", {}, ["'group' played no"]),
        ("state,weight\n01,0.5", "t.csv", {}, ["'weight' played no"]),
        ("state,label\n01,good\n01,good", "t.csv", {}, ["'label' played no", "count once"]),
        ("state,label\n01,first", "t.csv", {}, []),
        ("rain,wind\n0,1", "t.csv", {}, ["one solution of 2 bits.*'wind'"]),
        ("output\nFALSE\nTRUE\nFALSE\nFALSE", "t.table", {}, []),
        ("0,1,0,0", "t.table", {}, []),
        ("0 1 0 0", "t.table", {}, []),
        ("01\n00", "t.table", {}, []),
        ("0 1\n0 0", "t.table", {}, []),
    ],
)
def test_each_column_is_understood_or_reported(text, filename, options, warnings):
    oracle = oracle_of(text, filename, **options)
    assert bitstrings(oracle) == ["01"]
    assert_warns(oracle.warnings, *warnings)


def test_the_form_itself_tells_rows_with_inputs_from_a_grid_of_outputs():
    def read(table):
        return read_oracle({"type": "truth_table", "table": table})

    rows = [f"{state:03b} {int(state == 6)}" for state in range(8)]
    assert bitstrings(read("\r\n".join(rows))) == ["110"]
    assert bitstrings(read("\n".join(" ".join(row.replace(" ", "")) for row in rows))) == ["110"]
    grid = read("0 1 0 0\n0 0 1 0")
    assert bitstrings(grid) == ["001", "110"]
    assert_warns(grid.warnings, "Every digit")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("input,output\n01,1\n10,maybe", {}, "line 3: 'maybe' in the output 'output'"),
        ("input,output\n01,1\n10,", {}, "line 3: '' in the output"),
        ("state,marked\n01,x\n10,", {}, "line 2: 'x' in the output"),
        ("state,ok\n01,TRUE\n10,FLASE", {}, "line 3: 'FLASE' in the output"),
        ("input,output\n01,10\n10,01", {}, "'10' in the output"),
        ("input,output\n01,1\n01,0", {}, "line 3: '01' has the other output"),
        ("state,p,q\n01,0,1\n11,1,0", {}, "several columns that may be the output: 'p', 'q'"),
        ("a,b,c,out\n0,1,1,1\n1,-,0,1", {}, "line 3: '-' in 'b' is not a bit.*PLA"),
        ("a,b,c,out\n0,1,1,1\n1,2,0,1", {}, "line 3: '2' in 'b' is not a bit"),
        ("a,b,out\n0,1,1\n1,2,1", {}, "line 3: '2' in 'b' is not a bit"),
        ("a,b,c,out\n0,-,1,1\n1,-,0,1", {}, "line 2: '-' in 'b' is not a bit"),
        ("a,b,c,out\n0,,1,1\n1,,0,1", {}, "line 2: '' in 'b' is not a bit"),
        ("state,valid\n01,\n10,", {}, "line 2: '' in the output 'valid'"),
        ("a,b,out\n01,1,1\n00,0,1", {}, "several columns"),
        ("1;1;1\n1;0;2", {}, "line 2: '2' in 'column 3' is not a bit"),
        ("0,0110\n1,1000", {}, "several columns"),
        ("a,b,c\n0,0,0\n0,1,1\n1,0,1\n1,1,0", {}, "may or may not"),
        ("input,output\n101,1\n110,0", {}, "Give the number of `qubits`"),
        ("input,output\n01,1", {"output_column": "z"}, "'z', which does not pick.*'input'"),
        ("state,name\n01,a", {"type": "truth_table"}, "no output column"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, options, message):
    with pytest.raises(SearchError, match=message):
        oracle_of(text, "table.csv", **options)


def test_a_workbook_is_read_as_the_sheet_shows_it():
    def padded(book):
        for cell in book.active["B"]:
            cell.number_format = "0000"

    rows = [["Run 7"], [], [None, "state", "valid"], [None, 110, True], [None, 1, False]]
    assert bitstrings(oracle_of(workbook(rows, padded), "book.xlsx")) == ["0110"]
    assert bitstrings(oracle_of(workbook(rows), "download", qubits=4)) == ["0110"]
    with pytest.raises(SearchError, match="line 4: '110' may be 3 bits"):
        oracle_of(workbook(rows), "book.xlsx")


def test_a_table_that_has_lost_its_outputs_is_not_taken_for_a_list():
    with pytest.raises(SearchError, match="line 2: '' in the output"):
        oracle_of(workbook([["a", "b", "output"], [0, 1], [1, 1]]), "book.xlsx")
    assert_warns(oracle_of("input\n00\n01\n10\n11", "t.csv").warnings, "lists every state")


def test_a_sheet_that_understates_its_size_is_read_whole():
    data = workbook([["01"], ["10"]])
    short = rewritten(data, "sheet1.xml", lambda xml: xml.replace(b"A1:A2", b"A1:A1"))
    assert short != data
    assert bitstrings(oracle_of(short, "book.xlsx")) == ["01", "10"]


def test_sheets_and_hidden_rows_are_not_passed_over():
    def second(book):
        book.create_sheet("Empty")
        book.create_sheet("More").append(["001"])

    def hide(book):
        book.active.row_dimensions[2].hidden = True

    data = workbook([["01"]], second)
    with pytest.raises(SearchError, match=r"several sheets: .*'More'.*`sheet`"):
        oracle_of(data, "book.xlsx")
    with pytest.raises(SearchError, match="sheet is 'Less'"):
        oracle_of(data, "book.xlsx", sheet="Less")
    assert bitstrings(oracle_of(data, "book.xlsx", sheet="More")) == ["001"]
    assert_warns(oracle_of(workbook([["01"], ["10"]], hide), "book.xlsx").warnings, "hides")


def test_a_formula_is_read_by_its_saved_value():
    data = workbook([["input", "output"], ["01", "=1+0"], ["10", 0]])
    with pytest.raises(SearchError, match="line 2: 'B2' is a formula that was never calculated"):
        oracle_of(data, "book.xlsx")
    saved = rewritten(data, "sheet1.xml", lambda xml: re.sub(rb"<v ?/>", b"<v>1</v>", xml))
    assert bitstrings(oracle_of(saved, "book.xlsx")) == ["01"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [(10**16 + 1, "rounds"), (datetime.date(2001, 1, 1), "not a state"), ("#N/A", "not a state")],
)
def test_a_cell_that_a_spreadsheet_has_changed_is_refused(cell, message):
    with pytest.raises(SearchError, match=message):
        oracle_of(workbook([["0110"], [cell]]), "book.xlsx")


def test_a_style_without_a_format_is_refused_in_silence(capfd):
    broken = rb'<cellStyle name="Normal" xfId="7"'
    data = rewritten(
        workbook([["01"]]), "styles.xml", lambda xml: re.sub(rb"<cellStyle [^/]*", broken, xml)
    )
    with pytest.raises(SearchError, match="damaged"):
        oracle_of(data, "book.xlsx")
    assert capfd.readouterr().out == ""
