import os
import subprocess
import sys

import psutil
import pytest

from rmn_search import Client, SearchError
from tests.deployment import eventually

pytestmark = pytest.mark.fresh_interpreters

# No `__main__` guard, as in a notebook or a quick script.
SCRIPT = """
import sys
from rmn_search import Client

client = Client.embedded()
print(client.search("110", backend="plane:simulator").solutions[0].bits, flush=True)
assert "dbos" not in sys.modules
input()
"""


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_an_unguarded_script_gets_a_service_that_dies_with_it(tmp_path):
    work, temporary = tmp_path / "work", tmp_path / "temporary"
    for folder in (work, temporary):
        folder.mkdir()
    (tmp_path / "script.py").write_text(SCRIPT)
    (work / "service.py").write_text("raise ImportError('the user has a module of this name')")
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        cwd=work,
        env=os.environ | {"TMPDIR": str(temporary)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as script:
        try:
            assert script.stdout.readline().strip() == b"110"
            family = psutil.Process(script.pid).children(recursive=True)
        finally:
            script.kill()
    assert len(family) >= 2
    eventually(lambda: all(map(is_gone, family)))
    assert [path.name for path in work.iterdir()] == ["service.py"]
    assert list(temporary.iterdir()) == []


def test_a_service_that_cannot_start_says_why_and_leaves_no_process():
    before = psutil.Process().children()
    with pytest.raises(SearchError, match="sqlite:///FILE") as caught:
        Client.embedded("mysql://nowhere")
    assert caught.value.code == "invalid_setting"
    assert psutil.Process().children() == before


@pytest.mark.parametrize(("database", "paid"), [(None, "false"), ("sqlite:///jobs.db", "true")])
def test_only_a_lasting_database_may_pay(monkeypatch, tmp_path, database, paid):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RMN_SEARCH_PAID_DEVICES", "true")
    others = set(psutil.Process().children())
    with Client.embedded(database, worker=False):
        (service,) = set(psutil.Process().children()) - others
        assert service.environ()["RMN_SEARCH_PAID_DEVICES"] == paid
