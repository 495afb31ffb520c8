"""The part of OpenQASM 2 and 3 that describes a fixed circuit.

The reference parser, `openqasm3`, reads too few gates a second to run on every request.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, v_args

from rmn_search.errors import excerpt
from rmn_search.oracles.qasm.arithmetic import Arithmetic
from rmn_search.oracles.text import error_at
from rmn_search.oracles.tokens import parse, parser_for, split

_GRAMMAR = """
    start: _statement*
    _statement: declaration | definition | call | measure | unitary | ignored
        | _BOX _LBRACE _statement* _RBRACE
    declaration: _QREG NAME [size] _END | _QUBIT [size] NAME _END -> qubit
    size: _LSQB INTEGER _RSQB
    definition: _GATE NAME [_OPEN names _CLOSE] names _LBRACE body _RBRACE
    names: (NAME (_COMMA NAME)*)?
    body: (call | barrier)*
    call: modifier* NAME [_OPEN arguments _CLOSE] operands _END
    modifier: MODIFIER [_OPEN sum _CLOSE] _AT
    arguments: (sum (_COMMA sum)*)?
    operands: (operand (_COMMA operand)*)?
    operand: NAME [size] | PHYSICAL
    measure: _MEASURE operand [_ARROW operand] _END
        | NAME [size] _ASSIGN _MEASURE operand _END -> assignment
    unitary: UNITARY operands _END
    barrier: _BARRIER operands _END -> ignored
    ignored: _OPENQASM (INTEGER | REAL) _END | _INCLUDE _END | _BARRIER operands _END
        | _CREG NAME [size] _END | _BIT [size] NAME _END

    ?sum: product | sum (PLUS | MINUS) product -> binary
    ?product: signed | product (TIMES | DIVIDE) signed -> binary
    ?signed: power | MINUS signed -> negative | PLUS signed -> positive
    ?power: atom | atom POWER exponent -> binary
    ?exponent: atom | MINUS atom -> negative
    ?atom: (INTEGER | REAL) -> number | NAME -> name | NAME _OPEN sum _CLOSE -> function
        | _OPEN sum _CLOSE

    %declare NAME INTEGER REAL PHYSICAL MODIFIER UNITARY PLUS MINUS TIMES DIVIDE POWER
    %declare _OPENQASM _INCLUDE _QREG _QUBIT _CREG _BIT _GATE _MEASURE _BARRIER _BOX
    %declare _END _COMMA _OPEN _CLOSE _LSQB _RSQB _LBRACE _RBRACE _AT _ARROW _ASSIGN
