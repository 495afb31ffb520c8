"""What makes a cold start quick: work that overlaps, and imports that are left out."""

import subprocess
import sys

import psutil
import pytest
from alembic.script import ScriptDirectory
from scipy.stats import binomtest

from rmn_search import Client, migrations
from rmn_search.analysis.measured import wilson_interval
from rmn_search.client.embedded import loading_service
from tests.deployment import eventually


def imported_by(script):
    script += "\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_service_is_started_before_any_slow_import():
    modules = imported_by("import rmn_search.cli.starting")
    assert not modules & {"httpx", "numpy", "pydantic"}


@pytest.mark.fresh_interpreters
@pytest.mark.skipif(sys.platform != "linux", reason="reads a process's memory maps")
def test_the_child_that_loaded_ahead_runs_the_job_and_no_database_is_opened_before(tmp_path):
    with loading_service(f"sqlite:///{tmp_path}/jobs.db", worker=True, warm="") as service:

        def children_with_qsim():
            children = psutil.Process(service.process.pid).children()
            return [c for c in children if any("qsim" in m.path for m in c.memory_maps())]

        eventually(children_with_qsim)
        [child] = children_with_qsim()
        assert list(tmp_path.iterdir()) == []

        with Client(service.open(cloud=False)) as client:
            assert client.search("1011").solutions[0].bits == "1011"

        assert children_with_qsim() == [child]
        assert not any("scipy/stats" in each.path for each in child.memory_maps())


def test_a_current_database_is_opened_without_alembic(tmp_path):
    script = f"""
from sqlalchemy import create_engine
from rmn_search import migrations
with create_engine("sqlite:///{tmp_path}/jobs.db").begin() as connection:
    migrations.upgrade(connection)
"""
    assert "alembic" in imported_by(script)
    assert "alembic" not in imported_by(script)


def test_the_names_of_the_migrations_give_their_revisions_in_order():
    scripts = ScriptDirectory.from_config(migrations.alembic_config(None)).walk_revisions()
    assert migrations.revisions() == [script.revision for script in scripts][::-1]


@pytest.mark.parametrize("shots", [1, 7, 1000, 10**6])
def test_the_interval_is_scipys(shots):
    for hits in {0, 1, shots // 3, shots - 1, shots}:
        expected = tuple(binomtest(hits, shots).proportion_ci(0.95, method="wilson"))
        assert wilson_interval(hits=hits, shots=shots) == pytest.approx(expected, rel=1e-14, abs=0)
