"""Results as HTML, for a notebook."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from rmn_search.analysis.result import Result
from rmn_search.display import comparisons, experiments, wording
from rmn_search.display.figures import percent

if TYPE_CHECKING:
    from rmn_search.service.schemas.experiment import Experiment

_SHOWN_SOLUTIONS = 20


def result_html(result: Result, png: bytes) -> str:
    rates = [(rate.name, percent(rate.value), rate.note) for rate in wording.rates(result)]
    return _block(
        f"<h4>{escape(wording.headline(result))}</h4>"
        + _image(png, "The most frequent outcomes, and the chance of success")
        + _solutions(result)
        + _table(rates)
        + "".join(_table(rows, head) for head, rows in wording.detail_tables(result))
        + _table(wording.facts(result).items())
        + _notes(result.warnings)
    )


def comparison_html(
    results: Mapping[str, Result], failures: Mapping[str, Exception], png: bytes
) -> str:
    head, rows = comparisons.comparison_table(results)
    return _block(
        _table(rows, head)
        + f"<p>{escape(comparisons.comparison_backends(results))}</p>"
        + _image(png, "The success and the queries of each run")
        + _notes(comparisons.comparison_notes(results, failures))
    )


def experiment_html(experiment: "Experiment", png: bytes | None) -> str:
    tables = experiments.tables(experiment).items()
    return _block(
        f"<h4>{escape(experiments.headline(experiment))}</h4>"
        + (_image(png, "Each method's success against the size of the problems") if png else "")
        + "".join(
            f"<p>On {escape(place)}</p>{_table(rows, head)}" for place, (head, rows) in tables
        )
        + _table(experiments.facts(experiment).items())
        + _notes(experiments.notes(experiment))
    )


def _solutions(result: Result) -> str:
    """Lists the most frequent solutions of integer constraints, a column for each variable."""
    if not result.integers or not result.solutions:
        return ""
    head, rows = wording.solution_table(result, _SHOWN_SOLUTIONS)
    return _table(rows, head) + f"<p>{escape(wording.solution_note(result, len(rows)))}</p>"


def _block(html: str) -> str:
    """Keeps Jupyter from setting the text between two prices as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _table(rows: Iterable[Sequence[str]], head: Sequence[str] = ()) -> str:
    def cells(tag: str, texts: Sequence[str]) -> str:
        style = "text-align:left;padding-right:1.5em"
        return "".join(f'<{tag} style="{style}">{escape(text)}</{tag}>' for text in texts)

    body = "".join(f"<tr>{cells('th', row[:1])}{cells('td', row[1:])}</tr>" for row in rows)
    return f"<table><thead><tr>{cells('th', head)}</tr></thead><tbody>{body}</tbody></table>"


def _image(png: bytes, description: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{description}" style="width:100%;max-width:900px" src="{source}">'


def _notes(notes: Iterable[str]) -> str:
    return "".join(f"<p>⚠ {escape(note)}</p>" for note in notes)
