"""JSON and TOML files, which hold a job, an oracle or an array of states."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any, NoReturn

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_CELLS, MAX_NESTING, enforce

_CONSTRAINT_FIELDS = ("constraints", "minimize", "maximize")
_LONG_DOTTED_KEY = re.compile(rf"^(?:[^.=\n]*+\.){{{MAX_NESTING}}}", re.MULTILINE)


def read_json(text: str) -> dict[str, Any]:
    """Returns the fields of the job that a JSON document describes."""
    enforce(sum(map(text.count, ",[{")), MAX_CELLS, field="The file", things="JSON values")
    try:
        value = json.loads(text, object_pairs_hook=_object, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise _invalid(f"The file is not valid JSON at {place}: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise _too_deep("JSON") from None
    return _job({"type": "marked", "states": value} if isinstance(value, list) else value, "JSON")


def read_toml(text: str) -> dict[str, Any]:
    r"""Returns the fields of the job that a TOML document describes.

    >>> read_toml('constraints = ["x > 5"]\n[variables]\nx = [0, 7]')["oracle"]["type"]
    'constraints'
    """
    if _LONG_DOTTED_KEY.search(re.sub("#.*", "", text)):  # tomllib takes quadratic time over one.
        raise _too_deep("TOML")
    try:
        document = tomllib.loads(text)
        # Through JSON, since the fields are sent as JSON and TOML has dates too.
        document = json.loads(json.dumps(document, default=_refuse_date, allow_nan=False))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        shown = f" The line is {excerpt(text.split(chr(10))[int(line[1]) - 1])}." if line else ""
        raise _invalid(f"The file is not valid TOML: {str(error)[:200]}.{shown}") from None
    except (RecursionError, ValueError):
        raise _too_deep("TOML") from None
    oracle = document.get("oracle", document)
    variables = oracle.get("variables") if isinstance(oracle, dict) else None
    for name, value in variables.items() if isinstance(variables, dict) else ():
        misplaced = name in _CONSTRAINT_FIELDS and name not in oracle
        if misplaced and (name == "constraints" or _is_expression(value)):
            raise _invalid(
                f"The file has `{name}` below `[variables]`, where TOML takes it for a variable. "
                "Move it above that line."
            )
    return _job(document, "TOML")


def _is_expression(value: object) -> bool:
    return isinstance(value, str) and value != "bool"


def typed(oracle: Mapping[str, Any]) -> dict[str, Any]:
    """Adds the `type` to an oracle that has constraints or an objective, which no other form has.

    >>> typed({"variables": {"x": [0, 7]}, "constraints": ["x > 5"]})["type"]
    'constraints'
    """
    is_constraints = any(name in oracle for name in _CONSTRAINT_FIELDS)
    return {"type": "constraints", **oracle} if is_constraints else dict(oracle)


def _job(value: object, language: str) -> dict[str, Any]:
    if isinstance(value, dict) and "oracle" not in value and "type" in typed(value):
        value = {"oracle": value}
    if not isinstance(value, dict) or not isinstance(value.get("oracle"), dict):
        raise _invalid(
            f"The file's {language} is not a job, which has an `oracle`; nor an oracle, which has "
            "a `type`, or `variables` and `constraints`."
        )
    return value | {"oracle": typed(value["oracle"])}


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise SearchError("ambiguous_file", f"The file gives {excerpt(name)} twice. Keep one.")
        fields[name] = value
    return fields


def _refuse_constant(name: str) -> NoReturn:
    raise _invalid(f"The file has {name}, which is not a JSON number.")


def _refuse_date(value: object) -> NoReturn:
    raise _invalid(f"The file has the date or time {excerpt(value)}. Put it in quotes.")


def _too_deep(language: str) -> SearchError:
    return SearchError(
        "limit_exceeded", f"The file's {language} is nested too deeply or has a number too long."
    )


def _invalid(detail: str) -> SearchError:
    return SearchError("invalid_file", detail)
