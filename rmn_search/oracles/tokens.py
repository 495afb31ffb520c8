"""Splitting text into tokens within the limits, and feeding them to a grammar."""

import re
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from rmn_search.oracles.limits import MAX_NESTING, MAX_TOKENS, enforce
from rmn_search.oracles.text import error_at

_DEPTH_CHANGE = {"(": 1, ")": -1, "{": 1, "}": -1}


def split(text: str, token: re.Pattern[str]) -> list[re.Match[str]]:
    """Finds the tokens, comments among them, and enforces the limits on length and nesting."""
    _, count = token.subn("", text, count=MAX_TOKENS + 1)  # Counts without making the matches.
    enforce(count, MAX_TOKENS, field="oracle.text", things="names, numbers and symbols")
    matches = list(token.finditer(text))
    depths = accumulate(_DEPTH_CHANGE.get(match[0], 0) for match in matches)
    enforce(max(depths, default=0), MAX_NESTING, field="oracle.text", things="levels of nesting")
    return matches


class _NoLexer(Lexer):
    """Lets a grammar declare its terminals without defining them."""

    def __init__(self, *_: object) -> None: ...

    def lex(self, *_: object) -> Any:
        return iter(())


def parser_for(grammar: str, transformer: object = None) -> Lark:
    """Builds an LALR parser, which is linear and does not recurse, for tokens made elsewhere."""
    return Lark(grammar, parser="lalr", lexer=_NoLexer, transformer=transformer)


def parse(
    parser: Lark, text: str, tokens: Iterable[Token], explain: Callable[[Token, set[str]], str]
) -> Any:
    """Returns the parse tree, or what the parser's transformer makes of it.

    Args:
        explain: Words the problem, from an unexpected token and the types that were expected.
    """
    state = parser.parse_interactive("")
    last = None
    try:
        for last in tokens:
            state.feed_token(last)
        return state.feed_token(Token("$END", "", last.start_pos if last else 0))
    except UnexpectedToken as error:
        problem = explain(error.token, error.expected)
        raise error_at(text, error.token.start_pos or 0, problem) from None
