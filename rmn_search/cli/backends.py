"""The command that lists where a search can run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from rmn_search.cli import options as o

if TYPE_CHECKING:
    from rich.console import RenderableType

    from rmn_search.service.schemas.system import BackendEntry

_KINDS = ("simulator", "plane", "virtual", "cloud")
_LEGENDS = {
    "simulated": "the most qubits in one circuit, ancillas included. Time often runs out sooner",
    "whole search": "the most variables for which `exact` finds one marked state in time",
}


def backends(
    match: Annotated[str, typer.Argument(metavar="TEXT", help="Only names with this.")] = "",
    url: o.Url = None,
    as_json: o.Json = False,
) -> None:
    """List where a search can run."""
    from rich.console import Group

    from rmn_search.cli import output, session
    from rmn_search.display import terminal

    with session.connect(url, worker=False) as client:
        found = [each for each in client.backends() if match.lower() in each.name.lower()]
    if as_json:
        output.print_json_list(found)
    else:
        terminal.show(Group(*_report(found, brief=not match)) if found else "No backend matches.")


def _report(found: Sequence[BackendEntry], *, brief: bool) -> Iterator[RenderableType]:
    """Yields a table for each kind of backend. If `brief`, most noise models are only named."""
    from rmn_search.display import terminal, wording

    described = [each for each in found if each.featured or not brief]
    heads: set[str] = set()
    for kind in _KINDS:
        if not (entries := [each for each in described if each.kind == kind]):
            continue
        sizes = _sizes(entries)
        heads.update(sizes)
        rows = [
            (terminal.plain(each.name, "" if each.available else "dim"), *figures, _describe(each))
            for each, *figures in zip(entries, *sizes.values(), strict=True)
        ]
        yield terminal.plain(wording.KINDS[kind].capitalize(), "bold")
        yield from (terminal.table(["name", *sizes, ""], rows, range(1, len(sizes) + 1)), "")
    if others := [each for each in found if each not in described]:
        others.sort(key=lambda each: -(each.max_qubits or 0))
        alike = groupby(others, lambda each: tuple(cell for [cell] in _sizes([each]).values()))
        names = [(*sizes, " ".join(each.name for each in group)) for sizes, group in alike]
        yield terminal.plain(
            "More noise models (`rmn-search backends TEXT` describes them)", "bold"
        )
        yield from (terminal.table(["qubits", "simulated", ""], names, right=[0, 1]), "")
    for head, meaning in _LEGENDS.items():
        if head in heads:
            yield terminal.plain(f"{head}: {meaning}", "dim")


def _sizes(entries: Sequence[BackendEntry]) -> dict[str, list[str]]:
    """Returns the columns of sizes that any of these backends, all of one kind, has."""
    sizes = {
        "qubits": [None if each.kind == "simulator" else each.max_qubits for each in entries],
        "simulated": [each.simulated_qubits for each in entries],
        "whole search": [each.whole_search_qubits for each in entries],
    }
    return {head: [f"{n or '–'}" for n in column] for head, column in sizes.items() if any(column)}


def _describe(backend: BackendEntry) -> str:
    window, scale = backend.next_window, backend.error_scale
    said = [
        backend.description if backend.available else f"Not available: {backend.reason}",
        "a stand-in, not hardware" if backend.rehearsal else None,
        backend.status,
        backend.status_reason if backend.available else None,
        f"next window {window.astimezone():%a %b %d %H:%M}" if window else None,
        None if backend.queue is None else f"{backend.queue:,} in the queue",
        backend.price,
        f"error scale {scale.value:g} ({_rests_on(scale.results)})" if scale else None,
    ]
    return " · ".join(filter(None, said))


def _rests_on(results: int) -> str:
    if not results:
        return "a starting value"
    return f"learnt from {results} {'result' if results == 1 else 'results'}"
