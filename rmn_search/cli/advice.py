"""Rewords the service's advice, which speaks of routes, fields and JSON, for the command line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from rmn_search.errors import SearchError

_COMMANDS = {
    "GET /backends": "`rmn-search backends`",
    "GET /jobs lists": "`rmn-search jobs` lists",
    "Idempotency-Key:": "--idempotency-key:",
    "see the single jobs": "see the jobs that `rmn-search jobs --experiment ID` lists",
}

# Whole pieces of advice that only make sense for JSON or Python.
_PHRASES = {
    'the `constraints` form, as in {"variables": {"a": "bool", "x": [0, 7]}, "constraints": '
    '["a + x == 5"]}': "--constraint, as in --variables a=bool,x=0..7 --constraint 'a + x == 5'",
    'such as {"x": [0, 7]}': "such as x from 0 to 7",
    "give integers without quotes together with `qubits`": "give decimal numbers and --qubits",
    'or write bitstrings in quotes, such as "0110"': "or write bitstrings, such as 0110",
    "; or, if it is a bitstring, put it in quotes": ", or write every state as a bitstring",
    "use true for all of them": "use --sweep for all of them",
    "set ibm_options.dynamical_decoupling to null": "give --dynamical-decoupling off",
    "what ibm_options adds": "what the options for IBM add",
    "oracles.0.random_marked: qubits": "--qubits",
    "oracles.0.random_marked: ": "",
    "oracles.0.random_marked.": "--",
    "--marked_count": "--marked-count",
    "Give epsilon to": "Give --epsilon to",
    "raise samples": "raise --samples",
    "leave blind out": "leave --blind out",
    "shots was not used": "--shots was not used",
    "Add minimize or maximize": "Add --minimize or --maximize",
    "Remove this field": "Leave out the options for that provider",
    "Leave the field out": "Leave the option out",
    "or set force": "or give --force",
    " Client.embedded also needs a database that lasts, such as sqlite:///jobs.db.": "",
}

# A name with an underscore is always a field. A plain word is one only between backticks.
_FIELDS = (
    "dry_run flag_qubit initial_state initial_success line_search marked_count max_cost "
    "max_queries min_marked_count oracle_synthesis output_column search_qubits ladder_growth "
    "ladder_shots max_steps preferred_qubits"
)
_PLAIN_FIELDS = "base colours encoding qubits sheet type variables"
# The settings of a method that have a flag.
SETTINGS = ("epsilon", "retraction", "line_search", "start", "step", "min_marked_count")
_FIELD = re.compile(
    rf"""
    (?<!\w)'(?:[^'\\]|\\.)*'(?!\w)  # The user's own text, which stays as it is.
    | \bmethod\.(?P<setting>{"|".join(SETTINGS)})\b
    | (?<=give\ )`(?P<shared>\w+)`(?=\ yourself)  # A field on which job files disagree.
    | `(?P<quoted>{"|".join(f"{_FIELDS} {_PLAIN_FIELDS}".split())})`
    | (?<![\w./-])(?P<bare>{"|".join(_FIELDS.split())})(?![\w/-]|\.\w)
    """,
    re.VERBOSE,
)


def with_commands(text: str) -> str:
    """Names the command in place of each route."""
    return _replaced(text, _COMMANDS)


def with_flags(text: str) -> str:
    """Names the flag of `rmn-search run` in place of each field of a job.

    >>> with_flags("No variable 'max_cost'. Give `qubits`, or raise max_cost to 2.")
    "No variable 'max_cost'. Give --qubits, or raise --max-cost to 2."
    """

    def reword(found: re.Match[str]) -> str:
        return flag(found[found.lastgroup]) if found.lastgroup else found[0]

    text = re.sub(r"^(method|backend)s: ", r"--\1: ", text)
    return _FIELD.sub(reword, _replaced(with_commands(text), _PHRASES))


def error_with_flags(error: SearchError) -> SearchError:
    return SearchError(error.code, with_flags(error.detail))


@contextmanager
def errors_with_flags() -> Iterator[None]:
    """Rewords the error of a command that has the flags of `rmn-search run`."""
    try:
        yield
    except SearchError as error:
        raise error_with_flags(error) from None


def flag(field: str) -> str:
    return "--tag" if field == "tags" else f"--{field.replace('_', '-')}"


def _replaced(text: str, replacements: dict[str, str]) -> str:
    for old, new in replacements.items():
        text = text.replace(old, new)
    return text
