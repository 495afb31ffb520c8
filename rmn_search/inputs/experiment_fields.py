"""From problems as a Python user has them to the fields of an experiment."""

import re
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from numbers import Integral
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.inputs.fields import MethodLike, job_fields, to_json
from rmn_search.schedules import Method, read_method


def experiment_fields(
    oracles: object,
    methods: Sequence[MethodLike],
    backends: Sequence[str],
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """Returns the body of POST /experiments. Checking it is left to the service.

    >>> experiment_fields(["a & b"], [], ["ibm:simulator"], {"seed": None})
    {'oracles': [{'type': 'expression', 'text': 'a & b'}], 'backends': ['ibm:simulator']}

    Raises:
        SearchError: If a list could be one problem or several, or if job files disagree.
    """
    lists = {
        "method": [*map(read_method, _listed(methods))],
        "backend": _listed(backends),
    }
    problems, jobs = _problems(oracles), []
    for number, problem in enumerate(problems, 1):
        try:
            jobs.append(job_fields(problem, options))
        except SearchError as error:
            where = f"Problem {number}: " if len(problems) > 1 else ""
            raise SearchError(error.code, where + error.detail) from error.__cause__
    for name, values in lists.items():
        if values and options.get(name) is not None:
            raise SearchError(
                "invalid_request", f"{name} and {name}s are both given. List them all in {name}s."
            )
        if values or options.get(name) is not None:  # Either overrides what a job file says.
            for job in jobs:
                job[f"{name}s"] = values or [job[name]]
                job.pop(name, None)
    return {"oracles": [job["oracle"] for job in jobs], **_shared_fields(jobs)}


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str | Mapping | Method) else list(values)


def _problems(oracles: object) -> list[object]:
    """Tells a list of problems from a single problem, which may be a list too."""
    if isinstance(oracles, Mapping) and "oracles" in oracles:  # The body of POST /experiments.
        rest = {name: value for name, value in oracles.items() if name != "oracles"}
        return [rest | {"oracle": each} for each in _problems(oracles["oracles"])]
    if not isinstance(oracles, list | tuple | Iterator | ValuesView):
        return [oracles]
    items = list(oracles)
    if not items:
        raise SearchError("invalid_request", "oracles: it is empty. List at least one problem.")
    if all(isinstance(item, Integral) for item in items):
        return [items]
    if len(items) > 1 and _could_be_one_problem(items):
        raise SearchError(
            "invalid_request",
            f"oracles: {excerpt(items)} could be one problem or {len(items):,}. Write [[a, b]] "
            "for one problem with all of them, or [[a], [b]] for a problem each.",
        )
    return items


def _could_be_one_problem(items: Sequence[object]) -> bool:
    """Whether the items are all bitstrings of one length, or all Cirq operations or moments."""
    if all(isinstance(item, str) and re.fullmatch("[01]+", item) for item in items):
        return len({len(str(item)) for item in items}) == 1
    return all(hasattr(item, "with_qubits") or hasattr(item, "operates_on") for item in items)


def _shared_fields(jobs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Returns the jobs' fields other than the problem, on which they must all agree."""
    shared = {name: value for job in jobs for name, value in job.items() if name != "oracle"}
    for name in shared:
        values = [to_json({name: job.get(name)}) for job in jobs]
        holder = next(at for at, job in enumerate(jobs) if name in job)
        for at, value in enumerate(values):
            if value != values[holder]:
                raise SearchError(
                    "invalid_request",
                    f"Problem {holder + 1} sets `{name}`, and problem {at + 1} does not set it to "
                    f"the same. An experiment has one value for all: give `{name}` yourself, or "
                    "remove it from the problem.",
                )
    return shared
