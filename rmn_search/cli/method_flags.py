"""Adds the settings that a command's flags give to its methods."""

from collections.abc import Mapping, Sequence
from typing import Any

from rmn_search.cli.advice import SETTINGS, flag
from rmn_search.errors import SearchError


def settings_in(given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the method's settings among a command's flags."""
    return {name: given[name] for name in SETTINGS if given[name] is not None}


def check_given_once(methods: Sequence[Any], settings: Mapping[str, Any]) -> None:
    """Refuses a flag for a setting that the JSON of a --method has too."""
    for name in settings:
        if any(isinstance(method, Mapping) and name in method for method in methods):
            raise SearchError(
                "invalid_method", f"{flag(name)}: --method sets this too. Give it only once."
            )


def with_settings(methods: Sequence[Any], settings: Mapping[str, Any]) -> list[Any]:
    """Gives each method those of the settings that it has.

    >>> with_settings(["grover", {"name": "rga", "step": 0.1}], {"epsilon": 0.01})
    [{'name': 'grover'}, {'name': 'rga', 'step': 0.1, 'epsilon': 0.01}]

    Raises:
        SearchError: For a setting that none of the methods has, or a value out of range.
    """
    if not settings:
        return list(methods)
    from rmn_search.schedules import METHOD_NAMES, read_method

    chosen = [read_method(method) for method in methods]
    for name in settings:
        if not any(hasattr(method, name) for method in chosen):
            asked = " or ".join(dict.fromkeys(method.name for method in chosen))
            fitting = ", ".join(each for each in METHOD_NAMES if hasattr(read_method(each), name))
            raise SearchError(
                "invalid_method",
                f"{flag(name)} does not apply to {asked}. Leave it out, or choose a --method "
                f"that has it: {fitting}.",
            )
    completed = [
        {"name": method.name}
        | method.model_dump(exclude_defaults=True)
        | {name: value for name, value in settings.items() if hasattr(method, name)}
        for method in chosen
    ]
    for method in completed:
        read_method(method)
    return completed
