"""How a ladder, an estimated count and an optimisation are shown."""

import pytest

from benchmarks.steps import knapsack, problem_with
from rmn_search import Result
from rmn_search.display import report
from rmn_search.display.pictures import Outlines, draw_picture
from tests.jobs import PLANE
from tests.steps.running import run
from tests.steps.test_optimising import KNAPSACK

CASES = {
    "estimated": (
        {"oracle": problem_with(8, 8), "blind": True, "shots": 1},
        "count 8 (95% interval",
    ),
    "no hit": ({"oracle": problem_with(6, 0), "blind": True}, "shots, but one may exist"),
    "ladder": ({"oracle": problem_with(6, 2), "ladder_growth": 2.0}, "rung queries shots hits"),
    "optimum": ({"oracle": KNAPSACK}, "Highest value found: 5, in"),
    "cut short": ({"oracle": knapsack(16, 1)[0], "max_steps": 1}, "in 1 step, cut short"),
    "infeasible": ({"oracle": KNAPSACK | {"constraints": ["a > b > c"]}}, "No solution was found"),
    "dry run": ({"oracle": KNAPSACK, "dry_run": True}, "one typical step, of at most 20"),
}


@pytest.mark.parametrize("name", CASES)
def test_every_outcome_is_worded_and_drawn(name):
    fields, words = CASES[name]
    result = Result(**dict(run(**fields, backend=PLANE)))
    text = " ".join(str(result).split())
    assert words in text and "has no solution" not in text
    page = report.result_report(result, Outlines())
    assert page.headline in text and page.headline in result._repr_html_()
    notes = report.comparison_report({"it": result}).warnings
    assert any("only ladders" in note for note in notes) == (name not in ("estimated", "dry run"))
    if name in ("ladder", "optimum", "no hit"):
        assert [each.name for each in page.pictures] == ["steps"]
        assert draw_picture("steps", result, Outlines(), None).axes[0].has_data()
