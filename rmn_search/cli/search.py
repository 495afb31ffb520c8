"""The commands that run searches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from rmn_search.cli import options as o
from rmn_search.cli import problems
from rmn_search.cli.advice import errors_with_flags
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
    minimize: o.Minimize = None,
    maximize: o.Maximize = None,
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
    preferred_qubits: o.PreferredQubits = None,
    name: o.Name = None,
    tags: o.Tags = None,
    epsilon: o.Epsilon = None,
    retraction: o.Retraction = None,
    line_search: o.LineSearch = None,
    start: o.Start = None,
    step: o.Step = None,
    min_marked_count: o.MinMarkedCount = None,
    ladder_shots: o.LadderShots = None,
    max_steps: o.MaxSteps = None,
    ladder_growth: o.LadderGrowth = None,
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
    no_wait: o.NoWait = False,
    idempotency_key: o.IdempotencyKey = None,
) -> None:
    """Run one search and show its result."""
    _check_no_wait(context.params)
    settings, places = settings_in(context.params), [backend] if backend else []
    check_given_once([o.method(method)] if method else [], settings)
    with _client_and_jobs(context.params, places, settings) as (client, [fields]):
        from rmn_search.cli import following, output

        with following.following_jobs(client, url, own=True) as on_update:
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
    minimize: o.Minimize = None,
    maximize: o.Maximize = None,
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
    preferred_qubits: o.PreferredQubits = None,
    name: o.Name = None,
    tags: o.Tags = None,
    epsilon: o.Epsilon = None,
    retraction: o.Retraction = None,
    line_search: o.LineSearch = None,
    start: o.Start = None,
    step: o.Step = None,
    min_marked_count: o.MinMarkedCount = None,
    ladder_shots: o.LadderShots = None,
    max_steps: o.MaxSteps = None,
    max_cost: o.MaxCost = None,
    force: o.Force = False,
    url: o.Url = None,
    as_json: o.Json = False,
    plot: o.Plot = None,
    min_success: o.MinSuccess = None,
    idempotency_key: o.IdempotencyKey = None,
) -> None:
    """Run one problem with several methods or on several backends.

    With no --method and at most one --backend, it runs rmn, grover, exact and fixed_point.
    A setting such as --epsilon goes to each of the methods that has it.
    """
    places = o.words(",".join(backends or [])) or []
    ways, settings = _methods(
        methods or (_USUAL_METHODS if len(places) < 2 else []), context.params
    )
    with _client_and_jobs(context.params, places, settings) as (client, [fields]):
        from rmn_search.cli import following, output

        try:
            with following.following_jobs(client, url, own=True) as on_update:
                runs = client.compare(
                    fields,
                    methods=ways,
                    backends=places,
                    idempotency_key=idempotency_key,
                    on_update=on_update,
                )
        except KeyboardInterrupt:
            if idempotency_key or _uses_cloud([fields], places):
                output.say("Run the same command again to resume the comparison.")
            raise
        output.show_comparison(runs, as_json, plot, min_success)


@errors_with_flags()
def experiment(
    context: typer.Context,
    files: o.Files = None,
    sizes: o.Sizes = None,
    samples: o.Samples = None,
    marked: o.MarkedSets = None,
    expressions: o.Expressions = None,
    constraints: o.Constraints = None,
    minimize: o.Minimize = None,
    maximize: o.Maximize = None,
    type: o.Type = None,
    encoding: o.Encoding = None,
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
    marked_count: o.EachMarkedCount = None,
    blind: o.Blind = False,
    initial_state: o.InitialState = None,
    initial_success: o.InitialSuccess = None,
    max_queries: o.MaxQueries = None,
    oracle_synthesis: o.OracleSynthesis = None,
    dry_run: o.DryRun = False,
    sweep: o.Sweep = False,
    sweep_at: o.SweepAt = None,
    preferred_qubits: o.PreferredQubits = None,
    name: o.Name = None,
    tags: o.Tags = None,
    epsilon: o.Epsilon = None,
    retraction: o.Retraction = None,
    line_search: o.LineSearch = None,
    start: o.Start = None,
    step: o.Step = None,
    min_marked_count: o.MinMarkedCount = None,
    ladder_shots: o.LadderShots = None,
    max_steps: o.MaxSteps = None,
    ladder_growth: o.LadderGrowth = None,
    max_cost: o.TotalCost = None,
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
    no_wait: o.NoWait = False,
    idempotency_key: o.IdempotencyKey = None,
) -> None:
    """Run many problems with several methods and backends, and pool the results.

    Try: rmn-search experiment --qubits 3..5 --samples 4 --method rmn,grover,exact
    """
    _check_no_wait(context.params)
    places = o.words(",".join(backends or [])) or []
    ways, settings = _methods(methods or [], context.params)
    read = problems.experiment_jobs
    with _client_and_jobs(context.params, places, settings, read) as (client, jobs):
        from rmn_search.cli import following, output

        oracles = [job["oracle"] for job in jobs]
        if min_success is not None and any(map(problems.has_objective, oracles)):
            raise output.pooled_optimisations_error()
        if marked and len(marked) > 1:
            output.say("Each --marked is a problem. Use commas for several solutions of one.")
        grid: dict[str, Any] = {"methods": ways, "backends": places}
        if no_wait:
            queued = client.experiments.submit(jobs, **grid, idempotency_key=idempotency_key)
            output.print_json(queued.model_dump_json(indent=2) if as_json else queued.id)
            return
        with following.following_experiment(url) as show:
            done = client.experiment(jobs, **grid, idempotency_key=idempotency_key, on_update=show)
        output.show_experiment(done, as_json, plot, min_success)


def _check_no_wait(given: Mapping[str, Any]) -> None:
    if given["no_wait"] and (not given["url"] or given["plot"] or given["min_success"] is not None):
        raise SearchError(
            "invalid_request",
            "--no-wait needs a --url to leave the job at, and has no result for --plot or "
            "--min-success. Give those to `rmn-search show ID --wait`.",
        )


def _methods(texts: list[str], given: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Returns the methods with the flags' settings, or with no method, the settings alone."""
    methods, settings = o.methods(texts), settings_in(given)
    if not methods:
        return [], settings
    check_given_once(methods, settings)
    return with_settings(methods, settings), {}


@contextmanager
def _client_and_jobs(
    given: Mapping[str, Any],
    backends: Sequence[str],
    settings: Mapping[str, Any],
    read: Callable[[Mapping[str, Any]], list[dict[str, Any]]] = problems.one_job,
) -> Iterator[tuple["Client", list[dict[str, Any]]]]:
    """Reads each problem's job fields from a command's flags, and reaches a service to run them.

    A private service loads meanwhile. It opens its database only once the problems have been read,
    so a mistake shows at once and leaves nothing behind.

    Args:
        settings: For each job's method, which --method or a job file names.
    """
    from rmn_search.cli.starting import head_start

    with head_start(given["url"], backends[0] if backends else None) as loading:
        from rmn_search.cli import session

        jobs = read(given)
        for fields in jobs if settings else ():
            [fields["method"]] = with_settings([fields.get("method", "rmn")], settings)
        # A command that runs no cloud job leaves the stored ones alone.
        cloud = _uses_cloud(jobs, backends)
        with session.connect(given["url"], worker=True, cloud=cloud, loading=loading) as client:
            yield client, jobs


def _uses_cloud(jobs: Sequence[Mapping[str, Any]], backends: Sequence[str]) -> bool:
    from rmn_search.backends.registry import is_cloud

    return any(map(is_cloud, backends or [str(job.get("backend")) for job in jobs]))
