"""Reports keep every figure and every label, whatever the terminal's width."""

import io
import re
from collections import Counter

import pytest
from rich.console import Console

from rmn_search import Client, make_schedule
from rmn_search.display import terminal

WIDTHS = [20, 27, 34, 40, 50, 60, 72, 80, 100]
FIGURE = re.compile(r"(?<!\S)>?[\d.,e–-]*\d%?(?!\S)")


def shown(renderable, width):
    file = io.StringIO()
    Console(file=file, width=width, color_system=None).print(renderable)
    lines = file.getvalue().splitlines()
    assert max(map(len, lines)) <= width
    return lines


@pytest.fixture(scope="module")
def reports(api):
    with Client(api.url) as client:
        swept = client.search("101100111000", backend="plane:simulator", sweep=[1, 10], seed=1)
        methods = [{"name": "rmn", "start": "grover", "epsilon": 1e-3}, "grover"]
        runs = client.compare("10110", methods=methods, backend="plane:simulator", seed=1)
    return {
        "result": terminal.result_report(swept.model_copy(update={"job_id": ""})),
        "comparison": terminal.comparison_report(runs.results, {}),
        "schedule": terminal.schedule_report(make_schedule(7, 1)),
    }


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("name", ["result", "comparison", "schedule"])
def test_every_figure_stays_whole_and_no_text_is_lost(reports, name, width):
    wide, narrow = terminal.as_text(reports[name]), "\n".join(shown(reports[name], width))

    assert len(FIGURE.findall(wide)) > 10
    assert not Counter(FIGURE.findall(wide)) - Counter(FIGURE.findall(narrow))
    assert not Counter(re.sub(r"[\s━╸]", "", wide)) - Counter(narrow)


@pytest.mark.parametrize("width", WIDTHS)
def test_each_figure_stays_with_the_label_of_its_row(width):
    head = ["", "queries", "measured", "95% interval", "predicted", "ideal"]
    rows = [[label, *(f"{label[0]}{n}.25%" for n in range(5))] for label in ("grover", "exact")]

    lines = shown(terminal.table(head, rows, right=range(1, 6)), width)

    label, found = None, {"grover": [], "exact": []}
    for line in lines:
        label = line.split()[0] if line[:1].strip() else label
        for figure in re.findall(r"\w\d\.25%", line):
            found[label].append(figure)
    assert found == {label: figures for label, *figures in rows}
