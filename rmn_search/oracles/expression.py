"""The language of Boolean expressions."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache

from lark import Lark, Token, Tree

from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.columns import is_small, truth_table
from rmn_search.oracles.formula import Formula, FormulaBuilder, Node
from rmn_search.oracles.limits import MAX_NAME_LENGTH, MAX_VARIABLES, enforce
from rmn_search.oracles.oracle import Oracle
from rmn_search.oracles.text import error_at, tidy
from rmn_search.oracles.tokens import parse, parser_for, split

# Languages disagree on how tightly == and != bind, so here they mix with nothing but negation.
_GRAMMAR = """
    ?start: iff | negation _EQUAL negation -> iff | negation _UNEQUAL negation -> xor
    ?iff: implies (_IFF implies)*
    ?implies: any_of (_IMPLIES any_of)*
    ?any_of: xor (_OR xor)*
    ?xor: all_of (_XOR all_of)*
    ?all_of: negation (_AND negation)*
    ?negation: atom | _NOT negation -> negate
    ?atom: LITERAL | _OPEN start _CLOSE
    %declare LITERAL _NOT _AND _XOR _OR _IMPLIES _IFF _EQUAL _UNEQUAL _OPEN _CLOSE
"""
# The same tokens as Python and C bind them: their logical operators are looser than any other.
_LOOSE_GRAMMAR = """
    ?start: loose_and (_LOOSE_OR loose_and)* -> any_of
    ?loose_and: loose_not (_LOOSE_AND loose_not)* -> all_of
    ?loose_not: comparison | _LOOSE_NOT loose_not -> negate
    ?comparison: any_of | negation _EQUAL negation -> iff | negation _UNEQUAL negation -> xor
    ?any_of: xor (_OR xor)*
    ?xor: all_of (_XOR all_of)*
    ?all_of: negation (_AND negation)*
    ?negation: atom | _NOT negation -> negate
    ?atom: LITERAL | _OPEN start _CLOSE
    %declare LITERAL _NOT _AND _XOR _OR _EQUAL _UNEQUAL _OPEN _CLOSE
    %declare _LOOSE_NOT _LOOSE_AND _LOOSE_OR
"""
_LOOSE_OPERATORS = {
    "Python and Qiskit": {"not": "_LOOSE_NOT", "and": "_LOOSE_AND", "or": "_LOOSE_OR"},
    "C and Java": {"&&": "_LOOSE_AND", "||": "_LOOSE_OR"},
}
_OPERATORS = {
    spelling: kind
    for kind, spellings in {
        "_NOT": "~ ! ¬ not",
        "_AND": "& && ∧ and",
        "_XOR": "^ ⊕ ⊻ xor",
        "_OR": "| || ∨ or",
        "_IMPLIES": "-> --> => ==> → ⇒ implies",
        "_IFF": "<-> <--> <=> <==> ↔ ⇔ ≡ iff",
        "_EQUAL": "==",
        "_UNEQUAL": "!= ≠",
        "_OPEN": "(",
        "_CLOSE": ")",
    }.items()
    for spelling in spellings.split()
}
_CONSTANTS = {"1": 1, "true": 1, "⊤": 1, "0": -1, "false": -1, "⊥": -1}
_ARITHMETIC = (
    "For arithmetic and comparisons, use the `constraints` form, as in "
    '{"variables": {"a": "bool", "x": [0, 7]}, "constraints": ["a + x == 5"]}'
)
_HINTS = {
    "+": f"Write `|` for or, or `^` for xor. {_ARITHMETIC}",
    "*": f"Write `&` for and. {_ARITHMETIC}",
    "-": f"Write `~` for not, or `->` for implies. {_ARITHMETIC}",
    **dict.fromkeys("<>≤≥%/", _ARITHMETIC),
    "'": "Write `~` before a name to negate it",
    "=": "Write `<->` for equivalence, and leave out any `f =`",
    ",": "Join conditions with `&`",
    ";": "Join conditions with `&`",
}

# \w leaves out the combining marks that many scripts need, so those ranges are added.
_WORD = r"[\w\u0300-\u1dff]++"
_NAME = re.compile(rf"({_WORD})(?:\[[0-9]+(?:,[0-9]+)*+\])*+")
_SYMBOLS = sorted((text for text in _OPERATORS if not text.isalpha()), key=len, reverse=True)
_TOKEN = re.compile("|".join([_NAME.pattern, "#.*", *map(re.escape, _SYMBOLS), r"\S"]))


def read_expression(source: str, order: Sequence[str] | None, *, blind: bool = False) -> Oracle:
    """Parses an expression over the variables in `order`, or else as they first appear.

    >>> read_expression("größe AND NOT x[3]", None).variables
    ('größe', 'x[3]')
    """
    text = tidy(source)
    matches = [match for match in split(text, _TOKEN) if not match[0].startswith("#")]
    if not matches:
        raise SearchError("invalid_oracle", "oracle.text is empty. Write an expression: a & ~b.")
    names = _names(text, matches)
    used = tuple(dict.fromkeys(names.values()))
    variables = used if order is None else _ordered(order, used)
    if not variables:
        raise SearchError(
            "invalid_oracle",
            "oracle.text has no variables, and so nothing to search. Name them in `variables`.",
        )

    builder = FormulaBuilder(len(variables))
    numbers = {name: number for number, name in enumerate(variables, start=1)}
    literals = {spelling: numbers[name] for spelling, name in names.items()}
    literals |= {spelling: sign * builder.true for spelling, sign in _CONSTANTS.items()}
    root = _build(parse(_parser(_GRAMMAR), text, _tokens(matches, {}), _explain), literals, builder)
    warnings = list(_case_warnings(variables))
    spellings = {match[0] for match in matches}
    for languages, loose in _LOOSE_OPERATORS.items():
        if spellings.isdisjoint(loose) or spellings.isdisjoint("&|^"):
            continue
        with suppress(SearchError):  # Text that those languages cannot read has one reading.
            tree = parse(_parser(_LOOSE_GRAMMAR), text, _tokens(matches, loose), _explain)
            difference = builder.build(builder.parity([root, _build(tree, literals, builder)]))
            warnings += _binding_warnings(difference, languages, loose, blind=blind)
    return Oracle(variables, builder.build(root), tuple(warnings))


def _tokens(matches: Sequence[re.Match[str]], loose: Mapping[str, str]) -> Iterator[Token]:
    for match in matches:
        kind = loose.get(match[0]) or _OPERATORS.get(match[0].lower(), "LITERAL")
        yield Token(kind, match[0], match.start())


def _binding_warnings(
    difference: Formula, languages: str, loose: Iterable[str], *, blind: bool
) -> list[str]:
    """Warns if there is a state on which our reading and those languages' differ."""
    if difference.root < 0 and difference.nodes == (Node("and", ()),):
        return []
    if blind or not is_small(difference):
        verdict = "may read this expression differently"
    elif rows := truth_table(difference):
        state = big_endian_bitstring((rows & -rows).bit_length() - 1, width=difference.width)
        verdict = f"read this expression differently, for example on {state}"
    else:
        return []
    words = ", ".join(f"`{word}`" for word in loose)
    return [
        f"{languages} {verdict}. There, {words} bind more loosely than `&`, `^` and `|`; here "
        "each binds as its one-character symbol does. Add parentheses to settle it."
    ]


