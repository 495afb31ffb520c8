"""The commands that run searches."""

import sys
from pathlib import Path
from typing import Any

from rmn_common.errors import SearchError
from rmn_search.cli import options as o


def run(
    file: o.File = None,
    marked: o.Marked = None,
    expression: o.Expression = None,
    type: o.Type = None,
    encoding: o.Encoding = None,
    qubits: o.Qubits = None,
    base: o.Base = None,
    variables: o.Variables = None,
    search_qubits: o.SearchQubits = None,
    flag_qubit: o.FlagQubit = None,
    method: o.Method = None,
    backend: o.Backend = None,
    shots: o.Shots = None,
    seed: o.Seed = None,
    marked_count: o.MarkedCount = None,
    max_queries: o.MaxQueries = None,
    oracle_synthesis: o.OracleSynthesis = None,
    dry_run: o.DryRun = False,
    sweep: o.Sweep = False,
    sweep_at: o.SweepAt = None,
    name: o.Name = None,
    tags: o.Tags = None,
    url: o.Url = None,
    as_json: o.Json = False,
) -> None:
    """Run one search and show its result."""
    from rmn_search import terminal
    from rmn_search.client import Client
    from rmn_search.problems import job_fields

    options = {
        "type": type,
        "encoding": encoding,
        "qubits": qubits,
        "base": base,
        "variables": o.words(variables),
        "search_qubits": o.numbers("--search-qubits", search_qubits),
        "flag_qubit": flag_qubit,
        "method": method and o.method(method),
        "backend": backend,
        "shots": shots,
        "seed": seed,
        "marked_count": marked_count,
        "max_queries": max_queries,
        "oracle_synthesis": oracle_synthesis,
        "dry_run": dry_run or None,
        "sweep": o.numbers("--sweep-at", sweep_at) or sweep or None,
        "name": name,
        "tags": tags,
    }
    fields = job_fields(_problem(file, marked, expression), options)
    with Client(url) if url else Client.embedded("") as client:
        result = client.search(**fields)
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        terminal.console().print(terminal.result_report(result))


def _problem(file: Path | None, marked: list[str] | None, expression: str | None) -> Any:
    if [file, marked, expression].count(None) != 2:
        raise SearchError(
            "invalid_request", "Give one problem: a FILE, --marked 1011 or --expression 'a & ~b'."
        )
    if file:
        return sys.stdin.buffer.read() if str(file) == "-" else file
    return o.words(",".join(marked)) if marked else {"type": "expression", "text": expression}
