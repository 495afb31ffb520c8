"""Whatever they are fed, the readers give a result or a SearchError."""

import random
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmn_search.compiler.oracle import oracle_circuits
from rmn_search.errors import SearchError
from rmn_search.oracles import count_solutions, read_file, read_oracle
from tests.oracles.test_files import EXAMPLES, OPTIONS, example

BRAKET = """OPENQASM 3.0;
gate g(a) x, y { pow(0.5) @ rz(-a * cos(2 ** 1)) x; ctrl @ gphase(a) y; barrier x; }
g(0) $0, $1;
#pragma braket unitary([[1.0, 0], [0, -1.0 + 0im]]) $0
box { ctrl(2) @ z $0, $1, $2; }
b[0] = measure $0;
"""
SAMPLES = {name: re.sub(r"(?m)^(#|//|c) .*\n", "", example(name)) for name in EXAMPLES}
SAMPLES["braket.qasm"] = BRAKET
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


def survive(action):
    with suppress(SearchError):
        oracle = read_oracle(action())
        if oracle.qubits < 20:
            count = count_solutions(oracle)
            assert oracle_circuits(oracle, synthesis=None, max_ancillas=9, marked_count=count)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")  # Those are other tests' sockets.
@pytest.mark.parametrize("name", SAMPLES)
def test_mangled_examples(name):
    rng = random.Random(name)
    words = re.findall(r"\w+|\W", SAMPLES[name])
    for _ in range(400):
        mangled = words.copy()
        for _ in range(rng.choice((1, 1, 2, 5))):
            start = rng.randrange(len(mangled) + 1)
            replacement = rng.choices(rng.choice((PIECES, words)), k=rng.randrange(3))
            mangled[start : start + rng.choice((0, 1, 1, 2, 9))] = replacement
        data = "".join(mangled).encode()
        survive(lambda data=data: read_file(data, name, **OPTIONS.get(name, {}))["oracle"])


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
