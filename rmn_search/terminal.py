"""Results as text."""

from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from rmn_search import wording
from service.documents.result import Result


def console(*, stderr: bool = False) -> Console:
    """Prints text as it is: a user's `[bold]` or `:smile:` means nothing."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def result_report(result: Result) -> RenderableType:
    rates = Table.grid(padding=(0, 2))
    for rate in wording.rates(result):
        rates.add_row(rate.name, wording.percent(rate.value), rate.note)
    facts = Table.grid(padding=(0, 2))
    for row in wording.facts(result).items():
        facts.add_row(*row)
    found = [f"{each.bits}  {each.count}" for each in result.solutions[:10]]
    return Group(Text(wording.headline(result), "bold"), *found, "", rates, "", facts)
