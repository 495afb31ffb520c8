"""Whatever they are fed, the readers give a result or a SearchError."""

import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.errors import SearchError
from rmn_search.oracles import count_solutions, read_file, read_oracle
from tests.oracles.reading import rewritten, workbook
from tests.oracles.test_files import EXAMPLES, OPTIONS, example

BRAKET = """OPENQASM 3.0;
gate g(a) x, y { pow(0.5) @ rz(-a * cos(2 ** 1)) x; ctrl @ gphase(a) y; barrier x; }
g(0) $0, $1;
#pragma braket unitary([[1.0, 0], [0, -1.0 + 0im]]) $0
box { ctrl(2) @ z $0, $1, $2; }
b[0] = measure $0;
"""
SAMPLES = {name: re.sub(r"(?m)^(#|//|c|\\) .*\n", "", example(name)) for name in EXAMPLES}
SAMPLES["braket.qasm"] = BRAKET
SLOWER = ("adder.pla", "team.opb", "coins.lp", "triangle.toml", "prism.col")
PIECES = [
    *"()[]{},;\"'#%-$@.\n\t\r\0 ²٣é\u0301",
    "0",
    "-1",
    "1e999",
    "9" * 30,
    "9" * 5000,
    "null",
    "p",
]


def mangle(text, rng):
    words = re.findall(r"\w+|\W", text)
    mangled = words.copy()
    for _ in range(rng.choice((1, 1, 2, 5))):
        start = rng.randrange(len(mangled) + 1)
        replacement = rng.choices(rng.choice((PIECES, words)), k=rng.randrange(3))
        mangled[start : start + rng.choice((0, 1, 1, 2, 9))] = replacement
    return "".join(mangled).encode()


def survive(action):
    try:
        oracle = read_oracle(action())
        if oracle.qubits < 20:
            count = count_solutions(oracle)
            assert oracle_circuits(oracle, synthesis=None, max_ancillas=9, marked_count=count)
    except SearchError as error:
        assert error.detail.endswith(".") and error.detail.isprintable(), error.detail
        assert len(error.detail) < 1000
        assert not re.search("has no attribute|Traceback|object at 0x|NoneType", error.detail)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")  # Those are other tests' sockets.
@pytest.mark.parametrize("name", SAMPLES)
def test_mangled_examples(name, capfd):
    rng = random.Random(name)
    for _ in range(100 if name in SLOWER else 400):
        data = mangle(SAMPLES[name], rng)
        survive(lambda data=data: read_file(data, name, **OPTIONS.get(name, {}))["oracle"])
    assert capfd.readouterr().out == ""


def test_mangled_workbooks(capfd):
    rng = random.Random(1)
    data = workbook([["input", "output"], ["01", True], [10, 0]])
    for _ in range(60):
        at = rng.randrange(len(data))
        damaged = data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.choice((1, 999)) :]
        part = rng.choice(("sheet1.xml", "sheet1.xml", "workbook.xml", "styles.xml"))
        for each in (damaged, rewritten(data, part, lambda xml: mangle(xml.decode(), rng))):
            survive(lambda each=each: read_file(each, "book.xlsx")["oracle"])
    assert capfd.readouterr().out == ""


@settings(max_examples=300)
@given(
    st.binary() | st.text('01 ,;\n"#|xb[]a2').map(str.encode),
    st.sampled_from(["", *EXAMPLES]),
    st.fixed_dictionaries(
        {},
        optional={"qubits": st.integers(), "base": st.sampled_from([2, 10]), "encoding": st.text()},
    ),
)
def test_arbitrary_bytes(data, name, options):
    survive(lambda: read_file(data, name, **options)["oracle"])


@settings(max_examples=200)
@given(st.sampled_from(["dimacs", "expression", "qasm"]), st.text(st.characters()))
def test_arbitrary_text(form, text):
    survive(lambda: {"type": form, "text": text})
    survive(lambda: {"type": form, "text": f"p cnf 1 1\n{text}\ud800"})
    survive(lambda: {"type": "truth_table", "table": text})
    survive(lambda: {"type": "marked", "states": [text]})
    survive(lambda: {"type": "expression", "text": "a", "variables": ["a", text]})
