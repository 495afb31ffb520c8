"""Reads a command's problems and job fields from its flags."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rmn_search.cli import options as o
from rmn_search.cli.cloud import provider_fields
from rmn_search.errors import SearchError, excerpt

_SENSES = ("minimize", "maximize")
_FORMS = "--marked 1011, --expression 'a & ~b', or --constraint 'x > 5' with --variables x=0..7"


def one_job(given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Returns the job's fields for the only problem of `run` or `compare`."""
    problems = _problems(
        given,
        files=[given["file"]] if given["file"] else [],
        marked=[",".join(given["marked"])] if given["marked"] else [],
        expressions=[] if given["expression"] is None else [given["expression"]],
    )
    if len(problems) != 1:
        raise SearchError("invalid_request", f"Give one problem: a FILE, {_FORMS}.")
    return [_job(problems[0], given)]


def experiment_jobs(given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Returns a job's fields for each problem of `experiment`, or one for all its random ones."""
    sizes, files = o.sizes(given["sizes"]), list(given["files"] or ())
    given = {**given, "qubits": sizes[0] if sizes else None}
    problems = _problems(given, files, given["marked"] or [], given["expressions"] or [])
    if not (problems or sizes):
        raise SearchError(
            "invalid_request", f"Give the problems: --qubits 3..5 for random ones, FILEs, {_FORMS}."
        )
    if not problems:
        chosen = {name: given[name] for name in ("marked_count", "samples", "seed")}
        drawn = {name: value for name, value in chosen.items() if value is not None}
        random = {"type": "random_marked", "qubits": sizes, **drawn}
        return [_job(random, given | {"qubits": None, "marked_count": None})]
    if len(sizes) > 1 or given["samples"] is not None:
        raise SearchError(
            "invalid_request",
            "--samples, and --qubits with several sizes, are for random problems. Leave them out, "
            "or give no other problem.",
        )
    jobs = []
    for problem in problems:
        try:
            jobs.append(_job(problem, given))
        except SearchError as error:
            if not isinstance(problem, Path) or str(problem) in error.detail:
                raise
            raise SearchError(error.code, f"{excerpt(problem, 200)}: {error.detail}") from None
    return jobs


def has_objective(oracle: Mapping[str, Any]) -> bool:
    return any(oracle.get(sense) is not None for sense in _SENSES)


def _problems(
    given: Mapping[str, Any], files: list[Any], marked: list[str], expressions: list[str]
) -> list[object]:
    from rmn_search.oracles import MAX_BODY_BYTES

    problems: list[object] = [
        sys.stdin.buffer.read(MAX_BODY_BYTES + 1) if str(file) == "-" else Path(file)
        for file in files
    ]
    problems += [_states(text, given) for text in marked]
    problems += [{"type": "expression", "text": text} for text in expressions]
    if given["constraints"] or (_objective(given) and not problems):
        constraints = list(given["constraints"] or ())
        problems.append({"variables": o.ranges(given["variables"]), "constraints": constraints})
    return problems


def _states(text: str, given: Mapping[str, Any]) -> object:
    base = given["base"] or (10 if given["qubits"] and set(text) & set("23456789") else 2)
    return o.numbers("--marked", text) if base == 10 else o.words(text)


def _job(problem: object, given: Mapping[str, Any]) -> dict[str, Any]:
    from rmn_search.inputs.fields import JobOptions, job_fields

    has_ranges = isinstance(problem, dict) and "constraints" in problem
    options = {name: given.get(name) for name in JobOptions.__annotations__}
    options |= {
        "variables": None if has_ranges or given["constraints"] else o.words(given["variables"]),
        "search_qubits": o.numbers("--search-qubits", given["search_qubits"]),
        "preferred_qubits": o.qubit_names(given["preferred_qubits"]),
        "method": given.get("method") and o.method(given["method"]),
        # A flag that is not given leaves a job file's own value in place.
        "sweep": o.numbers("--sweep-at", given.get("sweep_at")) or given.get("sweep") or None,
        "blind": given["blind"] or None,
        "dry_run": given["dry_run"] or None,
        "force": given["force"] or None,
        **provider_fields(given),
        "tags": given["tags"] or None,
    }
    fields = job_fields(problem, options)
    if objective := _objective(given):
        fields["oracle"] = _with_objective(fields["oracle"], objective)
    return fields


def _objective(given: Mapping[str, Any]) -> dict[str, str]:
    objective = {sense: given[sense] for sense in _SENSES if given[sense] is not None}
    if len(objective) > 1:
        raise SearchError("invalid_request", "Give --minimize or --maximize, not both.")
    return objective


def _with_objective(oracle: Mapping[str, Any], objective: Mapping[str, str]) -> dict[str, Any]:
    """Gives a problem this objective, in place of any that its file has."""
    if oracle.get("type") != "constraints":
        raise SearchError(
            "invalid_request",
            f"--{next(iter(objective))} needs a problem of constraints: --variables and "
            "--constraint, or a file of constraints in JSON, TOML, OPB or LP.",
        )
    replaced = (*_SENSES, "objective_divisor")
    return {**{name: each for name, each in oracle.items() if name not in replaced}, **objective}
