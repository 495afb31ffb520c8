"""The commands that run searches."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmn_search.cli import options as o
from rmn_search.cli.advice import errors_with_flags
from rmn_search.cli.cloud import provider_fields
from rmn_search.cli.method_flags import check_given_once, settings_in, with_settings
from rmn_search.errors import SearchError

if TYPE_CHECKING:
    from rmn_search.client import Client

_USUAL_METHODS = ["rmn", "grover", "exact", "fixed_point"]


@errors_with_flags()
def run(
    context: typer.Context,
    file: o.File = None,
    marked: o.Marked = None,
    expression: o.Expression = None,
    constraints: o.Constraints = None,
    type: o.Type = None,
    encoding: o.Encoding = None,
    qubits: o.Qubits = None,
    base: o.Base = None,
    variables: o.Variables = None,
    search_qubits: o.SearchQubits = None,
    flag_qubit: o.FlagQubit = None,
    output_column: o.OutputColumn = None,
    sheet: o.Sheet = None,
    colours: o.Colours = None,
    method: o.Method = None,
    backend: o.Backend = None,
    shots: o.Shots = None,
    seed: o.Seed = None,
    marked_count: o.MarkedCount = None,
    blind: o.Blind = False,
    initial_state: o.InitialState = None,
    initial_success: o.InitialSuccess = None,
    max_queries: o.MaxQueries = None,
    oracle_synthesis: o.OracleSynthesis = None,
    dry_run: o.DryRun = False,
    sweep: o.Sweep = False,
    sweep_at: o.SweepAt = None,
    name: o.Name = None,
    tags: o.Tags = None,
    epsilon: o.Epsilon = None,
    retraction: o.Retraction = None,
    line_search: o.LineSearch = None,
    start: o.Start = None,
    step: o.Step = None,
    min_marked_count: o.MinMarkedCount = None,
    max_cost: o.MaxCost = None,
    force: o.Force = False,
    dynamical_decoupling: o.DynamicalDecoupling = None,
    twirling: o.Twirling = False,
    fractional_gates: o.FractionalGates = False,
    reservation: o.Reservation = None,
    snapshot: o.Snapshot = None,
    device_config: o.DeviceConfig = None,
    url: o.Url = None,
    as_json: o.Json = False,
    plot: o.Plot = None,
    min_success: o.MinSuccess = None,
    no_wait: Annotated[
        bool, typer.Option("--no-wait", help="Print the job's id and leave it running at --url.")
    ] = False,
    idempotency_key: Annotated[
        str | None, typer.Option(metavar="KEY", help="A repeat with this key gives the same job.")
    ] = None,
) -> None:
    """Run one search and show its result."""
    if no_wait and (not url or plot or min_success is not None):
        raise SearchError(
            "invalid_request",
            "--no-wait needs a --url to leave the job at, and has no result for --plot or "
            "--min-success. Give those to `rmn-search show ID --wait`.",
        )
    settings, places = settings_in(context.params), [backend] if backend else []
    check_given_once([o.method(method)] if method else [], settings)
    with _client_and_fields(context.params, places, settings) as (client, fields):
        from rmn_search.cli import output, session

        with session.following(client, url, own=True) as on_update:
            job = client.submit(fields, idempotency_key=idempotency_key)
            if not no_wait:
                job = client.wait(job, on_update=on_update)
        if no_wait:
            output.print_json(job.model_dump_json(indent=2) if as_json else job.id)
        else:
            output.show_result(output.result_of(client, job), as_json, plot, min_success)


@errors_with_flags()
def compare(
    context: typer.Context,
    file: o.File = None,
    marked: o.Marked = None,
    expression: o.Expression = None,
    constraints: o.Constraints = None,
    type: o.Type = None,
    encoding: o.Encoding = None,
    qubits: o.Qubits = None,
    base: o.Base = None,
    variables: o.Variables = None,
    search_qubits: o.SearchQubits = None,
    flag_qubit: o.FlagQubit = None,
    output_column: o.OutputColumn = None,
    sheet: o.Sheet = None,
    colours: o.Colours = None,
    methods: o.Methods = None,
    backends: o.Backends = None,
    shots: o.Shots = None,
    seed: o.Seed = None,
    marked_count: o.MarkedCount = None,
    blind: o.Blind = False,
    initial_state: o.InitialState = None,
    initial_success: o.InitialSuccess = None,
    max_queries: o.MaxQueries = None,
    oracle_synthesis: o.OracleSynthesis = None,
    dry_run: o.DryRun = False,
    name: o.Name = None,
    tags: o.Tags = None,
    epsilon: o.Epsilon = None,
    retraction: o.Retraction = None,
    line_search: o.LineSearch = None,
    start: o.Start = None,
    step: o.Step = None,
    min_marked_count: o.MinMarkedCount = None,
    max_cost: o.MaxCost = None,
    force: o.Force = False,
    url: o.Url = None,
    as_json: o.Json = False,
    plot: o.Plot = None,
    min_success: o.MinSuccess = None,
) -> None:
    """Run one problem with several methods or on several backends.

    With no --method and at most one --backend, it runs rmn, grover, exact and fixed_point.
    A setting such as --epsilon goes to each of the methods that has it.
    """
    places = o.words(",".join(backends or [])) or []
    ways = o.methods(methods or (_USUAL_METHODS if len(places) < 2 else []))
    settings = settings_in(context.params)
    if ways:
        check_given_once(ways, settings)
        ways, settings = with_settings(ways, settings), {}
    with _client_and_fields(context.params, places, settings) as (client, fields):
        from rmn_search.cli import output, session

        with session.following(client, url, own=True) as on_update:
            runs = client.compare(fields, methods=ways, backends=places, on_update=on_update)
        output.show_comparison(runs, as_json, plot, min_success)


@contextmanager
def _client_and_fields(
    given: Mapping[str, Any], backends: Sequence[str], settings: Mapping[str, Any]
) -> Iterator[tuple["Client", dict[str, Any]]]:
    """Reads the job's fields from a command's flags, and reaches a service to run it.

    A private service loads meanwhile. It opens its database only once the problem has been read,
    so a mistake shows at once and leaves nothing behind.

    Args:
        settings: For the job's method, which --method or a job file names.
    """
    from rmn_search.cli.starting import head_start

    with head_start(given["url"], backends[0] if backends else None) as loading:
        from rmn_search.backends.registry import is_cloud
        from rmn_search.cli import session

        fields = _job_fields(given)
        if settings:
            [fields["method"]] = with_settings([fields.get("method", "rmn")], settings)
        # A command that runs no cloud job leaves the stored ones alone.
        cloud = any(is_cloud(str(name)) for name in (fields.get("backend"), *backends))
        with session.connect(given["url"], worker=True, cloud=cloud, loading=loading) as client:
            yield client, fields


def _job_fields(given: Mapping[str, Any]) -> dict[str, Any]:
    from rmn_search.inputs.fields import JobOptions, job_fields

    options = {name: given.get(name) for name in JobOptions.__annotations__}
    options |= {
        "variables": None if given["constraints"] else o.words(given["variables"]),
        "search_qubits": o.numbers("--search-qubits", given["search_qubits"]),
        "method": given.get("method") and o.method(given["method"]),
        # A flag that is not given leaves a job file's own value in place.
        "sweep": o.numbers("--sweep-at", given.get("sweep_at")) or given.get("sweep") or None,
        "blind": given["blind"] or None,
        "dry_run": given["dry_run"] or None,
        "force": given["force"] or None,
        **provider_fields(given),
        "tags": given["tags"] or None,
    }
    return job_fields(_problem(given), options)


def _problem(given: Mapping[str, Any]) -> object:
    from rmn_search.oracles import MAX_BODY_BYTES

    file, marked, expression = given["file"], given["marked"] or None, given["expression"]
    constraints = list(given["constraints"] or ()) or None
    if [file, marked, expression, constraints].count(None) != 3:
        raise SearchError(
            "invalid_request",
            "Give one problem: a FILE, --marked 1011, --expression 'a & ~b', or --constraint "
            "'x > 5' with --variables x=0..7.",
        )
    if constraints:
        return {"variables": o.ranges(given["variables"]), "constraints": constraints}
    if expression is not None:
        return {"type": "expression", "text": expression}
    if marked is None:
        return sys.stdin.buffer.read(MAX_BODY_BYTES + 1) if str(file) == "-" else Path(file)
    states = ",".join(marked)
    base = given["base"] or (10 if given["qubits"] and set(states) & set("23456789") else 2)
    return o.numbers("--marked", states) if base == 10 else o.words(states)