"""
_TOKEN = re.compile(
    r"""(?P<COMMENT> //.* | /\*(?s:.*?)(?:\*/|\Z) )
    | (?P<UNITARY> \#?pragma\ +braket\ +unitary\ *\([^)\n]*+\)? )
    | (?P<PRAGMA> \#?pragma\b.* )
    | (?P<_INCLUDE> include\ *(?:"[^"\n]*+"?|'[^'\n]*+'?) )
    | (?P<NAME> [^\W\d]\w* )
    | (?P<INTEGER> [0-9]{1,18}+(?![0-9.eE]) )
    | (?P<REAL> (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)? )
    | (?P<PHYSICAL> \$[0-9]{1,18} )
    | (?P<SYMBOL> -> | \*\* | \S )""",
    re.VERBOSE,
)
# Keywords only where a statement starts: OpenQASM 2 allows a register named `input` or `ctrl`.
_KEYWORDS = {
    **{word: f"_{word.upper()}" for word in ("qreg", "qubit", "creg", "bit", "box", "gate")},
    **{word: f"_{word.upper()}" for word in ("measure", "barrier", "OPENQASM", "openqasm")},
    **dict.fromkeys(("ctrl", "negctrl", "inv", "pow"), "MODIFIER"),
}
_BEFORE_KEYWORD = ("_END", "_LBRACE", "_RBRACE", "_AT", "_ASSIGN")
_SYMBOLS = (
    {"+": "PLUS", "-": "MINUS", "*": "TIMES", "/": "DIVIDE", "^": "POWER", "**": "POWER"}
    | {";": "_END", ",": "_COMMA", "(": "_OPEN", ")": "_CLOSE", "[": "_LSQB", "]": "_RSQB"}
    | {"{": "_LBRACE", "}": "_RBRACE", "@": "_AT", "->": "_ARROW", "=": "_ASSIGN"}
)
_NOT_READ = {
    **dict.fromkeys(("reset", "if"), "an oracle is unitary. Leave it out"),
    **dict.fromkeys(("for", "while", "def", "let", "switch"), "export the circuit unrolled"),
    **dict.fromkeys(("input", "const", "float", "int", "uint", "angle"), "write numbers in place"),
    **dict.fromkeys(("opaque", "extern", "defcal", "cal"), "define every gate by other gates"),
    "delay": "export the circuit before it is scheduled",
}
_STANDARD_INCLUDE = re.compile(
    r"include *.(?:qelib1|stdgates|braket_gates|hqslib1(?:_dev)?)\.inc.", re.IGNORECASE
)
_HARMLESS_PRAGMA = re.compile(r"#?pragma +braket +(?:verbatim|result)\b")


@dataclass(frozen=True)
class Operand:
    name: Token
    index: int | None = None


@dataclass(frozen=True)
class Call:
    name: Token
    arguments: list[Arithmetic]
    operands: list[Operand]
    modifiers: list[tuple[str, Arithmetic | None]]


@dataclass(frozen=True)
class Definition:
    name: Token
    parameters: list[Token]
    qubits: list[Token]
    body: list[Call]


@dataclass(frozen=True)
class Register:
    name: Token
    size: int | None


@dataclass(frozen=True)
class Measure:
    operand: Operand


@dataclass(frozen=True)
class Unitary:
    """Braket's pragma for a gate given as a matrix."""

    pragma: Token
    operands: list[Operand]


Statement = Call | Definition | Register | Measure | Unitary


def statements(text: str) -> list[Statement]:
    return parse(_parser(), text, _tokens(text, split(text, _TOKEN)), _explain)


def without_comments(text: str) -> str:
    return re.sub(r"//.*|/\*(?s:.*?)(?:\*/|\Z)", " ", text)


def _tokens(text: str, matches: list[re.Match[str]]) -> Iterator[Token]:
    previous = "_END"
    pragma_end = None  # A pragma ends with its line, not with a semicolon.
    for match in matches:
        word, kind, start = match[0], match.lastgroup or "", match.start()
        if pragma_end is not None and start > pragma_end:
            pragma_end, previous = None, "_END"
            yield Token("_END", ";", start)
        if kind == "COMMENT" or (kind == "PRAGMA" and _HARMLESS_PRAGMA.match(word)):
            continue
        if kind == "UNITARY":
            pragma_end = text.find("\n", start) % (len(text) + 1)
        if previous in _BEFORE_KEYWORD:
            if problem := _why_not_read(word, kind):
                raise error_at(text, start, problem, "unsupported_format")
            kind = _KEYWORDS.get(word, kind)
        previous = _SYMBOLS.get(word, kind)
        yield Token(previous, word, start)
    if pragma_end is not None:
        yield Token("_END", ";", len(text))


def _why_not_read(word: str, kind: str) -> str | None:
    if word in _NOT_READ:
        return f"`{word}` is not read: {_NOT_READ[word]}"
    if kind == "PRAGMA":
        return "this pragma is not read. Leave it out"
    if kind == "_INCLUDE" and not _STANDARD_INCLUDE.fullmatch(word):
        return "no file is ever included. The standard gates are built in; paste any others here"
    return None


def _explain(token: Token, expected: set[str]) -> str:
    if token.type == "$END":
        return "the text ends in the middle of a statement. The file may be cut short"
    hint = (
        "A `;` may be missing before it" if "_END" in expected else "Only fixed circuits are read"
    )
    return f"{excerpt(token)} is not expected here. {hint}"


@v_args(inline=True)
class _Statements(Transformer[Token, Any]):
    def start(self, *items: Any) -> list[Any]:
        return [item for item in items if item is not None]

    body = names = arguments = operands = start

    def ignored(self, *_: object) -> None:
        return None

    def size(self, digits: Token) -> int:
        return int(digits)

    def declaration(self, name: Token, size: int | None) -> Register:
        return Register(name, size)

    def qubit(self, size: int | None, name: Token) -> Register:
        return self.declaration(name, size)

    def definition(
        self, name: Token, parameters: list[Token] | None, qubits: list[Token], body: list[Call]
    ) -> Definition:
        return Definition(name, parameters or [], qubits, body)

    def call(self, *parts: Any) -> Call:
        *modifiers, name, arguments, operands = parts
        return Call(name, arguments or [], operands, modifiers)

    def modifier(self, word: Token, argument: Arithmetic | None) -> tuple[str, Arithmetic | None]:
        return str(word), argument

    def operand(self, name: Token, index: int | None = None) -> Operand:
        return Operand(name, index)

    def measure(self, qubit: Operand, _bit: Operand | None) -> Measure:
        return Measure(qubit)

    def assignment(self, _name: Token, _index: int | None, qubit: Operand) -> Measure:
        return Measure(qubit)

    def unitary(self, pragma: Token, operands: list[Operand]) -> Unitary:
        return Unitary(pragma, operands)

    def number(self, digits: Token) -> Arithmetic:
        return [float(digits)]

    def name(self, name: Token) -> Arithmetic:
        return [str(name)]

    def function(self, name: Token, argument: Arithmetic) -> Arithmetic:
        argument.append(f"{name}()")
        return argument

    def positive(self, _sign: Token, value: Arithmetic) -> Arithmetic:
        return value

    def negative(self, _sign: Token, value: Arithmetic) -> Arithmetic:
        value += [-1.0, "*"]
        return value

    def binary(self, left: Arithmetic, symbol: Token, right: Arithmetic) -> Arithmetic:
        left += [*right, str(symbol)]
        return left


@cache
def _parser() -> Lark:
    return parser_for(_GRAMMAR, _Statements())
