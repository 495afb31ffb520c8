"""Results in words, as documents that a page only has to lay out. The words are `wording`'s."""

from collections.abc import Mapping

from pydantic import BaseModel, Field

from rmn_search.analysis.result import Result
from rmn_search.display import comparisons, steps, wording
from rmn_search.display.figures import Table, percent, plural
from rmn_search.display.histogram import histogram
from rmn_search.display.pictures import Outlines, Picture, list_pictures

_SHOWN_SOLUTIONS = 100
_SHOWN_OUTCOMES = 4


class Fact(BaseModel):
    name: str
    text: str
    note: str = ""


class TextTable(BaseModel):
    title: str = ""
    caption: str = ""
    head: list[str]
    rows: list[list[str]]
    jobs: list[str] = Field([], description="If each row is about a job, their ids.")


class Bar(BaseModel):
    """A labelled figure, with the length of its bar."""

    label: str
    text: str
    note: str = ""
    share: float | None = Field(description="From 0 to 1.")
    tone: str = Field(description="What kind of figure it is, such as `measured` or `predicted`.")
    low: float | None = Field(None, description="With `high`, a 95% interval.")
    high: float | None = None
    marks: dict[str, float] = Field({}, description="Other figures on the same scale, by tone.")


class HistogramColumn(BaseModel):
    label: str
    text: str
    hits: int
    others: int


class Chart(BaseModel):
    caption: str
    bars: list[Bar]
    columns: list[HistogramColumn] = []
    legend: dict[str, str] = Field({}, description="The meaning of each tone.")


class Report(BaseModel):
    """A result in words, for people. Its wording may change: programs should read the result."""

    headline: str
    backend_kind: str | None = Field(None, description="What ran it, such as a noise model.")
    imitates_hardware: bool = Field(False, description="A noise model or a stand-in ran it.")
    blind: bool = False
    highlights: list[Fact] = []
    warnings: list[str] = []
    solutions: TextTable | None = None
    outcomes: Chart | None = None
    rates: Chart | None = None
    tables: list[TextTable] = []
    facts: list[Fact] = []
    pictures: list[Picture] = []


class ComparisonReport(BaseModel):
    """Several results in words, side by side."""

    table: TextTable = Field(description="A row for each job, in the order asked for.")
    rates: Chart
    warnings: list[str]
    queries: list[int] = Field(description="The length of each job's schedule.")


def result_report(result: Result, outlines: Outlines) -> Report:
    """Collects all that there is to say about a result."""
    return Report(
        headline=wording.headline(result),
        backend_kind=wording.kind(result),
        imitates_hardware=result.rehearsal or result.backend_kind == "virtual",
        blind=result.blind,
        highlights=[Fact(**each._asdict()) for each in wording.highlights(result)],
        warnings=result.warnings,
        solutions=_solutions(result) if result.solutions else None,
        outcomes=_outcomes(result) if result.counts and not result.optimum else None,
        rates=_rates(result) if wording.rates(result) else None,
        tables=[_detail(result, each) for each in wording.detail_tables(result)],
        facts=[Fact(name=name, text=text) for name, text in wording.facts(result).items()],
        pictures=list_pictures(result, outlines),
    )


def comparison_report(results: Mapping[str, Result]) -> ComparisonReport:
    """Collects all that there is to say about several results, each under its label."""
    head, rows = comparisons.comparison_table(results)
    expected = ("predicted", "ideal", "classical")
    bars = [
        Bar(
            label=label,
            text=percent(success.measured),
            share=success.measured,
            tone="measured",
            low=success.low,
            high=success.high,
            marks=success.model_dump(include=set(expected), exclude_none=True),
        )
        for label, success in zip(
            comparisons.comparison_labels(results),
            (result.success for result in results.values()),
            strict=True,
        )
    ]
    return ComparisonReport(
        table=TextTable(caption=comparisons.comparison_backends(results), head=head, rows=rows),
        rates=Chart(
            caption="Bars are measured, with their 95% intervals.",
            bars=bars,
            legend={name: name for name in ("measured", *expected)},
        ),
        warnings=[*comparisons.comparison_notes(results, {}), *_ladder_notes(results)],
        queries=[result.schedule.queries for result in results.values()],
    )


def _ladder_notes(results: Mapping[str, Result]) -> list[str]:
    """Says of each row that ran only ladders that its measured share is no chance of success."""
    return [
        f"{label}: This ran only ladders, so its measured figure pools circuits of several lengths."
        + (" A hit is a shot with the best value." if result.optimum else "")
        for label, result in results.items()
        if steps.is_ladder(result) and result.shots
    ]


def _detail(result: Result, table: Table) -> TextTable:
    rows = result.step_summaries if table.head[0] == "step" else None
    return TextTable(title=table.title, jobs=[s.job_id for s in rows or ()], **table._asdict())


def _solutions(result: Result) -> TextTable:
    head, rows = wording.solution_table(result, _SHOWN_SOLUTIONS)
    caption = wording.solution_note(result, len(rows))
    return TextTable(title="Verified solutions", caption=caption, head=head, rows=rows)


def _outcomes(result: Result) -> Chart:
    shown = wording.outcomes(result, _SHOWN_OUTCOMES)
    bars = [
        Bar(
            label=each.label,
            text=f"{'✓ ' if each.is_solution else ''}{each.shots:,}",
            note="" if each.is_solution else each.verdict,
            share=each.shots / shown[0].shots,
            tone="measured" if each.is_solution else "other",
        )
        for each in shown
    ]
    columns = [
        HistogramColumn(**each._asdict(), text=plural(each.hits + each.others, "shot"))
        for each in histogram(result)
    ]
    outcomes = plural(len(result.counts), "outcome")
    other = "other, or past those listed" if wording.lists_only_some(result) else "not a solution"
    return Chart(
        caption=f"{outcomes} in {plural(result.shots, 'shot')}.",
        bars=bars,
        columns=columns,
        legend={"measured": "verified solution", "other": other},
    )


def _rates(result: Result) -> Chart:
    bars = [
        Bar(
            label=rate.name,
            text=percent(rate.value),
            note=rate.note,
            share=rate.value,
            tone=rate.name.partition(",")[0].replace(" ", "-"),
            low=result.success.low if rate.name == "measured" else None,
            high=result.success.high if rate.name == "measured" else None,
        )
        for rate in wording.rates(result)
    ]
    return Chart(caption="That one shot is a solution.", bars=bars)