def _names(text: str, matches: Sequence[re.Match[str]]) -> dict[str, str]:
    """Maps spellings to names, as they first appear, and refuses any token that means nothing."""
    offsets = {match[0]: match.start() for match in reversed(matches)}
    words = sorted((word for word in offsets if not _is_reserved(word)), key=offsets.__getitem__)
    enforce(len(words), MAX_VARIABLES, field="oracle.text", things="variables")
    names = {word: _composed(word) for word in words}
    for word, name in names.items():
        if not _is_name(name):
            usual = _ARITHMETIC if word.isdigit() else "Names are like `a`, `x_1` and `x[3]`"
            hint = _HINTS.get(word, usual)
            problem = f"{excerpt(word)} is neither a name nor an operator. {hint}"
            raise error_at(text, offsets[word], problem)
    return names


def _is_reserved(word: str) -> bool:
    return word.lower() in _OPERATORS or word.lower() in _CONSTANTS


def _composed(word: str) -> str:
    """Makes an accented letter one character, however it was typed."""
    enforce(len(word), MAX_NAME_LENGTH, field=f"The name {excerpt(word)}", things="characters")
    return unicodedata.normalize("NFC", word)


def _is_name(word: str) -> bool:
    name = _NAME.fullmatch(word)
    return name is not None and name[1].isidentifier() and not _is_reserved(name[1])


def _ordered(order: Sequence[str], used: Sequence[str]) -> tuple[str, ...]:
    variables = tuple(_composed(name.strip()) for name in order)
    counts = Counter(variables)
    problems = [
        *(f"has {excerpt(name)}, which is not a name" for name in counts if not _is_name(name)),
        *(f"has {excerpt(name)} twice" for name, count in counts.items() if count > 1),
        *(f"lacks {excerpt(name)}, which the text uses" for name in used if name not in counts),
    ]
    if problems:
        raise SearchError(
            "invalid_oracle",
            f"oracle.variables {problems[0]}. List each variable once, in the text's letter case.",
        )
    return variables


def _case_warnings(variables: Sequence[str]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    for name in variables:
        if (other := first.setdefault(name.lower(), name)) != name:
            return (f"{excerpt(other)} and {excerpt(name)} are two variables: letter case counts.",)
    return ()


@cache
def _parser(grammar: str) -> Lark:
    return parser_for(grammar)


def _explain(token: Token, expected: set[str]) -> str:
    if token.type == "$END":
        missing = "a variable" if "LITERAL" in expected else "a closing parenthesis"
        return f"the expression ends where {missing} should follow"
    if "LITERAL" in expected:
        return f"expected a variable before {excerpt(token)}"
    if token.type == "_CLOSE":
        return "this closing parenthesis has no opening one"
    if token.type in ("LITERAL", "_NOT", "_OPEN"):
        return (
            f"expected an operator before {excerpt(token)}. Join conditions with `&`, "
            "and start a title or a comment with `#`"
        )
    return "put parentheses around each comparison, as in `(a == b) & c`"


def _build(tree: Tree[Token] | Token, literals: dict[str, int], builder: FormulaBuilder) -> int:
    built: dict[int, int] = {}

    def literal(term: Tree[Token] | Token) -> int:
        if isinstance(term, Tree):
            return built[id(term)]
        return literals.get(term) or literals[term.lower()]

    for branch in tree.iter_subtrees() if isinstance(tree, Tree) else ():
        operands = [literal(child) for child in branch.children]
        built[id(branch)] = _apply(branch.data, operands, builder)
    return literal(tree)


def _apply(operator: str, operands: list[int], builder: FormulaBuilder) -> int:
    match operator:
        case "negate":
            return -operands[0]
        case "all_of":
            return builder.all_of(operands)
        case "any_of":
            return builder.any_of(operands)
        case "xor":
            return builder.parity(operands)
        case "implies":  # a -> b -> c is a -> (b -> c).
            return builder.any_of([*(-premise for premise in operands[:-1]), operands[-1]])
        case _:  # a <-> b is a ^ ~b.
            return builder.parity([operands[0], *(-operand for operand in operands[1:])])
