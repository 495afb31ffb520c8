import csv

import pytest
from matplotlib.image import imread

from rmn_search.errors import SearchError
from rmn_search.reproduce import reproduce
from rmn_search.reproduce.experiments import backtrack_counts
from rmn_search.schedules import Rmn, make_schedule
from rmn_search.schedules.plane import Plane

NAMES = ["agreement", "convergence", "scaling", "marked_items", "damping"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return {path.name: path for path in reproduce(tmp_path_factory.mktemp("paper") / "new")}


def table(written, name, **wanted):
    with written[f"{name}.csv"].open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if all(row[key] == str(value) for key, value in wanted.items())]


def test_each_experiment_has_a_table_and_a_plot(written):
    assert list(written) == [f"{name}.{kind}" for name in NAMES for kind in ("csv", "png")]
    for name in NAMES:
        red, _, blue, _ = imread(written[f"{name}.png"]).T
        assert (blue - red > 0.3).sum() > 100  # Axes alone have no colour.


def test_the_plane_agrees_with_full_matrices(written):
    rows = table(written, "agreement")
    assert {row["method"] for row in rows} == {"rga", "rmn"}
    assert max(float(row[f"{name}_difference"]) for row in rows for name in "qxy") < 1e-10


@pytest.mark.parametrize("qubits", [5, 10, 15])
def test_rmn_beats_rga_and_the_papers_step_converges_only_at_5_qubits(written, qubits):
    rmn, rga, fixed = (
        table(written, "convergence", qubits=qubits, method=method)[-1]
        for method in ("rmn", "rga", "rga, step 0.5")
    )
    assert max(float(rmn["error"]), float(rga["error"])) <= 1e-10
    assert 5 * int(rmn["iteration"]) < int(rga["iteration"])
    assert (fixed["converges"] == "True") == (float(fixed["error"]) <= 1e-10) == (qubits == 5)


def test_iterations_grow_like_the_square_root(written):
    rows = table(written, "scaling", method="rmn")
    assert [int(row["qubits"]) for row in rows] == list(range(2, 29))
    assert all(1 < int(row["iterations"]) / float(row["sqrt_size"]) < 3 for row in rows)


def test_several_marked_items_take_the_papers_iterations(written):
    for count, method, iterations in [(32, "rmn", 8), (64, "rmn", 8), (64, "rga", 79)]:
        last = table(written, "marked_items", marked_count=count, method=method)[-1]
        assert int(last["iteration"]) == iterations


def test_the_papers_damping_table_lies_within_the_ensemble(written):
    rows = table(written, "damping")
    assert len(rows) == 32
    outside = [r for r in rows if not float(r["low"]) <= float(r["paper"]) <= float(r["high"])]
    assert outside == []


def test_the_ensemble_runs_the_planner_that_users_get(written):
    for row in table(written, "damping", figure="iterations"):
        schedule = make_schedule(int(row["qubits"]), 1, Rmn(delta=float(row["delta"])))
        assert int(row["ours"]) == schedule.iterations
    assert backtrack_counts(Plane(32, 1), Rmn()) == [0, 0, 1, 1, 0, 0, 0, 0]


def test_a_folder_that_cannot_be_made_is_a_clear_error(tmp_path):
    (tmp_path / "taken").write_text("kept")
    with pytest.raises(SearchError, match=r"Cannot write to .*taken.*Choose another folder"):
        reproduce(tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "kept"
